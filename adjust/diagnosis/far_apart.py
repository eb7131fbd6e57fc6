"""The many blunders of a large network, of which those far apart can go together."""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from adjust.arrays import Bools, Floats, Ints
from adjust.diagnosis.candidates import Candidates
from adjust.diagnosis.fit import Fit
from adjust.diagnosis.trials import linear_trials
from adjust.network import Kind, Observations
from adjust.network.risk import TIE

SMEAR = 0.05**2  # of the worst w²; a smaller one may be its effect, however far away
# With so many checked rows of its kind at each end, no cause at a point shows in one row alone.
WELL_TIED = 4
MOST_ROUNDS = 6
# Conjugate gradients end at this share of the errors, which leaves one factor to make, not two.
ESTIMATED, MOST_STEPS = 1e-5, 30


def _ends(table: Observations) -> Ints:
    """An absent one is -1, and so indexes a spare last place."""
    return np.array([table.at, table.start, table.end])


def far_apart(fit: Fit, given: int) -> Ints:
    """Round after round in the linear model, so that many removals share one new adjustment."""
    found, rest = np.zeros(0, int), fit
    for _ in range(MOST_ROUNDS):
        if not len(more := _worst_of_their_places(rest, given)):
            break
        found = np.append(found, more)
        if (following := without_rows(fit, found)) is None:
            break
        rest = following
    return fit.geometry.problem.rows[found]


def without_rows(fit: Fit, positions: Ints) -> Fit | None:
    """Their errors are estimated together. The rows beside them keep their weights, which are a
    little too high, so those rows' w are a little too low. None if the estimate is not settled."""
    cofactors, pulls = fit.geometry.cofactors, fit.pulls[positions]
    design = cofactors.weights.weigh(cofactors.jacobian)[positions].T.tocsc()
    errors, scales = np.zeros(len(fit.pulls)), np.nan_to_num(fit.weights[positions] ** -0.5)

    def response(scaled: Floats) -> Floats:
        errors[positions] = sizes = scales * scaled
        own = cofactors.weights.weigh(errors)[positions]
        return scales * (own - cofactors.between(design, design @ sizes))

    operator = LinearOperator((len(pulls),) * 2, response, dtype=float)
    scaled, unsettled = cg(operator, scales * pulls, rtol=ESTIMATED, maxiter=MOST_STEPS)
    if unsettled:
        return None
    errors[positions] = scales * scaled
    step = cofactors.solve(design @ errors[positions])
    model, weights = fit.geometry.problem.model, fit.weights.copy()
    shifts, weights[positions] = np.zeros(model.slot_count), np.nan
    shifts[model.unknown_slots] = step[: model.unknown_count]
    return replace(
        fit,
        coordinates=fit.coordinates - model.by_point(shifts),
        pulls=fit.pulls - cofactors.weights.weigh(errors - cofactors.jacobian @ step),
        weights=weights,
        square_sum=max(fit.square_sum - float(errors[positions] @ pulls), 0.0),
        redundancy=fit.redundancy - len(positions),
    )


def _worst_of_their_places(fit: Fit, given: int) -> Ints:
    """The positions of rows that are the worst within two lines, and that no wider cause fits."""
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
        w = np.sign(fit.pulls[rows]) * np.sqrt(squares[rows])
        chosen[rows] &= _stands_out(w, table.start[rows]) & _stands_out(w, table.end[rows])
    worst = squares
    for _ in range(2):
        at_points = np.zeros(count)
        np.maximum.at(at_points, ends.ravel(), np.tile(worst, 3))
        at_points[-1] = 0
        worst = at_points[ends].max(axis=0)
    return np.flatnonzero(chosen & (squares >= worst))


def _stands_out(w: Floats, point: Ints) -> Bools:
    """Whether a row's test beats the pooled one of its point's rows, which a wrong prism or height
    would push the same way."""
    counts, sums = (np.bincount(point + 1, part)[point + 1] for part in (w != 0, w))
    return (counts < 2) | (counts * (w**2 - TIE) > sums**2)


def crowded(table: Observations, rows: Ints) -> Bools:
    """Those that may have one cause: three at a point, or two directions of a set."""
    ends, sets = _ends(table)[:, rows] + 1, table.direction_set[rows] + 1
    at_points, in_sets = np.bincount(ends.ravel(), minlength=1), np.bincount(sets, minlength=1)
    at_points[0] = in_sets[0] = 0
    return (at_points[ends].max(axis=0) > 2) | (in_sets[sets] > 1)
