"""Whether taking repeated rows as independent makes the errors look too small."""

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import combined, distinct, pair_keys
from adjust.errors import Notice
from adjust.network.kinds import SIGHTED
from adjust.problem.weights import variance_parts

FLATTERY = 1.2  # of a mean's variance; its sigma is then a tenth too small
# Between lines over within them, in variance. With this freedom on both sides, chance gives such
# a ratio less than once in 1,000.
DISPARITY, LEAST_FREEDOM = 4.5, 20


def independence_notices(solution: Solution) -> list[Notice]:
    problem = solution.problem
    network, table = problem.network, problem.network.observations
    if network.settings.setup_errors is not None:
        return []
    rows = np.flatnonzero(table.is_of(*SIGHTED) & ~network.shares_errors & ~table.is_held)
    lines = (
        pair_keys(table.start[rows], table.end[rows], len(network.points)) * 8 + table.kind[rows]
    )
    if len(distinct(lines)) == len(rows):
        return []
    line = combined(lines, table.setup[rows])
    counts = np.bincount(line)
    if not (repeated := counts[line] > 1).any():
        return []
    single, alone = variance_parts(network, solution.coordinates)
    share = (alone / (alone + single / table.repeats))[rows]
    lead = f"{np.count_nonzero(counts > 1):,} observations are repeated and taken as independent"
    if np.median((1 + (counts[line] - 1) * share)[repeated]) > FLATTERY:
        text = (
            f"{lead}, so their centring and height errors average out. If they come from one"
            " set-up, the errors are too small: write `setup_errors: shared`."
            " If not, write `setup_errors: independent`."
        )
        return [Notice(text, warning=True)]
    weights, corrections = problem.weights.sigma[rows] ** -2, solution.corrections[rows]
    means = np.bincount(line, weights * corrections) / np.bincount(line, weights)
    within = float(weights @ (corrections - means[line]) ** 2)
    sets = distinct(table.direction_set[rows[repeated]])
    stations = distinct(table.start[rows[repeated & (table.direction_set[rows] >= 0)]])
    freedom = len(rows) - len(counts) - int((sets >= 0).sum()) + len(stations)
    if (fewer := min(freedom, problem.redundancy - freedom)) < LEAST_FREEDOM / 2:
        return []
    between = (solution.weighted_square_sum - within) / (problem.redundancy - freedom)
    least = DISPARITY * max(LEAST_FREEDOM / fewer, 1)
    if not between > least * within / freedom > 0:
        return []
    text = (
        f"{lead}, but the repeats agree {(between * freedom / within) ** 0.5:.1f} times better than"
        " the network does, so the errors are too small. Give the `centring` under `sigmas`, and"
        " write `setup_errors: shared`."
    )
    return [Notice(text, warning=True)]
