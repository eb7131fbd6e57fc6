"""The steps that figures are computed in. Each gives its value and its partial derivatives.

They take numbers or whole columns alike.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from adjust.network.units import wrap_signed

Outcome = tuple[Any, tuple[Any, ...]]
Formula = Callable[..., Outcome]


def wrapped(angle: Any) -> Outcome:
    return wrap_signed(angle), (np.ones_like(angle),)


def along(length: Any, angle: Any) -> Outcome:
    cosine = np.cos(angle)
    return length * cosine, (cosine, -length * np.sin(angle))


def across(length: Any, angle: Any) -> Outcome:
    sine = np.sin(angle)
    return length * sine, (sine, length * np.cos(angle))


def rise(level_length: Any, zenith: Any) -> Outcome:
    sine = np.sin(zenith)
    slope = np.cos(zenith) / sine
    return level_length * slope, (slope, -level_length / sine**2)


def log_sine(angle: Any) -> Outcome:
    sine = np.sin(angle)
    return np.log(np.abs(sine)), (np.cos(angle) / sine,)


def logarithm(length: Any) -> Outcome:
    return np.log(length), (1 / length,)


def exponential(log_length: Any) -> Outcome:
    length = np.exp(log_length)
    return length, (length,)


def chord(east: Any, north: Any) -> Outcome:
    length = np.hypot(east, north)
    return length, (east / length, north / length)


def bearing(east: Any, north: Any) -> Outcome:
    square = east * east + north * north
    return np.arctan2(east, north), (north / square, -east / square)


def included_angle(left: Any, right: Any, opposite: Any) -> Outcome:
    """A triangle's angle from its sides; NaN if they form none. The partials are Ansermet's."""
    factors = (left + right + opposite) * (left + right - opposite)
    double_area = np.sqrt(factors * (opposite + left - right) * (opposite - left + right)) / 2
    excess = left * left - right * right
    return np.arctan2(2 * double_area, left * left + right * right - opposite * opposite), (
        -(opposite * opposite + excess) / (2 * left * double_area),
        -(opposite * opposite - excess) / (2 * right * double_area),
        opposite / double_area,
    )
