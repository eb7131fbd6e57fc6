"""A small line chart, as the numbers that the page's template draws."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats

WIDTH, HEIGHT = 420, 190
COLOURS = ("#0072b2", "#d55e00", "#009e73")  # of Okabe and Ito
DASHES = ("none", "6 3", "2 3")


@dataclass(frozen=True)
class Series:
    label: str
    y: Floats
    spread: Floats | float = 0.0  # above and below


@dataclass(frozen=True)
class Trace:
    label: str
    colour: str
    dashes: str
    points: list[tuple[float, float, float]]  # x, y and the spread


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    traces: list[Trace]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    marks: list[tuple[float, float, str]]
    width: int = WIDTH
    height: int = HEIGHT


@dataclass(frozen=True)
class Charts:
    title: str
    caption: str
    charts: Sequence[Chart]
    after_tables: bool = False


def _axis(
    values: Floats, size: float
) -> tuple[Callable[[Floats], Floats], list[tuple[float, str]]]:
    """From values to lengths, and round ticks that cover the values."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    rough = (high - low or 1.0) / 4
    unit = 10.0 ** math.floor(math.log10(rough))
    step = unit * next(factor for factor in (1, 2, 5, 10) if factor * unit >= rough)
    first = math.floor(low / step)
    ticks = step * np.arange(first, max(math.ceil(high / step), first + 1) + 1)

    def placed(numbers: Floats) -> Floats:
        return ((numbers - ticks[0]) / (ticks[-1] - ticks[0]) * size).round(1)

    return placed, [
        (float(at), f"{tick:z,.10g}") for at, tick in zip(placed(ticks), ticks, strict=True)
    ]


def chart(
    title: str,
    x_label: str,
    x: Floats,
    series: Sequence[Series],
    marks: Sequence[tuple[float, float, str]] = (),
    x_names: Sequence[str] = (),
) -> Chart:
    """The vertical axis takes in zero. `x_names` label the values of `x` themselves."""
    marked = np.reshape([mark[:2] for mark in marks], (-1, 2)).T
    reach = [one.y + sign * one.spread for one in series for sign in (-1, 1)]
    across, x_ticks = _axis(np.append(x, marked[0]), WIDTH)
    up, y_ticks = _axis(np.concatenate([[0], *reach, marked[1]]), HEIGHT)
    if x_names:
        x_ticks = []
        for at, name in zip(across(x).tolist(), x_names, strict=True):
            if not x_ticks or at - x_ticks[-1][0] > 7 * max(len(name), len(x_ticks[-1][1])):
                x_ticks.append((at, name))
    traces = []
    for one, colour, dashes in zip(series, COLOURS, DASHES, strict=False):
        rows = np.column_stack([across(x), HEIGHT - up(one.y), up(one.y + one.spread) - up(one.y)])
        points = rows[np.isfinite(rows).all(axis=1)].round(1).tolist()
        traces += [Trace(one.label, colour, dashes, points)] * bool(points)
    places = zip(across(marked[0]).tolist(), (HEIGHT - up(marked[1])).tolist(), marks, strict=True)
    y_ticks = [(HEIGHT - at, label) for at, label in y_ticks]
    return Chart(
        title, x_label, traces, x_ticks, y_ticks, [(a, b, mark[2]) for a, b, mark in places]
    )
