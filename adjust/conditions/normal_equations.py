"""The sparse normal equations of the correlates."""

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.conditions.figures import Figures
from adjust.network.blocks import block_labels
from adjust.problem import Problem, Weights
from adjust.sparse import Structure, analyse, factorise

LONG_FIGURE = 40  # terms; such a figure is ordered on its own
MOST_IN_NODE = 12


class Correlates:
    """The normal equations of the correlates, at one linearisation.

    With G = B·E for the shared errors, their matrix is B D Bᵀ + G Gᵀ. The parameters, with columns
    H in the conditions, are unknowns p beside them: the correlates k must keep Hᵀk = 0.
    """

    def __init__(self, structure: Structure, matrix: sparse.csr_array, weights: Weights) -> None:
        further = weights.further
        self._matrix, self._spread = matrix, weights.covariance @ matrix.T.tocsr()
        self._errors = matrix @ further.errors
        self._unknowns = (matrix @ further.columns[:, : further.parameters]).toarray()
        normal = matrix @ self._spread
        self._factor = factorise(
            structure, normal + self._errors @ self._errors.T if self._errors.nnz else normal
        )
        self._solved = self._refined(self._unknowns)

    def solve(self, misclosures: Floats, pull: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The correlates that remove these misclosures with Hᵀk = −`pull`, and the parameters."""
        free = self._refined(-misclosures)
        changes = -np.linalg.solve(self._unknowns.T @ self._solved, self._unknowns.T @ free + pull)
        return free + self._solved @ changes, changes

    def corrections(self, correlates: Floats) -> tuple[Floats, Floats]:
        """The rows' own, and the shared errors."""
        return self._spread @ correlates, -(self._errors.T @ correlates)

    def _refined(self, loads: Floats) -> Floats:
        """A solution, improved once against rounding."""
        first = self._factor.solve(loads)
        own, shared = self.corrections(first)
        return first + self._factor.solve(loads - self._matrix @ own + self._errors @ shared)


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
    weights = problem.weights
    if weights.correlation is not None or weights.further.errors.nnz:
        # What the rows share: their block, and the errors of their set-up.
        rows = np.arange(len(table))
        block = rows if weights.correlation is None else block_labels(weights.correlation)
        errors = weights.further.errors
        errors = sparse.csr_array(
            (np.ones(errors.nnz, bool), errors.indices, errors.indptr), errors.shape
        )
        blocks = sparse.csr_array((np.ones(len(rows), bool), (rows, block)))
        touched = touched @ sparse.hstack([blocks, errors], "csr")
    return analyse(touched @ touched.T.tocsr(), node)
