"""STAR*NET's projects and data files."""
