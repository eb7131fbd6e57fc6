"""A projected CRS, seen as east and north in metres whatever its own axes and unit.

Longitudes are from Greenwich and in radians. Only the projection itself is used, never a datum
shift, so no grid file is needed. pyproj is imported when the first CRS is opened.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.errors import Fault, InputError
from adjust.geodesy.ellipsoid import Ellipsoid, geographic, horizon
from adjust.network.units import COMPASS, DEGREE, wrap_signed

if TYPE_CHECKING:
    import pyproj

# Central differences over this many metres balance rounding (1e-9 m / step) against the
# projection's curvature ((step / R)² / 6): both stay near 2e-11.
DIFFERENCE_STEP = 64.0
# PROJ's inverses are good to centimetres at worst. Farther off, the point is not on the map.
ROUND_TRIP_LIMIT = 1.0

_CRS_REMEDY = "Name a projected CRS by its code, such as EPSG:2056, by a PROJ string or by WKT."


@dataclass(frozen=True)
class Axes:
    """Where a CRS keeps east and north among its two coordinates, and their signed units."""

    east_first: bool
    east_unit: float
    north_unit: float

    @classmethod
    def of(cls, crs: "pyproj.CRS") -> "Axes":
        first, second = crs.axis_info[:2]
        unit = first.unit_conversion_factor
        one, other = (COMPASS.get(axis.direction[:1].lower()) for axis in (first, second))
        if one is None or other is None or one[0] == other[0]:
            # Around a pole both axes run along meridians, and only their names tell them apart.
            return cls(not first.name.lower().startswith("north"), unit, unit)
        signs = dict([one, other])
        return cls(one[0] == 0, signs[0] * unit, signs[1] * unit)

    def to_own(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        east, north = east / self.east_unit, north / self.north_unit
        return (east, north) if self.east_first else (north, east)

    def from_own(self, first: Floats, second: Floats) -> Floats:
        east, north = (first, second) if self.east_first else (second, first)
        both = np.array([np.multiply(east, self.east_unit), np.multiply(north, self.north_unit)])
        return np.where(np.isfinite(both), both, np.nan)


@dataclass(frozen=True, eq=False)
class Projection:
    """Grid positions have shape (2, n). Whatever cannot be projected comes back as NaN."""

    name: str
    crs: "pyproj.CRS"
    ellipsoid: Ellipsoid
    axes: Axes
    unit_name: str
    area: tuple[float, float, float, float] | None  # west, south, east, north, in radians
    _geographic_axes: Axes
    _prime_meridian: float
    _forward: "pyproj.Transformer"

    @property
    def unit(self) -> float:
        """The CRS's own unit of length, in metres."""
        return abs(self.axes.east_unit)

    def to_grid(self, longitude: Floats, latitude: Floats) -> Floats:
        own = self._geographic_axes.to_own(longitude - self._prime_meridian, latitude)
        return self.axes.from_own(*transform(self._forward, own))

    def to_geographic(self, grid: Floats) -> tuple[Floats, Floats]:
        """PROJ's inverse. `locate` is stricter and more precise."""
        own = self.axes.to_own(grid[0], grid[1])
        found = self._geographic_axes.from_own(*transform(self._forward, own, "INVERSE"))
        return wrap_signed(found[0] + self._prime_meridian), found[1]

    def derivatives(self, longitude: Floats, latitude: Floats) -> Floats:
        """Grid metres for a metre on the ellipsoid: shape (grid axis, towards east or north, n)."""
        east, north, up = horizon(longitude, latitude)
        steps = (
            east * DIFFERENCE_STEP / self.ellipsoid.normal_radius(latitude),
            north * DIFFERENCE_STEP / self.ellipsoid.meridian_radius(latitude),
        )
        changes = [
            self.to_grid(*geographic(up + step)) - self.to_grid(*geographic(up - step))
            for step in steps
        ]
        return np.stack(changes, axis=1) / (2 * DIFFERENCE_STEP)

    def locate(self, grid: Floats) -> tuple[Floats, Floats, Floats]:
        """Longitude, latitude and `derivatives` at grid positions.

        Some of PROJ's inverses are series that miss by millimetres. One Newton step makes the
        position agree with the forward projection, which defines the grid.
        """
        longitude, latitude = self.to_geographic(grid)
        derivatives = (a, b), (c, d) = self.derivatives(longitude, latitude)
        miss = grid - self.to_grid(longitude, latitude)
        determinant = a * d - b * c
        sound = (np.hypot(*miss) < ROUND_TRIP_LIMIT) & (determinant > 0)
        miss /= np.where(sound, determinant, np.nan)
        east, north, up = horizon(longitude, latitude)
        up += east * (d * miss[0] - b * miss[1]) / self.ellipsoid.normal_radius(latitude)
        up += north * (a * miss[1] - c * miss[0]) / self.ellipsoid.meridian_radius(latitude)
        return *geographic(up), np.where(sound, derivatives, np.nan)

    def covers(self, longitude: Floats, latitude: Floats, margin: float = 0.0) -> Bools:
        """Which points lie in the CRS's area of use. A CRS that names none covers its whole map."""
        return area_covers(self.area, longitude, latitude, margin)


def area_covers(
    area: tuple[float, float, float, float] | None,
    longitude: Floats,
    latitude: Floats,
    margin: float,
) -> Bools:
    if area is None:
        return np.isfinite(latitude)
    west, south, east, north = area
    within = np.abs(wrap_signed(longitude - (west + east) / 2)) <= (east - west) / 2 + margin
    return within & (latitude >= south - margin) & (latitude <= north + margin)


def transform(
    transformer: "pyproj.Transformer", pair: tuple[Floats, Floats], direction: str = "FORWARD"
) -> tuple[Floats, Floats]:
    # pyproj takes an array of one element for a scalar, which NumPy deprecates.
    first, second = (part.tolist() if part.size == 1 else part for part in pair)
    first, second = transformer.transform(first, second, direction=direction)
    return np.asarray(first), np.asarray(second)


def horizontal_crs(text: str) -> tuple["pyproj.CRS", "pyproj.CRS"]:
    """The CRS that `text` names, and the same without its heights."""
    import pyproj

    try:
        whole = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(Fault(f"the CRS {text!r} is not known", _CRS_REMEDY)) from None
    crs = whole.sub_crs_list[0] if whole.is_compound else whole
    return whole, (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_2d()


def ellipsoid_of(crs: "pyproj.CRS") -> Ellipsoid:
    shape = crs.ellipsoid
    assert shape is not None
    flattening = 1 / shape.inverse_flattening if shape.inverse_flattening else 0.0
    return Ellipsoid(shape.name, shape.semi_major_metre, flattening)


@lru_cache(maxsize=16)
def open_projection(text: str) -> Projection:
    """The projected CRS that `text` names, or the horizontal part of a compound one."""
    import pyproj

    whole, crs = horizontal_crs(text)
    name = text if crs.name in ("unknown", text) else f"{crs.name} ({text})"
    name = crs.name if "[" in text else name
    base, shape, meridian = crs.geodetic_crs, crs.ellipsoid, crs.prime_meridian
    if not crs.is_projected or base is None or shape is None or meridian is None:
        kind = "geographic" if crs.is_geographic else "geocentric" if crs.is_geocentric else ""
        cause = f"{name} is {f'a {kind} CRS, ' if kind else ''}not a projected CRS"
        remedy = (
            "Name a projected CRS, such as the national grid or a UTM zone (EPSG:326nn north of "
            "the equator, EPSG:327nn south of it), and give east and north in that grid."
        )
        raise InputError(Fault(cause, remedy))
    try:
        forward = pyproj.Transformer.from_crs(base, crs)
    except pyproj.exceptions.ProjError:
        forward = None
    if forward is None or not forward.has_inverse:
        cause = f"PROJ cannot compute the projection of {name} both ways"
        raise InputError(Fault(cause, "Use another CRS for this area."))
    return Projection(
        name,
        crs,
        ellipsoid_of(crs),
        Axes.of(crs),
        crs.axis_info[0].unit_name,
        area_of(whole) or area_of(crs) or _area_of_code(crs),
        Axes.of(base),
        meridian.longitude * float(meridian.unit_conversion_factor),
        forward,
    )


def area_of(crs: "pyproj.CRS") -> tuple[float, float, float, float] | None:
    if crs.area_of_use is None:
        return None
    west, south, east, north = crs.area_of_use.bounds
    east += 360 if east < west else 0
    return west * DEGREE, south * DEGREE, east * DEGREE, north * DEGREE


def _area_of_code(crs: "pyproj.CRS") -> tuple[float, float, float, float] | None:
    """The part of a compound CRS keeps its code but loses its area."""
    code = crs.to_json_dict().get("id")
    return area_of(type(crs).from_authority(code["authority"], code["code"])) if code else None
