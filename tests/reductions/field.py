"""Error-free field observations, simulated from geocentric coordinates.

Nothing here uses the product's geodesy: positions come from PROJ's geocentric conversion, and
each observation is plain vector algebra in the station's horizon.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyproj

from adjust.network import Kind, Network, Observations, Points, Settings
from adjust.network.units import ARCSEC

SIGMAS = {True: ARCSEC, False: 0.002}

# CRS, latitude and longitude (degrees from its prime meridian), unit, and the matrix that takes
# the CRS's two coordinates to east and north.
EAST_NORTH, NORTH_EAST = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
PLACES = {
    "swiss": ("EPSG:2056", 46.1, 9.2, "m", EAST_NORTH),
    "utm-north": ("EPSG:32633", 61.0, 17.4, "m", EAST_NORTH),
    "utm-south": ("EPSG:32719", -33.0, -71.4, "m", EAST_NORTH),
    "gauss-krueger": ("EPSG:31467", 48.5, 10.1, "m", NORTH_EAST),
    "lambert": ("EPSG:2154", 44.0, 7.0, "m", EAST_NORTH),
    "us-feet": ("EPSG:2232", 38.9, -106.6, "us_ft", EAST_NORTH),
    "albers": ("EPSG:5070", 40.0, -120.0, "m", EAST_NORTH),
    "lambert-azimuthal": ("EPSG:3035", 39.0, 22.0, "m", NORTH_EAST),
    "bonne": (
        "+proj=bonne +lat_1=46.9524 +lon_0=7.4396 +ellps=bessel",
        46.2,
        10.1,
        "m",
        EAST_NORTH,
    ),
    "krovak-south-west": ("EPSG:5513", 50.0, 14.0, "m", [[0, -1], [-1, 0]]),
    "lo-west-south": ("EPSG:2053", -27.0, 29.6, "m", [[-1, 0], [0, -1]]),
    "paris-grads": ("EPSG:27572", 47.0, 3.0, "m", EAST_NORTH),
    "polar": ("EPSG:3031", -72.0, 140.0, "m", EAST_NORTH),
    "polar-north-first": ("EPSG:32661", 85.0, -60.0, "m", NORTH_EAST),
    "date-line": ("EPSG:3460", -16.8, 179.9, "m", EAST_NORTH),
}


@dataclass
class Field:
    settings: dict
    truth: np.ndarray  # east, north, height above the geoid
    latitude: np.ndarray
    longitude: np.ndarray
    geod: pyproj.Geod
    pairs: np.ndarray  # each line once

    @classmethod
    def at(cls, place, spacing=12_000.0, relief=2500.0, geoid_height=0.0, seed=1):
        """Three rows of three points, with every neighbour in sight."""
        code, latitude, longitude, unit, axes = PLACES[place]
        random, crs = np.random.default_rng(seed), pyproj.CRS(code)
        geod, cells = crs.get_geod(), np.indices((3, 3)).reshape(2, -1).T - 1
        east, north = ((cells + random.uniform(-0.2, 0.2, cells.shape)) * spacing).T
        centre = np.full(9, longitude), np.full(9, latitude)
        lon, lat, _ = geod.fwd(*centre, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
        base = crs.geodetic_crs
        per_degree = np.radians(1) / base.axis_info[0].unit_conversion_factor
        given = (lat, lon) if base.axis_info[0].direction == "north" else (lon, lat)
        own = pyproj.Transformer.from_crs(base, crs).transform(*np.multiply(given, per_degree))
        grid = np.array(axes) @ own * crs.axis_info[0].unit_conversion_factor
        truth = np.column_stack([*grid, 600 + random.uniform(0, relief, 9)])
        pairs = [p for p in combinations(range(9), 2) if np.ptp(cells[list(p)], axis=0).max() == 1]
        settings = {"crs": code, "length_unit": unit, "geoid_height": geoid_height}
        return cls(settings, truth, lat, lon, geod, np.array(pairs))

    @property
    def both_ways(self):
        return np.concatenate([self.pairs, self.pairs[:, ::-1]])

    def sights(self, pairs, instrument=0.0, target=0.0):
        """East, north and up from each instrument to its target, in the station's horizon."""
        shape = f"+a={self.geod.a} +b={self.geod.b}"
        cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart {shape}")
        heights = self.truth[:, 2] + self.settings["geoid_height"]
        one, other = (
            np.array(cartesian.transform(self.longitude[p], self.latitude[p], heights[p] + above))
            for p, above in ((pairs[:, 0], instrument), (pairs[:, 1], target))
        )
        lat, lon = np.radians(self.latitude[pairs[:, 0]]), np.radians(self.longitude[pairs[:, 0]])
        x, y, z = other - one
        outward = x * np.cos(lon) + y * np.sin(lon)
        east = y * np.cos(lon) - x * np.sin(lon)
        return (
            east,
            z * np.cos(lat) - outward * np.sin(lat),
            z * np.sin(lat) + outward * np.cos(lat),
        )

    def geodesics(self, pairs):
        """Length, and the radius of curvature in that azimuth at the middle."""
        ends = [part[pairs[:, side]] for side in (0, 1) for part in (self.longitude, self.latitude)]
        azimuth, _, length = self.geod.inv(*ends)
        _, middle, back = self.geod.fwd(*ends[:2], azimuth, length / 2)
        w = 1 - self.geod.es * np.sin(np.radians(middle)) ** 2
        normal, meridian = self.geod.a / w**0.5, self.geod.a * (1 - self.geod.es) / w**1.5
        angle = np.radians(back)
        return length, 1 / (np.cos(angle) ** 2 / meridian + np.sin(angle) ** 2 / normal)

    def _rows(self, kind, pairs, value, **columns):
        columns = {"sigma": SIGMAS[kind.angular], **columns}
        return Observations.of(kind, start=pairs[:, 0], end=pairs[:, 1], value=value, **columns)

    def _azimuths(self, pairs):
        return np.arctan2(*self.sights(pairs)[:2]) % (2 * np.pi)

    def azimuths(self):
        return self._rows(Kind.AZIMUTH, self.pairs, self._azimuths(self.pairs))

    def directions(self):
        pairs = self.both_ways[np.argsort(self.both_ways[:, 0], kind="stable")]
        readings = (self._azimuths(pairs) + 0.7 * pairs[:, 0]) % (2 * np.pi)
        return self._rows(Kind.DIRECTION, pairs, readings, direction_set=pairs[:, 0])

    def angles(self):
        pairs = self.both_ways[np.argsort(self.both_ways[:, 0], kind="stable")]
        back, fore = (part[pairs[1:, 0] == pairs[:-1, 0]] for part in (pairs[:-1], pairs[1:]))
        values = (self._azimuths(fore) - self._azimuths(back)) % (2 * np.pi)
        targets = np.column_stack([back[:, 1], fore[:, 1]])
        return self._rows(Kind.ANGLE, targets, values, at=back[:, 0])

    def distances(self, surface="ground"):
        length, radius = self.geodesics(self.pairs)
        height = self.truth[self.pairs, 2].mean(axis=1) + self.settings["geoid_height"]
        values = {
            "ground": length * (1 + height / radius),
            "ellipsoid": length,
            "grid": np.hypot(*np.diff(self.truth[self.pairs, :2], axis=1)[:, 0].T),
        }
        return self._rows(Kind.DISTANCE, self.pairs, values[surface])

    def slope_distances(self, instrument=1.55, target=2.1):
        values = np.linalg.norm(self.sights(self.pairs, instrument, target), axis=0)
        heights = {"instrument_height": instrument, "target_height": target}
        return self._rows(Kind.SLOPE_DISTANCE, self.pairs, values, **heights)

    def zenith_angles(self, pairs=None, instrument=1.55, target=2.1, refraction=0.13):
        pairs = self.both_ways if pairs is None else pairs
        east, north, up = self.sights(pairs, instrument, target)
        across = np.hypot(east, north)
        values = np.arctan2(across, up) - refraction * across / (2 * self.geodesics(pairs)[1])
        heights = {"instrument_height": instrument, "target_height": target}
        return self._rows(Kind.ZENITH_ANGLE, pairs, values, **heights)

    def vectors(self, sigma=(0.002, 0.005, 0.01)):
        values, count = np.transpose(self.sights(self.pairs)).ravel(), len(self.pairs)
        columns = {"axis": np.tile([0, 1, 2], count), "sigma": np.tile(sigma, count)}
        return self._rows(Kind.VECTOR, np.repeat(self.pairs, 3, axis=0), values, **columns)

    def network(self, *parts, plan=True, heights=True, **settings):
        """Two opposite corners are fixed. The others are about a metre off, or not given."""
        fixed = np.isin(np.arange(9), (0, 8))[:, None]
        given = self.truth.copy()
        given[1:8, :2] += np.random.default_rng(2).normal(0, 1, (7, 2)) if plan else np.nan
        given[1:8, 2] += 0 if heights else np.nan
        points = Points.of([f"P{number}" for number in range(9)], given, fixed=fixed)
        return Network(
            points, Observations.concatenate(parts), Settings(**self.settings | settings)
        )


def cartesian_values(network, coordinates):
    """What each observation would be in a plain Cartesian frame; directions as bearings."""
    table = network.observations
    east, north, rise = (coordinates[table.end] - coordinates[table.start]).T
    up = rise + table.target_height - table.instrument_height
    back, fore = (
        np.arctan2(*(coordinates[target, :2] - coordinates[table.at, :2]).T)
        for target in (table.start, table.end)
    )
    level = np.hypot(east, north)
    models = {
        Kind.DIRECTION: np.arctan2(east, north),
        Kind.AZIMUTH: np.arctan2(east, north),
        Kind.ANGLE: fore - back,
        Kind.DISTANCE: level,
        Kind.SLOPE_DISTANCE: np.hypot(level, up),
        Kind.ZENITH_ANGLE: np.arctan2(level, up),
        Kind.VECTOR: np.choose(table.axis.clip(0), [east, north, rise]),
    }
    return np.select([table.kind == kind for kind in models], list(models.values()), np.nan)
