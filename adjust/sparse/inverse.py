"""The entries of an inverse on the matrix's own pattern, by Takahashi's recurrence."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.sparse.cholesky import Cholesky
from adjust.sparse.kernels import divided
from adjust.sparse.structure import LARGEST_KEPT, Front
from adjust.threads import side_by_side

ROWS_AT_ONCE = 50_000  # bounds the memory of the sparse products


@dataclass(frozen=True)
class SelectedInverse:
    """Holds only the analysed pattern. Any entry outside it reads as zero, which it is not."""

    position: Ints
    # The inverse is this upper triangle plus its transpose. In elimination order, even a hub's row
    # is short.
    half: sparse.csr_array

    def diagonal(self) -> Floats:
        return 2 * self.half.data[self.half.indptr[:-1]][self.position]

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Entry (rows[k], columns[k]) for each k."""
        if not len(rows):
            return np.zeros(0)
        one, other = self.position[rows], self.position[columns]
        return self.half[np.minimum(one, other), np.maximum(one, other)] * (1 + (one == other))

    def products(self, left: sparse.csr_array, right: sparse.csr_array | None = None) -> Floats:
        """diag(left · inverse · rightᵀ), for rows whose unknowns are all joined in the pattern."""
        half = self.half

        def part(first: int) -> Floats:
            one = self._reordered(left[first : first + ROWS_AT_ONCE])
            if right is None:
                return 2 * _products(one, half, one)
            other = self._reordered(right[first : first + ROWS_AT_ONCE])
            return _products(one, half, other) + _products(other, half, one)

        parts = [partial(part, first) for first in range(0, left.shape[0], ROWS_AT_ONCE)]
        return np.concatenate([np.zeros(0), *side_by_side(parts)])

    def _reordered(self, rows: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array((rows.data, self.position[rows.indices], rows.indptr), rows.shape)


def _products(one: sparse.csr_array, middle: sparse.csr_array, other: sparse.csr_array) -> Floats:
    return (one @ middle).multiply(other) @ np.ones(one.shape[1])


def selected_inverse(factor: Cholesky) -> SelectedInverse:
    """From the root down: Z₁₂ = MᵀZ₂₂ and Z₁₁ = F₁₁⁻¹ + Z₁₂M, with M = −F₂₁F₁₁⁻¹."""
    structure = factor.structure
    pattern, fronts, children = structure.pattern, structure.fronts, structure.children
    values = np.empty(pattern.nnz)
    of_parent: dict[int, Floats] = {}  # each front's, until it has taken its boundary from it

    def invert(numbers: range) -> None:
        first, last = fronts[numbers[0]].first, fronts[numbers[-1]].last
        entries = slice(pattern.indptr[first], pattern.indptr[last])
        rows = np.repeat(np.arange(first, last), np.diff(pattern.indptr[first : last + 1]))
        places, spans = structure.places(numbers, rows, pattern.indices[entries])
        found = values[entries]
        for number, span in zip(numbers[::-1], spans[::-1], strict=True):
            front, below = fronts[number], children[number]
            size, pivots = len(front.rows), front.last - front.first
            dense = np.empty((size if below else pivots, size))
            root, multipliers = divided(factor.triangles[number], factor.panels[number])
            own = np.matmul(root.T, root, out=dense[:pivots, :pivots])
            if size > pivots:
                boundary = _boundary(front, of_parent.pop(number), dense[pivots:, pivots:])
                across = np.matmul(multipliers.T, boundary, out=dense[:pivots, pivots:])
                own += across @ multipliers
                if below:
                    dense[pivots:, :pivots] = across.T
            for child in below:
                of_parent[child] = dense if size <= LARGEST_KEPT else _part(dense, fronts[child])
            found[span] = dense.take(places[span])

    structure.traverse(invert, upwards=False)
    values[pattern.indptr[:-1]] /= 2
    half = sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape)
    return SelectedInverse(structure.position, half)


def _part(parent: Floats, front: Front) -> Floats:
    return parent.take(front.in_parent, 0).take(front.in_parent, 1)


def _boundary(front: Front, parent: Floats, room: Floats) -> Floats:
    """The inverse on a front's boundary, from that on its parent or from that part alone.

    It is copied into `room`, of which a leaf has none.
    """
    is_part = len(parent) == len(front.boundary)
    if is_part or front.runs is None or not len(room):
        boundary = parent if is_part else _part(parent, front)
        if not len(room):
            return boundary
        room[:] = boundary
        return room
    for rows, parent_rows in front.runs:
        for columns, parent_columns in front.runs:
            room[rows, columns] = parent[parent_rows, parent_columns]
    return room
