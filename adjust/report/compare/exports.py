"""A comparison as CSV tables and as GeoJSON."""

from pathlib import Path

import numpy as np

from adjust.deformation.monitoring import Monitoring
from adjust.errors import Notice
from adjust.formats.output import PathLike
from adjust.network import HEIGHT
from adjust.network.display import Units
from adjust.network.units import ANGLE_UNITS
from adjust.report.compare.document import series_columns, shift_columns, velocity_columns
from adjust.report.run.csv_tables import DECIMALS, Columns, flat_columns, write_columns
from adjust.report.run.geojson import on_earth, write_features
from adjust.report.shared.json_stream import Rows

TABLES = "shifts series velocities"


def _shifts(found: Monitoring) -> Columns:
    parts = []
    for one in found.comparisons:
        names = {"earlier": one.earlier.name, "later": one.later.name}
        epochs = {key: np.full(len(one.points.names), name, object) for key, name in names.items()}
        parts.append(epochs | flat_columns(Rows(shift_columns(found, one))))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def write_tables(found: Monitoring, folder: PathLike) -> None:
    units = Units.of(found.network.settings)
    angle_unit, (unit, size, _) = "gon" if units.angle_unit == "gon" else "deg", units.small_unit()
    tables = (
        _shifts(found),
        flat_columns(Rows(series_columns(found))),
        flat_columns(Rows(velocity_columns(found))),
    )
    Path(folder).mkdir(exist_ok=True)
    for name, columns in zip(TABLES.split(), tables, strict=True):
        converted = {}
        for key, values in columns.items():
            if values.dtype.kind != "f" or key in ("statistic", "limit", "date"):
                converted[key] = values
            elif key == "ellipse_azimuth":
                converted[f"{key} [{angle_unit}]"] = (values / ANGLE_UNITS[angle_unit]).round(
                    DECIMALS
                )
            else:
                converted[f"{key} [{unit}{'/year' * (name == 'velocities')}]"] = (
                    values / size
                ).round(DECIMALS)
        write_columns(Path(folder) / f"{name}.csv", converted)


def write_geojson(found: Monitoring, path: PathLike) -> tuple[Notice, ...]:
    """A point for each shift from the first epoch to the last."""
    overall, network = found.overall, found.network
    adjusted = np.where(
        overall.earlier.adjusted, overall.earlier.solution.coordinates, network.points.coordinates
    )
    places, notices = on_earth(network, adjusted[overall.points.index, :HEIGHT], path)
    write_features(
        network, path, [("Point", places, flat_columns(Rows(shift_columns(found, overall))))]
    )
    return notices
