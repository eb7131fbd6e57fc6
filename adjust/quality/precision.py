"""Point errors and error ellipses."""

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.network import EAST, HEIGHT, NORTH
from adjust.problem import Cofactors


@dataclass(frozen=True, eq=False)
class Ellipses:
    """Semi-axes in metres, and the major axis's azimuth in [0, π)."""

    major: Floats
    minor: Floats
    azimuth: Floats

    @classmethod
    def of(cls, covariance: Floats) -> "Ellipses":
        east, north = covariance[:, EAST, EAST], covariance[:, NORTH, NORTH]
        mixed = covariance[:, EAST, NORTH]
        mean, swing = (east + north) / 2, np.hypot((north - east) / 2, mixed)
        azimuth = np.arctan2(2 * mixed, north - east) / 2 % math.pi
        return cls(_root(mean + swing), _root(mean - swing), azimuth)


def _root(variances: Floats) -> Floats:
    """Rounding can leave a variance that the datum makes zero slightly negative."""
    return np.sqrt(np.maximum(variances, 0))


def point_covariance(cofactors: Cofactors) -> Floats:
    """(points, 3, 3) from the observations, for a variance factor of 1; zero where not adjusted."""
    unknown = cofactors.model.unknown_of
    covariance = np.zeros((len(unknown), 3, 3))
    for one, other in zip(*np.triu_indices(3), strict=True):
        points = np.flatnonzero((unknown[:, one] >= 0) & (unknown[:, other] >= 0))
        entries = cofactors.entries(unknown[points, one], unknown[points, other])
        covariance[points, one, other] = covariance[points, other, one] = entries
    return covariance


def control_covariance(cofactors: Cofactors) -> Floats:
    """(points, 3, 3) from the errors of fixed control, which are also its own points' errors."""
    model = cofactors.model
    points = model.network.points
    own = np.where(points.fixed, points.control_sigma, 0.0) ** 2
    covariance = own[:, :, None] * np.eye(3)
    for _, shifts in cofactors.control_effects():
        by_point = np.vstack([shifts, np.zeros(shifts.shape[1])])[model.unknown_of]
        covariance += by_point @ by_point.transpose(0, 2, 1)
    return covariance


def sigmas(covariance: Floats) -> Floats:
    """(points, 3): of east, north and height."""
    return _root(np.einsum("pii->pi", covariance))


def point_errors(covariance: Floats) -> Floats:
    """Helmert's point error in plan, √(σ²east + σ²north)."""
    return _root(np.einsum("pii->p", covariance[:, :HEIGHT, :HEIGHT]))
