"""Multifrontal Cholesky factorisation, with LAPACK on the dense fronts."""

import math
import threading
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrs

from adjust.arrays import Floats
from adjust.sparse.kernels import eliminate
from adjust.sparse.structure import Front, Structure
from adjust.sparse.threads import one_blas_thread

_OUTSIDE = np.iinfo(np.int32).max  # makes an entry outside the analysed pattern an IndexError


class NotPositiveDefiniteError(ArithmeticError):
    def __init__(self, unknown: int) -> None:
        super().__init__(f"the pivot of unknown {unknown} is not positive")
        self.unknown = unknown


@dataclass(frozen=True)
class Cholesky:
    """For each front [[F₁₁, ·], [F₂₁, F₂₂]]: the factor of F₁₁, and the multipliers F₂₁F₁₁⁻¹."""

    structure: Structure
    triangles: list[Floats]
    multipliers: list[Floats]

    @property
    def log_determinant(self) -> float:
        return 2 * sum(float(np.log(triangle.diagonal()).sum()) for triangle in self.triangles)

    def solve(self, right_side: Floats) -> Floats:
        """The solution for a vector, or for each column of a matrix."""
        values = np.asarray(right_side, float)[self.structure.order]
        steps = list(zip(self.structure.fronts, self.triangles, self.multipliers, strict=True))
        if not values.size:
            return values
        with one_blas_thread():
            for (first, last, rows, *_), _, multipliers in steps:
                values[rows[last - first :]] -= multipliers @ values[first:last]
            for (first, last, rows, *_), triangle, multipliers in reversed(steps):
                own = dpotrs(triangle, values[first:last], lower=1)[0]
                values[first:last] = own - multipliers.T @ values[rows[last - first :]]
        return values[self.structure.position]


def factorise(structure: Structure, matrix: sparse.sparray) -> Cholesky:
    """Factor a symmetric positive definite matrix, given in full, of the analysed pattern."""
    ordered = sparse.csr_array(matrix)[structure.order]
    ordered.sum_duplicates()
    columns = np.repeat(np.arange(len(structure.order), dtype=np.int32), np.diff(ordered.indptr))
    rows = structure.position[ordered.indices]
    lower = np.flatnonzero(rows >= columns)
    rows, columns, values = rows[lower], columns[lower], ordered.data[lower]
    bounds = np.searchsorted(lower, ordered.indptr)
    del ordered, lower

    fronts, children, counting = (
        structure.fronts,
        structure.children,
        np.arange(len(structure.order)),
    )
    updates: dict[int, Floats] = {}
    triangles, multipliers = _room_for(fronts)
    scratch = threading.local()

    def factor(numbers: range) -> None:
        if not hasattr(scratch, "local"):
            scratch.local = np.full(len(counting), _OUTSIDE, np.intp)
        local = scratch.local
        for number in numbers:
            first, last, own, *_ = fronts[number]
            size, pivots = len(own), last - first
            dense = np.zeros((size, size), order="F")
            entries = slice(bounds[first], bounds[last])
            local[own] = counting[:size]
            dense[local[rows[entries]], columns[entries] - first] = values[entries]
            local[own] = _OUTSIDE
            for child in children[number]:
                _add_update(dense, fronts[child], updates.pop(child))
            failed = eliminate(dense, pivots)
            if failed or not math.isfinite(dense[pivots - 1, pivots - 1]):
                raise NotPositiveDefiniteError(structure.order[first + max(failed - 1, 0)])
            triangles[number][:] = dense[:pivots, :pivots]
            multipliers[number][:] = dense[pivots:, :pivots]
            updates[number] = dense[pivots:, pivots:]

    structure.traverse(factor, upwards=True)
    return Cholesky(structure, triangles, multipliers)


def _room_for(fronts: list[Front]) -> tuple[list[Floats], list[Floats]]:
    """Parts of one array, for which the system gives large pages."""
    pivots = [front.last - front.first for front in fronts]
    room = np.empty(sum(len(front.rows) * own for front, own in zip(fronts, pivots, strict=True)))
    triangles, multipliers, first = list[Floats](), list[Floats](), 0
    for front, own in zip(fronts, pivots, strict=True):
        middle, last = first + own**2, first + own * len(front.rows)
        triangles.append(room[first:middle].reshape(own, own).T)
        multipliers.append(room[middle:last].reshape(own, len(front.rows) - own).T)
        first = last
    return triangles, multipliers


def _add_update(dense: Floats, child: Front, update: Floats) -> None:
    """Add the lower triangle of a child's update to its parent's front."""
    if child.runs is None:
        flat = (child.in_parent * len(dense))[:, None] + child.in_parent
        np.add.at(dense.ravel("F"), flat.ravel(), update.ravel("F"))
        return
    for number, (columns, parent_columns) in enumerate(child.runs):
        for rows, parent_rows in child.runs[number:]:
            dense[parent_rows, parent_columns] += update[rows, columns]
