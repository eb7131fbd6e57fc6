"""Readers and writers of network files."""

from adjust.formats.files import load

__all__ = ["load"]
