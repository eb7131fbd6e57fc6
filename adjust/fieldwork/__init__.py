"""From pointings and staff readings to observations: faces, rounds, means, level runs."""
