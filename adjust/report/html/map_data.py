"""A sketch as the compact data that the page's script draws. Values are in the file's units."""

from dataclasses import asdict, dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.network.units import LENGTH_UNITS
from adjust.report.sketch import OBSERVED, Sketch, Stroke
from adjust.report.text import Units, printable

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


def map_data(sketch: Sketch, wanted: Ints) -> MapData:
    """A map that is thinned keeps the `wanted` points, which the tables name."""
    network, summarised = sketch.network, []
    kept = sketch.drawn
    if kept.sum() > MOST_POINTS:
        kept = kept & _thinned(sketch, wanted)
        summarised.append(f"Map: {kept.sum():,} of {sketch.drawn.sum():,} points.")
    lines = np.flatnonzero(kept[sketch.start] & kept[sketch.end])
    if summarised or len(lines) > MOST_LINES:
        lines = lines[sketch.state[lines] != OBSERVED][:MOST_LINES]
        summarised.append(f"Map: only {len(lines):,} marked lines of {len(sketch.start):,}.")
    points, position = np.flatnonzero(kept), np.cumsum(kept) - 1
    unit = network.settings.length_unit
    small_name, small_size, decimals = Units.of(network.settings).small_unit()
    places = sketch.places[points] / LENGTH_UNITS[unit]

    def errors(values: Floats) -> Floats:
        return (values[points] / small_size).round(decimals)

    ellipse, heights = sketch.ellipse, sketch.height_error
    document = {
        "ids": np.diff(points, prepend=0),  # steps are shorter to write than numbers
        "names": list(map(printable, network.points.named(points.tolist()))),
        "x": places[:, 0].round(4),
        "y": places[:, 1].round(4),
        "role": sketch.role[points],
        "flagged": np.flatnonzero(sketch.flagged[points]),
        "major": ellipse and errors(ellipse.major),
        "minor": ellipse and errors(ellipse.minor),
        "azimuth": ellipse and np.degrees(ellipse.azimuth[points]).round().astype(int),
        "height": None if heights is None else errors(heights),
        "start": np.diff(position[sketch.start[lines]], prepend=0),
        "end": position[sketch.end[lines]] - position[sketch.start[lines]],
        "state": sketch.state[lines],
        "repeats": None if sketch.repeats is None else sketch.repeats[lines],
        "strokes": [asdict(stroke) for stroke in sketch.strokes],
        "schematic": sketch.schematic,
        "level": sketch.level,
        "unit": unit,
        "errorUnit": small_name,
        "typicalLine": sketch.typical_line / LENGTH_UNITS[unit],
        "typicalError": sketch.typical_error / small_size,
    }
    strokes = [sketch.strokes[state] for state in np.unique(sketch.state[lines]).tolist()]
    return MapData(document, summarised, strokes, np.unique(sketch.role[points]).tolist())


def _thinned(sketch: Sketch, wanted: Ints) -> Bools:
    """What tables and marks refer to, and an even sample of the rest."""
    count = len(sketch.places)
    priority = np.random.default_rng(0).random(count)
    marked = sketch.state != OBSERVED
    priority[sketch.start[marked]] = priority[sketch.end[marked]] = 1
    priority[(sketch.role > 0) | sketch.flagged] = 2
    priority[wanted] = 3
    priority[~sketch.drawn] = -1
    kept = np.zeros(count, bool)
    kept[np.argpartition(-priority, MOST_POINTS)[:MOST_POINTS]] = True
    return kept
