"""Baarda's reliability: the errors that the tests can find, and what those that they miss do."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.network import Settings
from adjust.network.risk import w_limit
from adjust.problem import Cofactors
from adjust.progress import announce
from adjust.quality.batches import batches
from adjust.quality.quantiles import chi_square_limit
from adjust.quality.redundancy import Redundancy

UNCONTROLLED = 0.01  # below this redundancy number, an error of 40 sigmas passes unseen
MOST_EXACT_EFFECTS = 100_000_000  # observations × unknowns: a few seconds of solving
ROWS_AT_ONCE = 50_000


def detectable_shift(settings: Settings, tests: int = 1) -> float:
    """How far an error must move w to be found with the stated power: 4.13 for 0.1% and 80%."""
    return w_limit(settings, tests) + NormalDist().inv_cdf(settings.power)


def movement_limit(settings: Settings, points: int, axes: int) -> float:
    """The χ² that the shift of any of so many stable points exceeds only by chance (Šidák)."""
    return chi_square_limit(1 - settings.confidence ** (1 / points), axes)


def detectable_movement(settings: Settings, points: int, axes: int) -> float:
    """In sigmas of the shift: what exceeds that limit with the stated power."""
    from scipy.special import chndtrinc

    limit = movement_limit(settings, points, axes)
    return float(np.sqrt(chndtrinc(limit, axes, 1 - settings.power)))


def detectable_errors(redundancy: Redundancy, settings: Settings) -> Floats:
    """Each observation's minimal detectable error; NaN where nothing checks it.

    It holds for the limit that this network is really tested against, which grows with its size.
    """
    tests = int(np.isfinite(redundancy.test_weights).sum())
    return detectable_shift(settings, tests) / np.sqrt(redundancy.test_weights)


@dataclass(frozen=True, eq=False)
class Effects:
    """For each observation, the largest shift of a point by an error of the detectable size."""

    shift: Floats  # NaN where nothing checks the observation
    point: Ints  # index into the network's points, or -1
    all_points: bool  # False in a large network, where only the observation's own are searched


def undetected_effects(cofactors: Cofactors, detectable: Floats) -> Effects:
    weighted = cofactors.weights.weigh(cofactors.jacobian)
    all_points = weighted.shape[0] * weighted.shape[1] <= MOST_EXACT_EFFECTS
    shift, point = (_on_all_points if all_points else _on_own_points)(cofactors, weighted)
    shift = shift * detectable
    return Effects(shift, np.where(shift > 0, point, -1), all_points)


def _on_all_points(cofactors: Cofactors, weighted: sparse.csr_array) -> tuple[Floats, Ints]:
    unknown_of = cofactors.model.unknown_of
    shift, point = np.zeros(weighted.shape[0]), np.zeros(weighted.shape[0], int)
    for rows in batches(len(shift), unknown_of.size + weighted.shape[1]):
        announce("effects of undetected errors", f"{rows.start:,} of {len(shift):,}")
        shifts = cofactors.solve(weighted[rows].T.toarray())
        squares = np.vstack([shifts**2, np.zeros(shifts.shape[1])])[unknown_of].sum(axis=1)
        shift[rows], point[rows] = np.sqrt(squares.max(axis=0)), squares.argmax(axis=0)
    return shift, point


def _on_own_points(cofactors: Cofactors, weighted: sparse.csr_array) -> tuple[Floats, Ints]:
    """The selected inverse holds all that this needs."""
    table, unknown_of = cofactors.model.network.observations, cofactors.model.unknown_of
    ends = np.array([table.at, table.start, table.end])
    squares = np.zeros(ends.shape)
    for first in range(0, len(table), ROWS_AT_ONCE):
        announce("effects of undetected errors", f"{first:,} of {len(table):,}")
        rows = slice(first, first + ROWS_AT_ONCE)
        loads = weighted[rows].tocoo()
        for square, points in zip(squares[:, rows], ends[:, rows], strict=True):
            for unknowns in np.where(points >= 0, unknown_of[points].T, -1):
                kept = unknowns[loads.row] >= 0
                row = loads.row[kept]
                terms = cofactors.entries(unknowns[row], loads.col[kept]) * loads.data[kept]
                square += np.bincount(row, terms, len(square)) ** 2
    return np.sqrt(squares.max(axis=0)), ends[squares.argmax(axis=0), np.arange(len(table))]
