"""What a plan is judged by: the errors of points and of pairs, as variances of linear functions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.network import HEIGHT, Network

# An ellipse is bounded along so many directions, if there are few ellipses or else many.
FINE_DIRECTIONS, COARSE_DIRECTIONS, FEW_ELLIPSES = 180, 24, 300
ANCHOR = 0.02
_PLAN_AND_DIAGONAL = np.array([[1, 0, 0], [0, 1, 0], [0.5**0.5, 0.5**0.5, 0]])


@dataclass(frozen=True, eq=False)
class Targets:
    """The variances that count are `combination` times those of the functions."""

    functions: sparse.csr_array  # of all coordinates, three to a point
    combination: sparse.csr_array
    carries_control: Bools  # for each function
    ends: Ints  # for each variance, its point and the one that it is measured from, or -1
    scale: Floats  # that each variance is multiplied by, so that one limit serves all
    slack: float = 1.0  # by up to this factor, the variances are larger than the true ones

    @classmethod
    def of_sums(cls, count: int, start: Ints, end: Ints, axes: Bools) -> "Targets":
        """Summed over the marked axes of each target. A point's `start` is -1."""
        target, axis = np.nonzero(axes)
        functions = _differences(count, start[target], end[target], np.eye(3)[axis])
        entries = np.ones(len(target)), (target, np.arange(len(target)))
        return cls._of(functions, sparse.csr_array(entries, (len(end), len(target))), start, end)

    @classmethod
    def along(cls, count: int, start: Ints, end: Ints, azimuth: float) -> "Targets":
        way = np.tile([math.sin(azimuth), math.cos(azimuth), 0], (len(end), 1))
        once = sparse.eye_array(len(end), format="csr")
        return cls._of(_differences(count, start, end, way), once, start, end)

    @classmethod
    def of_ellipses(cls, count: int, start: Ints, end: Ints) -> "Targets":
        """The variance along any direction follows from those along three."""
        directions = FINE_DIRECTIONS if len(end) <= FEW_ELLIPSES else COARSE_DIRECTIONS
        turns = np.arange(directions) * math.pi / directions
        east, north = np.sin(turns), np.cos(turns)
        shares = np.column_stack([east * (east - north), north * (north - east), 2 * east * north])
        # Between two directions, the major axis may exceed both by this much.
        slack = math.cos(math.pi / 2 / directions) ** -2
        ways = np.tile(_PLAN_AND_DIAGONAL, (len(end), 1))
        found = cls._of(
            _differences(count, start.repeat(3), end.repeat(3), ways),
            sparse.csr_array(sparse.kron(sparse.eye_array(len(end)), slack * shares, "csr")),
            start.repeat(directions),
            end.repeat(directions),
        )
        return replace(found, slack=slack)

    @classmethod
    def _of(
        cls, functions: sparse.csr_array, combination: sparse.csr_array, start: Ints, end: Ints
    ) -> "Targets":
        carried = np.ones(functions.shape[0], bool)
        return cls(
            functions, combination, carried, np.column_stack([end, start]), np.ones(len(end))
        )

    @classmethod
    def of_points(cls, cells: Bools) -> "Targets":
        points = np.flatnonzero(cells.any(axis=1))
        return cls.of_sums(len(cells), np.full(len(points), -1), points, cells[points])

    @classmethod
    def joined(cls, parts: Sequence["Targets"]) -> "Targets":
        parts = [one for one in parts if len(one)] or parts[:1]
        return cls(
            sparse.csr_array(sparse.vstack([one.functions for one in parts], "csr")),
            sparse.csr_array(sparse.block_diag([one.combination for one in parts], "csr")),
            np.concatenate([one.carries_control for one in parts]),
            np.concatenate([one.ends for one in parts]),
            np.concatenate([one.scale for one in parts]),
            max(one.slack for one in parts),
        )

    def __len__(self) -> int:
        return len(self.ends)

    def within(self, limits: Floats) -> "Targets":
        """In units of a limit on each one's 1-sigma error."""
        scale = np.repeat(limits, len(self) // max(len(limits), 1)) ** -2.0
        combination = sparse.csr_array(
            sparse.diags_array(scale, shape=(len(self),) * 2) @ self.combination
        )
        return replace(self, combination=combination, scale=scale)

    def only(self, kept: Bools) -> "Targets":
        """With the other functions as zero."""
        functions = sparse.csr_array(sparse.diags_array(1.0 * kept) @ self.functions)
        return replace(self, functions=functions, carries_control=self.carries_control & kept)

    def anchored(self, variances: Floats, of_points: Floats) -> "Targets":
        """With a little of the variances of each pair's points, so that a plan determines them.

        `variances` are the targets' own in some plan, and `of_points` those of all points in it.
        """
        points = Targets.of_points(self.cells)
        rows = np.flatnonzero(self.ends[:, 1] >= 0)
        rows = rows[np.isin(self.ends[rows], points.ends[:, 0]).all(axis=1)]
        weights = ANCHOR * variances[rows] / np.nansum(of_points[self.ends[rows]], axis=1)
        ends = rows.repeat(2), np.searchsorted(points.ends[:, 0], self.ends[rows].ravel())
        added = sparse.csr_array((np.nan_to_num(weights).repeat(2), ends), (len(self), len(points)))
        return replace(
            self,
            functions=sparse.csr_array(sparse.vstack([self.functions, points.functions], "csr")),
            combination=sparse.csr_array(
                sparse.hstack([self.combination, added @ points.combination], "csr")
            ),
            carries_control=np.append(self.carries_control, ~points.carries_control),
        )

    @property
    def cells(self) -> Bools:
        """(points, 3): the coordinates that count."""
        return (
            np.bincount(self.functions.indices, minlength=self.functions.shape[1]).reshape(-1, 3)
            > 0
        )

    @property
    def pairs(self) -> Ints:
        return self.ends[self.ends[:, 1] >= 0]

    def names(self, network: Network, rows: Ints) -> list[str]:
        names = network.points.names
        ends = dict.fromkeys(map(tuple, self.ends[rows].tolist()))
        return [f"{names[start]} to " * (start >= 0) + names[end] for end, start in ends]


def _differences(count: int, start: Ints, end: Ints, ways: Floats) -> sparse.csr_array:
    row, axis = np.nonzero(ways)
    paired = start[row] >= 0
    columns = np.append(3 * end[row] + axis, (3 * start[row] + axis)[paired])
    entries = np.append(ways[row, axis], -ways[row, axis][paired])
    return sparse.csr_array(
        (entries, (np.append(row, row[paired]), columns)), (len(end), 3 * count)
    )


def heights_only(rows: int) -> Bools:
    return np.tile(np.arange(3) == HEIGHT, (rows, 1))
