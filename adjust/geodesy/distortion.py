"""Tissot's ellipse of a projection, the effect of height, and the true area of a parcel."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError, Notice
from adjust.geodesy.area_of_use import AREA_MARGIN, axes_hint, swap_hint
from adjust.geodesy.geodesics import check_latitudes
from adjust.geodesy.projection import Projection
from adjust.geodesy.sites import CONFORMAL_LIMIT

# Gauss points along each side of a triangle: enough for 1e-10 of the area of a whole country.
QUADRATURE_ORDER = 5


@dataclass(frozen=True)
class Tissot:
    """Scales are grid over ellipsoid, and angles are in radians."""

    meridian: Floats  # h
    parallel: Floats  # k
    major: Floats  # a, the largest scale in any direction
    minor: Floats  # b, the least
    area: Floats
    angle: Floats  # ω = 2 asin((a − b) / (a + b)), the largest change of any angle
    major_bearing: Floats  # in the grid; NaN where the ellipse is a circle
    convergence: Floats  # from true north clockwise to grid north

    @classmethod
    def of(cls, derivatives: Floats) -> "Tissot":
        (a, b), (c, d) = derivatives
        mean, spread = np.hypot(a + d, b - c) / 2, np.hypot(a - d, b + c) / 2
        spread = np.where(spread < CONFORMAL_LIMIT * mean, 0.0, spread)
        bearing = np.arctan2(2 * (a * c + b * d), c * c + d * d - a * a - b * b) / 2 % np.pi
        return cls(
            np.hypot(b, d),
            np.hypot(a, c),
            mean + spread,
            mean - spread,
            a * d - b * c,
            2 * np.arcsin(np.minimum(spread / mean, 1)),
            np.where(spread > 0, bearing, np.nan),
            -np.arctan2(b, d),
        )


def height_factor(projection: Projection, latitude: Floats, height: float) -> Floats:
    """R / (R + h): a length on the ellipsoid over the same at an ellipsoidal height."""
    return 1 / (1 + height / projection.ellipsoid.mean_radius(latitude))


@dataclass(frozen=True)
class PointDistortion:
    east: float
    north: float
    latitude: float
    longitude: float
    height: float | None  # ellipsoidal
    height_factor: float
    tissot: Tissot  # of one point
    notices: tuple[Notice, ...]


def _locate(
    projection: Projection, grid: Floats, what: str
) -> tuple[Floats, Floats, Floats, list[Notice]]:
    """`Projection.locate`, with an error off the map and a warning outside the CRS's area."""
    longitude, latitude, derivatives = projection.locate(grid)
    if projection.covers(longitude, latitude, AREA_MARGIN).all():
        return longitude, latitude, derivatives, []
    cause = f"{what} lies outside the area of {projection.name}"
    remedy = axes_hint(projection, grid) or swap_hint(projection, grid)
    remedy += f"Check the coordinates, their unit ({projection.unit_name}) and the CRS."
    if np.isnan(latitude).any():
        raise InputError(Fault(cause, remedy))
    return longitude, latitude, derivatives, [Notice(f"{cause}. {remedy}", warning=True)]


def grid_position(projection: Projection, latitude: float, longitude: float) -> tuple[float, float]:
    check_latitudes(latitude)
    east, north = projection.to_grid(np.array([longitude]), np.array([latitude]))[:, 0]
    return float(east), float(north)


def distortion_at(
    projection: Projection, east: float, north: float, height: float | None = None
) -> PointDistortion:
    """At a grid position in metres, and optionally at an ellipsoidal height."""
    grid = np.array([[east], [north]], float)
    longitude, latitude, derivatives, notices = _locate(projection, grid, "the point")
    factor = float(height_factor(projection, latitude, height or 0.0)[0])
    tissot = Tissot.of(derivatives[:, :, 0])
    position = east, north, float(latitude[0]), float(longitude[0])
    return PointDistortion(*position, height, factor, tissot, tuple(notices))


@dataclass(frozen=True)
class ParcelArea:
    """In square metres."""

    corners: int
    grid: float
    ellipsoid: float
    ground: float | None  # of the level surface at `height`
    height: float | None  # ellipsoidal
    notices: tuple[Notice, ...]


def parcel_area(projection: Projection, corners: Floats, height: float | None = None) -> ParcelArea:
    """For rows of east and north in order round the parcel. Its edges are straight in the grid.

    The reciprocal of the area scale is integrated over a fan of signed triangles.
    """
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    _check_outline(corners)
    notices = _locate(projection, corners.T, "the parcel")[3]
    centre = corners.mean(axis=0)
    one, other = (corners - centre).T, (np.roll(corners, -1, axis=0) - centre).T
    nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_ORDER)
    out, along = (part.reshape(-1, 1, 1) for part in np.meshgrid(*[(nodes + 1) / 2] * 2))
    samples = centre[:, None] + out * (one + along * (other - one))  # node, axis, triangle
    shares = (
        np.outer(weights, weights).reshape(-1, 1) / 4 * out[:, 0] * _cross(one, other)
    ).ravel()
    grid = samples.transpose(1, 0, 2).reshape(2, -1)
    _, latitude, derivatives, _ = _locate(projection, grid, "the parcel")
    true = shares / Tissot.of(derivatives).area
    ground = abs((true / height_factor(projection, latitude, height or 0.0) ** 2).sum())
    return ParcelArea(
        len(corners),
        float(abs(shares.sum())),
        float(abs(true.sum())),
        None if height is None else float(ground),
        height,
        tuple(notices),
    )


def _cross(one: Floats, other: Floats) -> Floats:
    return one[0] * other[1] - one[1] * other[0]


def _check_outline(corners: Floats) -> None:
    remedy = "List the corners in order round the parcel."
    if len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0]) < 2:
        raise InputError(Fault("a parcel needs three corners that are not in one line", remedy))
    starts, ends = corners.T, np.roll(corners, -1, axis=0).T
    for edge in range(len(corners) - 2):
        a, b = starts[:, edge, None], ends[:, edge, None]
        c, d = starts[:, edge + 2 :], ends[:, edge + 2 :]
        crossing = _cross(b - a, c - a) * _cross(b - a, d - a) < 0
        crossing &= _cross(d - c, a - c) * _cross(d - c, b - c) < 0
        if crossing.any():
            cause = f"the parcel's edges {edge + 1} and {edge + 3 + crossing.argmax()} cross"
            raise InputError(Fault(cause, remedy))
