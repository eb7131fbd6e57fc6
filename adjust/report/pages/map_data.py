"""A map as the compact data that the page's script draws. Values are in the file's units."""

from dataclasses import asdict, dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.network.display import Units
from adjust.network.units import LENGTH_UNITS
from adjust.report.maps.content import NEW, OBSERVED, MapContent, Stroke
from adjust.report.shared.text import printable

# Together these keep the data under about 14 MB.
MOST_POINTS = 120_000
MOST_LINES = 400_000


@dataclass(frozen=True)
class MapData:
    document: dict[str, object]
    summarised: list[str]
    # What the legend has to explain.
    strokes: list[Stroke]
    roles: list[int]


def map_data(content: MapContent, wanted: Ints) -> MapData:
    """A map that is thinned keeps the `wanted` points, which the tables name."""
    network, summarised = content.network, []
    kept = content.drawn
    if kept.sum() > MOST_POINTS:
        kept = kept & _thinned(content, wanted)
        summarised.append(f"Map: {kept.sum():,} of {content.drawn.sum():,} points.")
    lines = np.flatnonzero(kept[content.start] & kept[content.end])
    if summarised or len(lines) > MOST_LINES:
        lines = lines[content.state[lines] > OBSERVED][:MOST_LINES]
        summarised.append(f"Map: only {len(lines):,} marked lines of {len(content.start):,}.")
    points, position = np.flatnonzero(kept), np.cumsum(kept) - 1
    unit = network.settings.length_unit
    small_name, small_size, decimals = Units.of(network.settings).small_unit()
    places = content.places[points] / LENGTH_UNITS[unit]

    def errors(values: Floats) -> Floats:
        return (values[points] / small_size).round(decimals)

    ellipse, heights = content.ellipse, content.height_error
    document = {
        "ids": np.diff(points, prepend=0),  # steps are shorter to write than numbers
        "names": list(map(printable, network.points.named(points.tolist()))),
        "x": places[:, 0].round(4),
        "y": places[:, 1].round(4),
        "role": content.role[points],
        "flagged": np.flatnonzero(content.flagged[points]),
        "major": ellipse and errors(ellipse.major),
        "minor": ellipse and errors(ellipse.minor),
        "azimuth": ellipse and np.degrees(ellipse.azimuth[points]).round().astype(int),
        "height": None if heights is None else errors(heights),
        "shifts": None if content.shifts is None else errors(content.shifts),
        "start": np.diff(position[content.start[lines]], prepend=0),
        "end": position[content.end[lines]] - position[content.start[lines]],
        "state": content.state[lines],
        "repeats": None if content.repeats is None else content.repeats[lines],
        "strokes": [asdict(stroke) for stroke in content.strokes],
        "schematic": content.schematic,
        "ownGrid": bool(network.settings.working_grid),
        "level": content.level,
        "unit": unit,
        "errorUnit": small_name,
        "typicalLine": content.typical_line / LENGTH_UNITS[unit],
        "typicalError": content.typical_error / small_size,
    }
    strokes = [content.strokes[state] for state in np.unique(content.state[lines]).tolist()]
    return MapData(document, summarised, strokes, np.unique(content.role[points]).tolist())


def _thinned(content: MapContent, wanted: Ints) -> Bools:
    """What tables and marks refer to, and an even sample of the rest."""
    count = len(content.places)
    priority = np.random.default_rng(0).random(count)
    marked = content.state > OBSERVED
    priority[content.start[marked]] = priority[content.end[marked]] = 1
    priority[(content.role > NEW) | content.flagged] = 2
    priority[wanted] = 3
    priority[~content.drawn] = -1
    kept = np.zeros(count, bool)
    kept[np.argpartition(-priority, MOST_POINTS)[:MOST_POINTS]] = True
    return kept
