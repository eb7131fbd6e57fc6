"""The network seen from above: bundles of sights and horizontal lengths, listed by point."""

import math
from functools import cached_property
from typing import Any, cast

import numpy as np

from adjust.arrays import Floats, Ints, line_keys, offsets, pair_keys
from adjust.network import EAST, NORTH, Kind, Network
from adjust.network.kinds import LENGTHS, RAYS
from adjust.network.potentials import medians, potentials
from adjust.problem.start.heights import level_lengths

TRUE_NORTH = 0  # the bundle of azimuths; it alone spans several stations


class _ByPoint:
    """Rows of columns for each point, made into Python lists only where they are asked for."""

    def __init__(self, count: int, point: Ints, *columns: np.ndarray) -> None:
        order = np.argsort(point, kind="stable")
        self._bounds = offsets(np.bincount(point, minlength=count)).tolist()
        self._rows = np.rec.fromarrays([column[order] for column in columns]).view(np.ndarray)

    def __getitem__(self, point: int) -> list[Any]:
        return self._rows[self._bounds[point] : self._bounds[point + 1]].tolist()


class PlanView:
    """Sights that share an orientation form a bundle: sets and angles joined by common targets.

    Positions are complex, north + i·east, so that an argument is an azimuth. A sight's `turn`
    is the unit number that its bundle's orientation is multiplied by to point at the target.
    """

    def __init__(self, network: Network, coordinates: Floats) -> None:
        self.count = count = len(network.points)
        vectors = _vectors(network)
        self.station, self.target, self.bundle, self.angle = _bundles(network, vectors)
        table = network.observations
        rows = table.rows_of(Kind.DISTANCE)
        measured = table.start[rows], table.end[rows], table.value[rows]
        from_vectors = vectors[0], vectors[1], np.abs(vectors[2])
        parts = zip(measured, level_lengths(network, coordinates), from_vectors, strict=True)
        start, end, length = cast(Any, map(np.concatenate, parts))
        keys, self.length = medians(line_keys(start, end, count), length)
        self.near, self.far = np.divmod(keys, count)

        turn = np.exp(1j * self.angle)
        self.sights_from = _ByPoint(count, self.station, self.target, self.bundle, turn)
        self.sights_to = _ByPoint(count, self.target, self.station, self.bundle, turn)
        ends = np.append(self.near, self.far), np.append(self.far, self.near)
        self.lengths_at = _ByPoint(count, *ends, np.tile(self.length, 2))
        one = np.concatenate([self.station, self.target, ends[0]])
        other = np.concatenate([self.target, self.station, ends[1]])
        one, other = np.divmod(np.unique(pair_keys(one, other, count)), count)
        self.degree = np.bincount(one, minlength=count)
        self._neighbours, self._bounds = other.tolist(), offsets(self.degree).tolist()
        self._network = network

    def neighbours(self, point: int) -> list[int]:
        return self._neighbours[self._bounds[point] : self._bounds[point + 1]]

    @cached_property
    def noise(self) -> float:
        """A generous standard deviation of a sight, in radians or as a share of its length."""
        table = self._network.observations
        angles = table.sigma[table.rows_of(*RAYS)]
        rows = table.rows_of(*LENGTHS)
        shares = table.sigma[rows] / table.value[rows] + table.proportional[rows]
        return max(
            [1e-6, *(float(np.quantile(part, 0.9)) for part in (angles, shares) if len(part))]
        )


def _vectors(network: Network) -> tuple[Ints, Ints, np.ndarray]:
    table = network.observations
    rows = table.rows_of(Kind.VECTOR)
    count = len(network.points)
    (keys, north), (other_keys, east) = (
        medians(pair_keys(table.start[part], table.end[part], count), table.value[part])
        for part in (rows[table.axis[rows] == axis] for axis in (NORTH, EAST))
    )
    keys, in_north, in_east = np.intersect1d(keys, other_keys, return_indices=True)
    return keys // count, keys % count, north[in_north] + 1j * east[in_east]


def _bundles(
    network: Network, vectors: tuple[Ints, Ints, np.ndarray]
) -> tuple[Ints, Ints, Ints, Floats]:
    """Station, target, bundle and angle within the bundle, of each directed line."""
    table, count = network.observations, len(network.points)
    directions, angles, azimuths = map(table.rows_of, (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH))
    start = np.append(table.start[azimuths], vectors[0])
    end = np.append(table.end[azimuths], vectors[1])
    bearing = np.append(table.value[azimuths], np.angle(vectors[2]))
    keys = [
        pair_keys(table.start[directions], table.end[directions], count),
        pair_keys(start, end, count),
        pair_keys(end, start, count),
        pair_keys(table.at[angles], table.end[angles], count),
        pair_keys(table.at[angles], table.start[angles], count),
    ]
    lines, line = np.unique(np.concatenate(keys), return_inverse=True)
    # The nodes are north, the zero of each set, and the lines.
    first_line = int(table.direction_set.max(initial=-1)) + 2
    sighted, backsights = np.split(first_line + line, [len(line) - len(angles)])
    zeros = [table.direction_set[directions] + 1, np.full(2 * len(start), TRUE_NORTH), backsights]
    turns = [table.value[directions], bearing, bearing + math.pi, table.value[angles]]
    angle, bundle = potentials(
        first_line + len(lines), np.concatenate(zeros), sighted, np.concatenate(turns)
    )
    return lines // count, lines % count, bundle[first_line:], angle[first_line:]
