"""A geoid model on grids of latitude and longitude, interpolated bilinearly."""

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.geodesy.ellipsoid import Ellipsoid

_EDGE = 1e-9  # of a cell: rounding must not put a point on the border outside


@dataclass(frozen=True, eq=False)
class Grid:
    """In radians. Rows run from the south, and columns from the west. A void is NaN."""

    west: float
    south: float
    east_step: float
    north_step: float
    nodes: Floats  # (rows, columns, layers): the height, and perhaps ξ and η

    @property
    def _wraps(self) -> bool:
        return self.nodes.shape[1] * self.east_step > math.tau - self.east_step / 2

    def _cells(self, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
        east = (longitude - self.west + _EDGE * self.east_step) % math.tau
        return (latitude - self.south) / self.north_step, east / self.east_step - _EDGE

    def covers(self, longitude: Floats, latitude: Floats) -> Bools:
        (row, column), (rows, columns) = self._cells(longitude, latitude), self.nodes.shape[:2]
        within = (row > -_EDGE) & (row < rows - 1 + _EDGE)
        return within & (self._wraps | (column < columns - 1 + _EDGE))

    def at(self, longitude: Floats, latitude: Floats, ellipsoid: Ellipsoid) -> Floats:
        """N, ξ and η, shape (3, n). Without its own, ξ = −∂N/∂north and η = −∂N/∂east."""
        row, column = self._cells(longitude, latitude)
        values = self._between(row, column)
        if len(values) == 3:
            return values
        metres = (
            self.north_step * ellipsoid.meridian_radius(latitude),
            self.east_step * ellipsoid.normal_radius(latitude) * np.cos(latitude),
        )
        slopes = (self._slope(row, column, axis) / metres[axis] for axis in (0, 1))
        return np.array([values[0], *(-slope for slope in slopes)])

    def _slope(self, row: Floats, column: Floats, axis: int) -> Floats:
        """Over the width of a cell about the point, so that it has no jumps at the nodes."""
        place, last = (row, column)[axis], self.nodes.shape[axis] - 1
        low = place - 0.5 if axis and self._wraps else np.clip(place - 0.5, 0, last - 1)

        def rise(low: Floats) -> Floats:
            ends = ((row, end) if axis else (end, column) for end in (low + _EDGE, low + 1 - _EDGE))
            one, other = (self._between(*end)[0] for end in ends)
            return other - one

        smooth = rise(low)
        return np.where(np.isnan(smooth), rise(np.clip(place // 1, 0, last - 1)), smooth)

    def _between(self, row: Floats, column: Floats) -> Floats:
        rows, columns = self.nodes.shape[:2]
        south = np.clip(row // 1, 0, rows - 2).astype(int)
        west = (column // 1 if self._wraps else np.clip(column // 1, 0, columns - 2)).astype(int)
        up, across = (row - south)[:, None], (column - west)[:, None]
        period = round(math.tau / self.east_step) if self._wraps else columns
        lower, upper = (
            (1 - across) * self.nodes[at, west % period]
            + across * self.nodes[at, (west + 1) % period]
            for at in (south, south + 1)
        )
        return ((1 - up) * lower + up * upper).T


@dataclass(frozen=True, eq=False)
class Geoid:
    grids: tuple[Grid, ...]

    def at(self, longitude: Floats, latitude: Floats, ellipsoid: Ellipsoid) -> tuple[Floats, Bools]:
        """From the finest grid that covers each point, or NaN; and whether any covers it."""
        values, covered = np.full((3, len(latitude)), np.nan), np.zeros(len(latitude), bool)
        for grid in sorted(self.grids, key=lambda grid: grid.north_step * grid.east_step):
            own = ~covered & grid.covers(longitude, latitude)
            values[:, own] = grid.at(longitude[own], latitude[own], ellipsoid)
            covered |= own
        return values, covered
