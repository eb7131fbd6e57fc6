"""Surveys simulated in geocentric coordinates, and their dense adjustment in X, Y and Z."""

import math
import struct
from dataclasses import dataclass, field, replace

import numpy as np
import pyproj
from scipy.linalg import block_diag

import adjust

ARCSEC = math.pi / 648_000
GEOD = pyproj.Geod(ellps="GRS80")
_TO_XYZ = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
SIGMAS = {"directions": ARCSEC, "zenith_angles": 2 * ARCSEC, "azimuths": ARCSEC}
SIGMAS |= {"slope_distances": 0.002, "height_differences": 0.001}
INSTRUMENT, TARGET = 1.6, 1.3


def xyz(places):
    """From rows of longitude, latitude (degrees) and ellipsoidal height."""
    return np.column_stack(_TO_XYZ.transform(*np.transpose(places).tolist()))


def geodetic(positions):
    return np.column_stack(_TO_XYZ.transform(*positions.T.tolist(), direction="INVERSE"))


def axes(longitude, latitude):
    """Rows east, north and up, for radians."""
    east = np.array([-math.sin(longitude), math.cos(longitude), 0])
    up = np.array([east[1] * math.cos(latitude), -east[0] * math.cos(latitude), math.sin(latitude)])
    return np.array([east, np.cross(up, east), up])


def around(longitude, latitude, radius, count, heights, seed=0):
    rng = np.random.default_rng(seed)
    ways = rng.uniform(0, 360, count), radius * np.sqrt(rng.uniform(0.05, 1, count))
    east, north, _ = GEOD.fwd(np.full(count, longitude), np.full(count, latitude), *ways)
    return np.column_stack([east, north, rng.uniform(*heights, count)])


@dataclass(frozen=True)
class SlopingGeoid:
    """A plane over latitude and longitude, which bilinear interpolation holds exactly."""

    longitude: float = 0.0
    latitude: float = 0.0
    height: float = 0.0
    by_longitude: float = 0.0  # metres for each degree
    by_latitude: float = 0.0

    def at(self, longitude, latitude):
        east = (longitude - self.longitude + 180) % 360 - 180
        return (
            self.height + self.by_longitude * east + self.by_latitude * (latitude - self.latitude)
        )

    def deflections(self, longitude, latitude):
        """ξ and η."""
        step = 1e-4
        north, east = (
            GEOD.inv(longitude - x, latitude - y, longitude + x, latitude + y)[2] / (2 * step)
            for x, y in ((0, step), (step, 0))
        )
        return -self.by_latitude / north, -self.by_longitude / east

    def nodes(self, reach, count=9):
        """Longitudes, latitudes, and the heights from the south-west."""
        east, north = (
            middle + np.linspace(-reach, reach, count) for middle in (self.longitude, self.latitude)
        )
        return east, north, self.at(east, north[:, None]).astype(np.float32)


def write_gtx(path, east, north, heights):
    head = struct.pack(
        ">4d2i", north[0], east[0], north[1] - north[0], east[1] - east[0], *heights.shape
    )
    path.write_bytes(head + heights.astype(">f4").tobytes())
    return path


@dataclass(frozen=True)
class Survey:
    places: np.ndarray
    geoid: SlopingGeoid
    baselines: np.ndarray  # pairs of points
    sights: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), int))
    fixed: tuple = (0,)
    observed: tuple = ()  # points with an observed position
    noise: float = 0.0

    @property
    def truth(self):
        return xyz(self.places)

    def predicted(self, positions):
        """By table, with each station's directions counted from north."""
        places = geodetic(positions)
        frames = np.array([axes(*np.radians(place[:2])) for place in places])
        levelled = places[:, 2] - self.geoid.at(*places[:, :2].T)
        one, other = self.baselines.T
        antennas = TARGET * frames[other, 2] - INSTRUMENT * frames[one, 2]
        found = {"baselines": positions[other] - positions[one] + antennas}
        found["coordinates"] = positions[list(self.observed)]
        rows = []
        for start, end in self.sights:
            xi, eta = self.geoid.deflections(*places[start, :2])
            longitude, latitude = np.radians(places[start, :2])
            plumb = axes(longitude + eta / math.cos(latitude), latitude + xi)
            line = positions[end] - positions[start]
            east, north, _ = plumb @ line
            raised = plumb @ (line + TARGET * frames[end, 2] - INSTRUMENT * frames[start, 2])
            zenith = math.atan2(math.hypot(*raised[:2]), raised[2])
            azimuth, rise = math.atan2(east, north), levelled[end] - levelled[start]
            rows.append([azimuth, zenith, azimuth, np.linalg.norm(raised), rise])
        return found | dict(zip(SIGMAS, np.reshape(rows, (-1, 5)).T, strict=True))

    def covariances(self):
        """Of the baselines, then of the observed positions: three times weaker in height."""
        frames = (
            axes(*np.radians(self.places[k, :2])) for k in [*self.baselines[:, 0], *self.observed]
        )
        return np.array([one.T @ np.diag([9e-6, 16e-6, 1e-4]) @ one for one in frames])

    def measured(self):
        rng, found = np.random.default_rng(1), self.predicted(self.truth)
        roots = np.linalg.cholesky(self.covariances())
        errors = np.einsum("nij,nj->ni", roots, rng.normal(size=(len(roots), 3)))
        errors = dict(zip(found, np.split(errors, [len(self.baselines)]), strict=False))
        errors |= {key: sigma * rng.normal(size=len(self.sights)) for key, sigma in SIGMAS.items()}
        return {key: values + self.noise * errors[key] for key, values in found.items()}

    def tables(self, start="near"):
        """`start` is "near", "off" by 100 m, or "none"."""
        names, values = np.array([f"P{k}" for k in range(len(self.places))]), self.measured()
        fixed = np.isin(np.arange(len(names)), self.fixed)
        off = {"near": 0.03, "off": 60.0, "none": np.nan}[start]
        rough = self.truth + np.where(fixed, 0, off)[:, None] * np.random.default_rng(2).choice(
            [-1, 1], (len(names), 3)
        )
        east, north, up = geodetic(np.where(np.isnan(rough), self.truth, rough)).T + 0 * rough[:, 0]
        upper = self.covariances()[:, *np.triu_indices(3)]
        ends = {"from": names[self.sights[:, 0]], "to": names[self.sights[:, 1]]}
        raised = {"instrument_height": INSTRUMENT, "target_height": TARGET}
        tables = {
            "points": {
                "name": names,
                "longitude": np.radians(east),
                "latitude": np.radians(north),
                "ellipsoidal_height": up,
                "fixed": fixed,
            },
            "baselines": {"from": names[self.baselines[:, 0]], "to": names[self.baselines[:, 1]]}
            | dict(zip(("dx", "dy", "dz"), values["baselines"].T, strict=True))
            | {"covariance": upper[: len(self.baselines)], **raised},
        }
        if self.observed:
            tables["coordinates"] = {
                "name": names[list(self.observed)],
                "covariance": upper[len(self.baselines) :],
            }
            tables["coordinates"] |= dict(
                zip(("ecef_x", "ecef_y", "ecef_z"), values["coordinates"].T, strict=True)
            )
        for key in SIGMAS if len(self.sights) else ():
            tables[key] = ends | {"value": values[key]} | (raised if key[0] in "sz" else {})
        return tables

    def network(self, folder=None, start="near", reach=1.0, **keys):
        """With a folder, the geoid is written there."""
        usual = {"crs": "EPSG:4019", "refraction": 0, "scaled_by": "apriori", "sigmas": SIGMAS}
        if folder:
            usual["geoid"] = str(write_gtx(folder / "geoid.gtx", *self.geoid.nodes(reach)))
        return adjust.from_arrays(
            **(usual | {"azimuths_from": "astronomic"} | self.tables(start) | keys)
        )

    def dense(self):
        """Positions, their covariance along true east, north and up, and the square sum."""
        free = ~np.isin(np.arange(len(self.places)), self.fixed)
        stations, zero = np.unique(self.sights[:, 0], return_inverse=True)
        measured, size = self.measured(), 3 * free.sum()
        variances = np.repeat(list(SIGMAS.values()), len(self.sights)) ** 2
        root = np.linalg.cholesky(block_diag(*self.covariances(), np.diag(variances)))

        def gaps(unknowns):
            positions = self.truth
            positions[free] += unknowns[:size].reshape(-1, 3)
            found = self.predicted(positions)
            found["directions"] = found["directions"] - 1e-3 * unknowns[size:][zero]
            return np.linalg.solve(
                root, np.concatenate([(measured[k] - found[k]).ravel() for k in found])
            )

        unknowns = np.zeros(size + len(stations))
        slopes = (
            np.array([gaps(-step) - gaps(step) for step in 0.05 * np.eye(len(unknowns))]).T / 0.1
        )
        inverse = np.linalg.pinv(slopes, 1e-7)
        for _ in range(2):
            unknowns += inverse @ gaps(unknowns)
        positions, roots = self.truth, np.zeros((len(free), 3, len(root)))
        positions[free] += unknowns[:size].reshape(-1, 3)
        roots[free] = inverse[:size].reshape(-1, 3, len(root))
        roots = np.array([axes(*np.radians(place[:2])) for place in self.places]) @ roots
        roots = roots.reshape(-1, len(root))
        return positions, roots @ roots.T, gaps(unknowns) @ gaps(unknowns)

    def but(self, **changes):
        return replace(self, **changes)


def ring(count):
    """Each point to the next two."""
    return np.array([(k, (k + step) % count) for k in range(count) for step in (1, 2)])


def both_ways(pairs):
    return np.vstack([pairs, np.array(pairs)[:, ::-1]])


def continent(longitude=20.0, latitude=50.0, radius=1.5e6):
    """Seven stations up to 3,000 km apart, and a small triangle of sights at the last."""
    places = around(longitude, latitude, radius, 7, (0, 2000))
    places[:2, :2] = np.transpose(
        GEOD.fwd([longitude] * 2, [latitude] * 2, [250, 70], [radius] * 2)[:2]
    )
    places = np.vstack([places, around(*places[1, :2], 600, 2, places[1, 2] + np.array([-60, 60]))])
    baselines = np.vstack([ring(7), [(1, 7)]])
    return Survey(places, SlopingGeoid(), baselines, both_ways([(1, 7), (1, 8), (7, 8)]))


def mountains():
    """Eight kilometres wide, with a geoid that slopes by 25″."""
    places = around(8.0, 46.5, 4000, 7, (600, 3100))
    geoid = SlopingGeoid(8.0, 46.5, 50.0, 6.0, -11.0)
    return Survey(places, geoid, np.array([(0, 2), (2, 4), (4, 0)]), both_ways(ring(7)))


def positions(result):
    found = result.positions
    return np.column_stack([found.ecef_x, found.ecef_y, found.ecef_z])
