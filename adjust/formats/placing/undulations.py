"""The geoid at a network's points: each point's own values, or else the grid's, or the file's."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.errors import InputError, listing
from adjust.geodesy.geoid_files import open_geoid
from adjust.geodesy.sites import Sites
from adjust.network import Network


def has_geoid(network: Network) -> bool:
    """One that varies."""
    return bool(network.settings.geoid) or not np.isnan(network.points.geoid).all()


@dataclass(frozen=True, eq=False)
class Undulations:
    height: Floats  # N, above the ellipsoid
    north: Floats  # ξ: the plumb line's zenith, north of the normal's
    east: Floats  # η

    @classmethod
    def of(cls, network: Network, sites: Sites, needed: Bools) -> "Undulations":
        """A `needed` point without a value is an error. Any other has a height of NaN."""
        settings, own = network.settings, network.points.geoid.T
        usual = np.array([[settings.geoid_height], [0.0], [0.0]])
        if settings.geoid:
            places = np.nan_to_num([sites.longitude, sites.latitude])
            usual, covered = open_geoid(settings.geoid).at(places[0], places[1], sites.ellipsoid)
            lacking = needed & sites.placed & np.isnan(usual[0]) & np.isnan(own[0])
            remedy = "Check the coordinates and the grid, or give the point its geoid_height."
            _refuse(network, lacking & ~covered, "outside the geoid grid", remedy)
            _refuse(network, lacking, "beside a void of the geoid grid", remedy)
        elif not settings.geoid_height and not np.isnan(own[0]).all():
            usual[0] = np.nan
            remedy = "Give each point its geoid_height, or name a geoid grid for the others."
            _refuse(network, needed & np.isnan(own[0]), "where no geoid height is known", remedy)
        height, north, east = np.where(np.isnan(own), usual, own)
        return cls(height, np.nan_to_num(north), np.nan_to_num(east))


def _refuse(network: Network, marked: Bools, where: str, remedy: str) -> None:
    if len(points := np.flatnonzero(marked)):
        cause = f"{listing(network.points.named(points))} lie{'s' * (len(points) == 1)} {where}"
        raise InputError(network.fault(network.points, points[0], cause, remedy))
