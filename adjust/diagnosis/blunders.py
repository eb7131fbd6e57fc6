"""Observations that were set aside, each tested against the adjustment of the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats, Ints
from adjust.errors import listing
from adjust.network import Kind, Network
from adjust.network.risk import TIE
from adjust.problem import Model, Weights
from adjust.quality.batches import batches
from adjust.quality.solution_tests import SolutionTests
from adjust.sparse import one_blas_thread
from adjust.threads import side_by_side

RELATED = 0.7  # tests that correlate less concern two errors, not two places for one
IDENTICAL = 1 - 1e-6  # tests that correlate so closely are one test, whatever rounding says
UNTOUCHED = 1e-8  # a share of an observation's weight that is rounding


@dataclass(frozen=True)
class Blunder:
    """An observation that snooping removed, or that the robust estimator weighted down."""

    row: int  # into the network's observations
    error: float  # observed, less what the other observations make it; in the file's sense
    sigma: float  # as the file gives it
    w: float  # that it would have if it alone were put back; NaN if that cannot be said
    rival_rows: tuple[int, ...] = ()  # observations that it cannot be told apart from
    rival_points: tuple[int, ...] = ()  # always empty: where a fixed point fits, nothing is removed
    weight: float = 0.0  # the share of its weight that it keeps

    def doubt(self, network: Network) -> str:
        """Its rivals in words; empty if it has none."""
        return listing([f"the {network.describe(row)}" for row in self.rival_rows], most=4)


def retested(tests: SolutionTests, rows: Sequence[int]) -> list[Blunder]:
    solution = tests.solution
    problem, cofactors = solution.problem, solution.cofactors
    errors, design, weights = _predicted(solution, np.array(rows, int))
    used = len(problem.rows)
    sigma, sense = weights.whole_sigma[used:], problem.source.observations.sense
    # An error that only these rows share has not been estimated, and counts as their own.
    further, count = weights.further.columns[used:], len(problem.weights.further)
    unshared = weights.sigma[used:] ** 2 + further[:, count:].power(2).sum(axis=1)
    design = sparse.hstack([design, further[:, :count]], "csr")
    errors -= further[:, :count] @ solution.estimate.further
    own_weights = np.nan_to_num(tests.redundancy.test_weights)
    untouched = UNTOUCHED * problem.weights.diagonal
    # A row whose link is below this cannot be related.
    least_link = np.sqrt(np.maximum(own_weights * RELATED**2 / (1 - RELATED**2), untouched / 4))
    most_link = np.sqrt(np.maximum(problem.weights.diagonal - own_weights, 0))

    def tested(batch: slice) -> list[Blunder]:
        loads, variance, misfit = design[batch].T.toarray(), unshared[batch], errors[batch]
        regression: Floats | float = 0.0
        if weights.correlation is not None:
            # A correlated observation is predicted from the corrections of its block as well.
            shared = weights.covariance[used + batch.start : used + batch.stop, :used].T.toarray()
            regression = problem.weights.weigh(shared)
            loads -= cofactors.jacobian.T @ regression
            variance = variance - (shared * regression).sum(0)
            misfit = misfit + solution.corrections @ regression
        shifts = cofactors.solve(loads)
        predicted = np.einsum("ij,ij->j", loads, shifts)
        spreads = np.sqrt(variance + predicted)
        # By Cauchy and Schwarz, most rows of a strong network cannot have such a link.
        reach = most_link * np.sqrt(np.abs(predicted) / spreads**2).max()
        open_rows = np.flatnonzero(~(reach < least_link) | (weights.correlation is not None))
        links = weighted_design[open_rows] @ shifts
        links += regression
        links /= spreads
        near, column_of = np.nonzero(np.abs(links) > least_link[open_rows, None])
        found = []
        for column, row in enumerate(rows[batch]):
            linked = near[column_of == column]
            own, link = open_rows[linked], links[linked, column]
            w = -misfit[column] / spreads[column]
            together = own_weights[own] + link**2
            root = np.sqrt(np.where(together > untouched[own], together, np.nan))
            others = (tests.weighted_corrections[own] - link * w) / root
            related = np.abs(link / root)
            alike = (related > IDENTICAL) | ((related > RELATED) & (w**2 - others**2 < TIE))
            tied = tuple(problem.rows[own[alike & np.isfinite(w)]].tolist())
            error, own_sigma = float(sense[row] * misfit[column]), float(sigma[batch][column])
            found.append(Blunder(row, error, own_sigma, float(sense[row] * w), tied))
        return found

    weighted_design = problem.weights.weigh(cofactors.jacobian)
    with one_blas_thread():
        parts = side_by_side([partial(tested, batch) for batch in batches(len(rows), 2 * used)])
    return [blunder for part in parts for blunder in part]


def _predicted(solution: Solution, rows: Ints) -> tuple[Floats, sparse.csr_array, Weights]:
    """The rows' misclosures and Jacobian, and the weights of the rows in use followed by these.

    A misclosure is NaN where it needs a point or an orientation that is no longer adjusted.
    """
    problem = solution.problem
    whole = problem.reduction.network if problem.reduction else problem.source
    model = Model(whole.with_observations(whole.observations.take(rows)))
    coordinates = np.where(problem.model.used, solution.coordinates, whole.points.coordinates)
    state = np.zeros(max(model.slot_count, problem.model.slot_count))
    model.by_point(state)[:] = coordinates
    table = problem.network.observations
    directions = table.rows_of(Kind.DIRECTION)
    turn = problem.model.predict(state) - table.value - solution.corrections
    state[3 * model.point_count + table.direction_set[directions]] = turn[directions]

    predicted, jacobian = model.linearise(state)
    errors = model.difference(model.network.observations.value, predicted)
    unknown_of_slot = np.full(len(state), -1)
    unknown_of_slot[problem.model.unknown_slots] = np.arange(problem.model.unknown_count)
    entries = jacobian[:, : model.unknown_count].tocoo()
    unknowns = unknown_of_slot[model.unknown_slots][entries.col]
    errors[entries.row[unknowns < 0]] = np.nan
    kept = unknowns >= 0
    design = sparse.csr_array(
        (np.nan_to_num(entries.data[kept]), (entries.row[kept], unknowns[kept])),
        (len(rows), problem.model.unknown_count),
    )
    both = whole.with_observations(whole.observations.take(np.append(problem.rows, rows)))
    return errors, design, Weights.of(both, coordinates)
