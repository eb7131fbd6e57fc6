"""The many blunders of a large network, of which those far apart can go together."""

import numpy as np

from adjust.arrays import Bools, Ints
from adjust.diagnosis.candidates import Candidates
from adjust.diagnosis.fit import Fit
from adjust.diagnosis.trials import linear_trials
from adjust.network import Kind, Observations

SMEAR = 0.05**2  # of the worst w²; a smaller one may be its effect, however far away
# With so many checked rows of its kind at each end, no cause at a point shows in one row alone.
WELL_TIED = 4


def _ends(table: Observations) -> Ints:
    """An absent one is -1, and so indexes a spare last place."""
    return np.array([table.at, table.start, table.end])


def far_apart(fit: Fit, given: int) -> Ints:
    """The rows that are the worst within two lines, and that no wider cause explains."""
    problem, squares = fit.geometry.problem, fit.squares
    network, table = problem.network, problem.network.observations
    ends, count, candidates = _ends(table), len(network.points) + 1, Candidates(fit, given)
    wider = linear_trials([*candidates.of_all_rows(), *candidates.fixed_points()], fit, fit.limit)
    floor = max(SMEAR * squares.max(), *(trial.gain for trial in wider), 0)
    chosen = (squares > floor) & ~table.is_held & (problem.rows < given)
    for kind, rows in table.by_kind.items():
        chosen[rows] &= squares[rows] > fit.limit * fit.usual_square((int(problem.rows[rows[0]]),))
        checked = ends[:, rows[np.isfinite(fit.weights[rows])]]
        ties = np.bincount(checked.ravel() % count, minlength=count)
        ties[np.flatnonzero(network.points.fixed.any(axis=1))], ties[-1] = 0, WELL_TIED
        chosen[rows] &= (ties[ends[:, rows]].min(axis=0) >= WELL_TIED) & (
            kind is not Kind.COORDINATE
        )
    worst = squares
    for _ in range(2):
        at_points = np.zeros(count)
        np.maximum.at(at_points, ends.ravel(), np.tile(worst, 3))
        at_points[-1] = 0
        worst = at_points[ends].max(axis=0)
    return problem.rows[chosen & (squares >= worst)]


def crowded(table: Observations, rows: Ints) -> Bools:
    """Those that may have one cause: three at a point, or two directions of a set."""
    ends, sets = _ends(table)[:, rows] + 1, table.direction_set[rows] + 1
    at_points, in_sets = np.bincount(ends.ravel(), minlength=1), np.bincount(sets, minlength=1)
    at_points[0] = in_sets[0] = 0
    return (at_points[ends].max(axis=0) > 2) | (in_sets[sets] > 1)
