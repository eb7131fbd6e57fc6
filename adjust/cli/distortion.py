"""`adjust distortion`: what a projection does at a point, to a parcel, and over a map."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from adjust.arrays import Floats
from adjust.cli.console import deliver, json_option, warn
from adjust.cli.geodesic import parse_position
from adjust.errors import Fault, InputError, listing
from adjust.formats.output import check_outputs, write_whole
from adjust.formats.text.quantities import parse_length
from adjust.geodesy.distortion import distortion_at, grid_position, parcel_area
from adjust.geodesy.isolines import QUANTITIES, Bounds, bounds_around, map_distortion
from adjust.geodesy.projection import Projection, open_projection
from adjust.network import Network
from adjust.reductions.coverage import projection_of
from adjust.report.distortion import listing as report
from adjust.report.distortion.geojson import map_geojson
from adjust.report.distortion.picture import distortion_picture
from adjust.report.shared.json_stream import FORMAT, json_chunks
from adjust.report.shared.pictures import picture_format

HIGHEST = 100_000.0  # metres above or below the ellipsoid; more is a slip

Survey = tuple[Network, Floats]  # with its best coordinates


@dataclass(frozen=True)
class _Request:
    crs: str
    at: tuple[str, str] | None
    lat_lon: tuple[str, str] | None
    height: str | None
    parcel: str | None
    network_path: Path | None
    map_path: str | None
    geojson_path: str | None
    quantity: str
    levels: str | None
    bounds: tuple[str, str, str, str] | None
    json_path: str | None


@click.command("distortion")
@click.argument("crs")
@click.option("--at", nargs=2, metavar="EAST NORTH", help="A point, in the CRS's own unit.")
@click.option("--lat-lon", nargs=2, metavar="LAT LON", help="A point, in degrees.")
@click.option("--height", metavar="METRES", help="Height above the ellipsoid.")
@click.option(
    "--parcel",
    metavar="CORNERS",
    help='Corners in order: "EAST,NORTH EAST,NORTH ...", or "A,B,C" from --network.',
)
@click.option("--network", "network_path", metavar="FILE", type=Path, help="Draw this on the map.")
@click.option("--map", "map_path", metavar="FILE", help="Draw the lines as SVG, PNG or PDF.")
@click.option("--geojson", "geojson_path", metavar="FILE", help="Write the lines as GeoJSON.")
@click.option(
    "--quantity", type=click.Choice(list(QUANTITIES)), default="length", show_default=True
)
@click.option("--levels", metavar="A,B,...", help="Of the lines, in ppm, or arcsec for angles.")
@click.option("--bounds", nargs=4, metavar="W S E N", help="Of the map, in degrees.")
@json_option
def command(**options: Any) -> None:
    """Show a projection's distortion at a point, for a parcel, or as a map.

    CRS is a code such as EPSG:2056, a PROJ string or WKT.
    """
    request = _Request(**options)
    projection, height = open_projection(request.crs), _height(request.height)
    outputs = [request.map_path, request.geojson_path, request.json_path]
    check_outputs(outputs)
    kind = picture_format(request.map_path) if request.map_path else ""
    survey = _survey(request.network_path, projection, outputs) if request.network_path else None
    texts = [projection.name]
    document: dict[str, object] = {"format": FORMAT, "crs": request.crs}
    if place := _place(request, projection):
        point = distortion_at(projection, *place, height)
        warn(point.notices)
        texts.append(report.point_text(projection, point))
        document["point"] = report.point_json(point)
    if request.parcel:
        corners, mean_height = _corners(request.parcel, projection, survey)
        parcel = parcel_area(projection, corners, mean_height if height is None else height)
        warn(parcel.notices)
        texts.append(report.parcel_text(projection, parcel))
        document["parcel"] = report.parcel_json(parcel)
    if request.map_path or request.geojson_path or not (place or request.parcel):
        bounds, levels = _bounds(request, projection, survey), _levels(request)
        chart = map_distortion(projection, request.quantity, bounds, levels, height)
        warn(chart.notices)
        if request.geojson_path:
            lines, doubts = map_geojson(chart, request.crs)
            warn(doubts)
            write_whole(request.geojson_path, json_chunks(lines))
        if request.map_path:
            warn(distortion_picture(chart, kind, survey).write(request.map_path))
        texts.append(report.map_text(chart))
        document["map"] = report.map_json(chart)
    deliver(lambda: "\n\n".join(texts), lambda: json_chunks(document), request.json_path)


def _height(text: str | None) -> float | None:
    height = None if text is None else parse_length(text, "m")
    if height is not None and abs(height) > HIGHEST:
        raise InputError(Fault(f"the height {text} is not on the earth", "Give it in metres."))
    return height


def _survey(path: Path, projection: Projection, outputs: list[str | None]) -> Survey:
    from adjust.adjustment.reduced_survey import best_coordinates
    from adjust.formats import load

    network = load(path)
    check_outputs(outputs, [source.path for source in network.sources])
    coordinates, notices = best_coordinates(network)
    warn(notices)
    if np.isnan(network.points.coordinates[:, 0]).all():
        cause = "no point of the network has east and north"
        raise InputError(Fault(cause, "Give its control points in the grid.", str(path)))
    if network.settings.crs and not projection_of(network).crs.equals(projection.crs):
        cause = f"the network is in {projection_of(network).name}, not in {projection.name}"
        raise InputError(Fault(cause, "Name the network's own CRS.", str(path)))
    return network, coordinates


def _in_own_unit(text: str, projection: Projection) -> float:
    """A bare number is in the CRS's unit."""
    try:
        return parse_length(text)
    except InputError:
        return parse_length(text, "m") * projection.unit


def _place(request: _Request, projection: Projection) -> tuple[float, float] | None:
    if request.at and request.lat_lon:
        raise click.UsageError("Give --at or --lat-lon, not both.")
    if request.at:
        return _in_own_unit(request.at[0], projection), _in_own_unit(request.at[1], projection)
    return grid_position(projection, *parse_position(*request.lat_lon)) if request.lat_lon else None


def _corners(
    text: str, projection: Projection, survey: Survey | None
) -> tuple[Floats, float | None]:
    """Rows of east and north, and their mean ellipsoidal height where a network gives it."""
    if survey is None:
        pairs = [corner.split(",") for corner in re.sub(r"\s*,\s*", ",", text).split()]
        if any(len(pair) != 2 for pair in pairs):
            remedy = 'Write them as "EAST,NORTH EAST,NORTH ...", or name them with --network.'
            raise InputError(Fault("the parcel's corners are not pairs of numbers", remedy))
        values = [_in_own_unit(value, projection) for pair in pairs for value in pair]
        return np.reshape(values, (-1, 2)), None
    network, coordinates = survey
    names, index = [name.strip() for name in text.split(",")], network.points.index
    if unknown := [n for n in names if n not in index or np.isnan(coordinates[index[n], 0])]:
        cause = f"the network has no position for {listing(unknown)}"
        raise InputError(Fault(cause, "Name the parcel's corners with commas between them."))
    corners = coordinates[[index[name] for name in names]]
    height = float(np.unique(corners, axis=0)[:, 2].mean()) + network.settings.geoid_height
    return corners[:, :2], None if np.isnan(height) else height


def _levels(request: _Request) -> list[float]:
    try:
        levels = [float(level) for level in request.levels.split(",")] if request.levels else []
    except ValueError:
        levels = [np.nan]
    if not np.isfinite(levels).all():
        raise InputError(Fault("the levels are not numbers", "Write them as --levels=-100,0,100."))
    return [level * QUANTITIES[request.quantity].unit for level in levels]


def _bounds(request: _Request, projection: Projection, survey: Survey | None) -> Bounds:
    if request.bounds:
        west, south, east, north = request.bounds
        (low, left), (high, right) = parse_position(south, west), parse_position(north, east)
        return left, low, right, high
    if survey:
        return bounds_around(projection, survey[1])
    if projection.area is None:
        remedy = "Give a point with --at or --lat-lon, or the map's extent with --bounds."
        raise InputError(Fault(f"{projection.name} names no area of use", remedy))
    return projection.area
