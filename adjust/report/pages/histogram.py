"""Standardised values against the normal curve, in the coordinates of the page's drawing."""

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats

WIDTH, HEIGHT = 720, 170
FEW = 200  # values; more get narrower bars
LOWEST_BAR = 2.0  # one outlier among a million must still show


@dataclass(frozen=True)
class Bar:
    x: float
    width: float
    height: float
    label: str
    beyond: bool


@dataclass(frozen=True)
class Histogram:
    title: str
    caption: str
    bars: list[Bar]
    curve: str  # the points of a polyline
    ticks: list[tuple[float, str]]
    limits: list[tuple[float, str]]
    tallest: int  # the count of the tallest bar
    tallest_height: float
    width: int = WIDTH
    height: int = HEIGHT


def histogram(values: Floats, limit: float, title: str, symbol: str) -> Histogram | None:
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    reach, step = math.ceil(limit + 0.5), 0.5 if len(values) <= FEW else 0.25
    edges = np.arange(-reach, reach + step / 2, step)
    counts = np.histogram(values.clip(-reach, reach), edges)[0]
    outliers = np.histogram(values[np.abs(values) > limit].clip(-reach, reach), edges)[0]
    along = np.linspace(-reach, reach, 121)
    normal = len(values) * step * np.exp(-(along**2) / 2) / math.sqrt(math.tau)
    scale = HEIGHT / max(counts.max(), normal.max())

    def x(value: float) -> float:
        return round(WIDTH * (value + reach) / (2 * reach), 1)

    bars = [
        Bar(
            x(low) + 0.5,
            x(step - reach) - 1,
            round(max(count * scale, LOWEST_BAR), 1),
            f"{count:,} from {low:g} to {low + step:g}",
            beyond > 0,
        )
        for low, count, beyond in zip(edges.tolist(), counts.tolist(), outliers, strict=False)
        if count
    ]
    caption = (
        f"{len(values):,} values of {symbol}. The curve is what the stated sigmas predict, and the"
        " dashed lines are the limit."
    )
    if outside := int((np.abs(values) > reach).sum()):
        caption += f" The outer bars include {outside:,} beyond ±{reach}."
    curve = " ".join(f"{x(u)},{HEIGHT - v * scale:.1f}" for u, v in zip(along, normal, strict=True))
    ticks = [(x(tick), str(tick)) for tick in range(-reach, reach + 1)]
    limits = [(x(side), f"{side:+.2f}") for side in (-limit, limit)]
    tallest = int(counts.max())
    return Histogram(title, caption, bars, curve, ticks, limits, tallest, tallest * scale)
