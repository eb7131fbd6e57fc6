"""The file's limits on point errors and relative ellipses."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.network import RelativeTolerance
from adjust.quality.quantiles import ellipse_factor, interval_factor
from adjust.quality.relative import Lines

RELATIVE_CONFIDENCE = 0.95  # part of the tolerance's definition, whatever the file's confidence


@dataclass(frozen=True, eq=False)
class ToleranceTest:
    """Columns for the points, or the pairs of points, that one tolerance applies to."""

    kind: str  # point, relative or movement
    points: Ints  # (rows, 1) or (rows, 2), into the network's points
    value: Floats  # NaN for a point that could not be adjusted, which fails
    limit: Floats

    @property
    def failed(self) -> Bools:
        return ~(self.value <= self.limit)

    @property
    def passed(self) -> bool:
        return not self.failed.any()

    @property
    def worst_first(self) -> Ints:
        share = self.value / np.maximum(self.limit, np.finfo(np.float32).tiny)
        return np.argsort(-np.nan_to_num(share, nan=np.inf), kind="stable")


def point_test(limit: float, points: Ints, errors: Floats) -> ToleranceTest:
    return ToleranceTest("point", points[:, None], errors, np.full(len(points), limit))


def relative_factor(redundancy: int | None, levelling: bool) -> float:
    return (interval_factor if levelling else ellipse_factor)(RELATIVE_CONFIDENCE, redundancy)


def relative_limits(tolerance: RelativeTolerance, distances: Floats) -> Floats:
    growth = tolerance.proportional * np.nan_to_num(distances)
    return (np.hypot if tolerance.quadrature else np.add)(tolerance.constant, growth)


def relative_test(
    tolerance: RelativeTolerance, lines: Lines, redundancy: int | None, levelling: bool
) -> ToleranceTest:
    """A levelling network has no ellipses: its height differences' intervals take their place."""
    sigma = lines.sigma_height_difference if levelling else lines.ellipse.major
    value = sigma * relative_factor(redundancy, levelling)
    limit = relative_limits(tolerance, lines.distance)
    kept = np.isfinite(value) | bool(tolerance.pairs)
    pairs = np.column_stack([lines.start, lines.end])
    return ToleranceTest("relative", pairs[kept], value[kept], limit[kept])
