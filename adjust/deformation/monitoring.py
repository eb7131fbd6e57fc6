"""All comparisons of a run of epochs, and the limits that they are held against."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from adjust.arrays import Ints
from adjust.deformation.comparison import Choices, Comparison, compared
from adjust.deformation.epochs import Epoch, common_points
from adjust.deformation.series import Series
from adjust.errors import Notice, listing
from adjust.network import Network

LEVELS = ("", "warning", "alarm")


@dataclass(frozen=True, eq=False, repr=False)
class Monitoring:
    """In metres, radians and years."""

    epochs: tuple[Epoch, ...]
    comparisons: tuple[Comparison, ...]  # of each epoch with each point's first, and the one before
    choices: Choices
    axis: float | None = None
    warning: float | None = None
    alarm: float | None = None

    @classmethod
    def of(cls, epochs: Sequence[Epoch], choices: Choices, **options: float | None) -> Self:
        first: dict[str, int] = {}
        comparisons = []
        for number, epoch in enumerate(epochs):
            since = {first.setdefault(name, number) for name in epoch.names}
            for before in sorted({0, number - 1, *since} - {-1, number}):
                if not before or len(common_points(epochs[before], epoch)[0]):
                    comparisons.append(compared(epochs[before], epoch, choices))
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
        return tuple(one for one in self.comparisons if one.later.name == self.epochs[-1].name)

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
        clear = not any(
            (self.levels(one) if limited else one.points.moved).any() for one in self.latest
        )
        return clear and self.is_certain and not any(one.unsettled for one in self.latest)

    @property
    def is_certain(self) -> bool:
        """The epochs of the verdict pass their own tests, and its stable points are stable."""
        epochs = [epoch for one in self.latest for epoch in (one.earlier, one.later)]
        sound = all(epoch.is_sound and not epoch.lost for epoch in epochs)
        return sound and all(one.is_congruent for one in self.latest)

    @property
    def missing(self) -> list[str]:
        """The points of the epoch before that the last lacks, other than stations."""
        before, last = self.epochs[-2], set(self.epochs[-1].names)
        stations = set(before.network.points.named(np.flatnonzero(before.occupied[0])))
        stations -= set(self.choices.reference)
        return [name for name in before.names if name not in last and name not in stations]

    @property
    def notices(self) -> tuple[Notice, ...]:
        found = []
        for epoch in self.epochs:
            own = (one.text for one in epoch.result.notices if one.warning)
            # Advice to fix points is of no use here.
            found += [
                Notice(f"{epoch.name}: {text}", True)
                for text in own
                if not re.search(r"\bfix", text)
            ]
        for before, epoch in pairwise(self.epochs):
            for one, other in ((before, epoch), (epoch, before)):
                if alone := sorted(set(one.names) - set(other.names)):
                    found.append(
                        Notice(f"In {one.name}, but not in {other.name}: {listing(alone, 8)}.")
                    )
        first = self.epochs[0]
        if (
            first.adjusted[:, 0].any()
            and np.isnan(first.network.points.coordinates[:, 0]).all()
            and first.result.summary.defect
        ):
            text = f"{first.name} has no coordinates, so east and north of the shifts are its own."
            found.append(Notice(f"{text} Give two of its points rough ones.", warning=True))
        return tuple(dict.fromkeys(found))
