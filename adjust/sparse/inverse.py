"""The entries of an inverse on the matrix's own pattern, by Takahashi's recurrence."""

import threading
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.sparse.cholesky import Cholesky
from adjust.sparse.kernels import inverse_of_lower
from adjust.threads import side_by_side

ROWS_AT_ONCE = 50_000  # bounds the memory of the sparse products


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
        half = self._half

        def part(first: int) -> Floats:
            one = self._reordered(left[first : first + ROWS_AT_ONCE])
            if right is None:
                return 2 * _products(one, half, one)
            other = self._reordered(right[first : first + ROWS_AT_ONCE])
            return _products(one, half, other) + _products(other, half, one)

        parts = [partial(part, first) for first in range(0, left.shape[0], ROWS_AT_ONCE)]
        return np.concatenate([np.zeros(0), *side_by_side(parts)])

    @cached_property
    def _half(self) -> sparse.csr_array:
        """The inverse is this plus its transpose."""
        values = self.upper.data.copy()
        values[self.upper.indptr[:-1]] /= 2
        return sparse.csr_array((values, self.upper.indices, self.upper.indptr), self.upper.shape)

    def _reordered(self, rows: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array((rows.data, self.position[rows.indices], rows.indptr), rows.shape)


def _products(one: sparse.csr_array, middle: sparse.csr_array, other: sparse.csr_array) -> Floats:
    return (one @ middle).multiply(other) @ np.ones(one.shape[1])


def selected_inverse(factor: Cholesky) -> SelectedInverse:
    """From the root down: Z₂₁ = −Z₂₂M and Z₁₁ = F₁₁⁻¹ − MᵀZ₂₁, with M the front's multipliers."""
    structure = factor.structure
    pattern = structure.pattern
    count = pattern.shape[0]
    pattern_rows = np.repeat(np.arange(count, dtype=np.int32), np.diff(pattern.indptr))
    values = np.empty(pattern.nnz)
    fronts, children, counting = structure.fronts, structure.children, np.arange(count)
    of_parent: dict[int, Floats] = {}  # each front's, until it has taken its boundary from it
    scratch = threading.local()

    def invert(numbers: range) -> None:
        if not hasattr(scratch, "local"):
            scratch.local = np.empty(count, np.intp)
        local = scratch.local
        for number in numbers:
            front, multipliers, below = fronts[number], factor.multipliers[number], children[number]
            size, pivots = len(front.rows), front.last - front.first
            dense = np.empty((size if below else pivots, size))
            root = inverse_of_lower(factor.triangles[number])
            own = root.T @ root
            if size > pivots:
                boundary = of_parent.pop(number).take(front.in_parent, 0).take(front.in_parent, 1)
                across = multipliers.T @ boundary
                own += across @ multipliers
                np.negative(across, out=dense[:pivots, pivots:])
                if below:
                    dense[pivots:, :pivots] = dense[:pivots, pivots:].T
                    dense[pivots:, pivots:] = boundary
            dense[:pivots, :pivots] = own
            for child in below:
                of_parent[child] = dense
            entries = slice(pattern.indptr[front.first], pattern.indptr[front.last])
            local[front.rows] = counting[:size]
            columns = local[pattern.indices[entries]]
            values[entries] = dense[pattern_rows[entries] - front.first, columns]

    structure.traverse(invert, upwards=False)
    upper = sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape)
    return SelectedInverse(structure.position, upper)
