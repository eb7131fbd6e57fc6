"""Points and observed lines as GeoJSON. Properties are in metres and radians, as in the JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from adjust.arrays import Floats
from adjust.errors import Fault, InputError, Notice
from adjust.formats.output import PathLike, replacing
from adjust.geodesy.wgs84 import ANTIMERIDIAN, cut_at_antimeridian, to_wgs84
from adjust.network import Network
from adjust.network.settings import LOCAL
from adjust.network.units import LENGTH_UNITS
from adjust.report.maps.content import LINE_STATES, plan_positions
from adjust.report.run.csv_tables import ROWS_AT_ONCE, Columns, flat_columns
from adjust.report.run.document import point_columns
from adjust.report.run.map import line_states
from adjust.report.shared.json_stream import Rows
from adjust.report.shared.tables import DEGREE_DECIMALS
from adjust.result import Result


def write_geojson(result: Result, path: PathLike) -> tuple[Notice, ...]:
    network = result.network
    places, notices = on_earth(network, plan_positions(network, result.points), path)
    names = np.array(network.points.names, object)
    start, end, state = line_states(result)
    lines = {"from": names[start], "to": names[end], "state": np.array(LINE_STATES, object)[state]}
    parts = (
        ("Point", places[result.points.index], flat_columns(Rows(point_columns(result)))),
        ("LineString", np.stack([places[start], places[end]], axis=1), lines),
    )
    write_features(network, path, parts)
    return notices


def on_earth(network: Network, places: Floats, path: PathLike) -> tuple[Floats, tuple[Notice, ...]]:
    """In WGS 84; or without a crs of the earth, in the file's unit."""
    notices: list[Notice] = []
    if network.settings.grid in (None, LOCAL):
        places = places / LENGTH_UNITS[network.settings.length_unit]
    else:
        places, notices = to_wgs84(str(network.settings.grid), places)
        places = places.round(DEGREE_DECIMALS)
    if not np.isfinite(places).all(axis=1).any():
        cause = "GeoJSON needs east and north, and no point has them"
        raise InputError(
            Fault(cause, "Give the points rough coordinates, or use --csv.", str(path))
        )
    return places, tuple(notices)


def write_features(
    network: Network, path: PathLike, parts: Sequence[tuple[str, Floats, Columns]]
) -> None:
    """Each part is a shape, with the coordinates and properties of its features."""
    on_globe = network.settings.grid not in (None, LOCAL)
    frame = "WGS 84" if on_globe else f"local, {network.settings.length_unit}"
    with replacing(path) as file:
        file.write(b'{"type":"FeatureCollection","frame":%b,"features":[' % orjson.dumps(frame))
        features = (feature for part in parts for feature in _features(*part, on_globe))
        for number, feature in enumerate(features):
            file.write((b",\n" if number else b"\n") + orjson.dumps(feature))
        file.write(b"]}\n")


def _features(
    shape: str, coordinates: Floats, properties: dict[str, NDArray[Any]], on_globe: bool
) -> Iterator[dict[str, object]]:
    """A feature without a position has no geometry."""
    for first in range(0, len(coordinates), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        part = coordinates[rows]
        placed = np.isfinite(part.reshape(len(part), -1).sum(axis=1)).tolist()
        cells = (column[rows].tolist() for column in properties.values())
        for place, known, *values in zip(part.tolist(), placed, *cells, strict=True):
            geometry = {"type": shape, "coordinates": place}
            if on_globe and shape == "LineString" and abs(place[0][0] - place[1][0]) > ANTIMERIDIAN:
                pieces = cut_at_antimeridian(np.array(place))
                geometry = {"type": "MultiLineString", "coordinates": pieces}
            yield {
                "type": "Feature",
                "geometry": geometry if known else None,
                "properties": dict(zip(properties, values, strict=True)),
            }
