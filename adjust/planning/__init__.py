"""Predicted errors, best weights and whole-number plans."""
