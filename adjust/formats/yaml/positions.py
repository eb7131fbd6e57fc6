"""The columns that give a position by latitude and longitude, or by geocentric coordinates."""

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.tables.layout import ECEF
from adjust.formats.text import quantities
from adjust.formats.text.table import Table, bare_numbers
from adjust.formats.yaml.settings import Conventions
from adjust.network import HEIGHT, Reference
from adjust.network.units import ARCSEC, wrap_signed

if TYPE_CHECKING:
    from adjust.geodesy.frames import Frame

GLOBAL = {"latitude", "longitude", "ellipsoidal_height", "frame", *ECEF}
STEEPEST_GEOID = 300 * ARCSEC  # several times any on earth
_HEMISPHERES = {"latitude": "ns", "longitude": "ew"}
_SQUARED = re.compile(r"[a-z]{2}\^?2$|m\^?2$", re.IGNORECASE)


def frame_for(table: Table, rows: Bools | np.bool_, conventions: Conventions) -> "Frame":
    from adjust.formats.placing.geocentric import frame_of

    return frame_of(conventions.crs, table.findings, int(table.lines[rows.argmax()]), table.file)


def _degrees(table: Table, column: str) -> Floats:
    """A bare number is in degrees, whatever the unit of the observations."""
    unit = table.units.get(column, "deg")
    plain = bare_numbers(table.columns[column]) if column in table else None
    if plain is not None and unit in quantities.ANGLES:
        return plain * quantities.ANGLES[unit]

    def parse(text: str) -> float:
        letters, plain = _HEMISPHERES[column], quantities.plain(text)
        found = re.fullmatch(rf"([{letters}]) *(\d.*)|(\d.*?[\d\s°'\"])([{letters}])", plain)
        if not found:
            return quantities.angle(text, unit, bearings=False)
        size = quantities.angle((found[2] or found[3]).strip(), unit, bearings=False)
        return size if (found[1] or found[4]) == letters[0] else -size

    return table.convert(column, parse)


def require_units(table: Table, conventions: Conventions, columns: tuple[str, ...]) -> None:
    """GNSS programs write metres, also for a job in feet, so neither can be assumed there."""
    for name in columns * (conventions.length_unit != 1):
        if name in table and name not in table.units:
            bare = [
                cell[-1:] in (*"0123456789.",) and not _SQUARED.search(cell)
                for cell in table.columns[name]
            ]
            unit = "m" if name[0] in "de" else "m2"
            table.reject(
                np.array(bare),
                f"{table.name}: in a file in feet, {name} needs its unit",
                f'Write it after the value or in the heading, as in "{name} [{unit}]".',
            )


def geocentric_values(table: Table, conventions: Conventions, columns: tuple[str, ...]) -> Floats:
    require_units(table, conventions, columns)
    values = np.column_stack([table.lengths(name, conventions.length_unit) for name in columns])
    given = np.isfinite(values)
    cause = f"{table.name}: only some of {', '.join(columns)} are given"
    table.reject(given.any(axis=1) & ~given.all(axis=1), cause, "Give all three.")
    return values


def ecef_positions(table: Table, conventions: Conventions) -> Floats:
    """In the frame of the network; NaN for the rows that are given otherwise."""
    from adjust.formats.placing.geocentric import FARTHEST, in_frame

    values = geocentric_values(table, conventions, ECEF)
    if not len(rows := np.flatnonzero(own := np.isfinite(values).all(axis=1))):
        return values
    frame = frame_for(table, own, conventions)
    table.reject(
        np.abs(frame.ellipsoid.geodetic(values.T)[HEIGHT]) > FARTHEST,
        f"{table.name}: these geocentric coordinates are far from the earth's surface",
        "Check their digits and their unit.",
    )
    if "frame" in table and not table.spoiled.any():
        frames, epochs = (
            [table.columns["frame"][row] for row in rows.tolist()],
            table.convert("epoch", quantities.epoch),
        )
        places = table.findings, table.lines[rows], table.file
        values[rows] = in_frame(values[rows], frames, epochs[rows], frame, "position", places)
    return values


def with_geodetic(
    table: Table, conventions: Conventions, values: Floats, ecef: Floats
) -> tuple[Floats, Bools]:
    """`values` are the rows' east, north and height. Marks the longitudes, latitudes and
    ellipsoidal heights that take their place."""
    longitude, latitude = _degrees(table, "longitude"), _degrees(table, "latitude")
    cause = f"{table.name}: only one of latitude and longitude is given"
    table.reject(np.isnan(longitude) != np.isnan(latitude), cause, "Give both.")
    table.reject(
        (np.abs(latitude) > math.pi / 2 + 1e-12) | (np.abs(longitude) > math.tau),
        f"{table.name}: this latitude or longitude is not on the earth",
        "Write degrees, and check the order of the columns.",
    )
    height = table.lengths("ellipsoidal_height", conventions.length_unit)
    own = np.column_stack([wrap_signed(longitude), latitude, height])
    twice = np.isfinite([values, own, ecef]).sum(axis=0).max(axis=1) > 1
    cause = f"{table.name}: this row gives its position or its height in two ways"
    table.reject(twice, cause, "Keep one.")
    if "frame" in table:
        cause = f"{table.name}: only geocentric coordinates take a frame"
        table.reject(
            table.given("frame") & np.isnan(ecef[:, 0]), cause, "Give those, or remove it."
        )
    return np.where(np.isnan(own), values, own), np.isfinite(own)


def geodetic_references(geodetic: Bools, axis: Ints) -> Ints:
    return np.where(axis == HEIGHT, Reference.ELLIPSOID, Reference.GEODETIC) * geodetic


def own_geoid(table: Table, conventions: Conventions) -> Floats:
    """Each row's geoid height and deflections. A bare deflection is in arcseconds."""
    deflections = [
        table.angles(f"deflection_{axis}", "arcsec", False) for axis in ("north", "east")
    ]
    table.reject(
        (np.abs(deflections) > STEEPEST_GEOID).any(axis=0),
        f"{table.name}: this deflection of the vertical is too large",
        'Write its unit, as in "-7.2 arcsec".',
    )
    return np.column_stack([table.lengths("geoid_height", conventions.length_unit), *deflections])
