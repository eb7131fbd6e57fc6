"""Point errors, tests, reliability, variance components and tolerances."""
