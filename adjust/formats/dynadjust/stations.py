"""DynAdjust's stations as points, by longitude and latitude."""

import re

import numpy as np

from adjust.arrays import Floats
from adjust.formats.dynadjust.content import Content, Stations
from adjust.formats.instruments.pointings import unpacked
from adjust.formats.placing.geocentric import FARTHEST, frame_of, in_frame
from adjust.formats.text.findings import Findings
from adjust.formats.text.quantities import epoch
from adjust.formats.text.table import PointNames, Table
from adjust.geodesy.frames import Frame
from adjust.geodesy.projection import open_projection
from adjust.network import HEIGHT, Points

SYSTEMS = ("LLH", "LLh", "UTM", "XYZ")
_ZONE = re.compile(r"([NS]?) *0?([1-9]|[1-5]\d|60) *([NS]?)", re.IGNORECASE)


def points_of(
    content: Content, names: PointNames, target: Frame, findings: Findings, file: int
) -> Points:
    stations = content.stations
    assert stations is not None
    table = Table("stations", {"name": stations.name.tolist()}, stations.line, file, findings)
    table.columns["epoch"] = [content.epoch] * len(table)
    number = names.column(table, "name")
    table.reject(number != np.arange(len(table)), "this station is listed twice", "Keep one.")
    findings.raise_faults()
    table.reject(
        ~np.isin(stations.system, SYSTEMS),
        "the type of coordinates is not known",
        f"Write {', '.join(SYSTEMS)}.",
    )
    sound = np.array(
        [bool(re.fullmatch("[CF]{3}", text.upper())) for text in stations.constraints], bool
    )
    table.reject(~sound, "the constraints are not known", "Write three letters, each C or F.")
    fixed = np.array(
        [[letter == "C" for letter in text.upper().ljust(3)[:3]] for text in stations.constraints],
        bool,
    ).reshape(-1, 3)
    geocentric, by_angles = stations.system == "XYZ", np.isin(stations.system, SYSTEMS[:2])
    table.reject(
        geocentric & fixed.any(axis=1) & ~fixed.all(axis=1),
        "a station of type XYZ is held along some axes only",
        "Give it as LLH or UTM, whose axes are those of its horizon.",
    )
    fixed[by_angles, :HEIGHT] = fixed[by_angles, 1::-1]
    own = frame_of(content.frame, findings, 1, file)
    values = _geodetic(stations, own, table)
    unusable = ~(np.abs(values) <= [7, np.pi / 2, FARTHEST]).all(axis=1)
    table.reject(
        unusable, "these coordinates are damaged, or not on the earth", "Check their columns."
    )
    epochs = table.convert("epoch", epoch)
    findings.raise_faults()
    ellipsoidal = geocentric | (stations.system == "LLh")
    if own.name != target.name:
        places = findings, stations.line, file
        moved = in_frame(
            own.ellipsoid.position(*values.T).T,
            [content.frame] * len(table),
            epochs,
            target,
            "station",
            places,
        )
        moved = target.ellipsoid.geodetic(moved.T).T
        values = np.where(
            np.column_stack([[[True, True]] * len(table), ellipsoidal]), moved, values
        )
    return Points.of(
        names.names,
        values,
        fixed=fixed,
        geodetic=np.column_stack([np.ones((len(table), 2), bool), ellipsoidal]),
        file=file,
        line=stations.line,
    )


def _geodetic(stations: Stations, frame: Frame, table: Table) -> Floats:
    written = np.where(np.isfinite(stations.values), stations.values, np.nan)
    values = np.column_stack([unpacked(written[:, 1]), unpacked(written[:, 0]), written[:, HEIGHT]])
    geocentric, gridded, shape = stations.system == "XYZ", stations.system == "UTM", frame.ellipsoid
    values[geocentric] = shape.geodetic(written[geocentric].T).T
    for text in set(stations.zone[gridded]):
        rows = gridded & (stations.zone == text)
        if not (zone := _ZONE.fullmatch(text)):
            table.reject(
                rows, "the zone is not known", "Write it as 55, which is south, or as N32."
            )
            continue
        south = " +south" * ("N" not in text.upper())
        grid = open_projection(
            f"+proj=utm +zone={zone[2]}{south} +a={shape.major} +f={shape.flattening}"
        )
        values[rows, :HEIGHT] = np.transpose(grid.locate(written[rows, :HEIGHT].T)[:2])
    return values
