"""Datum points that have moved against the others. Their shifts are all the evidence."""

from collections.abc import Iterator

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats
from adjust.diagnosis.causes.points import DatumPoint
from adjust.diagnosis.trials import charge
from adjust.network import HEIGHT
from adjust.network.risk import TIE, significance_of_each
from adjust.quality.quantiles import chi_square_limit

EFFORT = 5_000_000  # unknowns × coordinates of datum points; each coordinate costs a solve
MOST_COORDINATES = 600
EPOCHS = 2  # the given coordinates are taken to be as good as the adjusted ones
LEAST_STABLE = 2  # degrees of freedom; with fewer, rough positions may agree by design
SINGULAR = 1e-9

Moved = tuple[DatumPoint, Floats, Floats]  # with its shift, and the root of its covariance


def moved_datum_points(solution: Solution, factor: float) -> list[list[Moved]]:
    """For each that moved, it and its rivals. None, unless most of the others keep their places:
    otherwise the coordinates are merely rough."""
    problem, cofactors = solution.problem, solution.cofactors
    points, unknowns = problem.source.points, problem.datum.unknowns
    point, axis = np.divmod(problem.model.unknown_slots[unknowns], 3)
    marked = points.datum[point, axis] & np.isfinite(points.coordinates[point, axis])
    unknowns, point, axis = unknowns[marked], point[marked], axis[marked]
    if not 0 < len(unknowns) <= min(EFFORT // cofactors.size, MOST_COORDINATES):
        return []
    loads = np.zeros((cofactors.size, len(unknowns)))
    loads[unknowns, np.arange(len(unknowns))] = 1
    shifts = (solution.coordinates - points.coordinates)[point, axis]
    values, vectors = np.linalg.eigh(EPOCHS * max(factor, 1.0) * cofactors.solve(loads)[unknowns])
    free = values > SINGULAR * values.max()
    weights, freedom = vectors[:, free] / values[free] @ vectors[:, free].T, int(free.sum())
    everyone, found = np.unique(point).tolist(), list[list[Moved]]()
    tail = significance_of_each(problem.source.settings, len(everyone))

    def trials() -> Iterator[tuple[float, float, Moved, Floats]]:
        for one in everyone:
            own = np.flatnonzero(point == one)
            values, vectors = np.linalg.eigh(weights[np.ix_(own, own)])
            checked = values > SINGULAR * weights.diagonal().max()
            root = vectors[:, checked] / np.sqrt(values[checked])
            links = weights[:, own] @ root
            sizes = shifts @ links
            if len(sizes) and (gain := float(sizes @ sizes)) > chi_square_limit(tail, len(sizes)):
                cause = DatumPoint((), (one,), len(everyone), tuple(axis[own].tolist()))
                yield charge(gain, len(sizes), 1) - gain, gain, (cause, root @ sizes, root), links

    while ranked := sorted(trials(), key=lambda trial: trial[0]):
        found.append([moved for cost, _, moved, _ in ranked if cost < ranked[0][0] + TIE])
        links = ranked[0][3]
        weights, freedom = weights - links @ links.T, freedom - links.shape[1]
        if freedom < (1 if (axis == HEIGHT).all() else LEAST_STABLE) or 2 * len(found) >= len(
            everyone
        ):
            return []
    return found if found and shifts @ weights @ shifts < chi_square_limit(tail, freedom) else []
