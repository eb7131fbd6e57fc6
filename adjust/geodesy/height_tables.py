"""The Swiss tables of 1919, which bring a side from the grid back to the ground.

Their unit is 1e-6 of the common logarithm of the side, or 2.303 ppm.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adjust.arrays import Floats, Ints

RADIUS = 6_378_800.0  # of the Swiss projection sphere, as rounded in 1919
LOG_UNIT = 1e-6 / math.log10(math.e)  # as a share of the side
HEIGHT_UNITS = 272  # up to 4,000 m
PROJECTION_UNITS = 80  # up to 122 km from Bern


def in_log_units(correction: ArrayLike) -> Floats:
    """A correction that is given as a share of the side."""
    return np.log1p(correction) / LOG_UNIT


def height_term(height: ArrayLike) -> Floats:
    """+μH/R, for the target's height."""
    return np.asarray(height) / RADIUS / LOG_UNIT


def projection_term(offset: ArrayLike) -> Floats:
    """−μx²/2R², for the line's mean distance north or south of Bern."""
    return -((np.asarray(offset) / RADIUS) ** 2) / 2 / LOG_UNIT


@dataclass(frozen=True)
class Zones:
    """The term rounds to `units` from `lower` to `upper`, in metres."""

    units: Ints
    lower: Floats
    upper: Floats


def _half_units(count: int) -> Floats:
    return np.maximum(np.arange(count + 2) - 0.5, 0) * LOG_UNIT


def height_table() -> Zones:
    limits = _half_units(HEIGHT_UNITS) * RADIUS
    return Zones(np.arange(HEIGHT_UNITS + 1), limits[:-1], limits[1:])


def projection_table() -> Zones:
    limits = np.sqrt(2 * _half_units(PROJECTION_UNITS)) * RADIUS
    return Zones(-np.arange(PROJECTION_UNITS + 1), limits[:-1], limits[1:])
