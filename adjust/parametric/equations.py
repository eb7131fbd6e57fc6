"""The observation equation of each kind, on whole columns.

The state is one vector: east, north and height of each point, then each direction set's
orientation. A slot is an index into it. An equation names the slots that its rows depend on,
and gives values and partial derivatives from the state at those slots.
"""

from typing import Protocol

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.network import EAST, HEIGHT, NORTH, Kind, Observations


class Equation(Protocol):
    def slots(self, rows: Observations, point_count: int) -> list[Ints]: ...

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]: ...


def _plan(*points: Ints) -> list[Ints]:
    return [3 * point + axis for point in points for axis in (EAST, NORTH)]


def _space(*points: Ints) -> list[Ints]:
    return [3 * point + axis for point in points for axis in (EAST, NORTH, HEIGHT)]


def _inverse(values: Floats) -> Floats:
    """A line of no length has no derivative. Zero leaves that to the determinacy check."""
    return np.divide(1.0, values, out=np.zeros_like(values), where=values != 0)


def _bearing(state: list[Floats]) -> tuple[Floats, list[Floats]]:
    east, north = state[2] - state[0], state[3] - state[1]
    scale = _inverse(east * east + north * north)
    by_east, by_north = north * scale, -east * scale
    return np.arctan2(east, north), [-by_east, -by_north, by_east, by_north]


def _sight(rows: Observations, state: list[Floats]) -> tuple[Floats, Floats, Floats]:
    up = state[5] - state[2] + rows.target_height - rows.instrument_height
    return state[3] - state[0], state[4] - state[1], up


class Azimuth:
    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return _plan(rows.start, rows.end)

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        return _bearing(state)


class Direction:
    """The bearing less the set's orientation."""

    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return [*_plan(rows.start, rows.end), 3 * point_count + rows.direction_set]

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        bearing, partials = _bearing(state)
        return bearing - state[4], [*partials, np.full(len(bearing), -1.0)]


class Angle:
    """The bearing of the foresight less that of the backsight."""

    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return _plan(rows.at, rows.start, rows.end)

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        back, by_back = _bearing(state[:4])
        fore, by_fore = _bearing(state[:2] + state[4:])
        at_station = [by_fore[0] - by_back[0], by_fore[1] - by_back[1]]
        return fore - back, [*at_station, *by_back[:2], *by_fore[2:]]


class Distance:
    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return _plan(rows.start, rows.end)

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        east, north = state[2] - state[0], state[3] - state[1]
        length = np.sqrt(east * east + north * north)
        scale = _inverse(length)
        by_east, by_north = east * scale, north * scale
        return length, [-by_east, -by_north, by_east, by_north]


class SlopeDistance:
    """From the instrument to the target, each at its height above its point."""

    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return _space(rows.start, rows.end)

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        sight = _sight(rows, state)
        length = np.sqrt(sight[0] ** 2 + sight[1] ** 2 + sight[2] ** 2)
        scale = _inverse(length)
        by_end = [part * scale for part in sight]
        return length, [*(-part for part in by_end), *by_end]


class ZenithAngle:
    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return _space(rows.start, rows.end)

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        east, north, up = _sight(rows, state)
        level = np.sqrt(east * east + north * north)
        scale = _inverse(level * level + up * up)
        sideways = up * scale * _inverse(level)
        by_end = [east * sideways, north * sideways, -level * scale]
        return np.arctan2(level, up), [*(-part for part in by_end), *by_end]


class VectorComponent:
    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return [3 * rows.start + rows.axis, 3 * rows.end + rows.axis]

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        ones = np.ones(len(rows))
        return state[1] - state[0], [-ones, ones]


class HeightDifference(VectorComponent):
    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return [3 * rows.start + HEIGHT, 3 * rows.end + HEIGHT]


class Coordinate:
    def slots(self, rows: Observations, point_count: int) -> list[Ints]:
        return [3 * rows.at + rows.axis]

    def evaluate(self, rows: Observations, state: list[Floats]) -> tuple[Floats, list[Floats]]:
        return state[0], [np.ones(len(rows))]


EQUATIONS: dict[Kind, Equation] = {
    Kind.DIRECTION: Direction(),
    Kind.ANGLE: Angle(),
    Kind.AZIMUTH: Azimuth(),
    Kind.DISTANCE: Distance(),
    Kind.HEIGHT_DIFFERENCE: HeightDifference(),
    Kind.SLOPE_DISTANCE: SlopeDistance(),
    Kind.ZENITH_ANGLE: ZenithAngle(),
    Kind.VECTOR: VectorComponent(),
    Kind.COORDINATE: Coordinate(),
}
LINEAR_KINDS = (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR, Kind.COORDINATE)
