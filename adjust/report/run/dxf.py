"""The network as a DXF drawing, in the file's coordinates and length unit."""

import io
import math
import re

import numpy as np
from ezdxf import zoom
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace

from adjust.arrays import Floats
from adjust.errors import Fault, InputError
from adjust.formats.output import PathLike, write_whole
from adjust.network.units import LENGTH_UNITS
from adjust.report.maps import content as maps
from adjust.report.run.map import run_map
from adjust.report.shared.text import printable
from adjust.result import Result

LAYERS = {  # with their colours in AutoCAD's index
    "POINTS": 7,
    "FIXED_POINTS": 1,
    "NAMES": 7,
    "CODES": 3,
    "LINES": 8,
    "SIDE_SHOT_LINES": 9,
    "SUSPECT_LINES": 30,
    "ELLIPSES": 150,
    "NOTES": 7,
}
_UNIT_CODES = {"m": 6, "ft": 2, "us_ft": 21}
TEXT_SHARE, ELLIPSE_SHARE = 0.04, 0.2  # of a typical line
_CROSS_IN_CIRCLE = 34
_SPECIAL = re.compile(r"%(?=%)|(?<=%)%|%(?=<)|[\\^]")


def write_dxf(result: Result, path: PathLike) -> None:
    content, settings = run_map(result), result.network.settings
    if settings.working_grid:
        cause = "a drawing needs a grid, and the crs is not projected"
        raise InputError(Fault(cause, "Name a projected crs, or use --geojson.", str(path)))
    if content.schematic:
        cause = "a drawing needs east and north, and most points have none"
        raise InputError(Fault(cause, "Give rough coordinates, or use --points.", str(path)))
    unit = LENGTH_UNITS[settings.length_unit]
    heights = np.zeros(len(content.places))
    heights[result.points.index] = np.nan_to_num(result.points.height)
    places = np.column_stack([content.places, heights]) / unit
    size = _round_down(TEXT_SHARE * content.typical_line / unit)
    drawing = new("R2010")
    drawing.header["$INSUNITS"] = _UNIT_CODES[settings.length_unit]
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = _CROSS_IN_CIRCLE, size / 2
    for name, colour in LAYERS.items():
        drawing.layers.add(name, color=colour)
    space = drawing.modelspace()
    _draw_lines(space, content, places)
    _draw_points(space, content, places, result.points.index, size)
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    if note := _draw_ellipses(space, content, places, unit):
        _write(space, note, (low[0], low[1] - 4 * size, 0), size, "NOTES")
    low, high = low - 6 * size, high + 6 * size
    space.reset_extents(low, high)
    zoom.window(space, low[:2], high[:2])
    text = io.StringIO()
    drawing.write(text)
    write_whole(path, text.getvalue())


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9)) * power


def _write(space: Modelspace, text: str, at: tuple[float, ...], size: float, layer: str) -> None:
    """CAD programs would obey %%, a backslash and a caret."""
    escapes = {"%": "%%%", "^": "^ ", "\\": "\\U+005C"}
    plain = _SPECIAL.sub(lambda found: escapes[found[0]], printable(text))
    space.add_text(plain, height=size, dxfattribs={"layer": layer, "insert": at})


def _draw_lines(space: Modelspace, content: maps.MapContent, places: Floats) -> None:
    layers = np.where(content.state >= maps.SUSPECT, "SUSPECT_LINES", "LINES").astype(object)
    layers[content.state == maps.SIDE_LINE] = "SIDE_SHOT_LINES"
    drawn = content.drawn[content.start] & content.drawn[content.end]
    ends = (places[points[drawn]].tolist() for points in (content.start, content.end))
    for start, end, layer in zip(*ends, layers[drawn], strict=True):
        space.add_line(start, end, {"layer": layer})


def _draw_points(
    space: Modelspace, content: maps.MapContent, places: Floats, adjusted: np.ndarray, size: float
) -> None:
    points, role = content.network.points, content.role
    for point in adjusted[content.drawn[adjusted]].tolist():
        east, north, height = places[point].tolist()
        layer = "FIXED_POINTS" if role[point] == maps.FIXED else "POINTS"
        space.add_point((east, north, height), {"layer": layer})
        _write(
            space, points.names[point], (east + size / 2, north + size / 2, height), size, "NAMES"
        )
        if points.codes and points.codes[point]:
            below = east + size / 2, north - size, height
            _write(space, points.codes[point], below, size / 2, "CODES")


def _draw_ellipses(space: Modelspace, content: maps.MapContent, places: Floats, unit: float) -> str:
    """Returns the note that says how large they are drawn."""
    if (ellipse := content.ellipse) is None:
        return ""
    typical = float(np.quantile(ellipse.major[ellipse.major > 0], 0.95))
    factor = max(_round_down(ELLIPSE_SHARE * content.typical_line / typical), 1)
    for point in np.flatnonzero((ellipse.major > 0) & content.drawn).tolist():
        major, azimuth = factor * ellipse.major[point] / unit, ellipse.azimuth[point]
        ratio = np.clip(ellipse.minor[point] / ellipse.major[point], 1e-6, 1)
        if major > 1e-9:
            axis = major * math.sin(azimuth), major * math.cos(azimuth), 0
            space.add_ellipse(places[point], axis, ratio, dxfattribs={"layer": "ELLIPSES"})
    return f"{content.level} confidence ellipses, drawn {factor:.0f} times their size"
