"""The sparse normal equations of the correlates."""

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.conditions.figures import Figures
from adjust.problem import Problem, Weights
from adjust.sparse import Structure, analyse, factorise

LONG_FIGURE = 40  # terms; such a figure is ordered on its own
MOST_IN_NODE = 12


class Correlates:
    """The normal equations of the correlates, at one linearisation."""

    def __init__(self, structure: Structure, matrix: sparse.csr_array, weights: Weights) -> None:
        self._matrix, self._spread = matrix, weights.covariance @ matrix.T.tocsr()
        self._factor = factorise(structure, matrix @ self._spread)

    def solve(self, misclosures: Floats) -> Floats:
        """The correlates that remove these misclosures, refined once against rounding."""
        correlates = self._factor.solve(-misclosures)
        return correlates - self._factor.solve(
            misclosures + self._matrix @ self.corrections(correlates)
        )

    def corrections(self, correlates: Floats) -> Floats:
        return self._spread @ correlates


def correlate_structure(figures: Figures, problem: Problem) -> Structure:
    """Figures that close at one point are ordered together, which shrinks the graph sixfold."""
    table, pattern = problem.network.observations, figures.pattern
    place = np.maximum(table.at, np.maximum(table.start, table.end))[figures.closing_rows].astype(
        int
    )
    is_long = np.diff(pattern.indptr) > LONG_FIGURE
    place[is_long] = len(problem.network.points) + np.arange(is_long.sum())
    order = np.argsort(place, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(place[order], place[order])
    node: Ints = np.empty(len(order), int)
    node[order] = np.cumsum(rank % MOST_IN_NODE == 0) - 1
    ones = np.ones(len(node), bool)
    touched = sparse.csr_array((ones, (node, np.arange(len(node))))) @ pattern
    if table.correlation is not None:
        rows = np.arange(len(table))
        touched = touched @ sparse.csr_array((np.ones(len(rows), bool), (rows, table.block)))
    return analyse(touched @ touched.T.tocsr(), node)
