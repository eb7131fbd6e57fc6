"""What moved between the epochs of a network."""
