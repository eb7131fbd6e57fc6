"""The entries of an inverse on the matrix's own pattern, by Takahashi's recurrence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtrtri

from adjust.arrays import Floats, Ints
from adjust.sparse.cholesky import Cholesky
from adjust.sparse.threads import one_blas_thread

ROWS_AT_ONCE = 100_000  # bounds the memory of the sparse products


@dataclass(frozen=True)
class SelectedInverse:
    """Holds only the analysed pattern. Any entry outside it reads as zero, which it is not."""

    position: Ints
    upper: sparse.csr_array  # in elimination order, where even a hub's row is short

    def diagonal(self) -> Floats:
        return self.upper.data[self.upper.indptr[:-1]][self.position]

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Entry (rows[k], columns[k]) for each k."""
        if not len(rows):
            return np.zeros(0)
        one, other = self.position[rows], self.position[columns]
        return self.upper[np.minimum(one, other), np.maximum(one, other)]

    def products(self, left: sparse.csr_array, right: sparse.csr_array | None = None) -> Floats:
        """diag(left · inverse · rightᵀ), for rows whose unknowns are all joined in the pattern."""
        result = np.empty(left.shape[0])
        for first in range(0, len(result), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            one = self._reordered(left[rows])
            if right is None:
                result[rows] = 2 * self._half_products(one, one)
            else:
                other = self._reordered(right[rows])
                result[rows] = self._half_products(one, other) + self._half_products(other, one)
        return result

    @cached_property
    def _half(self) -> sparse.csr_array:
        """The inverse is this plus its transpose."""
        values = self.upper.data.copy()
        values[self.upper.indptr[:-1]] /= 2
        return sparse.csr_array((values, self.upper.indices, self.upper.indptr), self.upper.shape)

    def _reordered(self, rows: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array((rows.data, self.position[rows.indices], rows.indptr), rows.shape)

    def _half_products(self, one: sparse.csr_array, other: sparse.csr_array) -> Floats:
        return (one @ self._half).multiply(other) @ np.ones(one.shape[1])


def selected_inverse(factor: Cholesky) -> SelectedInverse:
    """From the root down: Z₂₁ = −Z₂₂M and Z₁₁ = F₁₁⁻¹ − MᵀZ₂₁, with M the front's multipliers."""
    structure = factor.structure
    pattern = structure.pattern
    count = pattern.shape[0]
    pattern_rows = np.repeat(np.arange(count, dtype=np.int32), np.diff(pattern.indptr))
    values = np.empty(pattern.nnz)
    local, counting = np.empty(count, np.intp), np.arange(count)
    parents = {front.parent for front in structure.fronts}
    ancestors: list[tuple[int, Floats]] = []
    with one_blas_thread():
        for number in reversed(range(len(structure.fronts))):
            front, multipliers = structure.fronts[number], factor.multipliers[number]
            size, pivots = len(front.rows), front.last - front.first
            while ancestors and ancestors[-1][0] != front.parent:
                ancestors.pop()
            dense = np.empty((size if number in parents else pivots, size))
            root = dtrtri(factor.triangles[number], lower=1)[0]
            own = root.T @ root
            if size > pivots:
                boundary = ancestors[-1][1].take(front.in_parent, 0).take(front.in_parent, 1)
                across = multipliers.T @ boundary
                own += across @ multipliers
                np.negative(across, out=dense[:pivots, pivots:])
                if number in parents:
                    dense[pivots:, :pivots] = dense[:pivots, pivots:].T
                    dense[pivots:, pivots:] = boundary
            dense[:pivots, :pivots] = own
            if number in parents:
                ancestors.append((number, dense))
            entries = slice(pattern.indptr[front.first], pattern.indptr[front.last])
            local[front.rows] = counting[:size]
            columns = local[pattern.indices[entries]]
            values[entries] = dense[pattern_rows[entries] - front.first, columns]
    upper = sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape)
    return SelectedInverse(structure.position, upper)
