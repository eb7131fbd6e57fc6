"""A field book before any adjustment: its pointings, their means, and what each set-up shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adjust.arrays import Floats, Ints, combined, firsts, look_up, turns
from adjust.fieldwork.levelling import Runs, level_runs
from adjust.fieldwork.means import Unknowns, fit_means
from adjust.fieldwork.readings import WIDEST_ERROR, Readings
from adjust.fieldwork.rounds import Rounds, averageable
from adjust.fieldwork.screening import SuspectReading
from adjust.network import Kind, Network, Observations, Role
from adjust.network.kinds import IN_SPACE, SIGHTED


@dataclass(frozen=True, eq=False)
class Sights:
    """Rows of several kinds side by side, as in a book."""

    table: Observations
    rows: Ints
    sight: Ints  # of each of `rows`

    @classmethod
    def of(cls, table: Observations, rows: Ints, *keys: np.ndarray) -> "Sights":
        same = combined(table.start[rows], table.end[rows], *(key[rows] for key in keys))
        return cls(table, rows, combined(same, turns(combined(same, table.kind[rows]))))

    @cached_property
    def first(self) -> Ints:
        return self.rows[firsts(self.sight)]

    def column(self, values: np.ndarray, *kinds: Kind) -> Floats:
        found, own = np.full(len(self.first), np.nan), self.table.is_of(*kinds)[self.rows]
        found[self.sight[own]] = values[self.rows[own]]
        return found


@dataclass(frozen=True, eq=False)
class FieldBook:
    network: Network
    rounds: Rounds
    removed: tuple[SuspectReading, ...]  # by snooping

    @property
    def passed(self) -> bool:
        return self.rounds.passed and not self.removed

    @cached_property
    def pointings(self) -> Sights:
        """In the file's order. A row of the older tables is a pointing of one reading."""
        table = self.network.observations
        rows = table.rows_of(*SIGHTED)
        rows = rows[~table.is_held[rows]]
        rows = rows[np.lexsort((table.line[rows], table.pointing[rows], table.file[rows]))]
        return Sights.of(table, rows, table.pointing, table.file, table.line)

    @cached_property
    def means(self) -> Sights:
        table = self.rounds.network.observations
        rows = np.flatnonzero(averageable(self.network)[table.origin] & (table.role != Role.OFF))
        rows = rows[np.argsort(self.pointing_of[table.origin[rows]], kind="stable")]
        # A direction has no heights, and goes with the first zenith angle or distance that has.
        line = combined(table.start, table.end, table.setup, table.group)
        heights = combined(line, table.instrument_height, table.target_height)
        spatial = table.is_of(*IN_SPACE)
        borrowed = look_up(line[spatial], heights[spatial], line, -1)
        return Sights.of(table, rows, line, np.where(spatial, heights, borrowed))

    @cached_property
    def pointing_of(self) -> Ints:
        """For each row of the network; -1 if it is no sight."""
        numbers = np.full(len(self.network.observations), -1)
        numbers[self.pointings.rows] = self.pointings.sight
        return numbers

    @cached_property
    def setups(self) -> Ints:
        """The first row of each set-up."""
        first = self.pointings.first
        return first[firsts(combined(self.network.setups[first]))]

    @cached_property
    def runs(self) -> Runs:
        return level_runs(self.network)

    def by_setup(self, rows: Ints, values: Floats) -> Floats:
        """Sums, for each of `setups`."""
        setup = self.network.setups
        return np.bincount(setup[rows], values, len(setup))[setup[self.setups]].astype(float)

    def error(self, kind: Kind, name: str) -> Floats:
        """An instrument's error at each set-up; NaN without both faces."""
        if (readings := self.rounds.readings.get(kind)) is None:
            return np.full(len(self.setups), np.nan)
        known = np.isfinite(errors := readings.error(name))
        return _ratio(
            *(
                self.by_setup(readings.rows[known], one)
                for one in (errors[known], known[known] * 1.0)
            )
        )

    def scatter(self, kind: Kind) -> tuple[Floats, Floats]:
        """Of one reading at each set-up, and its degrees of freedom."""
        if (scatter := self.rounds.scatter.get(kind)) is None:
            return np.full(len(self.setups), np.nan), np.zeros(len(self.setups))
        own = self.network.setups[self.setups]
        freedom = scatter.redundancy[own].round(3)
        return scatter.sigma * np.sqrt(_ratio(scatter.square_sum[own], freedom)), freedom

    def two_face_scatter(self, kind: Kind) -> tuple[Floats, Floats]:
        """The same of the mean of both faces in one round, by ISO 17123-3."""
        if (readings := self.rounds.readings.get(kind)) is None:
            return self.scatter(kind)
        own, squares, redundancy = _two_face_sums(
            readings, [one.row for one in self.rounds.suspects]
        )
        freedom = self.by_setup(own, redundancy).round(3)
        return np.sqrt(_ratio(self.by_setup(own, squares), freedom)), freedom


def rounds(network: Network, *, snoop: bool = False) -> FieldBook:
    """Screen each reading against its own set-up, and average the rounds.

    With `snoop`, the means leave out each suspect that can be told from the other readings.
    """
    chosen, removed = averageable(network), list[SuspectReading]()
    found = Rounds.of(network, chosen)
    while snoop and (clear := [one for one in found.suspects if not one.rivals]):
        removed += clear
        found = Rounds.of(network, chosen, [one.row for one in removed])
    return FieldBook(network, found, tuple(removed))


def _ratio(amounts: Floats, counts: Floats) -> Floats:
    return amounts / np.where(counts > 0, counts, np.nan)


def _two_face_sums(readings: Readings, suspects: list[int]) -> tuple[Ints, Floats, Floats]:
    """For each pair of faces: a row, its squared residual and its redundancy.

    The standard gives each round of directions its own zero, also where the circle stayed.
    """
    sets, mean = readings.table.direction_set, readings.mean
    turn = turns(combined(mean, sets, readings.face))
    pair = combined(mean, sets, turn)
    whole = np.bincount(pair, ~np.isin(readings.rows, suspects)) == 2
    first, values = firsts(pair)[whole], np.bincount(pair, readings.fit.residual)[whole] / 2
    weights, unknowns = np.full(len(first), readings.weights.mean()), Unknowns.none(len(first))
    if not len(first):
        return first, values, values
    if readings.kind is Kind.DIRECTION:
        zero = combined(sets[first], turn[first])
        setups = readings.setup[first[firsts(zero)]]
        prior = np.full(len(setups), WIDEST_ERROR**-2)
        unknowns = Unknowns(zero[None], np.ones((1, len(zero))), prior, setups)
    fit = fit_means(values, weights, combined(mean[first]), unknowns)
    return readings.rows[first], fit.residual**2, fit.redundancy
