"""Take in observations one at a time, and propose the named figures that each one closes."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from adjust.arrays import Floats
from adjust.conditions import closures, formulas, traverses
from adjust.conditions.expressions import Recorder
from adjust.conditions.figure_kinds import Figure, FigureKind, Unit
from adjust.conditions.paths import Differences
from adjust.conditions.plan_geometry import (
    NEARBY,
    NORTH_LINE,
    Line,
    PlanGeometry,
    half_turn,
    line_of,
)
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network
from adjust.network.kinds import IN_SPACE

# Figures through one observation, smallest first, from a search of at most so many nodes.
Proposals = Callable[[float], Iterator[Figure]]

ORIGIN = "origin"  # what coordinates are differences from


def _nothing(most_nodes: float) -> Iterator[Figure]:
    return iter(())


def _either(*proposals: Proposals) -> Proposals:
    return lambda most_nodes: (figure for one in proposals for figure in one(most_nodes))


class NamedFigures:
    def __init__(self, network: Network, recorder: Recorder, coordinates: Floats) -> None:
        self.recorder, self.geometry = recorder, PlanGeometry(recorder, coordinates)
        table = network.observations
        self._kind, self._at, self._start, self._end, self._set, self._axis = (
            column.tolist()
            for column in (
                table.kind,
                table.at,
                table.start,
                table.end,
                table.direction_set,
                table.axis,
            )
        )
        lift = (table.instrument_height - table.target_height) * np.sign(table.end - table.start)
        self._lift = lift.round(9).tolist()
        self._stations: list[int | None] = [
            {Kind.ANGLE: at, Kind.DIRECTION: start}.get(kind)
            for kind, at, start in zip(self._kind, self._at, self._start, strict=True)
        ]
        # Bent baselines close only among themselves, so they have three axes of their own.
        self._axes = [Differences() for _ in range(6)]
        for row in () if table.bend is None else table.baselines.tolist():
            self._axis[row] += 3
        self._coordinates: dict[tuple[int, int], int] = {}
        self._slope_sights: dict[tuple[Line, float], dict[Kind, int]] = {}
        for point, axis in np.argwhere(network.points.fixed).tolist():
            self._coordinate(point, axis, recorder.constant(float(coordinates[point, axis])))
            if table.bend is not None and network.points.fixed[point].all():
                self._axes[3 + axis].link(ORIGIN, point, self._coordinates[point, axis])

    def add(self, row: int) -> Proposals:
        kind, start, end = self._kind[row], self._start[row], self._end[row]
        if kind == Kind.COORDINATE:
            return self._coordinate(self._at[row], self._axis[row], row)
        if kind == Kind.HEIGHT_DIFFERENCE:
            return self._difference(HEIGHT, start, end, row)
        if kind == Kind.VECTOR:
            return self._difference(self._axis[row], start, end, row)
        if kind == Kind.DISTANCE:
            return self._length(self.geometry.add_line(start, end), row)
        if kind in IN_SPACE:
            return self._slope(row)
        return self._sight(row)

    def are_pair(self, row: int, following: int) -> bool:
        """Whether these are the first slope distance and zenith angle of one sight."""
        kinds = self._kind[row], self._kind[following]
        return (
            kinds == (Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)
            and self._sight_key(row) == self._sight_key(following)
            and self._sight_key(row) not in self._slope_sights
        )

    def add_pair(self, slope: int, zenith: int) -> tuple[Proposals, Proposals]:
        """Figures for the level length and for the rise, which say just what the two rows say."""
        sight = {Kind.SLOPE_DISTANCE: slope, Kind.ZENITH_ANGLE: self._upward(zenith)}
        self._slope_sights[self._sight_key(slope)] = sight
        return self._resolve(*self._sight_key(slope))

    def _sight(self, row: int) -> Proposals:
        geometry, kind, start, end = (
            self.geometry,
            self._kind[row],
            self._start[row],
            self._end[row],
        )
        if kind == Kind.ANGLE:
            at = self._at[row]
            lines = [geometry.add_line(at, end), geometry.add_line(at, start)]
            zero, constant = lines[1], half_turn(at, start) - half_turn(at, end)
        else:
            lines = [geometry.add_line(start, end)]
            zero = NORTH_LINE if kind == Kind.AZIMUTH else self._set[row]  # type: ignore[assignment]
            constant = -half_turn(start, end)
        closes = geometry.bearings.link(zero, lines[0], row, constant)
        link = zero, lines[0], constant

        def proposals(most_nodes: float) -> Iterator[Figure]:
            if closes:
                yield from closures.angle_closure(geometry, row, link, self._stations, NEARBY)
            for line in lines:
                yield from traverses.mixed_triangles(geometry, line, False, NEARBY)
            if closes:
                yield from closures.angle_closure(geometry, row, link, self._stations, most_nodes)
            for line in lines:
                yield from closures.side_conditions(geometry, line, most_nodes)
            for line in lines:
                yield from traverses.traverses(geometry, line, False, most_nodes)

        return proposals

    def _length(self, line: Line, length: int) -> Proposals:
        geometry, recorder = self.geometry, self.recorder
        earlier, geometry.lengths[line] = geometry.lengths.get(line), length

        def proposals(most_nodes: float) -> Iterator[Figure]:
            if earlier is not None:
                if max(length, earlier) < recorder.row_count:
                    kind = FigureKind.REPEAT
                elif (
                    geometry.control.keys() >= set(line)
                    and earlier == geometry.control_line(line)[0]
                ):
                    kind = FigureKind.BASE
                else:
                    kind = FigureKind.SLOPE_TRIANGLE
                yield Figure(kind, Unit.METRE, recorder.difference(length, earlier), line)
            yield from traverses.mixed_triangles(geometry, line, True, NEARBY)
            yield from closures.ansermet_closures(geometry, line, most_nodes)
            yield from closures.base_condition(geometry, line, most_nodes)
            yield from traverses.traverses(geometry, line, True, most_nodes)

        return proposals

    def _sight_key(self, row: int) -> tuple[Line, float]:
        return line_of(self._start[row], self._end[row]), self._lift[row]

    def _upward(self, zenith: int) -> int:
        """The zenith angle as seen from the line's first point."""
        forward = self._start[zenith] < self._end[zenith]
        return zenith if forward else self.recorder.sum([(-1, zenith)], math.pi)

    def _slope(self, row: int) -> Proposals:
        kind, (line, lift) = Kind(self._kind[row]), self._sight_key(row)
        sight = self._slope_sights.setdefault((line, lift), {})
        earlier = sight.get(kind)
        sight[kind] = node = self._upward(row) if kind.angular else row
        if earlier is not None:
            unit = Unit.RADIAN if kind.angular else Unit.METRE
            repeat = Figure(FigureKind.REPEAT, unit, self.recorder.difference(node, earlier), line)
            return lambda _: iter([repeat])
        if len(sight) == 2:
            level, rise = self._resolve(line, lift)
            return _either(rise, level) if kind.angular else _either(level, rise)
        length = self.geometry.length(*line)
        if not kind.angular or length is None:
            return _nothing
        up = self.recorder.sum([(1, self.recorder.apply(formulas.rise, length, node))], lift)
        return self._difference(HEIGHT, *line, up)

    def _resolve(self, line: Line, lift: float) -> tuple[Proposals, Proposals]:
        sight = self._slope_sights[line, lift]
        nodes = sight[Kind.SLOPE_DISTANCE], sight[Kind.ZENITH_ANGLE]
        up = self.recorder.sum([(1, self.recorder.apply(formulas.along, *nodes))], lift)
        level = self._length(
            self.geometry.add_line(*line), self.recorder.apply(formulas.across, *nodes)
        )
        return level, self._difference(HEIGHT, *line, up)

    def _coordinate(self, point: int, axis: int, node: int) -> Proposals:
        known = self._coordinates
        known[point, axis] = node
        if (point, EAST) in known and (point, NORTH) in known:
            self.geometry.control[point] = known[point, EAST], known[point, NORTH]
        return self._difference(axis, ORIGIN, point, node)

    def _difference(self, axis: int, start: int | str, end: int, node: int) -> Proposals:
        links, recorder = self._axes[axis], self.recorder
        if not links.link(start, end, node):
            return _nothing

        def proposals(most_nodes: float) -> Iterator[Figure]:
            path = links.between(end, start, without=node)
            if path is None:
                return
            closure = recorder.sum([(1, node), *path[0]])
            rows = list(recorder.gradient(closure))
            kinds = {self._kind[row] for row in rows}
            if Kind.ZENITH_ANGLE in kinds:
                kind = FigureKind.HEIGHT_LOOP
            elif len(path[0]) == 1 and len(rows) == 2 and len(kinds) == 1:
                kind = FigureKind.REPEAT
            elif axis == HEIGHT and Kind.VECTOR not in kinds:
                kind = FigureKind.LEVEL_LOOP
            else:
                kind = FigureKind.VECTOR_LOOP
            yield Figure(kind, Unit.METRE, closure)

        return proposals
