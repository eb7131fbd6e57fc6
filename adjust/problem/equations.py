"""The observation equation of each kind, on whole columns.

The state is one vector: east, north and height of each point, then each direction set's
orientation. A slot is an index into it. An equation gives values and partial derivatives from
the state at its rows' slots.
"""

from collections.abc import Callable, Iterator

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.network import Kind, Observations, Reference
from adjust.network.kinds import SPACE
from adjust.network.observations import BEND_OFFSET, BEND_SLOPES

Outcome = tuple[Floats, list[Floats]]
Equation = Callable[[Observations, list[Floats]], Outcome]


def slots(kind: Kind, rows: Observations, point_count: int) -> list[Ints]:
    """The coordinates that the kind needs, of each of its points in turn; then an orientation."""
    axes = kind.description.needs or (SPACE if rows.is_bent else (rows.axis,))
    own = [3 * point + axis for _, point in rows.points_of(kind) for axis in axes]
    return own + [3 * point_count + rows.direction_set] * (kind is Kind.DIRECTION)


def alike_rows(table: Observations) -> Iterator[tuple[Kind, Ints]]:
    """Groups of rows that have one equation, and as many slots."""
    for kind, rows in table.by_kind.items():
        if kind is Kind.VECTOR and table.bend is not None and len(table.baselines):
            yield kind, table.baselines
            rows = rows[table.reference[rows] != Reference.GEOCENTRIC]
        if len(rows):
            yield kind, rows


def _inverse(values: Floats) -> Floats:
    """A line of no length has no derivative. Zero leaves that to the determinacy check."""
    return np.divide(1.0, values, out=np.zeros_like(values), where=values != 0)


def _bearing(state: list[Floats]) -> Outcome:
    east, north = state[2] - state[0], state[3] - state[1]
    scale = _inverse(east * east + north * north)
    by_east, by_north = north * scale, -east * scale
    return np.arctan2(east, north), [-by_east, -by_north, by_east, by_north]


def _sight(rows: Observations, state: list[Floats]) -> tuple[Floats, Floats, Floats]:
    up = state[5] - state[2] + rows.target_height - rows.instrument_height
    return state[3] - state[0], state[4] - state[1], up


def azimuth(rows: Observations, state: list[Floats]) -> Outcome:
    return _bearing(state)


def direction(rows: Observations, state: list[Floats]) -> Outcome:
    """The bearing less the set's orientation."""
    bearing, partials = _bearing(state)
    return bearing - state[4], [*partials, np.full(len(bearing), -1.0)]


def angle(rows: Observations, state: list[Floats]) -> Outcome:
    """The bearing of the foresight less that of the backsight."""
    back, by_back = _bearing(state[:4])
    fore, by_fore = _bearing(state[:2] + state[4:])
    at_station = [by_fore[0] - by_back[0], by_fore[1] - by_back[1]]
    return fore - back, [*at_station, *by_back[:2], *by_fore[2:]]


def distance(rows: Observations, state: list[Floats]) -> Outcome:
    east, north = state[2] - state[0], state[3] - state[1]
    length = np.sqrt(east * east + north * north)
    scale = _inverse(length)
    by_east, by_north = east * scale, north * scale
    return length, [-by_east, -by_north, by_east, by_north]


def slope_distance(rows: Observations, state: list[Floats]) -> Outcome:
    """From the instrument to the target, each at its height above its point."""
    sight = _sight(rows, state)
    length = np.sqrt(sight[0] ** 2 + sight[1] ** 2 + sight[2] ** 2)
    scale = _inverse(length)
    by_end = [part * scale for part in sight]
    return length, [*(-part for part in by_end), *by_end]


def zenith_angle(rows: Observations, state: list[Floats]) -> Outcome:
    east, north, up = _sight(rows, state)
    level = np.sqrt(east * east + north * north)
    scale = _inverse(level * level + up * up)
    sideways = up * scale * _inverse(level)
    by_end = [east * sideways, north * sideways, -level * scale]
    return np.arctan2(level, up), [*(-part for part in by_end), *by_end]


def difference(rows: Observations, state: list[Floats]) -> Outcome:
    if rows.bend is not None and rows.is_bent:
        along = np.eye(3)[rows.axis]
        slopes = (np.hstack([-along, along]) + rows.bend[:, BEND_SLOPES]).T
        return (slopes * state).sum(axis=0) + rows.bend[:, BEND_OFFSET], list(slopes)
    ones = np.ones(len(rows))
    return state[1] - state[0], [-ones, ones]


def coordinate(rows: Observations, state: list[Floats]) -> Outcome:
    return state[0], [np.ones(len(rows))]


EQUATIONS: dict[Kind, Equation] = {
    Kind.DIRECTION: direction,
    Kind.ANGLE: angle,
    Kind.AZIMUTH: azimuth,
    Kind.DISTANCE: distance,
    Kind.HEIGHT_DIFFERENCE: difference,
    Kind.SLOPE_DISTANCE: slope_distance,
    Kind.ZENITH_ANGLE: zenith_angle,
    Kind.VECTOR: difference,
    Kind.COORDINATE: coordinate,
}
