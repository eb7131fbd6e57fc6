"""The output of `adjust rounds`, and what other reports say about rounds."""
