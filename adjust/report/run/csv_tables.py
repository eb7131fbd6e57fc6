"""The JSON's tables as flat columns, and as CSV files in the network file's units."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.formats.csv.writer import write_csv
from adjust.formats.output import PathLike, replacing
from adjust.network.display import Units, parameter_unit
from adjust.network.units import ANGLE_UNITS, LENGTH_UNITS
from adjust.report.run.document import Extras, run_tables
from adjust.report.shared.json_stream import Column, Labels, Rows
from adjust.result import Result

Columns = dict[str, NDArray[Any]]

ROWS_AT_ONCE = 2_000  # bounds the memory of their cells as Python's objects
TABLE_NAMES = (
    "points observations excluded control point_tolerance relative_tolerance lines pairs"
    " parameters marks"
)
OPTIONAL_HEADER = re.compile(
    r"\ufeff(from,to,.*,(confidence_ellipse_minor|sigma_bearing) \[\w+]"
    r"|.*,limit \[\w+],passed|.*,correlated_with,reason)\r\n"
)
LENGTHS = {"east", "north", "height", "x", "y", "z", "distance", "height_difference"}
LENGTHS |= {"ellipsoidal_height", "ecef_x", "ecef_y", "ecef_z"}
ANGLES = {"bearing", "ellipse_azimuth"}
NUMBERS = {"redundancy", "w", "tau", "statistic", "correlation"}
OF_EACH_ROW = ("correction", "sigma", "estimated_error", "detectable_error")
DECIMALS = 9  # far below any survey's precision, and rid of the noise of converting units


def flat_columns(rows: Rows) -> Columns:
    """Nested keys are joined by "_". Text is an array of objects, with None for null."""
    return dict(_flat(rows.columns, ""))


def _flat(columns: Mapping[str, Column], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    for key, column in columns.items():
        if isinstance(column, Mapping):
            yield from _flat(column, f"{prefix}{key}_")
        elif isinstance(column, Labels):
            yield prefix + key, np.array([*column.texts, None], object)[column.indices]
        else:
            yield prefix + key, column


def csv_paths(folder: PathLike, names: str = "") -> dict[str, Path]:
    return {name: Path(folder) / f"{name}.csv" for name in (names or TABLE_NAMES).split()}


def write_tables(result: Result, folder: PathLike, extras: Extras) -> None:
    paths, tables = csv_paths(folder), run_tables(result, extras)
    Path(folder).mkdir(exist_ok=True)
    for name, rows in tables.items():
        write_columns(paths[name], _in_file_units(result, name, flat_columns(rows)))
    for name, path in paths.items():
        if name not in tables and _is_ours(path):
            path.unlink()


def write_columns(path: Path, columns: Columns) -> None:
    with replacing(path) as file:
        write_csv(file, list(columns), _rows(list(columns.values())))


def _is_ours(path: Path) -> bool:
    """Whether an earlier run wrote it. The user's own file may have the same name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(OPTIONAL_HEADER.fullmatch(file.readline(2000).decode(errors="replace")))


def _rows(columns: list[NDArray[Any]]) -> Iterator[tuple[Any, ...]]:
    for first in range(0, len(columns[0]), ROWS_AT_ONCE):
        parts = (column[first : first + ROWS_AT_ONCE].tolist() for column in columns)
        yield from zip(*parts, strict=True)


def _in_file_units(result: Result, table: str, columns: Columns) -> Columns:
    """A column's unit is in its header, or in a column beside it where it varies by row."""
    units = Units.of(result.network.settings)
    angle_unit = "gon" if units.angle_unit == "gon" else "deg"
    large = [
        (units.length_unit, LENGTH_UNITS[units.length_unit]),
        (angle_unit, ANGLE_UNITS[angle_unit]),
    ]
    small = [units.small_unit(angular)[:2] for angular in (False, True)]
    converted: Columns = {}
    for key, values in columns.items():
        if values.dtype.kind != "f" or key in NUMBERS or (table, key) == ("control", "limit"):
            converted[key] = values
        elif key in ("latitude", "longitude"):
            converted[f"{key} [deg]"] = np.degrees(values).round(DECIMALS + 3)
        elif table == "parameters":
            names, sizes, _ = zip(
                *(parameter_unit(units, kind) for kind in columns["kind"]), strict=True
            )
            converted[key] = (values / sizes).round(DECIMALS)
            converted.setdefault("unit", np.array(names, object))
        elif key == "observed" or key in OF_EACH_ROW or key.startswith("reductions_"):
            angular = result.network.observations.angular[result.observations.rows].astype(int)
            names, sizes = zip(*(large if key == "observed" else small), strict=True)
            converted[key] = (values / np.array(sizes)[angular]).round(DECIMALS)
            unit_key = "observed_unit" if key == "observed" else "error_unit"
            converted.setdefault(unit_key, np.array(names, object)[angular])
        else:
            is_angle = key in ANGLES or key == "sigma_bearing"
            name, size = (large if key in LENGTHS | ANGLES else small)[is_angle]
            converted[f"{key} [{name}]"] = (values / size).round(DECIMALS)
    return converted
