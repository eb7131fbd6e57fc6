"""A robust adjustment: Huber's estimator finds the blunders, and they lose their weight."""

from dataclasses import replace

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats
from adjust.diagnosis.blunders import Blunder
from adjust.diagnosis.snooping import Search
from adjust.network import Network
from adjust.network.risk import SCATTER_KNOWN, robust_scatter
from adjust.progress import announce
from adjust.quality.reweighting import reweighted, with_scaled_sigmas
from adjust.quality.solution_tests import SolutionTests

HUBER_BEND = 1.5  # in sigmas of a correction: 96% as efficient as least squares on clean data
MOST_ROUNDS = 50
SETTLED = 0.01  # the change of a weight, as a share, that ends the iteration


def huber_corrections(tests: SolutionTests) -> Floats:
    """Each correction of Huber's estimate, over its sigma in least squares; 0 if unchecked."""
    solution = tests.solution
    weights, corrections = solution.problem.weights, solution.corrections
    widening = np.ones(len(corrections))
    for round_number in range(1, MOST_ROUNDS + 1):
        announce("robust weights", str(round_number))
        w = tests.redundancy.standardised(weights.weigh(corrections))
        scatter = robust_scatter(w) if solution.problem.redundancy >= SCATTER_KNOWN else 1.0
        sizes = np.nan_to_num(np.abs(w)) / max(scatter, 1.0)
        before, widening = widening, np.sqrt(np.maximum(sizes / HUBER_BEND, 1.0))
        if np.abs(widening / before - 1).max() < SETTLED / 2:
            break
        corrections = reweighted(solution, replace(weights, sigma=weights.sigma * widening))[1]
    return sizes


def _found(search: Search) -> tuple[Search, list[Blunder]]:
    """Huber's estimator weighs rows one by one, so it serves where single rows are the causes."""
    tests, diagnosis = search.tests, search.examination.diagnosis
    single = diagnosis and all(one.is_removable and not one.is_slip for one in diagnosis.causes)
    if diagnosis and single and all(len(best.rows) == 1 for best, *_ in diagnosis.errors):
        sizes = huber_corrections(tests)[: len(search.solution.corrections)]
        count = np.count_nonzero(sizes > tests.observation_test.w_limit)
        search.set_aside_together(search.solution.problem.rows[np.argsort(-sizes)[:count]])
    return search.finished()


def adjust_robustly(
    network: Network, method: str | None = None, source: Network | None = None
) -> tuple[Solution, list[Blunder]]:
    """Each blunder stays in, with its own error as its sigma.

    It then pulls by a fraction of a good sigma, and adds about 1 both to the square sum and to
    the redundancy, so the tests and point errors hold as they are.
    """
    search, blunders = _found(Search(network, source))
    widening = np.ones(len(network.observations))
    for blunder in blunders:
        widening[blunder.row] = np.fmax(abs(blunder.error) / blunder.sigma, 1.0)
    # An error that the row shares with its set-up stays as it is.
    own = np.where(network.shares_errors, 1.0, widening)
    factors, table = widening.copy(), network.observations
    for one in (one for one in blunders if network.shares_errors[one.row]):
        single = table.sigma[one.row] + table.proportional[one.row] * table.value[one.row]
        factors[one.row] = np.fmax(abs(one.error) * table.repeats[one.row] ** 0.5 / single, 1.0)
    softened = with_scaled_sigmas(network, factors, (own, own))
    # A correlated blunder would pass its error on to the rest of its block.
    if blunders and (correlation := softened.observations.correlation) is not None:
        kept = widening == 1
        loosened = correlation.multiply(kept).multiply(kept[:, None]).tocsr()
        softened = softened.with_observations(replace(softened.observations, correlation=loosened))
    weighted = [replace(one, weight=float(widening[one.row] ** -2)) for one in blunders]
    return search.adjusted(softened, method, ()), weighted
