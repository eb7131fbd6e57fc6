"""What the observations taken so far say in plan: bearings, lengths and triangles' shapes."""

import math
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

from adjust.arrays import Floats
from adjust.conditions import formulas
from adjust.conditions.expressions import Recorder, Term
from adjust.conditions.paths import Differences, shortest_path

Line = tuple[int, int]  # the lower point first; its bearing points to the higher

NORTH_LINE = "north"  # what azimuths are counted from
METRE = "metre"  # what measured lengths are multiples of
FLAT = 0.05  # the sine of an angle below which a triangle is too flat to compute with
NEARBY = 60  # nodes searched for an angle of one triangle


def line_of(one: int, other: int) -> Line:
    return (one, other) if one < other else (other, one)


def half_turn(start: int, end: int) -> float:
    """What the bearing from `start` to `end` adds to its line's."""
    return math.pi if start > end else 0.0


class PlanGeometry:
    """Quantities are nodes of the recorder. Rough positions give only signs and shapes."""

    def __init__(self, recorder: Recorder, coordinates: Floats) -> None:
        self.recorder = recorder
        self.positions: list[complex] = (coordinates[:, 1] + 1j * coordinates[:, 0]).tolist()
        self.neighbours: list[dict[int, None]] = [{} for _ in self.positions]
        self.bearings = Differences()
        self.lengths: dict[Line, int] = {}
        self.control: dict[int, tuple[int, int]] = {}  # east and north, fixed or observed
        self._control_lines: dict[Line, tuple[int, int]] = {}
        self._log_sines: dict[tuple[int, Line], int] = {}

    def add_line(self, one: int, other: int) -> Line:
        line = line_of(one, other)
        if other not in self.neighbours[one]:
            self.neighbours[one][other] = self.neighbours[other][one] = None
            if one in self.control and other in self.control:
                self.lengths[line], bearing = self.control_line(line)
                self.bearings.link(NORTH_LINE, line, bearing)
        return line

    def control_line(self, line: Line) -> tuple[int, int]:
        """Length and bearing, from the coordinates of its ends."""
        if line not in self._control_lines:
            ends = self.control[line[1]], self.control[line[0]]
            steps = [self.recorder.difference(*pair) for pair in zip(*ends, strict=True)]
            self._control_lines[line] = (
                self.recorder.apply(formulas.chord, *steps),
                self.recorder.apply(formulas.bearing, *steps),
            )
        return self._control_lines[line]

    def length(self, one: int, other: int) -> int | None:
        line = line_of(one, other)
        if line not in self.lengths and one in self.control and other in self.control:
            return self.control_line(line)[0]
        return self.lengths.get(line)

    def apexes(self, line: Line) -> list[int]:
        """The third corners of the line's triangles, the latest first."""
        fewer, more = sorted((self.neighbours[line[0]], self.neighbours[line[1]]), key=len)
        return [point for point in reversed(fewer) if point in more]

    def sine(self, at: int, start: int, end: int) -> float:
        """Of the clockwise angle, roughly."""
        here = self.positions[at]
        turn = (self.positions[end] - here) * (self.positions[start] - here).conjugate()
        return turn.imag / abs(turn) if turn else 0.0

    def is_flat(self, one: int, other: int, third: int) -> bool:
        corners = ((one, other, third), (other, third, one), (third, one, other))
        return min(abs(self.sine(*corner)) for corner in corners) < FLAT

    def log_ratio(
        self,
        start: Hashable,
        end: Hashable,
        most_nodes: float,
        without: frozenset[int] | None = None,
    ) -> tuple[list[Term], list[Any]] | None:
        """ln(end / start) by the sine rule along a chain of triangles, and the chain's lines.

        Either may be METRE. `without` is a triangle to go round, or a line not to take as measured.
        """

        def edges(line: Any) -> Iterator[tuple[Any, None]]:
            if line in self.lengths and frozenset(line) != without:
                yield METRE, None
            for apex in self.apexes(line):
                if frozenset((*line, apex)) != without and self.has_shape(line, apex):
                    yield from ((line_of(point, apex), None) for point in line)

        steps = shortest_path(start, end, edges, most_nodes, METRE)
        if steps is None:
            return None
        chain = [start, *(step[1] for step in steps)]
        terms = []
        for one, other in pairwise(chain):
            step = self.step_ratio(one, other)
            if step is None:
                return None
            terms += step
        return terms, chain

    def has_shape(self, line: Line, apex: int) -> bool:
        if (apex, line) in self._log_sines:
            return True
        sides = (line, line_of(line[0], apex), line_of(line[1], apex))
        return len(set(map(self.bearings.component, sides))) == 1 and not self.is_flat(*line, apex)

    def step_ratio(self, one: Any, other: Any) -> list[Term] | None:
        """ln(other / one), for two sides of a triangle or a side and METRE."""
        if METRE in (one, other):
            sign, line = (1, other) if one == METRE else (-1, one)
            return [(sign, self.recorder.apply(formulas.logarithm, self.lengths[line]))]
        (far_of_one,), (far_of_other,) = set(one) - set(other), set(other) - set(one)
        above, below = self._log_sine(far_of_one, other), self._log_sine(far_of_other, one)
        return None if above is None or below is None else [(1, above), (-1, below)]

    def _log_sine(self, corner: int, opposite: Line) -> int | None:
        if (corner, opposite) in self._log_sines:
            return self._log_sines[corner, opposite]
        legs = line_of(corner, opposite[0]), line_of(corner, opposite[1])
        angle = self.bearings.between(*legs, NEARBY)
        if angle is None:
            return None
        node = self.recorder.apply(formulas.log_sine, self.recorder.sum(*angle))
        # An angle taken from the other two may yet be measured itself.
        if len(angle[0]) <= 2:
            self._log_sines[corner, opposite] = node
        return node
