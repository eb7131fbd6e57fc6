"""Where a network's points are on the earth, and the true axes there."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.network import HEIGHT, Network
from adjust.network.settings import LOCAL

if TYPE_CHECKING:
    from adjust.geodesy.sites import Sites


@dataclass(frozen=True, eq=False)
class Positions:
    """In radians and metres, in the frame of the crs."""

    latitude: Floats
    longitude: Floats
    ellipsoidal_height: Floats
    ecef_x: Floats
    ecef_y: Floats
    ecef_z: Floats


def _sites(network: Network, coordinates: Floats) -> "Sites":
    """A network without a crs is spared these imports."""
    from adjust.geodesy.sites import Sites
    from adjust.reductions.coverage import projection_of

    return Sites.of(projection_of(network), coordinates)


def _geoid(network: Network, sites: "Sites") -> Floats:
    from adjust.formats.placing.undulations import Undulations

    return Undulations.of(network, sites, np.zeros(len(network.points), bool)).height


class PlacedPoints(Protocol):
    @property
    def index(self) -> Ints: ...
    @property
    def east(self) -> Floats: ...
    @property
    def north(self) -> Floats: ...
    @property
    def height(self) -> Floats: ...


def positions_of(network: Network, points: PlacedPoints) -> Positions | None:
    """None without a crs of the earth."""
    if network.settings.crs in (None, LOCAL):
        return None
    coordinates = np.full((len(network.points), 3), np.nan)
    coordinates[points.index] = np.column_stack([points.east, points.north, points.height])
    sites = _sites(network, coordinates)
    unplaced = np.where(sites.placed, 0.0, np.nan)
    height = coordinates[:, HEIGHT] + _geoid(network, sites) + unplaced
    geocentric = sites.geocentric + height * sites.horizon[2]
    columns = (sites.latitude + unplaced, sites.longitude + unplaced, height, *geocentric)
    return Positions(*(column[points.index] for column in columns))


def true_axes(network: Network, coordinates: Floats) -> Floats | None:
    """(points, 3, 3): from steps in a working grid to true east, north and up. None without one."""
    if not network.settings.working_grid:
        return None
    sites = _sites(network, coordinates)
    return sites.to_ground(np.nan_to_num(coordinates[:, HEIGHT]))


def along(axes: Floats | None, covariance: Floats) -> Floats:
    return covariance if axes is None else axes @ covariance @ axes.transpose(0, 2, 1)


def geodesic_lines(
    network: Network, coordinates: Floats, start: Ints, end: Ints
) -> tuple[Floats, tuple[Floats, Floats]]:
    """Each line as its geodesic's length along its azimuth, east and north; and for both ends,
    the true axes, carried along the line to its start."""
    from pyproj import Geod

    sites = _sites(network, coordinates)
    places = np.where(sites.placed, [sites.longitude, sites.latitude], np.nan)
    shape = Geod(a=sites.ellipsoid.major, f=sites.ellipsoid.flattening)
    one, other = (np.pad(places[:, points], ((0, 0), (0, 1))) for points in (start, end))
    forward, back, length = (
        np.asarray(part)[:-1]
        for part in shape.inv(one[0], one[1], other[0], other[1], radians=True)
    )
    turn = np.nan_to_num(forward - back + np.pi)
    carried = np.tile(np.eye(3), (len(start), 1, 1))
    carried[:, :HEIGHT, :HEIGHT] = np.transpose(
        [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
    )
    axes = sites.to_ground(np.nan_to_num(coordinates[:, HEIGHT]))
    return np.transpose([length * np.sin(forward), length * np.cos(forward)]), (
        axes[start],
        carried @ axes[end],
    )


def placed_by_baselines(network: Network, rows: Ints, coordinates: Floats) -> Floats:
    """The coordinates, with those that these rows of baselines give. Flat sums would not do."""
    from adjust.geodesy.sites import Sites
    from adjust.reductions.baselines import carried_positions
    from adjust.reductions.coverage import projection_of

    projection, known = projection_of(network), np.array(coordinates)
    heights = known[:, HEIGHT]
    has_heights = np.isfinite(known).all(axis=1).any()
    if not has_heights:
        known[:, HEIGHT] = heights[np.isfinite(heights)].mean() if np.isfinite(heights).any() else 0
    sites = Sites.of(projection, known)
    lifted = (
        known[:, HEIGHT] + np.nan_to_num(_geoid(network, sites)) + np.where(sites.placed, 0, np.nan)
    )
    carried = carried_positions(network, rows, sites.geocentric + lifted * sites.horizon[2])
    longitude, latitude, height = projection.ellipsoid.geodetic(carried)
    found = np.column_stack([*projection.to_grid(longitude, latitude), height])
    found[:, HEIGHT] -= np.nan_to_num(_geoid(network, Sites.of(projection, found)))
    if np.isfinite(coordinates[:, HEIGHT]).any() and not has_heights:
        found[:, HEIGHT] = np.nan
    return np.where(np.isnan(coordinates), found, coordinates)
