"""Geodesics, reductions to a map grid, trigonometric heights and projection distortion."""

from adjust.geodesy.projection import to_wgs84
from adjust.geodesy.sites import spherical_excess

__all__ = ["spherical_excess", "to_wgs84"]
