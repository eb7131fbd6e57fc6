"""Condition equations: the figures of a network, their misclosures, and adjustment by them."""

from adjust.conditions.ansermet import CentralSystem

__all__ = ["CentralSystem"]
