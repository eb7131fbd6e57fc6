"""Which single error best explains the failed tests, and which others explain them as well."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.network.risk import TIE, robust_scatter
from adjust.problem import Cofactors
from adjust.quality.solution_tests import SolutionTests

FREEDOM_COST = 2.0  # Akaike's charge for each number that an explanation is free to choose
RELATED = 0.7  # tests that correlate less concern two errors, not two places for one
IDENTICAL = 1 - 1e-6  # tests that correlate so closely are one test, whatever rounding says
ROUNDING = 1e-6  # of a statistic, as a share


@dataclass(frozen=True)
class Diagnosis:
    """The likeliest places of one error, best first. The data cannot tell them apart."""

    observations: tuple[int, ...]  # positions in `Result.observations`
    fixed_points: tuple[int, ...]  # positions in `Result.control`
    square_sum_without: float  # the weighted square sum that would remain
    freedom: int  # the redundancy that would go


def influence(cofactors: Cofactors, row: int) -> Floats:
    """Column `row` of P Q_vv P: the covariance of its weighted correction with all the others."""
    return cofactors.response(np.eye(1, cofactors.jacobian.shape[0], row)[0])


def rivals(own_w: float, w: Floats, correlation: Floats, tie: float = TIE) -> Bools:
    """The observations in which an error would explain `own_w` about as well."""
    size = np.abs(correlation)
    return (size > IDENTICAL) | ((size > RELATED) & (own_w**2 - w**2 < tie))


def diagnose(tests: SolutionTests) -> Diagnosis | None:
    if tests.observation_test.passed and tests.control.passed:
        return None
    # Where all observations scatter too widely, the worst of them explains nothing.
    limit = np.inf if tests.observation_test.general_scatter else tests.observation_test.w_limit
    found = _likeliest(tests, limit)
    if found and tests.observation_test.general_scatter:
        point = found.fixed_points[0]
        scaled_limit = tests.control.limit[point] * (tests.variance_factor or 1.0)
        return found if tests.control.statistic[point] > scaled_limit else None
    return found


def _likeliest(tests: SolutionTests, limit: float) -> Diagnosis | None:
    """None where no observation and no fixed point fails its test."""
    solution, w, control = tests.solution, tests.w, tests.control
    test_weights = tests.redundancy.test_weights
    cofactors, square_sum = solution.cofactors, solution.weighted_square_sum
    sizes = np.nan_to_num(np.abs(w))
    worst = int(sizes.argmax())
    own_score = sizes[worst] ** 2 - FREEDOM_COST if sizes[worst] > limit else -np.inf
    scores = np.where(control.suspect, control.statistic - FREEDOM_COST * control.freedom, -np.inf)
    best = max(own_score, scores.max(initial=-np.inf))
    if best == -np.inf:
        return None
    # Where the rest scatters widely too, a small lead proves less.
    remaining = (square_sum - best) / max(solution.problem.redundancy - 1, 1)
    tie = TIE * max(1.0, min(remaining, robust_scatter(w) ** 2))
    tied = best - tie - ROUNDING * best
    points = [point for point in np.argsort(-scores).tolist() if scores[point] > tied]
    rows: list[int] = []
    if own_score > tied:
        correlation = influence(cofactors, worst) / np.sqrt(test_weights[worst] * test_weights)
        found = np.flatnonzero(rivals(w[worst], w, correlation, tie))
        rows = [worst, *(row for row in found[np.argsort(-sizes[found])].tolist() if row != worst)]
    if own_score == best:
        explained, freedom = sizes[worst] ** 2, 1
    else:
        explained, freedom = control.statistic[points[0]], int(control.freedom[points[0]])
    return Diagnosis(tuple(rows), tuple(points), max(float(square_sum - explained), 0.0), freedom)
