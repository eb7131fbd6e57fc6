"""Multifrontal Cholesky factorisation, with LAPACK on the dense fronts."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.sparse.kernels import eliminate, substitute, unpacked
from adjust.sparse.structure import LARGEST_KEPT, Front, Structure
from adjust.sparse.threads import one_blas_thread

SUM_COST = 1_500  # summing two slices costs as much as adding this many entries by index


class NotPositiveDefiniteError(ArithmeticError):
    def __init__(self, unknown: int) -> None:
        super().__init__(f"the pivot of unknown {unknown} is not positive")
        self.unknown = unknown


@dataclass(frozen=True)
class Cholesky:
    """For each front [[F₁₁, ·], [F₂₁, F₂₂]]: the factor L of F₁₁, packed, and the panel F₂₁L⁻ᵀ."""

    structure: Structure
    triangles: list[Floats]
    panels: list[Floats]

    @property
    def log_determinant(self) -> float:
        roots = (
            unpacked(triangle, panel.shape[1]).diagonal()
            for triangle, panel in zip(self.triangles, self.panels, strict=True)
        )
        return 2 * sum(float(np.log(own).sum()) for own in roots)

    def solve(self, right_side: Floats, at: Ints | None = None) -> Floats:
        """The solution for a vector, or for each column of a matrix; all, or its rows `at`.

        Few loaded rows and few wanted ones cost little: only the fronts above them take part.
        """
        structure = self.structure
        values = np.asarray(right_side, float).take(structure.order, 0)
        wanted = structure.position if at is None else structure.position[at]
        if not values.size:
            return values[wanted]
        loaded = np.flatnonzero((values != 0).reshape(len(values), -1).any(axis=1))
        fronts, triangles, panels = structure.fronts, self.triangles, self.panels
        with one_blas_thread():
            for number in structure.above(loaded):
                front = fronts[number]
                own = values[front.first : front.last]
                substitute(triangles[number], own, 0)
                values[front.boundary] -= panels[number].dot(own)
            for number in reversed(structure.above(wanted)):
                front = fronts[number]
                own = values[front.first : front.last]
                own -= panels[number].T.dot(values.take(front.boundary, 0))
                substitute(triangles[number], own, 1)
        return values.take(wanted, 0)


def factorise(structure: Structure, matrix: sparse.sparray) -> Cholesky:
    """Factor a symmetric positive definite matrix, given in full, of the analysed pattern."""
    by_rows, fronts, children = sparse.csr_array(matrix), structure.fronts, structure.children
    updates: dict[int, Floats] = {}
    triangles, panels = (list[Floats]([np.zeros(0)] * len(fronts)) for _ in range(2))

    def factor(numbers: range) -> None:
        own = slice(numbers.start, numbers.stop)
        triangles[own], panels[own] = _room_for(fronts[own])
        entries = _lower_entries(structure, numbers, by_rows)
        for number, (places, values) in zip(numbers, entries, strict=True):
            first, last, rows, *_ = fronts[number]
            size, pivots = len(rows), last - first
            flat = np.zeros(size * size)
            dense = flat.reshape(size, size).T
            for turn, child in enumerate(children[number]):
                _add_update(dense, fronts[child], updates.pop(child), not turn)
            np.add.at(flat, places, values)
            failed = eliminate(dense, pivots, triangles[number])
            if failed or not math.isfinite(dense[pivots - 1, pivots - 1]):
                raise NotPositiveDefiniteError(structure.order[first + max(failed - 1, 0)])
            panels[number][:] = dense[pivots:, :pivots]
            update = dense[pivots:, pivots:]
            updates[number] = update.copy("F") if size > LARGEST_KEPT else update

    structure.traverse(factor, upwards=True)
    return Cholesky(structure, triangles, panels)


def _lower_entries(
    structure: Structure, numbers: range, matrix: sparse.csr_array
) -> list[tuple[Ints, Floats]]:
    """For each of these fronts, the places and values of the matrix's entries in it."""
    first, last = structure.fronts[numbers[0]].first, structure.fronts[numbers[-1]].last
    part = matrix[structure.order[first:last]]
    pivots = np.repeat(np.arange(first, last), np.diff(part.indptr))
    others = structure.position.take(part.indices)
    lower = np.flatnonzero(others >= pivots)
    places, spans = structure.places(numbers, pivots.take(lower), others.take(lower))
    values = part.data.take(lower)
    return [(places[span], values[span]) for span in spans]


def _room_for(fronts: list[Front]) -> tuple[list[Floats], list[Floats]]:
    """Parts of one array, for which the system gives large pages."""
    shapes = [(front.last - front.first, len(front.boundary)) for front in fronts]
    room = np.empty(sum(own * (own + 1) // 2 + own * rest for own, rest in shapes))
    triangles, panels, last = list[Floats](), list[Floats](), 0
    for own, rest in shapes:
        middle = last + own * (own + 1) // 2
        triangles.append(room[last:middle])
        panels.append(room[middle : (last := middle + own * rest)].reshape(own, rest).T)
    return triangles, panels


def _add_update(dense: Floats, child: Front, update: Floats, is_first: bool) -> None:
    """Add the lower triangle of a child's update to its parent's front."""
    runs = child.runs
    # A copy takes a third of the time of a sum, so it pays for smaller slices.
    if runs is None or not (is_first or len(runs) ** 2 * SUM_COST < update.size):
        flat = (child.in_parent * len(dense))[:, None] + child.in_parent
        np.add.at(dense.ravel("F"), flat.ravel(), update.ravel("F"))
        return
    for number, (columns, parent_columns) in enumerate(runs):
        for rows, parent_rows in runs[number:]:
            if is_first:
                dense[parent_rows, parent_columns] = update[rows, columns]
            else:
                block = dense[parent_rows, parent_columns]
                block += update[rows, columns]
