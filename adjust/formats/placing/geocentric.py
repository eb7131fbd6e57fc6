"""Geocentric rows as a file gives them, brought into the frame of the network."""

from collections.abc import Sequence

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import InputError
from adjust.formats.text.findings import Findings
from adjust.geodesy.ellipsoid import horizon
from adjust.geodesy.frames import Frame, find_shift, open_frame
from adjust.network import HEIGHT, Kind, Observations, Reference
from adjust.network.display import counted
from adjust.network.settings import LOCAL
from adjust.network.turning import turned

ROUGH_SHIFT = 0.05  # metres
FARTHEST = 1e5  # metres from the ellipsoid: beyond that, these are no geocentric coordinates


def frame_of(crs: str | None, findings: Findings, line: int, file: int = 0) -> Frame:
    """Of the network, which the row at this place needs."""
    if crs in (None, LOCAL):
        findings.stop(
            "baselines, latitudes and geocentric coordinates need a crs",
            'Name the grid of the results, or their frame, as in "crs: EPSG:4326".',
            line,
            file,
        )
    return _opened(str(crs), findings, line, file)


def _opened(name: str, findings: Findings, line: int, file: int) -> Frame:
    try:
        return open_frame(name)
    except InputError as error:
        findings.stop(error.faults[0].cause, error.faults[0].remedy, line, file)


def in_frame(
    values: Floats,
    frames: Sequence[str],
    epochs: Floats,
    target: Frame,
    what: str,
    places: tuple[Findings, Ints, int],
    near: Floats | None = None,
) -> Floats:
    """Positions, (n, 3), in the target frame; or with a point that they are `near`, baselines.

    `places` are the findings, each row's line, and the file.
    """
    (findings, lines, file), values, names = places, values.copy(), np.array(frames, object)
    for name in dict.fromkeys(frames):
        rows = np.flatnonzero(names == name)
        line = int(lines[rows[0]])
        if not name and not target.is_modern:
            text = f"this {what} states no frame, and was taken to be in {target.name}. If it is in"
            findings.notice(f"{text} a satellite frame, name that under frame.", line, file)
        if not name or (source := _opened(name, findings, line, file)).name == target.name:
            continue
        if target.name == "unknown":
            text = f"the crs names no datum, so this {what} was taken as it is, in {source.name}."
            findings.notice(f"{text} To transform it, name the crs by its code.", line, file)
            continue
        origin = values[rows].T if near is None else np.repeat(near[:, None], len(rows), axis=1)
        longitude, latitude, height = np.nan_to_num(source.ellipsoid.geodetic(origin[:, :1]))[:, 0]
        place = (np.degrees(longitude), np.degrees(latitude)) if abs(height) < FARTHEST else None
        if (shift := find_shift(source, target, place)) is None:
            cause = f"PROJ has no transformation from {source.name} to {target.name} here"
            remedy = (
                f"Transform the {what}s first. If the frames agree well enough, leave frame out."
            )
            findings.stop(cause, remedy, line, file)
        if shift.has_rivals:
            cause = f"the way from {source.name} to {target.name} depends on the place"
            findings.stop(cause, "Give one point a rough position under points here.", line, file)
        if shift.needs_epoch and len(undated := rows[np.isnan(epochs[rows])]):
            cause = f"from {source.name} to {target.name}, this {what} needs its epoch"
            findings.stop(cause, "Give it as 2024.37 or 2024-05-15.", lines[undated[0]], file)
        moved = shift(origin, epochs[rows])
        if near is not None:  # both ends, at the baseline's own epoch
            moved = shift(origin + np.nan_to_num(values[rows].T), epochs[rows]) - moved
        values[rows] = np.where(np.isnan(values[rows]), np.nan, moved.T)
        text = f"{counted(len(rows), what)} went from {source.name} to {target.name}"
        rough = near is None and not 0 <= shift.accuracy <= ROUGH_SHIFT
        dated = ", each at its epoch," * shift.needs_epoch
        findings.notice(f"{text}{dated} by {shift.description}.", 0, file, warning=rough)
    return values


def as_geodetic(table: Observations, frame: Frame) -> Observations:
    """Observed X, Y and Z as longitude, latitude and height, with errors east, north and up."""
    rows = table.rows_of(Kind.COORDINATE)
    if not len(rows := rows[table.reference[rows] == Reference.GEOCENTRIC]):
        return table
    values = frame.ellipsoid.geodetic(table.value[rows].reshape(-1, 3).T)
    reference = table.reference.copy()
    reference[rows] = np.where(table.axis[rows] == HEIGHT, Reference.ELLIPSOID, Reference.GEODETIC)
    axes = np.repeat(horizon(*values[:2]), 3, axis=-1)
    return turned(table, rows, axes, values.T.ravel()).with_columns(reference=reference)
