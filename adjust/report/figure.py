"""The network's map as a picture: SVG, PNG or PDF."""

import io
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError
from adjust.formats.output import PathLike, replacing
from adjust.network.units import LENGTH_UNITS
from adjust.report.sketch import ALARM_COLOUR, ERROR_COLOUR, INK, ROLE_NAMES, Sketch
from adjust.report.text import Units, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("svg", "png", "pdf")
MOST_NAMES = 80
MOST_SHAPES = 20_000  # more lines or points are drawn as pixels, even in SVG and PDF
MARKERS = (
    {"marker": "o", "mfc": "white"},
    {"marker": "^", "mfc": INK},
    {"marker": "s", "mfc": INK},
)
POINTS_PER_PIXEL = 0.6  # the strokes' widths are given for a screen
STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "", "font.size": 8}


def picture_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        remedy = "End its name in .svg, .png or .pdf."
        raise InputError(Fault("the map's format is not known", remedy, str(path)))
    return suffix


def write_figure(sketch: Sketch, path: PathLike) -> None:
    content = figure_bytes(sketch, picture_format(path))
    with replacing(path) as file:
        file.write(content)


def figure_bytes(sketch: Sketch, kind: str, dots_per_inch: int = 170) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        unit = LENGTH_UNITS[sketch.network.settings.length_unit]
        places = sketch.places / unit
        width, height = np.nanmax(places, axis=0) - np.nanmin(places, axis=0) + 1e-9
        figure = Figure(figsize=(8, float(np.clip(7 * height / width + 1.2, 4, 10))))
        axes = figure.subplots()
        _draw_lines(axes, sketch, places)
        _draw_points(axes, sketch, places)
        if sketch.typical_error:
            extent = max(width, height)
            size = float(np.clip(0.3 * sketch.typical_line / unit, extent / 70, extent / 28))
            _draw_errors(axes, sketch, places, size / sketch.typical_error)
        _draw_frame(axes, sketch)
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=dots_per_inch, bbox_inches="tight", metadata=undated)
    return file.getvalue()


def _draw_frame(axes: "Axes", sketch: Sketch) -> None:
    settings = sketch.network.settings
    axes.set_title("\n".join([printable(settings.name), *sketch.remarks]).strip(), loc="left")
    axes.set(xlabel=f"east [{settings.length_unit}]", ylabel=f"north [{settings.length_unit}]")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.margins(0.12)
    if sketch.schematic:
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, borderaxespad=0)


def _draw_lines(axes: "Axes", sketch: Sketch, places: Floats) -> None:
    thinning = 1.0 if len(sketch.start) < 2000 else 0.3
    for state, stroke in enumerate(sketch.strokes):
        lines = np.flatnonzero(sketch.state == state)
        if len(lines):
            gaps = np.full((len(lines), 2), np.nan)
            path = np.stack([places[sketch.start[lines]], places[sketch.end[lines]], gaps], axis=1)
            axes.plot(
                *path.reshape(-1, 2).T,
                color=stroke.colour,
                linewidth=stroke.width * POINTS_PER_PIXEL * (1 if state else thinning),
                dashes=[dash / stroke.width for dash in stroke.dashes],
                label=stroke.label,
                rasterized=len(lines) > MOST_SHAPES,
            )


def _draw_points(axes: "Axes", sketch: Sketch, places: Floats) -> None:
    few, roles = sketch.drawn.sum() <= MOST_NAMES, sketch.role
    for role, (label, marker) in enumerate(zip(ROLE_NAMES, MARKERS, strict=True)):
        own = places[sketch.drawn & (roles == role)]
        size = (4, 7, 5)[role] * (1 if few else 0.6 if role else 0.25)
        style: Any = marker | {"ms": size, "mec": INK, "mew": 0.8 if few else 0.2, "zorder": 4}
        if len(own):
            axes.plot(*own.T, ls="", label=label, rasterized=len(own) > MOST_SHAPES, **style)
    if sketch.flagged.any():
        ring: Any = {"mfc": "none", "mec": ALARM_COLOUR, "mew": 1.5, "ms": 13, "zorder": 5}
        axes.plot(*places[sketch.flagged].T, "o", label="fails a test", **ring)
    for point in np.flatnonzero(sketch.drawn) if few else ():
        name = printable(sketch.network.points.names[point])
        axes.annotate(name, places[point], (5, 5), textcoords="offset points", zorder=6)


def _draw_errors(axes: "Axes", sketch: Sketch, places: Floats, magnify: float) -> None:
    """`magnify` turns metres of error into the axes' units."""
    from matplotlib.collections import EllipseCollection
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore

    many = len(places) > MOST_SHAPES
    if ellipse := sketch.ellipse:
        shown = sketch.drawn & (ellipse.major > 0)
        shapes = EllipseCollection(
            2 * magnify * ellipse.major[shown],
            2 * magnify * ellipse.minor[shown],
            90 - np.degrees(ellipse.azimuth[shown]),
            units="xy",
            offsets=places[shown],
            offset_transform=axes.transData,
            facecolors=f"{ERROR_COLOUR}22",
            edgecolors=ERROR_COLOUR,
            linewidths=0.2 if many else 0.8,
            zorder=3,
            rasterized=many,
        )
        axes.add_collection(shapes, autolim=False)
        ring: Any = {"mfc": "none", "mec": ERROR_COLOUR, "ms": 9}
        axes.plot([], [], "o", label=f"{sketch.level} ellipse", **ring)
    if sketch.height_error is not None:
        shown = sketch.drawn & (sketch.height_error > 0)
        (east, north), reach = places[shown].T, magnify * sketch.height_error[shown]
        label = f"{sketch.level} height interval"
        axes.vlines(east, north - reach, north + reach, ERROR_COLOUR, label=label, rasterized=many)
    name, size, _ = Units.of(sketch.network.settings).small_unit()
    step = _round_number(2 * sketch.typical_error / size)
    label = f"{step:g} {name} of error"
    bar = AnchoredSizeBar(
        axes.transData,
        step * size * magnify,
        label,
        "lower right",
        0.8,
        sep=4,
        frameon=False,
        color=ERROR_COLOUR,
    )
    axes.add_artist(bar)


def _round_number(value: float) -> float:
    """1, 2 or 5 times a power of ten, not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((step for step in (2, 5) if step * power <= value), default=1)
