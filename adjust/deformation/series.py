"""Each point over time: its shift since it was first measured, and its velocity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.deformation.comparison import Comparison
from adjust.deformation.epochs import Epoch


@dataclass(frozen=True, eq=False)
class Series:
    names: tuple[str, ...]
    shift: Floats  # (points, epochs, 3); NaN where the point was not compared
    sigma: Floats
    moved: Bools  # in any comparison
    velocity: Floats  # (points, 3), in metres a year; NaN without dates
    sigma_velocity: Floats

    @classmethod
    def of(cls, epochs: Sequence[Epoch], comparisons: Sequence[Comparison]) -> "Series":
        """A point that the first epoch lacks is carried from each epoch to the next."""
        names = tuple(dict.fromkeys(name for one in comparisons for name in one.points.names))
        number = dict(zip(names, range(len(names)), strict=True))
        place = {epoch.name: k for k, epoch in enumerate(epochs)}
        shift, variance = np.full((2, len(names), len(epochs), 3), np.nan)
        moved = np.zeros(len(names), bool)
        for one in comparisons:
            rows = np.array([number[name] for name in one.points.names])
            before, after = place[one.earlier.name], place[one.later.name]
            moved[rows] |= one.points.moved
            new = np.isnan(shift[rows, after]) & np.isfinite(one.points.shift)
            begins = new & np.isnan(shift[rows]).all(axis=1)
            for total, step in ((shift, one.points.shift), (variance, one.points.sigma**2)):
                total[rows, before] = np.where(begins, 0.0, total[rows, before])
                total[rows, after] = np.where(new, total[rows, before] + step, total[rows, after])
        dates = np.array([np.nan if epoch.date is None else epoch.date for epoch in epochs])
        return cls(names, shift, np.sqrt(variance), moved, *_slopes(dates, shift, variance))


def _slopes(dates: Floats, shift: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """All shifts hold the first epoch's error, which is taken as half the least of theirs."""
    first = np.where(variance > 0, variance, np.inf).min(axis=1, keepdims=True) / 2
    with np.errstate(all="ignore"):
        weights = np.nan_to_num(1 / np.where(variance == 0, first, variance - first))
        years = dates[:, None] - (weights * dates[:, None]).sum(1, keepdims=True) / weights.sum(
            1, keepdims=True
        )
        precision = (weights * years**2).sum(axis=1)
        return (weights * years * np.nan_to_num(shift)).sum(axis=1) / precision, precision**-0.5
