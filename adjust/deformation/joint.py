"""The joint adjustment of two epochs that share their stable points.

Each epoch keeps its own normal matrix, in its minimal datum. The shift of each common point is a
further unknown, which a stiff spring holds at zero while the point is stable. So one pattern
serves every choice of stable points, and the selected inverse tests all points at once. The
motions that either datum leaves open, and the common shift of a block, are a small dense border.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, turns
from adjust.deformation.epochs import Epoch
from adjust.sparse import analyse, factorise, selected_inverse

STABLE, SINGLE, BLOCK = range(3)
STIFFNESS = 1e7  # times a point's own; rounding and the spring's give are then both about 1e-7
NEW_MOTION = 0.05  # the sine of its angle with those of the other epoch
SINGULAR = 1e-7  # of a block's largest eigenvalue
MOST_AT_NODE = 8  # orientations and set-up errors that stand beside their station


@dataclass(frozen=True, eq=False)
class Fit:
    """For each point, the shift that it has, or would have if it alone were set free."""

    labels: Ints
    square_sum: float  # that sharing the points adds to those of the epochs
    freedom: int
    shift: Floats  # (points, 3); 0 where a coordinate is not common
    precision: Floats  # (points, 3, 3)
    block_shift: Floats
    block_covariance: Floats

    def misfit(self, expected: Floats | float = 0.0) -> Floats:
        """Each point's χ², if this were its shift."""
        gap = self.shift - expected
        return np.einsum("pi,pij,pj->p", gap, self.precision, gap)


class Joint:
    def __init__(self, earlier: Epoch, later: Epoch, one: Ints, other: Ints) -> None:
        self.cells: Bools = earlier.adjusted[one] & later.adjusted[other]
        self.point, self.axis = np.nonzero(self.cells)
        ends = ((earlier, one), (later, other))
        own, others = (
            epoch.solution.problem.model.unknown_of[points][self.cells] for epoch, points in ends
        )
        first, second = (
            epoch.solution.cofactors.normal / epoch.variance_factor for epoch, _ in ends
        )
        self.motions = _union(
            earlier.solution.cofactors.transform.motions[own],
            later.solution.cofactors.transform.motions[others],
        )
        gaps = (later.solution.coordinates[other] - earlier.solution.coordinates[one])[self.cells]
        self.differences = gaps - self.motions @ (self.motions.T @ gaps)

        # The unknowns: the earlier epoch's, those that only the later has, and the shifts.
        rest = np.setdiff1d(np.arange(second.shape[0]), others)
        self.shifts = first.shape[0] + len(rest) + np.arange(len(own))
        size = int(self.shifts[-1]) + 1
        ends_of_later = (
            np.concatenate([others, rest, others]),
            np.concatenate([own, first.shape[0] + np.arange(len(rest)), self.shifts]),
        )
        spread = sparse.csr_array(
            (np.ones(len(ends_of_later[0])), ends_of_later), (second.shape[0], size)
        )
        pull = sparse.csr_array(second @ spread)
        first = sparse.csr_array(first, copy=True)
        first.resize((size, size))
        self.normal, self._pull = sparse.csr_array(first + spread.T.tocsr() @ pull), pull[others]
        scale = np.bincount(self.point, self.normal.diagonal()[own])
        self._springs = STIFFNESS * scale[self.point]

        nodes, later_nodes = _nodes(earlier), _nodes(later)
        renamed = nodes.max() + 1 + np.arange(later_nodes.max() + 1)
        renamed[other] = one
        node = np.concatenate([nodes, renamed[later_nodes[rest]], one[self.point]])
        entries = self.normal.tocoo()
        graph = sparse.csr_array(
            (np.ones(entries.nnz, bool), (node[entries.row], node[entries.col])),
            (node.max() + 1,) * 2,
        )
        self.structure = analyse(graph, node)
        self._lines = graph[one][:, one]

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """The common points that an observation joins, in both orders."""
        one, other = self._lines.nonzero()
        return one[one != other], other[one != other]

    def _solved(self, held: Bools, data: Floats) -> tuple[Floats, Floats, Floats]:
        """For columns of differences: their weighted misfits at the held coordinates, their
        estimates at the others, and the covariance of each point's shift."""
        springs, diagonal = self._springs * held, np.zeros(self.normal.shape[0])
        diagonal[self.shifts] = springs
        factor = factorise(self.structure, self.normal + sparse.diags_array(diagonal))
        loads = np.zeros((len(diagonal), data.shape[1]))
        loads[self.shifts] = -springs[:, None] * data
        solved = factor.solve(loads)
        inverse, covariance = selected_inverse(factor), np.zeros((len(self), 3, 3))
        number = np.full(self.cells.shape, -1)
        number[self.cells] = self.shifts
        point, one, other = np.nonzero(self.cells[:, :, None] & self.cells[:, None])
        covariance[point, one, other] = inverse.entries(number[point, one], number[point, other])
        return -(self._pull @ solved) * held[:, None], data + solved[self.shifts], covariance

    def by_point(self, values: Floats) -> Floats:
        found = np.zeros((len(self), 3, *values.shape[1:]))
        found[self.cells] = values
        return found

    def holds_datum(self, stable: Bools) -> bool:
        own = self.motions[stable[self.point]]
        return not own.shape[1] or bool(
            len(own) and np.linalg.matrix_rank(own, 1e-6) == own.shape[1]
        )

    def fit(self, labels: Ints) -> Fit:
        held, in_block = labels[self.point] != SINGLE, labels[self.point] == BLOCK
        axes = np.unique(self.axis[in_block])
        border = np.hstack([self.motions, in_block[:, None] & (self.axis[:, None] == axes)])
        data = np.column_stack([self.differences, border])
        weighted, estimated, covariance = self._solved(held, data)
        products = data.T @ weighted
        spread = np.linalg.pinv(products[1:, 1:], 1e-12, hermitian=True)
        mixture = np.append(1, -spread @ products[1:, 0])
        block, defect = np.zeros(3), self.motions.shape[1]
        block[axes], block_covariance = -mixture[1 + defect :], np.zeros((3, 3))
        block_covariance[np.ix_(axes, axes)] = spread[defect:, defect:]

        def carried(columns: Floats) -> Floats:
            own = self.by_point(columns[:, 1:])
            return own @ spread @ own.transpose(0, 2, 1)

        springs = self.by_point(self._springs)[:, :, None]
        own = springs * (np.eye(3) - covariance * springs.transpose(0, 2, 1))
        precision = own - carried(weighted)
        single = labels == SINGLE
        precision[single] = inverses((covariance + carried(estimated))[single])
        freed = np.einsum(
            "pij,pj->pi",
            inverses(precision, np.abs(own).max(axis=(1, 2)) * ~single),
            self.by_point(weighted @ mixture),
        )
        shift = np.where(
            single[:, None],
            self.by_point(estimated @ mixture),
            freed + np.outer(labels == BLOCK, block) * self.cells,
        )
        square_sum = max(float((data @ mixture) @ (weighted @ mixture)), 0.0)
        return Fit(
            labels,
            square_sum,
            int(held.sum()) - border.shape[1],
            shift,
            precision,
            block,
            block_covariance,
        )

    def weights(self, points: Bools) -> tuple[Floats, Floats]:
        """W and d over three coordinates of each of a few points, with all others set free."""
        held = points[self.point]
        own = self._solved(held, 1.0 * (np.arange(len(held))[:, None] == np.flatnonzero(held)))[0][
            held
        ]
        moved = own @ self.motions[held]
        own = own - moved @ np.linalg.pinv(self.motions[held].T @ moved, 1e-12) @ moved.T
        cells = self.cells[points].ravel()
        matrix = np.zeros((len(cells),) * 2)
        matrix[np.ix_(cells, cells)] = (own + own.T) / 2
        return matrix, self.by_point(self.differences)[points].ravel()


def inverses(blocks: Floats, sizes: Floats | float = 0.0) -> Floats:
    """Pseudo-inverses. An eigenvalue far below the block's largest, or its size, counts as 0."""
    values, vectors = np.linalg.eigh(blocks)
    kept = values > SINGULAR * np.maximum(values[:, -1], sizes)[:, None]
    return (vectors * (kept / np.where(kept, values, 1))[:, None]) @ vectors.transpose(0, 2, 1)


def _union(one: Floats, other: Floats) -> Floats:
    """An orthonormal basis of both sets of motions."""

    def basis(columns: Floats, least: float) -> Floats:
        vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
        return vectors[:, sizes > least]

    one, other = (basis(part, 1e-7) for part in (one, other))
    return np.hstack([one, basis(other - one @ (one.T @ other), NEW_MOTION)])


def _nodes(epoch: Epoch) -> Ints:
    """For each unknown its point, or else a number of its own."""
    problem = epoch.solution.problem
    model, further = problem.model, epoch.solution.cofactors.weights.further
    stations = problem.network.observations.station[further.row]
    point = np.concatenate([model.point_of_unknown, np.full(further.parameters, -1), stations])
    apart = (turns(point) >= MOST_AT_NODE) | (point < 0)
    return np.where(apart, model.point_count + np.cumsum(apart), point)
