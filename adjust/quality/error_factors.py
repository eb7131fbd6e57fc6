"""The square root of the variance factor, for each kind of observation."""

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats
from adjust.network import Role
from adjust.network.network import SIDE_SHOTS


def error_factors(solution: Solution, weighted_corrections: Floats) -> dict[str, float]:
    """Each kind gets a share of the redundancy by its number of rows, as in STAR*NET."""
    network, redundancy = solution.problem.network, solution.problem.redundancy
    table, squares = network.observations, solution.whole_corrections * weighted_corrections
    counted = table.role != Role.ASSUMED
    if SIDE_SHOTS in network.groups:
        counted &= table.group != network.groups.index(SIDE_SHOTS)
    counts, sums = (np.bincount(table.kind, counted * of) for of in (1.0, squares))
    return {
        kind.key: float(np.sqrt(max(sums[kind], 0) / counts[kind] * counts.sum() / redundancy))
        for kind in table.by_kind
        if counts[kind] and redundancy
    }
