"""The order in which a network is built up: point by point, each with its observations."""

import heapq
import math
from collections.abc import Container, Iterable, Iterator
from itertools import count, islice

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, any_axis
from adjust.conditions import firm_rows
from adjust.network import Kind
from adjust.network.kinds import IN_SPACE, RAYS, SIGHTED
from adjust.problem import Model

Lines = list[dict[int, list[int]]]  # for each point and neighbour, the rows on that line

FIRM = 0.35  # the sine of the least angle at which rows are taken to determine a point
ENOUGH_TIES = 3  # preferring points with still more would make the network grow in a spiral
# Within a line: sights first, so that they close triangles; then lengths; then what needs heights.
_PRECEDENCE = [1 if kind in RAYS else 2 * (kind in SIGHTED) + (kind in IN_SPACE) for kind in Kind]


def in_metres(model: Model, state: Floats) -> tuple[sparse.csr_array, Floats, Floats]:
    """The design matrix with entries near 1, and the factors of its rows and of its columns."""
    jacobian, metres = model.unit_rows(state)
    scale = np.ones(model.unknown_count)
    sets = jacobian[:, model.coordinate_count :]
    scale[model.coordinate_count :] = np.bincount(
        sets.indices, minlength=sets.shape[1]
    ) / -sets.sum(axis=0)
    return sparse.csr_array(jacobian @ sparse.diags_array(scale)), metres, scale


class Buildup:
    def __init__(self, model: Model, state: Floats) -> None:
        network = model.network
        table, index = network.observations, network.points.index
        self.lines: Lines = [{} for _ in range(model.point_count)]
        for one, other, rows in network.graph.edges(data="rows"):
            self.lines[index[one]][index[other]] = self.lines[index[other]][index[one]] = list(rows)
        self.own_rows: dict[int, list[int]] = {}
        for row in table.rows_of(Kind.COORDINATE).tolist():
            self.own_rows.setdefault(int(table.at[row]), []).append(row)
        ends = zip(table.at.tolist(), table.start.tolist(), table.end.tolist(), strict=True)
        self.points_of = [tuple(point for point in row if point >= 0) for row in ends]
        self.kinds: list[int] = table.kind.tolist()
        design, metres, _ = in_metres(model, state)
        self.metres: list[float] = metres.tolist()
        self._design = design.indptr.tolist(), design.indices.tolist(), design.data.tolist()
        # In plan alone, the order of the points keeps the rows firm.
        self.least = firm_rows.FIRM if table.is_of(*IN_SPACE).any() else None
        self._is_control = any_axis(model.used & network.points.fixed).tolist()

    def entries(self, row: int) -> dict[int, float]:
        """A row of the design matrix, in metres."""
        starts, columns, values = self._design
        part = slice(starts[row], starts[row + 1])
        return dict(zip(columns[part], values[part], strict=True))

    def order(self) -> list[int]:
        """All rows. Each part of the network starts from its best-tied control point."""

        def merit(point: int) -> tuple[bool, int]:
            return self._is_control[point] or point in self.own_rows, len(self.lines[point])

        placed: set[int] = set()
        rows = []
        for seed in sorted(range(len(self.lines)), key=merit, reverse=True):
            if seed not in placed:
                for group in self.grow([seed], self.lines, self.own_rows, placed=placed):
                    rows += group
        return rows

    def grow(
        self,
        seeds: Iterable[int],
        lines: Lines,
        own_rows: dict[int, list[int]],
        *,
        placed: set[int] | None = None,
        within: Container[int] | None = None,
        most_lines: int | None = None,
    ) -> Iterator[list[int]]:
        """Yields the rows that each new point completes, with those that determine it first."""
        placed = set() if placed is None else placed
        ties: dict[int, list[int]] = {}
        known_unknowns: set[int] = set()
        clock = count()
        waiting = [(-math.inf, next(clock), seed) for seed in seeds]
        while waiting:
            priority, _, point = heapq.heappop(waiting)
            if point in placed:
                continue
            near = (
                ties.get(point, [])
                if most_lines is None
                else [p for p in placed if p in lines[point]]
            )
            near, is_fan = _as_fan(near, lines)
            # A point that touches the built part in two places would leave a hole behind it.
            if not is_fan and -math.inf < priority <= -2 and most_lines is None:
                heapq.heappush(waiting, (-2 + 1 / len(near), next(clock), point))
                continue
            placed.add(point)
            rows = own_rows.get(point, []) + self._completed(point, near, lines, placed)
            yield self._determining_first(rows, known_unknowns)
            for other in islice(reversed(lines[point]), most_lines):
                if other not in placed and (within is None or other in within):
                    ties.setdefault(other, []).append(point)
                    heapq.heappush(
                        waiting, (-min(len(ties[other]), ENOUGH_TIES), next(clock), other)
                    )

    def _completed(self, point: int, near: list[int], lines: Lines, placed: set[int]) -> list[int]:
        """Line by line. An angle at the point comes with the later of its two lines."""
        kinds, points_of = self.kinds, self.points_of
        rows: dict[int, None] = {}
        for other in near:
            on_line = [row for row in lines[point][other] if placed.issuperset(points_of[row])]
            on_line.sort(key=lambda r: (_PRECEDENCE[kinds[r]], points_of[r][0] == point, kinds[r]))
            for row in on_line:
                rows.pop(row, None)
                rows[row] = None
        return list(rows)

    def _determining_first(self, rows: list[int], known: set[int]) -> list[int]:
        """Gram–Schmidt on the unknowns that are new here; a row that adds little waits."""
        rests = {
            row: {
                column: value for column, value in self.entries(row).items() if column not in known
            }
            for row in rows
        }
        new = {column for rest in rests.values() for column in rest}
        known |= new
        first: list[int] = []
        while len(first) < len(new) and rests:
            sizes = {}
            for row, rest in rests.items():
                sizes[row] = math.hypot(*rest.values())
                if sizes[row] >= FIRM:
                    break
            row = max(sizes, key=sizes.__getitem__)
            if sizes[row] < 1e-9:
                break
            first.append(row)
            unit = {column: value / sizes[row] for column, value in rests.pop(row).items()}
            for rest in rests.values() if len(first) < len(new) else ():
                if share := sum([value * rest.get(column, 0.0) for column, value in unit.items()]):
                    for column, value in unit.items():
                        rest[column] = rest.get(column, 0.0) - share * value
        return first + list(rests)


def _as_fan(points: list[int], lines: Lines) -> tuple[list[int], bool]:
    """The points, each beside an earlier one where it can be, and whether all of them are."""
    left, ordered, pieces = dict.fromkeys(points), [], 0
    while left:
        piece = [next(iter(left))]
        del left[piece[0]]
        for point in piece:
            fewer, more = sorted((left, lines[point]), key=len)
            for other in [other for other in fewer if other in more]:
                del left[other]
                piece.append(other)
        ordered += piece
        pieces += 1
    return ordered, pieces <= 1
