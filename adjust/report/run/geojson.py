"""Points and observed lines as GeoJSON. Properties are in metres and radians, as in the JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from adjust.arrays import Floats
from adjust.errors import Fault, InputError
from adjust.formats.output import PathLike, replacing
from adjust.network import Network
from adjust.network.units import LENGTH_UNITS
from adjust.report.maps.content import LINE_STATES, plan_positions
from adjust.report.run.csv_tables import flat_columns
from adjust.report.run.document import point_columns
from adjust.report.run.map import line_states
from adjust.report.shared.json_stream import ROWS_AT_ONCE, Rows
from adjust.result import Result

DEGREE_DECIMALS = 9  # 0.1 mm


def write_geojson(result: Result, path: PathLike) -> None:
    network = result.network
    places = _places(network, plan_positions(network, result.points))
    placed = np.isfinite(places).all(axis=1)
    if not placed.any():
        cause = "GeoJSON needs east and north, and no point has them"
        raise InputError(
            Fault(cause, "Give the points rough coordinates, or use --csv.", str(path))
        )
    names = np.array(network.points.names, object)
    start, end, state = line_states(result)
    lines = {"from": names[start], "to": names[end], "state": np.array(LINE_STATES, object)[state]}
    parts = (
        ("Point", places[result.points.index], flat_columns(Rows(point_columns(result)))),
        ("LineString", np.stack([places[start], places[end]], axis=1), lines),
    )
    frame = "WGS 84" if network.settings.crs else f"local, {network.settings.length_unit}"
    with replacing(path) as file:
        file.write(b'{"type":"FeatureCollection","frame":%b,"features":[' % orjson.dumps(frame))
        features = (feature for part in parts for feature in _features(*part))
        for number, feature in enumerate(features):
            file.write((b",\n" if number else b"\n") + orjson.dumps(feature))
        file.write(b"]}\n")


def _places(network: Network, positions: Floats) -> Floats:
    if network.settings.crs is None:
        return positions / LENGTH_UNITS[network.settings.length_unit]
    from adjust.geodesy.projection import to_wgs84

    return np.column_stack(to_wgs84(network.settings.crs, positions)).round(DEGREE_DECIMALS)


def _features(
    shape: str, coordinates: Floats, properties: dict[str, NDArray[Any]]
) -> Iterator[dict[str, object]]:
    """A feature without a position has no geometry."""
    for first in range(0, len(coordinates), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        part = coordinates[rows]
        placed = np.isfinite(part.reshape(len(part), -1).sum(axis=1)).tolist()
        cells = (column[rows].tolist() for column in properties.values())
        for place, known, *values in zip(part.tolist(), placed, *cells, strict=True):
            yield {
                "type": "Feature",
                "geometry": {"type": shape, "coordinates": place} if known else None,
                "properties": dict(zip(properties, values, strict=True)),
            }
