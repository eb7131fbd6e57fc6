"""Units, in metres and radians, and the wrapping of angles."""

import math

import numpy as np

from adjust.arrays import Floats

GON = math.pi / 200
DEGREE = math.pi / 180
ARCSEC = DEGREE / 3600
MILLIGON = GON / 1000
CC = GON / 10_000
MILLIMETRE = 1e-3
KILOMETRE = 1e3
PPM = 1e-6
EARTH_RADIUS = 6_371_000.0  # where no ellipsoid is named

ANGLE_UNITS = {"gon": GON, "deg": DEGREE, "dms": DEGREE}
LENGTH_UNITS = {"m": 1.0, "ft": 0.3048, "us_ft": 1200 / 3937}

# For each letter of gama-local's axes-xy: the axis (east 0, north 1) and its sign.
COMPASS = {"e": (0, 1), "w": (0, -1), "n": (1, 1), "s": (1, -1)}


def wrap_signed(angles: Floats) -> Floats:
    """Into [-π, π], leaving small angles exactly as they are."""
    return angles - math.tau * np.rint(angles / math.tau)


def wrap_positive(angles: Floats) -> Floats:
    """Into [0, 2π)."""
    wrapped = np.mod(angles, math.tau)
    return np.where(wrapped == math.tau, 0.0, wrapped)
