"""Adjustment by observation equations."""
