"""Readers and writers of network files."""

from adjust.formats.files import from_arrays, load, save

__all__ = ["from_arrays", "load", "save"]
