"""Warnings about values that are valid, but that a file alone shows to be unlikely."""

import math
import re

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.formats.text import quantities
from adjust.formats.text.findings import quoted
from adjust.formats.text.table import Table, bare_numbers
from adjust.network import Kind
from adjust.network.settings import LOCAL
from adjust.network.units import DEGREE, EARTH_RADIUS, LENGTH_UNITS, MILLIMETRE

# Decimal degrees pass for minutes and seconds 36% of the time, so 12 in a row are no accident.
_PACKED_EVIDENCE = 12
_SHORTEST_LEVELLING_LINE = 20.0  # metres; if even the longest line is shorter, these are kilometres
_LARGEST_LIKELY_SIGMA = 0.5  # metres
_STEEP = 45 * DEGREE  # no whole survey looks up more steeply
_STEEP_VECTORS, _LONG_VECTOR = 0.3, 100.0  # of their length; metres
_ROUNDING = 1e-9


def warn_about_angles(
    table: Table, column: str, kind: Kind, values: Floats, unit: str | None
) -> None:
    unit, cells = table.units.get(column, unit), table.cells(column)
    in_gon = quantities.ANGLES.get(unit or "") == quantities.ANGLES["gon"]
    for row in np.flatnonzero(abs(values) > math.tau + _ROUNDING)[:1]:
        circle, question = ("400", "Is a digit wrong?") if in_gon else ("360", "Is the unit gon?")
        if unit == "rad":
            circle, question = "2π", "Are the angles in radians?"
        table.notice(f"{quoted(cells[row])} is over a full circle of {circle}. {question}", row)
    if kind is Kind.ZENITH_ANGLE:
        for row in np.flatnonzero(values < 0)[:1]:
            table.notice(
                f"the zenith angle {quoted(cells[row])} is negative. Is it an elevation angle?", row
            )
        measured = values[~np.isnan(values)]
        if table.separator and len(measured) and measured.min() >= 0 and measured.max() < _STEEP:
            text = "every zenith angle in this column is nearer to the zenith than to the horizon."
            table.notice(f"{text} Is it an elevation angle?", 0)
    if in_gon and bare_numbers(cells) is None and _has_parts("\n".join(cells)):
        row = next((n for n, cell in enumerate(cells) if quantities.is_sexagesimal(cell)), None)
        if row is not None:
            table.notice(
                f"{quoted(cells[row])} was read as degrees, although the unit is gon.", row
            )
    if unit == "deg" and _look_packed(values / DEGREE) and not quantities.is_sexagesimal(cells[0]):
        text = "every value could be degrees, minutes and seconds, packed as 45.1234. If they are"
        table.notice(f'{text}, declare "angle_unit: {quantities.PACKED}".', 0)


def _has_parts(text: str) -> bool:
    return any(sign in text for sign in "-: ") and bool(re.search(r"\d[-: ]++\d", text))


def _look_packed(degrees: Floats) -> bool:
    digits = np.floor(abs(degrees[~np.isnan(degrees)]) % 1 * 10_000 + 1e-6)
    minutes, seconds = np.divmod(digits, 100)
    telling = len(np.unique(digits[seconds % 10 != 0]))
    return telling >= _PACKED_EVIDENCE and bool((minutes < 60).all() and (seconds < 60).all())


def warn_about_lengths(table: Table, lengths: Floats) -> None:
    given = np.flatnonzero(lengths > 0)
    if (
        not len(given)
        or "length" in table.units
        or lengths[given].max() >= _SHORTEST_LEVELLING_LINE
    ):
        return
    if not table.columns["length"][given[0]][-1].isalpha():
        text = f"every length is under {_SHORTEST_LEVELLING_LINE:g} m. If these are kilometres"
        table.notice(f'{text}, write "1.2 km", or head the CSV column "length [km]".', given[0])


def warn_about_empty_cells(table: Table, column: str, lacking: Bools) -> None:
    """Field books often give a value once and leave it empty below, but empty means 0."""
    if lacking.any() and table.given(column).any():
        text = f"{column} is empty here but given in other rows, and was taken as 0."
        table.notice(f"{text} Write it in every row.", int(lacking.argmax()))


def warn_about_feet(table: Table, column: str, coordinates: Floats) -> None:
    """A file in metres does not say which foot its plain "ft" is."""
    if table.sizes is not quantities.LENGTHS or column not in table or not len(table):
        return
    written = table.units.get(column) or max(table.columns[column][:100], key=len).lower()
    if written.lstrip("+-.0123456789 ") not in quantities.BARE_FEET:
        return
    shift = np.nan_to_num(abs(coordinates)).max() * (LENGTH_UNITS["us_ft"] / LENGTH_UNITS["ft"] - 1)
    if shift > MILLIMETRE:
        text = f'"ft" was read as the international foot. The US survey foot is {shift:.3f} m away'
        table.notice(f"{text} here. Write int_ft or us_ft, or declare length_unit.", 0)


def warn_about_covariance(table: Table, row: int, variance: float) -> bool:
    """For a covariance with no unit. Returns whether there was reason to warn."""
    if unlikely := variance > _LARGEST_LIKELY_SIGMA**2:
        text = f"this covariance has no unit, and means a sigma of {math.sqrt(variance):.3g} m."
        table.notice(f'{text} For square millimetres, end it with "mm2".', row)
    return unlikely


def warn_about_geocentric(table: Table, vectors: Floats, crs: str | None, points: Floats) -> None:
    """Without a crs of the earth. With one, the reductions have a sharper test."""
    if "x" not in table or crs not in (None, LOCAL) or not np.isfinite(vectors).all():
        return
    length = np.linalg.norm(vectors, axis=1)
    steep = np.linalg.norm(vectors[:, 2]) > _STEEP_VECTORS * np.linalg.norm(length)
    # Geocentric points make a Cartesian frame in which such vectors are right.
    cartesian = (
        np.abs(np.linalg.norm(points, axis=1) / EARTH_RADIUS - 1) < 0.01
    ).any() or np.isnan(points).all()
    if steep and np.median(length) > _LONG_VECTOR and not cartesian:
        text = "these vectors are steep, and look geocentric. If they come from a GNSS program,"
        table.notice(f"{text} list them under baselines, and name the crs.", 0)
