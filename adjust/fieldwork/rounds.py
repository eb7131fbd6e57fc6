"""A network's rounds: repeated readings are screened, and their means take their place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.fieldwork.readings import Readings
from adjust.fieldwork.screening import SuspectReading, screened
from adjust.network import Kind, Network, Observations, Role
from adjust.network.kinds import SIGHTED
from adjust.network.risk import w_limit

WIDE = 1.5  # readings that scatter by more of their sigmas make the means' errors wrong


@dataclass(frozen=True, eq=False)
class Scatter:
    """Of one kind's readings about their means, without the suspects. Arrays run over set-ups."""

    square_sum: Floats  # weighted
    redundancy: Floats
    sigma: float  # the median that the file states for one reading

    @property
    def factor(self) -> float:
        """Over what the sigmas say; NaN without repeats."""
        return float(np.sqrt(self.square_sum.sum() / (self.redundancy.sum() or np.nan)))

    def is_too_wide(self, limit: float) -> bool:
        """The factor's own sigma is 1/√(2·redundancy), and `limit` of those are significant."""
        return bool(self.factor > max(WIDE, 1 + limit / np.sqrt(2 * self.redundancy.sum() or 1)))


@dataclass(frozen=True, eq=False)
class Rounds:
    source: Network
    network: Network  # with means; the readings that were set aside come last, switched off
    readings: dict[Kind, Readings]
    suspects: tuple[SuspectReading, ...]  # the worst first; they count in the means
    scatter: dict[Kind, Scatter]
    limit: float  # of a reading's |w|

    @classmethod
    def of(cls, source: Network, chosen: Bools, aside: Sequence[int] = ()) -> "Rounds":
        """`chosen` marks the rows to average, of which those `aside` are left out."""
        table, others = source.observations, np.flatnonzero(~chosen)
        chosen = chosen.copy()
        chosen[list(aside)] = False
        readings = {
            kind: Readings(source, own)
            for kind, rows in table.by_kind.items()
            if len(own := rows[chosen[rows]])
        }
        tested = sum(np.count_nonzero(one.fit.redundancy) for one in readings.values())
        limit, suspects, scatter = w_limit(source.settings, int(tested)), [], {}
        for kind, one in readings.items():
            found, squares, redundancy = screened(one, limit)
            suspects += found
            scatter[kind] = Scatter(squares, redundancy, float(np.median(one.weights**-0.5)))
        suspects.sort(key=lambda suspect: -abs(suspect.w))
        network = source.with_observations(
            _with_means(table, others, readings, np.array(aside, int))
        )
        return cls(source, network, readings, tuple(suspects), scatter, limit)

    @property
    def scattered(self) -> list[Kind]:
        return [kind for kind, one in self.scatter.items() if one.is_too_wide(self.limit)]

    @property
    def passed(self) -> bool:
        return not self.suspects and not self.scattered

    @property
    def tested(self) -> int:
        return sum(int(np.count_nonzero(one.fit.redundancy)) for one in self.readings.values())


def averageable(network: Network) -> Bools:
    """Readings that have a value, and no correlation of the file's own."""
    table = network.observations
    chosen = table.is_of(*SIGHTED) & np.isfinite(table.value) & (table.role == Role.MEASURED)
    if table.correlation is not None:
        chosen &= np.diff(table.correlation.indptr) == 0
    # A direction that stays as it is keeps its whole set beside it, for their orientation.
    directions = table.rows_of(Kind.DIRECTION)
    staying = directions[~chosen[directions] & (table.role[directions] != Role.OFF)]
    staying = staying[np.isfinite(table.value[staying])]
    return chosen & ~np.isin(table.direction_set, table.direction_set[staying])


def _with_means(
    table: Observations, others: Ints, readings: dict[Kind, Readings], aside: Ints
) -> Observations:
    parts = [table.take(others).with_columns(origin=others)]
    for one in readings.values():
        means, loads = one.means()
        sets = np.where(means.direction_set >= 0, means.direction_set + len(table), -1)
        parts.append(
            replace(means.with_columns(direction_set=sets), loads=loads if loads.nnz else None)
        )
    joined = Observations.concatenate(parts)
    joined = joined.take(np.lexsort((joined.origin, joined.kind)))
    removed = table.take(aside).with_columns(origin=aside, role=Role.OFF)
    joined = Observations.concatenate([joined, removed])
    # Sets are numbered without gaps, since each number costs the model a slot.
    sets = np.unique(np.append(joined.direction_set, -1), return_inverse=True)[1][:-1] - 1
    return joined.with_columns(direction_set=sets)
