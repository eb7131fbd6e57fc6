"""Traverses, and how they close as a surveyor computes them by hand."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, combined, distinct, line_keys, look_up, pair_keys
from adjust.network import Kind, Network
from adjust.network.potentials import potentials

MOST_TRIED = 3000  # closing legs; in a larger mesh, only those at a plain traverse station


@dataclass(frozen=True)
class Traverse:
    """Misclosures are computed less known. None where no two bearings are known."""

    points: tuple[int, ...]  # a loop ends where it began
    length: float
    angles: int
    angular: float | None
    linear: float  # with the raw angles
    linear_balanced: float  # with the angular misclosure spread evenly

    @property
    def ratio(self) -> float:
        return self.length / self.linear if self.linear else math.inf

    @property
    def ratio_balanced(self) -> float:
        return self.length / self.linear_balanced if self.linear_balanced else math.inf


def traverses(network: Network) -> list[Traverse]:
    """Of a reduced network. Each leg that closes a way from the control makes one."""
    table, points = network.observations, network.points
    if not table.is_of(Kind.DIRECTION, Kind.ANGLE).any():
        return []
    places = np.where(
        points.fixed[:, 0] & points.fixed[:, 1],
        points.coordinates[:, 1] + 1j * points.coordinates[:, 0],
        np.nan,
    )
    rows = table.rows_of(Kind.COORDINATE)
    east, north = (
        look_up(table.at[own], table.value[own], np.arange(len(points)), np.nan)
        for own in (rows[table.axis[rows] == 0], rows[table.axis[rows] == 1])
    )
    places = np.where(np.isnan(places), north + 1j * east, places)
    one, other, lengths = _legs(network, np.isfinite(places))
    plain, ends = (
        np.bincount(np.append(one, other), minlength=len(points)) == 2,
        np.isfinite(places),
    )
    if not (plain & ~ends).any():
        return []
    angles, length_of = (
        _Angles(network),
        sparse.csr_array((lengths, (one, other)), (len(points),) * 2),
    )
    # A traverse runs on through control that gives it no bearing.
    for point in np.flatnonzero(plain & ends).tolist():
        back, fore = np.append(other[one == point], one[other == point]).tolist()
        ends[point] = angles.between(point, back, fore) is None or bool(
            _orientation(point, fore, angles, places)
        )
    found, plain = [], plain & ~ends
    for path in _paths(length_of, ends, plain):
        if 2 * plain[path[1:-1]].sum() >= len(path) - 2 > 0:
            ahead, back = (angles.first_row(path[step]) for step in (1, -2))
            path = path if ahead <= back else path[::-1]
            legs = [float(length_of[min(leg), max(leg)]) for leg in pairwise(path)]
            found += [(min(ahead, back), one) for one in _closed(path, legs, angles, places)]
    return [traverse for _, traverse in sorted(found, key=lambda pair: pair[0])]


def _legs(network: Network, known: Bools) -> tuple[Ints, Ints, Floats]:
    """The mean level length of each line whose ends are control, or measure an angle along it."""
    table, count = network.observations, len(network.points)
    level, sloping, zeniths = map(
        table.rows_of, (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)
    )
    both = np.append(zeniths, sloping)
    lifts = (table.instrument_height - table.target_height)[both]
    keys, wanted = np.split(
        combined(pair_keys(table.start[both], table.end[both], count), lifts), [len(zeniths)]
    )
    sines = np.bincount(keys, np.sin(table.value[zeniths]), len(both)) / np.maximum(
        np.bincount(keys, minlength=len(both)), 1
    )
    sines = np.where(np.isin(wanted, keys), sines[wanted], np.nan)
    rows = np.append(level, sloping)
    lengths, start, end = (
        table.value[rows] * np.append(np.ones(len(level)), sines),
        table.start[rows],
        table.end[rows],
    )
    row, station, target = network.sights
    turning = table.is_of(Kind.DIRECTION, Kind.ANGLE)[row]
    rays = pair_keys(station[turning], target[turning], count)
    kept = np.isfinite(lengths) & ~(known[start] & known[end]) & ~table.is_held[rows]
    rays = np.append(distinct(rays), -1)
    for at, to in ((start, end), (end, start)):
        keys = pair_keys(at, to, count)
        kept &= known[at] | (rays[np.searchsorted(rays[:-1], keys)] == keys)
    lines, line = np.unique(line_keys(start[kept], end[kept], count), return_inverse=True)
    one, other = (part.astype(np.int32) for part in np.divmod(lines, count))
    return one, other, np.bincount(line, lengths[kept]) / np.bincount(line)


def _paths(lengths: sparse.csr_array, known: Bools, plain: Bools) -> Iterator[list[int]]:
    """The shortest ways back from both ends of each leg that is on none of them."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    part = connected_components(lengths, directed=False)[1]
    roots = np.unique(part, return_index=True)[1]
    roots = np.append(np.flatnonzero(known), roots[~np.isin(part[roots], part[known])])
    before = dijkstra(lengths, False, roots, True, min_only=True)[1]
    one, other = lengths.nonzero()
    closing = (before[one] != other) & (before[other] != one)
    if closing.sum() > MOST_TRIED:
        closing &= plain[one] | plain[other]
    for ends in zip(one[closing].tolist(), other[closing].tolist(), strict=True):
        ways = [[end] for end in ends]
        for way in ways:
            while before[way[-1]] >= 0:
                way.append(int(before[way[-1]]))
        while min(map(len, ways)) > 1 and ways[0][-2] == ways[1][-2]:
            ways = [way[:-1] for way in ways]
        yield ways[0][::-1] + ways[1]


class _Angles:
    def __init__(self, network: Network) -> None:
        self.table = table = network.observations
        rows = table.rows_of(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
        self._rows = rows[np.argsort(table.station[rows], kind="stable")]
        self._starts = np.searchsorted(
            table.station[self._rows], np.arange(len(network.points) + 1)
        )

    def _at(self, station: int) -> Ints:
        return self._rows[self._starts[station] : self._starts[station + 1]]

    def first_row(self, station: int) -> int:
        return int(self._at(station).min(initial=len(self.table)))

    def targets(self, station: int) -> list[int]:
        rows = self._at(station)
        return [
            point
            for point in dict.fromkeys(
                [*self.table.start[rows].tolist(), *self.table.end[rows].tolist()]
            )
            if point != station
        ]

    def azimuth(self, start: int, end: int) -> float | None:
        table = self.table
        for one, other, turn in ((start, end, 0.0), (end, start, math.pi)):
            rows = self._at(one)
            if len(own := rows[(table.kind[rows] == Kind.AZIMUTH) & (table.end[rows] == other)]):
                return _mean(table.value[own]) + turn
        return None

    def between(self, at: int, back: int, fore: int) -> float | None:
        """The mean of all that measure it directly; or else a sum of angles."""
        table, rows = self.table, self._at(at)
        angles, directions = (
            rows[table.kind[rows] == Kind.ANGLE],
            rows[table.kind[rows] == Kind.DIRECTION],
        )
        values = [
            sign * value
            for sign, ends in ((1, (back, fore)), (-1, (fore, back)))
            for value in table.value[
                angles[(table.start[angles] == ends[0]) & (table.end[angles] == ends[1])]
            ]
        ]
        behind, ahead = (directions[table.end[directions] == end] for end in (back, fore))
        same = table.direction_set[ahead, None] == table.direction_set[behind]
        values += (table.value[ahead, None] - table.value[behind])[same].tolist()
        return _mean(np.array(values)) if values else self._summed(angles, directions, back, fore)

    def _summed(self, angles: Ints, directions: Ints, back: int, fore: int) -> float | None:
        table, count = self.table, len(self._starts)
        start = np.concatenate(
            [[back, fore], table.start[angles], count + table.direction_set[directions]]
        )
        rows = np.append(angles, directions)
        nodes = combined(np.append(start, table.end[rows]))
        bearing, part = potentials(
            nodes.max() + 1, nodes[2 : len(start)], nodes[len(start) :], table.value[rows]
        )
        return float(bearing[1] - bearing[0]) if len(rows) and part[0] == part[1] else None


def _mean(angles: Floats) -> float:
    return float(np.angle(np.exp(1j * angles).sum()))


def _orientation(
    at: int, towards: int, angles: _Angles, places: np.ndarray
) -> tuple[float, int] | None:
    """The bearing of an end leg, and how many angles that took. The longest backsight is best."""
    if (azimuth := angles.azimuth(at, towards)) is not None:
        return azimuth, 0
    for back in sorted(
        angles.targets(at), key=lambda point: -np.nan_to_num(abs(places[point] - places[at]))
    ):
        line = places[back] - places[at]
        bearing = cmath.phase(line) if cmath.isfinite(line) else angles.azimuth(at, back)
        if bearing is not None and (angle := angles.between(at, back, towards)) is not None:
            return bearing + angle, 1
    return None


def _closed(
    path: list[int], legs: list[float], angles: _Angles, places: np.ndarray
) -> Iterator[Traverse]:
    turns = [
        angles.between(at, back, fore)
        for back, at, fore in zip(path, path[1:], path[2:], strict=False)
    ]
    if None in turns:
        return
    bearings = np.cumsum([0.0, *(turn - math.pi for turn in turns if turn is not None)])
    first, last = (
        _orientation(path[0], path[1], angles, places),
        _orientation(path[-1], path[-2], angles, places),
    )
    is_loop = path[0] == path[-1]
    if len(turns) == 1 and not (first or last):
        return  # a free station
    if is_loop and (closing := angles.between(path[0], path[-2], path[1])) is not None:
        first, last = (0.0, 0), (-closing, 1)
    chord, count, angular = 0 if is_loop else places[path[-1]] - places[path[0]], len(turns), None
    spread: Floats = np.zeros(len(legs))
    if first and last:
        count += first[1] + last[1]
        angular = math.remainder(first[0] + bearings[-1] - last[0] - math.pi, math.tau)
        spread = angular / count * (first[1] + np.arange(len(legs)))

    def misclosure(bearings: Floats) -> float:
        reach = legs @ np.exp(1j * bearings)
        if not (first or last):
            return float(abs(abs(reach) - abs(chord)))
        zero = first[0] if first else last[0] + math.pi - bearings[-1] if last else 0.0
        return float(abs(reach * np.exp(1j * zero) - chord))

    yield Traverse(
        tuple(path), sum(legs), count, angular, misclosure(bearings), misclosure(bearings - spread)
    )
