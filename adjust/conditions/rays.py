"""Rays to or from fixed points: a resection's surplus ray, and three rays that must meet."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from adjust.arrays import Bools, Floats, Ints, pair_keys, turns
from adjust.conditions.array_figures import ArrayFigures
from adjust.conditions.figure_kinds import FigureKind, Unit
from adjust.network import Kind, Network
from adjust.network.units import wrap_signed

MOST_TRIED = 7  # rays, among which the best base is sought
FIRM = 0.1  # the sine of the least angle at which the base's loci may cut


def _cross(one: np.ndarray, other: np.ndarray) -> Floats:
    return (np.conj(one) * other).imag


def _resection(arguments: Floats) -> Floats:
    """The fourth direction, less what the first three make it."""
    direction, north, east = arguments.reshape(3, 4, -1)
    marks = north + 1j * east
    # Inverted about the station, the two circles through the first mark are straight lines.
    sides = (marks[1:3] - marks[0]) * np.exp(-1j * (direction[1:3] - direction[0]))
    sines = np.sin(direction[1:3] - direction[0])
    inverse = (sines[0] * np.conj(sides[1]) - sines[1] * np.conj(sides[0])) / _cross(
        sides[1], sides[0]
    )
    gaps = wrap_signed(
        direction[1:] - direction[0] - np.angle(1 + (marks[1:] - marks[0]) * inverse)
    )
    # The circles do not know which way a ray points.
    return gaps[2] + 2 * np.pi * (np.abs(gaps[:2]) > 1).any(axis=0)


def _intersection(arguments: Floats) -> Floats:
    """How far the third ray passes the point where the first two cut, or any ray points away."""
    direction, backsight, bearing, north, east = arguments.reshape(5, 3, -1)
    rays, stations = np.exp(1j * (direction - backsight + bearing)), north + 1j * east
    point = stations[0] + rays[0] * _cross(stations[1] - stations[0], rays[1]) / _cross(
        rays[0], rays[1]
    )
    behind = np.maximum(-(np.conj(rays) * (point - stations)).real, 0).sum(axis=0)
    return _cross(point - stations[2], rays[2]) + behind


def ray_figures(network: Network, coordinates: Floats, free: Bools) -> list[ArrayFigures]:
    """`free` marks the rows that no other figure of arrays holds."""
    table, count = network.observations, len(network.points)
    places, fixed = (
        coordinates[:, 1] + 1j * coordinates[:, 0],
        network.points.fixed[:, 0] & network.points.fixed[:, 1],
    )
    rows = table.rows_of(Kind.DIRECTION)
    is_station = np.isin(np.arange(count), table.station[table.rows_of(Kind.DIRECTION, Kind.ANGLE)])
    is_sighted = np.isin(np.arange(count), table.end[rows])
    rows = rows[
        free[rows] & (turns(pair_keys(table.direction_set[rows], table.end[rows], count)) == 0)
    ]
    start, end, found = table.start, table.end, []

    def inverted(own: Ints) -> np.ndarray:
        return 1 / np.conj(places[end[own]] - places[start[own]])

    def on_no_circle(own: Ints) -> float:
        one, other = inverted(own[1:]) - inverted(own[0:1])
        return float(abs(_cross(one, other)) / np.abs(inverted(own)).max() ** 2)

    outward = rows[~is_sighted[start[rows]] & ~fixed[start[rows]] & fixed[end[rows]]]
    if len(own := np.array(list(_surplus(outward, table.direction_set, 3, on_no_circle)), int).T):
        marks = places[end[own]] - places[end[own[0]]]
        arguments = (
            np.vstack([own, -np.ones((8, own.shape[1]), int)]),
            np.vstack([0 * own, marks.real, marks.imag]),
        )
        points = np.vstack([start[own[0]], end[own]]).T
        found.append(
            ArrayFigures(
                FigureKind.RESECTION,
                Unit.RADIAN,
                _resection,
                *arguments,
                (True,) * 12,
                own[3],
                points,
            )
        )
    backsight = np.full(table.direction_set.max(initial=0) + 1, -1)
    between = rows[fixed[start[rows]] & fixed[end[rows]]]
    backsight[table.direction_set[between[::-1]]] = between[::-1]
    inward = rows[
        (backsight[table.direction_set[rows]] >= 0) & ~fixed[end[rows]] & ~is_station[end[rows]]
    ]

    def cut(own: Ints) -> float:
        return float(abs(np.sin(np.angle(np.divide(*inverted(own))))))

    if len(own := np.array(list(_surplus(inward, end, 2, cut)), int).T):
        back, stations = (
            backsight[table.direction_set[own]],
            places[start[own]] - places[start[own[0]]],
        )
        constants = np.vstack(
            [0 * own, 0 * own, np.angle(inverted(back)), stations.real, stations.imag]
        )
        arguments = np.vstack([own, back, -np.ones((9, own.shape[1]), int)]), constants
        points = np.vstack([end[own[0]], start[own]]).T
        found.append(
            ArrayFigures(
                FigureKind.THREE_RAYS,
                Unit.METRE,
                _intersection,
                *arguments,
                (True,) * 15,
                own[2],
                points,
            )
        )
    return found


def _surplus(
    rows: Ints, owner: Ints, needed: int, firmness: Callable[[Ints], float]
) -> Iterator[list[int]]:
    """For each owner, its firmest few rows, with each further one in turn."""
    rows = rows[np.argsort(owner[rows], kind="stable")]
    rows = rows[np.bincount(owner[rows], minlength=1)[owner[rows]] > needed]
    for own in np.split(rows, np.flatnonzero(np.diff(owner[rows])) + 1) if len(rows) else ():
        base = max(map(np.array, combinations(own[:MOST_TRIED], needed)), key=firmness)
        if firmness(base) > FIRM:
            yield from ([*base, row] for row in np.setdiff1d(own, base))
