"""Point errors, tests and reliability."""
