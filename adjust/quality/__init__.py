"""Point errors, tests, reliability, blunders, variance components and tolerances."""
