"""Carlson RW5 and TDS RAW."""
