"""The map of lines of equal distortion, as a picture."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from adjust.arrays import Floats
from adjust.geodesy.isolines import QUANTITIES, DistortionMap, Isoline
from adjust.network import Network
from adjust.network.units import DEGREE, KILOMETRE, PPM
from adjust.report.distortion.listing import map_title
from adjust.report.shared.pictures import Picture, picture
from adjust.report.shared.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Told apart by colour-blind readers; negative lines are dashed as well.
LARGER, SMALLER, TRUE, GRATICULE, NETWORK = "#b35806", "#2166ac", "#000000", "#8c8c8c", "#333333"
PERCENT_FROM = 0.005
LONGEST_SHAPE = 4  # a narrower area, such as a whole UTM zone, is stretched to fill the page
SHORTEST_LABELLED = 12  # vertices
# Shares of a line's length. Labels are staggered, and keep clear of a network in the middle.
LABELS_CENTRAL, LABELS_ASIDE = (0.3, 0.5, 0.7), (0.08, 0.92)
MOST_NAMES = 40


def distortion_picture(
    chart: DistortionMap, kind: str, network: tuple[Network, Floats] | None
) -> Picture:
    """`network` comes with the coordinates at which to draw it."""

    def draw(axes: "Axes") -> None:
        _draw_frame(axes, chart)
        _draw_lines(axes, chart, LABELS_ASIDE if network else LABELS_CENTRAL)
        if network:
            _draw_network(axes, *network)

    return picture(draw, kind, 8, 9, 130)


def _label_unit(chart: DistortionMap) -> tuple[str, float]:
    measure = QUANTITIES[chart.quantity]
    largest = max((abs(line.level) for line in chart.lines), default=0)
    if measure.unit == PPM and largest >= PERCENT_FROM:
        return "%", 0.01
    return measure.unit_name, measure.unit


def _draw_frame(axes: "Axes", chart: DistortionMap) -> None:
    grid = chart.grid / KILOMETRE
    for edge in (grid[:, 0], grid[:, -1], grid[:, :, 0], grid[:, :, -1]):
        axes.plot(*edge, color=GRATICULE, linewidth=0.6)
    # Meridians are named on the southern edge, unless they meet there.
    rows = np.array([0, grid.shape[1] // 2])
    widths = np.nansum(np.hypot(*np.diff(grid[:, rows])), axis=1)
    _draw_graticule(axes, chart.meridians, "EW", rows[int(widths[0] < widths[1] / 4)])
    _draw_graticule(axes, chart.parallels, "NS", 0)
    width, height = np.nanmax(grid, axis=(1, 2)) - np.nanmin(grid, axis=(1, 2))
    to_scale = 1 / LONGEST_SHAPE < width / height < LONGEST_SHAPE
    name = textwrap.fill(printable(chart.projection.name), 90)
    name += "" if to_scale else "; the two axes have different scales"
    axes.set_title(f"{map_title(chart)} [{_label_unit(chart)[0]}]\n{name}", loc="left", size=10)
    axes.set(xlabel="east [km]", ylabel="north [km]", aspect="equal" if to_scale else "auto")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.margins(0.08)


def _draw_graticule(axes: "Axes", lines: tuple[Isoline, ...], letters: str, named_at: int) -> None:
    offset, across, along = (
        ((-3, 0), "right", "center") if letters == "NS" else ((0, -3), "center", "top")
    )
    style: Any = {"textcoords": "offset points", "ha": across, "va": along, "size": 7}
    for line in lines:
        path = line.pieces[0] / KILOMETRE
        axes.plot(*path.T, color=GRATICULE, linewidth=0.4, alpha=0.5)
        degrees = (line.level / DEGREE + 180) % 360 - 180
        text = f"{abs(degrees):.6g}°{letters[int(degrees < 0)]}"
        axes.annotate(text, path[named_at], offset, color=GRATICULE, **style)


def _draw_lines(axes: "Axes", chart: DistortionMap, label_places: tuple[float, ...]) -> None:
    unit = _label_unit(chart)[1]
    for rank, line in enumerate(chart.lines):
        colour = LARGER if line.level > 0 else SMALLER if line.level < 0 else TRUE
        place = label_places[rank % len(label_places)]
        for piece in line.pieces:
            path = piece / KILOMETRE
            axes.plot(*path.T, color=colour, linewidth=1, linestyle="--" if line.level < 0 else "-")
            _label_line(axes, path, f"{line.level / unit:z.6g}", colour, place)


def _label_line(axes: "Axes", path: Floats, text: str, colour: str, place: float) -> None:
    path = path[np.isfinite(path).all(axis=1)]
    if len(path) < SHORTEST_LABELLED:
        return
    at = min(max(int(len(path) * place), 2), len(path) - 3)
    east, north = path[at + 2] - path[at - 2]
    axes.text(
        path[at, 0],
        path[at, 1],
        text.replace("-", "−"),
        color=colour,
        size=8,
        ha="center",
        va="center",
        rotation=(np.degrees(np.arctan2(north, east)) + 90) % 180 - 90,
        rotation_mode="anchor",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.2},
    )


def _draw_network(axes: "Axes", network: Network, coordinates: Floats) -> None:
    from matplotlib.collections import LineCollection

    places = coordinates[:, :2] / KILOMETRE
    ends = np.unique(np.sort(np.column_stack(network.sights[1:]), axis=1), axis=0)
    axes.add_collection(LineCollection(list(places[ends]), colors=NETWORK, linewidths=0.5))
    fixed, few = network.points.fixed[:, 0], len(places) <= MOST_NAMES
    axes.plot(*places[~fixed].T, "o", color=NETWORK, markersize=3 if few else 1, zorder=4)
    axes.plot(*places[fixed].T, "^", color=NETWORK, markersize=7, zorder=4)
    for name, place in zip(network.points.names, places, strict=True) if few else ():
        axes.annotate(printable(name), place, (4, 4), textcoords="offset points", size=8, zorder=5)
