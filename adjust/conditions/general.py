"""Where no named figure fits: the few earlier observations that just determine a further one."""

import math
from collections.abc import Container, Iterable, Iterator
from itertools import chain, islice

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.sparse.csgraph import dijkstra

from adjust.arrays import Floats
from adjust.conditions.buildup import Buildup, Lines
from adjust.conditions.dependence import GenericRows, circuit
from adjust.conditions.figure_kinds import WELL_SHAPED, firmness
from adjust.conditions.firm_rows import FirmRows
from adjust.conditions.plan_geometry import line_of
from adjust.network import HEIGHT, Network

NEARBY_POINTS = 30
NEARBY_LINES = 30  # of each point, the latest
HINGE = 1e4  # passing from line to line through a bare point costs as much as this many triangles


class GeneralFigures:
    def __init__(self, network: Network, buildup: Buildup, generic: GenericRows) -> None:
        self.buildup, self.generic = buildup, generic
        self._point_count = len(network.points)
        self._lines: Lines = [{} for _ in range(self._point_count)]
        self._own_rows: dict[int, list[int]] = {}
        # A graph of the points and then the lines, in which a path is a chain of triangles.
        self._node_of: dict[tuple[int, int], int] = {}
        self._corridor: set[int] = set()  # of the last long figure; the next often needs the same
        self._links: list[tuple[int, int, float]] = []
        # What a long figure may have to reach: control, and observations of each kind.
        fixed = network.points.fixed
        self._anchors: dict[object, list[int]] = {
            axis: np.flatnonzero(fixed[:, axis]).tolist() for axis in (0, HEIGHT)
        }

    def add(self, row: int) -> None:
        station, *targets = self.buildup.points_of[row]
        anchors = self._anchors.setdefault(("kind", self.buildup.kinds[row]), [])
        if not targets:
            self._own_rows.setdefault(station, []).append(row)
            anchors.append(station)
        for target in targets:
            if target not in self._lines[station]:
                self._lines[station][target] = self._lines[target][station] = []
                self._node_of[line_of(station, target)] = self._point_count + len(self._node_of)
            self._lines[station][target].append(row)
            anchors.append(self._node_of[line_of(station, target)])

    def nearby(self, row: int) -> list[int] | None:
        """The first figure found, unless the closing row barely matters in it."""
        first = self._closed(row, islice(self._growth(row, None, NEARBY_LINES), NEARBY_POINTS))
        if first is None or self._firmness(first) >= WELL_SHAPED:
            return first
        groups = islice(self._growth(row, None, NEARBY_LINES), NEARBY_POINTS)
        rows = [earlier for group in groups for earlier in group]
        # Pivoted QR puts the rows first that determine the points best.
        best_first = qr(self._dense(rows).T, mode="r", pivoting=True)[1]
        other = self._closed(row, [[rows[k] for k in best_first]])
        return max(first, other or first, key=self._firmness)

    def distant(self, row: int) -> list[int]:
        """Along chains of triangles to the nearest anchors, widened until they suffice."""
        ends = self.buildup.points_of[row]
        if self._corridor.issuperset(ends) and (
            rows := self._closed(row, self._growth(row, self._corridor, None))
        ):
            return rows
        near = self._widened(self._widened(set(ends)))
        goals = [node for point in near for node in self._lines_at(point)]
        source = min(ends, key=lambda point: not self._lines[point])
        costs, came_from = dijkstra(
            self._graph(), False, self._lines_at(source)[-1:] or [source], return_predecessors=True
        )
        line_ends = list(self._node_of)
        points: set[int] = set()
        for attempt in range(self._point_count):
            for anchors in filter(None, self._anchors.values()):
                nodes = np.unique(anchors)
                goals += nodes[np.argsort(costs[0, nodes])[: 3 << min(attempt, 20)]].tolist()
            corridor = self._widened(points) | near
            reached: set[int] = set()
            for node in goals:
                while node >= 0 and node not in reached:
                    reached.add(node)
                    is_line = node >= self._point_count
                    corridor.update(line_ends[node - self._point_count] if is_line else [node])
                    node = came_from[0, node]
            if rows := self._closed(row, self._growth(row, corridor, None)):
                self._corridor = corridor
                return rows
            if corridor == points:
                if rows := self._closed(row, self._growth(row, corridor, None), weakly=True):
                    return rows
                break
            points = corridor
        raise AssertionError("a dependent observation follows from those before it")

    def _growth(
        self, row: int, points: Container[int] | None, most_lines: int | None
    ) -> Iterator[list[int]]:
        seeds = sorted(self.buildup.points_of[row], key=lambda point: len(self._lines[point]))
        return self.buildup.grow(
            seeds, self._lines, self._own_rows, within=points, most_lines=most_lines
        )

    def _closed(
        self, row: int, groups: Iterable[list[int]], weakly: bool = False
    ) -> list[int] | None:
        """Take in groups of rows until they determine `row`. It comes last in the figure."""
        rows, closing = FirmRows(self.generic, self.buildup.entries), self.generic[row]
        independent: list[int] = []
        taken = (rows.sorted_out(group, self.buildup.least) for group in groups)
        for part in chain(taken, [rows.rest()] * weakly):
            independent += [earlier for earlier, determines in part if determines]
            if not rows.motions.seen_by(closing):
                return circuit({one: self.generic[one] for one in (*independent, row)})
        return None

    def _dense(self, rows: list[int]) -> Floats:
        entries = [self.buildup.entries(row) for row in rows]
        columns = dict.fromkeys(column for row in entries for column in row)
        return np.array([[row.get(column, 0.0) for column in columns] for row in entries])

    def _firmness(self, rows: list[int]) -> float:
        if len(rows) == 1:
            return math.inf
        weights = np.abs(np.linalg.svd(self._dense(rows))[0][:, -1])
        return firmness(weights[-1], weights.max(), len(rows))

    def _widened(self, points: set[int]) -> set[int]:
        return points.union(*(self._lines[point] for point in points))

    def _lines_at(self, point: int) -> list[int]:
        return [self._node_of[line_of(point, other)] for other in self._lines[point]]

    def _graph(self) -> sparse.csr_array:
        linked = sum(cost == HINGE for *_, cost in self._links) // 2
        for (one, other), node in islice(self._node_of.items(), linked, None):
            self._links += [(node, one, HINGE), (node, other, HINGE)]
            for apex in self._lines[one].keys() & self._lines[other].keys():
                sides = [self._node_of[line_of(end, apex)] for end in (one, other)]
                if max(sides) < node:
                    self._links += [(node, sides[0], 1.0), (node, sides[1], 1.0), (*sides, 1.0)]  # type: ignore[list-item]
        size = self._point_count + len(self._node_of)
        start, end, cost = np.array(self._links).reshape(-1, 3).T
        return sparse.csr_array(
            (cost, (start.astype(np.int32), end.astype(np.int32))), (size, size)
        )
