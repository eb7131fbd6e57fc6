"""All comparisons of a run of epochs, and the limits that they are held against."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from adjust.arrays import Ints
from adjust.deformation.comparison import Choices, Comparison, compared
from adjust.deformation.epochs import Epoch
from adjust.deformation.series import Series
from adjust.errors import Notice
from adjust.network import Network

LEVELS = ("", "warning", "alarm")


@dataclass(frozen=True, eq=False, repr=False)
class Monitoring:
    """In metres, radians and years."""

    epochs: tuple[Epoch, ...]
    comparisons: tuple[Comparison, ...]  # of each epoch with the first, then with the one before
    choices: Choices
    axis: float | None = None
    warning: float | None = None
    alarm: float | None = None

    @classmethod
    def of(cls, epochs: Sequence[Epoch], choices: Choices, **options: float | None) -> Self:
        pairs = [(before, k) for k in range(1, len(epochs)) for before in sorted({0, k - 1})]
        comparisons = (compared(epochs[one], epochs[other], choices) for one, other in pairs)
        return cls(tuple(epochs), tuple(comparisons), choices, **options)

    def __repr__(self) -> str:
        return f"<Monitoring: {len(self.epochs)} epochs, {len(self.overall.moved):,} points moved>"

    @property
    def network(self) -> Network:
        return self.overall.earlier.network

    @property
    def overall(self) -> Comparison:
        """Of the last epoch with the first."""
        return self.latest[0]

    @property
    def latest(self) -> tuple[Comparison, ...]:
        """Those of the last epoch, which the verdict is about."""
        return self.comparisons[-2:]

    @cached_property
    def series(self) -> Series:
        return Series.of(self.epochs, self.comparisons)

    def levels(self, comparison: Comparison) -> Ints:
        """For each point, an index into `LEVELS`."""
        size = comparison.points.size
        return np.where(size > (self.alarm or np.inf), 2, 1 * (size > (self.warning or np.inf)))

    @property
    def passed(self) -> bool:
        """No shift of the last epoch is over a limit or, without limits, significant."""
        limited = self.warning or self.alarm
        return all(
            one.earlier.is_sound
            and one.later.is_sound
            and not (self.levels(one) if limited else one.points.moved).any()
            for one in self.latest
        )

    @property
    def notices(self) -> tuple[Notice, ...]:
        own = (
            Notice(f"{epoch.name}: {notice.text}", warning=True)
            for epoch in self.epochs
            for notice in epoch.result.notices
            if notice.warning
        )
        return tuple(
            dict.fromkeys([*own, *(one for each in self.comparisons for one in each.notices)])
        )
