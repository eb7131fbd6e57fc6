"""The network's map as a picture: SVG, PNG or PDF."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from adjust.arrays import Floats
from adjust.network.display import Units
from adjust.network.units import LENGTH_UNITS
from adjust.report.maps.content import (
    ALARM_COLOUR,
    ERROR_COLOUR,
    INK,
    NEW,
    OBSERVED,
    RISE_COLOUR,
    SIDE_SHOT,
    MapContent,
)
from adjust.report.shared.pictures import Picture, picture
from adjust.report.shared.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 80
MOST_SHAPES = 20_000  # more lines or points are drawn as pixels, even in SVG and PDF
MARKERS = (
    {"marker": ".", "mfc": INK},
    {"marker": "o", "mfc": "white"},
    {"marker": "^", "mfc": INK},
    {"marker": "s", "mfc": INK},
)
POINTS_PER_PIXEL = 0.6  # the strokes' widths are given for a screen


def map_picture(content: MapContent, kind: str, dots_per_inch: int = 170) -> Picture:
    unit = LENGTH_UNITS[content.network.settings.length_unit]
    places = content.places / unit
    width, height = np.nanmax(places, axis=0) - np.nanmin(places, axis=0) + 1e-9

    def draw(axes: "Axes") -> None:
        _draw_lines(axes, content, places)
        _draw_points(axes, content, places)
        if content.typical_error:
            extent = max(width, height)
            size = float(np.clip(0.3 * content.typical_line / unit, extent / 70, extent / 28))
            _draw_errors(axes, content, places, size / content.typical_error)
        _draw_frame(axes, content)

    return picture(draw, kind, float(np.clip(7 * height / width + 1.2, 4, 10)), 8, dots_per_inch)


def _draw_frame(axes: "Axes", content: MapContent) -> None:
    settings = content.network.settings
    axes.set_title("\n".join([printable(settings.name), *content.remarks]).strip(), loc="left")
    unit = f"{'of the middle ' * bool(settings.working_grid)}[{settings.length_unit}]"
    axes.set(xlabel=f"east {unit}", ylabel=f"north {unit}")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.margins(0.12)
    if content.schematic:
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, borderaxespad=0)


def _draw_lines(axes: "Axes", content: MapContent, places: Floats) -> None:
    thinning = 1.0 if len(content.start) < 2000 else 0.3
    for state, stroke in enumerate(content.strokes):
        lines = np.flatnonzero(content.state == state)
        if len(lines):
            gaps = np.full((len(lines), 2), np.nan)
            path = np.stack(
                [places[content.start[lines]], places[content.end[lines]], gaps], axis=1
            )
            axes.plot(
                *path.reshape(-1, 2).T,
                color=stroke.colour,
                linewidth=stroke.width * POINTS_PER_PIXEL * (1 if state > OBSERVED else thinning),
                dashes=[dash / stroke.width for dash in stroke.dashes],
                label=stroke.label,
                rasterized=len(lines) > MOST_SHAPES,
            )


def _draw_points(axes: "Axes", content: MapContent, places: Floats) -> None:
    roles = content.role
    named = content.drawn & ((roles != SIDE_SHOT) | (content.drawn.sum() <= MOST_NAMES / 2))
    few = named.sum() <= MOST_NAMES
    for role, (label, marker) in enumerate(zip(content.role_names, MARKERS, strict=True)):
        own = places[content.drawn & (roles == role)]
        size = (1.5, 4, 7, 5)[role] * (1 if few else 0.6 if role > NEW else 0.25)
        style: Any = marker | {"ms": size, "mec": INK, "mew": 0.8 if few else 0.2, "zorder": 4}
        if len(own):
            axes.plot(*own.T, ls="", label=label, rasterized=len(own) > MOST_SHAPES, **style)
    if content.flagged.any():
        ring: Any = {"mfc": "none", "mec": ALARM_COLOUR, "mew": 1.5, "ms": 13, "zorder": 5}
        axes.plot(*places[content.flagged].T, "o", label=content.flag_name, **ring)
    for point in np.flatnonzero(named) if few else ():
        name = printable(content.network.points.names[point])
        axes.annotate(name, places[point], (5, 5), textcoords="offset points", zorder=6)


def _draw_errors(axes: "Axes", content: MapContent, places: Floats, magnify: float) -> None:
    """`magnify` turns metres of error into the axes' units."""
    from matplotlib.collections import EllipseCollection
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore

    many, level_places = len(places) > MOST_SHAPES, places
    if content.shifts is not None:
        flat, upright = magnify * content.shifts[:, :2], magnify * content.shifts[:, 2:] * [0, 1]
        for steps, colour, label in (
            (flat, ALARM_COLOUR, "shift"),
            (upright, RISE_COLOUR, "in height"),
        ):
            if (shown := content.drawn & steps.any(axis=1)).any():
                arrows: Any = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.003}
                axes.quiver(*places[shown].T, *steps[shown].T, color=colour, zorder=5, **arrows)
                axes.plot([], [], color=colour, label=label)
        places, level_places = places + flat, places + upright
    if ellipse := content.ellipse:
        shown = content.drawn & (ellipse.major > 0)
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
        axes.plot([], [], "o", label=f"{content.level} ellipse", **ring)
    if content.height_error is not None:
        shown = content.drawn & (content.height_error > 0)
        (east, north), reach = level_places[shown].T, magnify * content.height_error[shown]
        label = f"{content.level} height interval"
        axes.vlines(east, north - reach, north + reach, ERROR_COLOUR, label=label, rasterized=many)
    name, size, _ = Units.of(content.network.settings).small_unit()
    step = _round_number(2 * content.typical_error / size)
    label = f"{step:g} {name} of {'error' if content.shifts is None else 'shift'}"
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
