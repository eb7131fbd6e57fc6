"""Leica GSI-8 and GSI-16, of total stations and levels."""
