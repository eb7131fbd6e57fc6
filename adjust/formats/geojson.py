"""The edges of a GeoJSON file's lines and polygons, in a network's own coordinates."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from adjust.arrays import Floats
from adjust.formats.text.findings import Findings
from adjust.formats.text.source import read_text
from adjust.network import Network
from adjust.network.settings import LOCAL
from adjust.network.units import LENGTH_UNITS

_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_REMEDY = "Export the obstacles as GeoJSON lines or polygons; give a point a buffer first."


def read_edges(path: Path, network: Network) -> Floats:
    """(edges, 2, 2). With a crs, numbers that can be degrees are WGS 84."""
    findings, settings = Findings(), network.settings
    try:
        lines = [
            np.array(line, float)[:, :2] for line in _lines(orjson.loads(read_text(path, findings)))
        ]
        edges = np.concatenate(
            [np.zeros((0, 2, 2)), *(np.stack([one[:-1], one[1:]], 1) for one in lines)]
        )
        if not np.isfinite(edges).all():
            raise ValueError("a position is damaged")
    except orjson.JSONDecodeError as error:
        findings.stop(f"this is not JSON: {error.msg}", _REMEDY, error.lineno)
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError):
        findings.stop("this file holds something other than lines and polygons", _REMEDY, 1)
    if not len(edges):
        return edges
    if settings.crs in (None, LOCAL) or not (np.abs(edges) <= (360, 90)).all():
        if settings.working_grid:
            findings.stop("these are no longitudes and latitudes", "Export it in WGS 84.", 1)
        return edges * LENGTH_UNITS[settings.length_unit]
    from pyproj import Transformer

    from adjust.geodesy.frames import open_frame
    from adjust.geodesy.projection import open_projection

    shift = Transformer.from_crs(4326, open_frame(str(settings.crs)).geographic, always_xy=True)
    places = np.radians(shift.transform(*edges.reshape(-1, 2).T))
    return open_projection(settings.grid or "").to_grid(*places).T.reshape(edges.shape)


def _lines(node: Any) -> Iterator[Any]:
    for key in ("features", "geometries"):
        if key in node:
            for member in node[key]:
                yield from _lines(member)
            return
    if node["type"] == "Feature":
        yield from _lines(node["geometry"]) if node["geometry"] else ()
        return
    lines = [node["coordinates"]]
    for _ in range(_DEPTHS[node["type"]]):
        lines = [inner for outer in lines for inner in outer]
    yield from lines
