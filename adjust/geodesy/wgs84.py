"""Grid positions in WGS 84, for a GIS. No reduction uses a datum shift."""

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError, Notice
from adjust.geodesy.projection import open_projection, transform

ANTIMERIDIAN = 180.0


def to_wgs84(crs: str, coordinates: Floats) -> tuple[Floats, list[Notice]]:
    """Rows of longitude and latitude in degrees, from rows of east and north in metres.

    The datum shift is the best that PROJ has at hand, often good to a metre or so.
    """
    import pyproj

    projection, whole = open_projection(crs), pyproj.CRS.from_user_input(crs)
    level = whole.sub_crs_list[0] if whole.is_compound else whole
    source = level if level.is_bound else projection.crs  # a bound CRS carries its own shift
    own = projection.axes.to_own(coordinates[:, 0], coordinates[:, 1])
    text = (
        f"No datum shift to WGS 84 is known here for {projection.name}, so none was applied. Unless"
        " its datum is a modern, geocentric one, the GeoJSON may be hundreds of metres off: name"
        " a CRS with a shift, as by +towgs84."
    )
    for ballpark in (False, True):
        try:
            shift = pyproj.Transformer.from_crs(source, "EPSG:4326", allow_ballpark=ballpark)
        except pyproj.exceptions.ProjError:
            continue
        found = np.column_stack(transform(shift, own)[::-1])
        placed = np.isfinite(found.sum(axis=1))
        if ballpark or placed.any() or np.isnan(coordinates[:, 0]).all():
            return np.where(placed[:, None], found, np.nan), [Notice(text, True)] * ballpark
    cause = f"PROJ knows no way from {crs} to WGS 84"
    raise InputError(Fault(cause, "Name the CRS by its EPSG code."))


def cut_at_antimeridian(path: Floats) -> list[list[list[float]]]:
    """The pieces of a path, none of which crosses 180° (RFC 7946, 3.1.9)."""
    pieces, previous = [path[:1].tolist()], path[:1].ravel()
    for point in path[1:]:
        if abs(point[0] - previous[0]) > ANTIMERIDIAN:
            edge = float(np.copysign(ANTIMERIDIAN, previous[0]))
            share = (edge - previous[0]) / ((point[0] + 2 * edge - previous[0]) or 1.0)
            latitude = float(previous[1] + share * (point[1] - previous[1]))
            pieces[-1].append([edge, latitude])
            pieces.append([[-edge, latitude]])
        pieces[-1].append(point.tolist())
        previous = point
    return [piece for piece in pieces if len(piece) > 1]
