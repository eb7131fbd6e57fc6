"""Multifrontal Cholesky factorisation, with LAPACK on the dense fronts."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf, dpotrs

from adjust.arrays import Floats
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

    local = np.full(len(structure.order), _OUTSIDE, np.intp)
    counting = np.arange(len(local))
    updates: dict[int, list[tuple[Front, Floats]]] = {}
    triangles, multipliers = [], []
    with one_blas_thread():
        for number, front in enumerate(structure.fronts):
            size, pivots = len(front.rows), front.last - front.first
            dense = np.zeros((size, size), order="F")
            entries = slice(bounds[front.first], bounds[front.last])
            local[front.rows] = counting[:size]
            dense[local[rows[entries]], columns[entries] - front.first] = values[entries]
            local[front.rows] = _OUTSIDE
            for child, update in updates.pop(number, ()):
                _add_update(dense, child, update)

            triangle, failed = dpotrf(dense[:pivots, :pivots], lower=1)
            if failed or not np.isfinite(triangle[-1, -1]):
                raise NotPositiveDefiniteError(structure.order[front.first + max(failed - 1, 0)])
            panel: Floats = np.empty((0, pivots))
            if size > pivots:
                panel = dtrsm(1.0, triangle, dense[pivots:, :pivots], side=1, lower=1, trans_a=1)
                update = dsyrk(-1.0, panel, 1.0, dense[pivots:, pivots:], lower=1)
                updates.setdefault(front.parent, []).append((front, update))
                panel = dtrsm(1.0, triangle, panel, side=1, lower=1, overwrite_b=1)
            triangles.append(triangle)
            multipliers.append(panel)
    return Cholesky(structure, triangles, multipliers)


def _add_update(dense: Floats, child: Front, update: Floats) -> None:
    """Add the lower triangle of a child's update to its parent's front."""
    if child.runs is None:
        flat = (child.in_parent * len(dense))[:, None] + child.in_parent
        np.add.at(dense.ravel("F"), flat.ravel(), update.ravel("F"))
        return
    for number, (columns, parent_columns) in enumerate(child.runs):
        for rows, parent_rows in child.runs[number:]:
            dense[parent_rows, parent_columns] += update[rows, columns]
