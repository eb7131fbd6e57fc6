"""The inverse and direct problems of the geodesic, solved exactly (Karney's method, in PROJ)."""

import difflib
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from adjust.errors import Fault, InputError, listing
from adjust.geodesy.ellipsoid import Ellipsoid

if TYPE_CHECKING:
    import pyproj

_OTHER_NAMES = {
    "bessel1841": "bessel",
    "clarke1866": "clrk66",
    "clarke1880": "clrk80",
    "hayford": "intl",
    "international": "intl",
    "krassowsky": "krass",
    "krasovsky": "krass",
}


@dataclass(frozen=True)
class Geodesic:
    """In metres and radians. Azimuths are clockwise from north, in [0, 2π)."""

    latitude1: float
    longitude1: float
    latitude2: float
    longitude2: float
    distance: float
    azimuth: float  # at the first point, towards the second
    back_azimuth: float  # at the second point, towards the first


def as_azimuth(angle: float) -> float:
    return angle % math.tau % math.tau  # the first remainder of a tiny negative angle is 2π


def ellipsoid_named(name: str) -> Ellipsoid:
    """One of PROJ's ellipsoids, such as WGS84, GRS80 or bessel, in any case."""
    import pyproj

    known = {key.lower(): key for key in pyproj.get_ellps_map()}
    wanted = name.lower().replace(" ", "")
    key = known.get(_OTHER_NAMES.get(wanted, wanted))
    if key is None:
        near = [known.get(n, n) for n in difflib.get_close_matches(wanted, [*known, *_OTHER_NAMES])]
        remedy = f"The nearest known: {listing(near)}. " if near else ""
        remedy += "Use one of PROJ's names, such as WGS84, GRS80, bessel, intl, krass or clrk66."
        raise InputError(Fault(f"the ellipsoid {name!r} is not known", remedy))
    shape = pyproj.Geod(ellps=key)
    return Ellipsoid(str(pyproj.get_ellps_map()[key]["description"]), shape.a, shape.f)


def check_latitudes(*latitudes: float) -> None:
    for latitude in latitudes:
        if not abs(latitude) <= math.pi / 2:
            cause = f"the latitude {math.degrees(latitude):g}° is not between -90° and 90°"
            raise InputError(Fault(cause, "Give the latitude first, then the longitude."))


def _solver(ellipsoid: Ellipsoid) -> "pyproj.Geod":
    import pyproj

    return pyproj.Geod(a=ellipsoid.major, f=ellipsoid.flattening)


def exact_inverse(
    ellipsoid: Ellipsoid, latitude1: float, longitude1: float, latitude2: float, longitude2: float
) -> Geodesic:
    """The shortest line between two points."""
    check_latitudes(latitude1, latitude2)
    in_degrees = map(math.degrees, (longitude1, latitude1, longitude2, latitude2))
    east1, north1, east2, north2 = in_degrees
    *azimuths, distance = _solver(ellipsoid).inv(east1, north1, east2, north2)
    ahead, back = (as_azimuth(math.radians(azimuth)) for azimuth in azimuths)
    return Geodesic(latitude1, longitude1, latitude2, longitude2, distance, ahead, back)


def exact_direct(
    ellipsoid: Ellipsoid, latitude: float, longitude: float, azimuth: float, distance: float
) -> Geodesic:
    """The line that leaves a point at an azimuth and runs for a distance."""
    check_latitudes(latitude)
    east, north, heading = map(math.degrees, (longitude, latitude, azimuth))
    found = _solver(ellipsoid).fwd(east, north, heading, distance)
    longitude2, latitude2, back = map(math.radians, found)
    ahead, back = as_azimuth(azimuth), as_azimuth(back)
    return Geodesic(latitude, longitude, latitude2, longitude2, distance, ahead, back)
