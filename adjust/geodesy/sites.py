"""Points of a grid set on the ellipsoid, and the exact geometry of lines between them.

The projection is evaluated once for each point. Lines then need only vector algebra in
geocentric coordinates, so they hold for any projection, conformal or not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.geodesy.ellipsoid import Ellipsoid, horizon
from adjust.geodesy.projection import Projection

# Geocentric coordinates round at 1e-9 m, so a shorter line has no reliable direction or scale.
SHORTEST_LINE = 0.01
# A projection whose angular distortion is below this (0.0002″) is taken as conformal.
CONFORMAL_LIMIT = 1e-9


def dot(one: Floats, other: Floats) -> Floats:
    """Of columns of vectors, shape (3, n)."""
    return np.einsum("in,in->n", one, other)


@dataclass(frozen=True, eq=False)
class Sites:
    """The last axis of each array runs over the points.

    A point that is not `placed` stands in at a central one, to give regional values.
    """

    ellipsoid: Ellipsoid
    placed: Bools
    grid: Floats
    longitude: Floats
    latitude: Floats
    derivatives: Floats  # see `Projection.derivatives`

    @classmethod
    def of(cls, projection: Projection, coordinates: Floats) -> "Sites":
        grid = np.ascontiguousarray(coordinates[:, :2].T)
        longitude, latitude, derivatives = projection.locate(grid)
        placed = np.isfinite(latitude)
        columns = [grid, longitude, latitude, derivatives]
        if placed.any() and not placed.all():
            spread = np.hypot(*(grid[:, placed] - np.median(grid[:, placed], axis=1)[:, None]))
            central = np.flatnonzero(placed)[spread.argmin()]
            stand_in = np.where(placed, np.arange(len(placed)), central)
            columns = [column.take(stand_in, axis=-1) for column in columns]
        return cls(projection.ellipsoid, placed, *columns)

    @cached_property
    def horizon(self) -> Floats:
        return horizon(self.longitude, self.latitude)

    @cached_property
    def geocentric(self) -> Floats:
        return self.ellipsoid.geocentric(self.horizon[2])

    @cached_property
    def normal_radius(self) -> Floats:
        return self.ellipsoid.normal_radius(self.latitude)

    @cached_property
    def area_scale(self) -> Floats:
        (a, b), (c, d) = self.derivatives
        return a * d - b * c

    @cached_property
    def north_bearing(self) -> Floats:
        """The grid bearing of true north, which is minus the meridian convergence."""
        return np.arctan2(self.derivatives[0, 1], self.derivatives[1, 1])

    @cached_property
    def conformal(self) -> bool:
        (a, b), (c, d) = self.derivatives
        return bool(np.all(np.hypot(a - d, b + c) < CONFORMAL_LIMIT * np.hypot(a + d, b - c)))

    def to_ground(self, heights: Floats) -> Floats:
        """(points, 3, 3): true east, north and up at these heights, for a metre along each axis."""
        (a, b), (c, d) = self.derivatives
        radii = np.array([self.normal_radius, self.ellipsoid.meridian_radius(self.latitude)])
        steps = np.tile(np.eye(3), (len(heights), 1, 1))
        level = np.array([[d, -b], [-c, a]]) / self.area_scale * (1 + heights / radii)[:, None]
        steps[:, :2, :2] = level.transpose(2, 0, 1)
        return steps

    def lines(self, start: Ints, end: Ints) -> "Lines":
        """A line with an end that is not placed shrinks to a point at its other end."""
        if not self.placed.all():
            start = np.where(self.placed[start], start, end)
            end = np.where(self.placed[end], end, start)
        return Lines(self, start, end)


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines between the points' feet on the ellipsoid."""

    sites: Sites
    start: Ints
    end: Ints

    def _difference(self, values: Floats) -> Floats:
        return values.take(self.end, axis=-1) - values.take(self.start, axis=-1)

    @cached_property
    def grid(self) -> Floats:
        return self._difference(self.sites.grid)

    @cached_property
    def grid_length(self) -> Floats:
        return np.sqrt(dot(self.grid, self.grid))

    @cached_property
    def resolved(self) -> Bools:
        return self.grid_length >= SHORTEST_LINE

    @cached_property
    def chord(self) -> Floats:
        return self._difference(self.sites.geocentric)

    @cached_property
    def chord_length(self) -> Floats:
        return np.sqrt(dot(self.chord, self.chord))

    @cached_property
    def end_curvatures(self) -> Floats:
        """1/R along the line at its two ends, by Euler's formula: (1 + e′² cos²φ cos²α) / N."""
        squared = self.sites.ellipsoid.eccentricity_squared
        polar = self.chord[2] / np.maximum(self.chord_length, SHORTEST_LINE)  # cos φ cos α
        radii = np.array([self.sites.normal_radius[end] for end in (self.start, self.end)])
        return (1 + squared / (1 - squared) * polar**2) / radii

    @cached_property
    def curvature(self) -> Floats:
        return self.end_curvatures.mean(axis=0)

    @cached_property
    def length(self) -> Floats:
        """Of the geodesic: within 0.01 mm up to 200 km."""
        return arc_of_chord(self.chord_length, self.curvature)

    @cached_property
    def scale(self) -> Floats:
        """The straight line in the grid over the geodesic."""
        at_start = np.sqrt(self.sites.area_scale[self.start])
        return np.divide(self.grid_length, self.length, out=at_start, where=self.resolved)

    @cached_property
    def start_horizon(self) -> Floats:
        return self.sites.horizon.take(self.start, axis=-1)

    @cached_property
    def local_chord(self) -> Floats:
        """East, north and up in the horizon of the start."""
        return np.einsum("ijn,jn->in", self.start_horizon, self.chord)

    @cached_property
    def local_normal(self) -> Floats:
        """The normal at the end, in the horizon of the start."""
        normal = self.sites.horizon[2].take(self.end, axis=-1)
        return np.einsum("ijn,jn->in", self.start_horizon, normal)

    def sight(self, start_height: Floats, end_height: Floats) -> Floats:
        """The vector between two ellipsoidal heights, in the horizon of the start."""
        vector = self.local_chord + end_height * self.local_normal
        vector[2] -= start_height
        return vector


def arc_of_chord(chord: Floats, curvature: Floats) -> Floats:
    """2R asin(chord / 2R), which also holds for a curvature of 0."""
    sine = np.minimum(chord * curvature / 2, 1.0)
    return chord * np.divide(np.arcsin(sine), sine, out=np.ones_like(sine), where=sine > 0)


def spherical_excess(projection: Projection, coordinates: Floats, triangles: Ints) -> Floats:
    """By how much the measured angles of each triangle exceed 180°, in radians: area / MN.

    `triangles` has three points in each row. The excess is NaN where a corner has no position.
    Reduced angles have lost it already.
    """
    sites = Sites.of(projection, coordinates)
    first, second, third = (sites.horizon[2][:, corner] for corner in triangles.T)
    # The excess is the area that the normals span on the unit sphere (Gauss and Bonnet).
    volume = dot(first, np.cross(second - first, third - first, axis=0))
    cosines = 1 + dot(first, second) + dot(second, third) + dot(third, first)
    excess = 2 * np.arctan2(np.abs(volume), cosines)
    return np.where(sites.placed[triangles].all(axis=1), excess, np.nan)
