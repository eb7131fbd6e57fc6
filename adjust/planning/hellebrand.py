"""Hellebrand's closed forms (1926) for triangles whose three angles are measured.

Points are (east, north) in metres. `sigma` is the error of one measurement of an angle, in radians.
Repeats and weights are given for the angles at a triangle's corners, in the corners' order.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from adjust.arrays import Floats, Ints
from adjust.errors import Fault, InputError

__all__ = [
    "HungChain",
    "split_effort",
    "triangle_error",
    "triangle_weights",
]

FLAT = 1e-12  # of the longest side's square: a triangle with less area has none


def triangle_error(corners: ArrayLike, repeats: ArrayLike, sigma: float) -> float:
    """The point error of the first corner, with the other two fixed.

    M² = σ² Σpᵢsᵢ² / (C sin²α₁), where side sᵢ lies opposite corner i and C = p₁p₂ + p₁p₃ + p₂p₃.
    """
    sides, angles = _shape(corners)
    return sigma * math.sqrt(_spread(sides, repeats)) / math.sin(angles[0])


def triangle_weights(corners: ArrayLike, total: float = 1.0) -> Floats:
    """The best split of `total` measurements, whichever corner is new: pᵢ ∝ sin(αᵢ + 60°) / sᵢ.

    An angle over 120° is best not measured; the others then share in inverse ratio to their sides.
    """
    sides, angles = _shape(corners)
    weights = np.sin(angles + math.pi / 3) / sides
    if weights.min() < 0:
        weights = (weights > 0) / sides
    return total * weights / weights.sum()


def split_effort(factors: ArrayLike, total: float, whole: bool = False) -> Floats:
    """The qₖ that add up to `total` and make Σcₖ²/qₖ least: qₖ ∝ cₖ, or the best whole numbers."""
    c = np.asarray(factors, float)
    if not (c.ndim == 1 and len(c) and (c > 0).all() and total > 0):
        raise InputError(Fault("effort cannot be split so", "Give positive factors and total."))
    if not whole:
        return total * c / c.sum()
    if total < len(c):
        raise InputError(Fault("the total is too small", "Allow one measurement for each factor."))
    # The sum is convex in each number, so adding the best one at a time is exact.
    split = np.maximum(np.floor((total - len(c)) * c / c.sum()), 1)
    for _ in range(int(total - split.sum())):
        split[np.argmax(c**2 / (split * (split + 1)))] += 1
    return split


@dataclass(frozen=True, eq=False)
class HungChain:
    """A chain of triangles between fixed points P and Q, with no orientation at either end."""

    points: Floats  # (points, 2)
    triangles: Ints  # (triangles, 3), from P to Q
    target: int
    ends: tuple[int, int]  # P and Q
    hinges: Ints  # of each triangle: the corner that its entering and leaving sides share
    levers: Floats  # how far the target moves when the chain bends by a radian at the hinge

    @classmethod
    def of(cls, points: ArrayLike, triangles: ArrayLike, target: int) -> "HungChain":
        """Each triangle shares a side with the next. P and Q are the corners at the chain's tips.

        For a single triangle, they are the two corners other than the target.
        """
        points, triangles = np.asarray(points, float), np.asarray(triangles, int)
        corners = [set(triangle) for triangle in triangles.tolist()]
        shared = [one & other for one, other in pairwise(corners)]
        holding = [number for number, own in enumerate(corners) if target in own]
        if not holding or not _is_strip(corners, shared):
            remedy = "List the triangles in order, each sharing a side with the one before."
            raise InputError(Fault("these triangles are no chain through the target", remedy))
        if shared:
            (first,), (last,) = corners[0] - shared[0], corners[-1] - shared[-1]
            sides = [{first, min(shared[0])}, *shared, {last, min(shared[-1])}]
            hinges = [min(one & other) for one, other in pairwise(sides)]
        else:
            first, last = sorted(corners[0] - {target})
            hinges = [first]

        def distance(one: ArrayLike, other: int) -> Floats:
            return np.linalg.norm(points[np.asarray(one)] - points[other], axis=-1)

        levers = np.where(
            np.arange(len(hinges)) < holding[-1],
            distance(hinges, first) * distance(last, target),
            distance(hinges, last) * distance(first, target),
        )
        levers /= distance(first, last)
        return cls(points, triangles, target, (first, last), np.array(hinges), levers)

    def shares(self, repeats: ArrayLike, sigma: float) -> Floats:
        """Each triangle's share of the target's variance: σ² lever² s_H² Σpᵢsᵢ² / (4S²C)."""
        repeats = np.broadcast_to(np.asarray(repeats, float), self.triangles.shape)
        shares = []
        for triangle, hinge, own in zip(self.triangles, self.hinges, repeats, strict=True):
            sides, angles = _shape(self.points[triangle])
            doubled_area = sides[1] * sides[2] * math.sin(angles[0])
            opposite = sides[triangle == hinge][0]
            shares.append((opposite / doubled_area) ** 2 * _spread(sides, own))
        return (sigma * self.levers) ** 2 * np.array(shares)

    def factors(self, sigma: float) -> Floats:
        """Each triangle's c: with its best weights for q measurements, its share is c²/q."""
        weights = [triangle_weights(self.points[triangle]) for triangle in self.triangles]
        return np.sqrt(self.shares(np.array(weights), sigma))

    def best_repeats(self, total: float) -> Floats:
        """(triangles, 3): the best split of `total` measurements among all angles."""
        split = split_effort(self.factors(1.0), total)
        return np.array(list(map(triangle_weights, self.points[self.triangles], split)))

    def control_share(self, first_error: float, last_error: float) -> float:
        """Of the target's variance, from the point errors of P and Q, alike in all directions."""
        first, last, target = self.points[[*self.ends, self.target]]
        reach = np.square(np.array([target - last, target - first])).sum(axis=1)
        return float(reach @ np.square([first_error, last_error]) / np.square(last - first).sum())


def _is_strip(corners: list[set[int]], shared: list[set[int]]) -> bool:
    return (
        all(len(own) == 3 for own in corners)
        and all(len(side) == 2 for side in shared)
        and all(one != other for one, other in pairwise(shared))
        and len(set().union(*corners)) == len(corners) + 2
    )


def _shape(corners: ArrayLike) -> tuple[Floats, Floats]:
    """The side opposite each corner, and the angle at it."""
    points = np.asarray(corners, float)
    if points.shape != (3, 2):
        raise InputError(Fault("this is no triangle", "Give three corners, as (east, north)."))
    at = points[:, 0] + 1j * points[:, 1]
    turns = (np.roll(at, 1) - at) * np.conj(np.roll(at, -1) - at)
    sides = np.abs(np.roll(at, 1) - np.roll(at, -1))
    if not abs(turns[0].imag) > FLAT * sides.max() ** 2:
        raise InputError(Fault("the corners of a triangle lie on one line", "Check the points."))
    return sides, np.abs(np.angle(turns))


def _spread(sides: Floats, repeats: ArrayLike) -> float:
    """Σpᵢsᵢ² / C; infinite where fewer than two angles are measured."""
    p = np.broadcast_to(np.asarray(repeats, float), 3)
    if not (p >= 0).all():
        raise InputError(Fault("a number of repeats is negative", "Give 0 or more."))
    pairs = p @ np.roll(p, 1)
    return float(p @ sides**2 / pairs) if pairs else math.inf
