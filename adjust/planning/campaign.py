"""A network's rows as fieldwork: what is done, and the rounds that can be measured.

A round is what can only be repeated together: a set of directions, a pointing, a vector, a
correlated block, or a single observation.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import count, islice
from operator import add

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined, firsts, turns
from adjust.errors import InputError
from adjust.network import Kind, Network, Observations
from adjust.network.blocks import block_labels, chain
from adjust.network.kinds import SIGHTED
from adjust.network.measurements import measurements
from adjust.planning.effort import MOST_REPEATS, Effort, Setups, sums
from adjust.planning.request import Request
from adjust.problem import Problem, prepare


def row_costs(table: Observations) -> Floats:
    """A vector is one measurement, so its rows share its cost."""
    measurement = measurements(table)
    return table.cost / np.bincount(measurement)[measurement]


def rounds_of(table: Observations) -> Ints:
    """A number for each row, shared by the rows of a round."""
    links = (table.direction_set, table.pointing, measurements(table), table.block)
    return block_labels(reduce(add, map(chain, links)))


def any_in_round(marked: Bools, round_of: Ints) -> Bools:
    """For each row, whether its round has a marked row."""
    return (np.bincount(round_of, marked) > 0)[round_of]


@dataclass(frozen=True, eq=False)
class Campaign:
    """Going back to a measured round is a new set-up, so it has rows of its own, without values."""

    problem: Problem  # of the file's rows and those new ones
    origin: Ints  # for each row of `problem.source`, the file's row
    first_new: int  # the new rows come last
    round_of: Ints  # for each row of `problem.network`; -1 where it is done
    effort: Effort
    setups: Setups

    @classmethod
    def of(cls, problem: Problem, request: Request) -> "Campaign":
        source = problem.source.observations
        done = np.where(np.isfinite(source.value), source.repeats, 0.0)
        origin, network, priced = (
            np.arange(len(source)),
            problem.source,
            has_setup_costs(problem.source),
        )
        again = _rows_to_revisit(problem, request)
        kept = np.delete(origin, again[done[again] == 0])
        # Only another set-up reduces the errors of centring and heights.
        repeated = np.union1d(again, problem.rows[done[problem.rows] == 0])
        repeated = repeated[source.is_of(*SIGHTED)[repeated] & ~source.is_held[repeated]]
        spares = [repeated] * (request.max_setups - 1) * (priced and source.has_setup_errors)
        if copies := [rows for rows in (again, *spares) if len(rows)]:
            parts = [
                source.take(kept),
                *(_anew(network, rows, turn) for turn, rows in enumerate(copies, 1)),
            ]
            table, names = Observations.concatenate(parts), network.setup_names
            names += ("",) * (table.setup.max() + 1 - len(names))
            problem = prepare(replace(network, observations=table, setup_names=names), planned=True)
            origin = np.concatenate([kept, *copies])
        table = problem.network.observations
        planned = np.flatnonzero(np.isnan(problem.source.observations.value[problem.rows]))
        round_of = np.full(len(table), -1)
        round_of[planned] = np.unique(rounds_of(table)[planned], return_inverse=True)[1]
        costs, before = row_costs(table)[planned], done[origin[problem.rows[planned]]]
        effort = _effort(round_of[planned], costs, before, request)
        effort.lower[round_of[planned][problem.rows[planned] >= len(kept) + len(again)]] = 0
        return cls(
            problem, origin, len(kept), round_of, effort, setups_of(problem.network, round_of)
        )

    def cost(self, repeats: Floats) -> float:
        return self.effort.total(repeats) + self.setups.total(repeats)

    @cached_property
    def _planned(self) -> Bools:
        return self.round_of >= 0

    def by_row(self, repeats: Floats) -> Floats:
        """The repeats of each row of `problem.source`, given those of each round."""
        result = self.problem.source.observations.repeats.copy()
        result[self.first_new :] = 0  # unless the adjustment can use them
        result[self.problem.rows[self._planned]] = repeats[self.round_of[self._planned]]
        return result

    def in_total(self, repeats: Floats) -> Floats:
        """The repeats of each of the file's rows, with those done."""
        return sums(self.origin, self.by_row(repeats))

    def network(self, repeats: Floats) -> tuple[Network, Ints]:
        """The network without the rounds that are dropped, and the file's row for each of its."""
        by_row, source = self.by_row(repeats), self.problem.source
        kept = np.flatnonzero(by_row > 0)
        table = source.observations.with_columns(repeats=by_row).take(kept)
        network = source.with_observations(table)
        return _numbered(network) if has_setup_costs(network) else network, self.origin[kept]


def _numbered(network: Network) -> Network:
    """At a station with several set-ups, those without a name are called 1, 2 and so on."""
    table, names = network.observations, network.setup_names
    rows = np.flatnonzero(
        table.is_of(*SIGHTED) & np.array([not one for one in (*names, "")])[table.setup]
    )
    setups = combined(network.setups[rows]) if len(rows) else rows
    stations = table.station[rows[firsts(setups)]]
    visit, setup = turns(stations)[setups], table.setup.copy()
    several = np.bincount(stations)[table.station[rows]] > 1
    setup[rows[several]] = len(names) + visit[several]
    spare = (label for number in count(1) if (label := str(number)) not in names)
    names += tuple(islice(spare, visit[several].max(initial=-1) + 1))
    return replace(network, observations=table.with_columns(setup=setup), setup_names=names)


def _rows_to_revisit(problem: Problem, request: Request) -> Ints:
    """The file's rows in rounds that have values and may be measured again."""
    table = problem.source.observations.take(problem.rows)
    done = np.isfinite(table.value)
    if not done.any():
        return problem.rows[:0]
    round_of = rounds_of(table)
    full = table.repeats + 1 > (request.max_repeats or MOST_REPEATS)
    # Coordinates with values are control that someone else has measured.
    given = table.is_held | (table.kind == Kind.COORDINATE)
    given |= np.isinf(problem.source.points.setup_cost)[table.station] & table.is_of(*SIGHTED)
    closed = any_in_round(full | given, round_of) | (not request.top_up)
    return problem.rows[any_in_round(done, round_of) & (any_in_round(~done, round_of) | ~closed)]


def _anew(network: Network, rows: Ints, turn: int) -> Observations:
    table = network.observations
    again = table.take(rows).with_columns(value=np.nan, repeats=1.0)
    numbers = {
        name: np.where(own < 0, -1, own + turn * (getattr(table, name).max() + 1))
        for name, own in (("direction_set", again.direction_set), ("pointing", again.pointing))
    }
    apart = network.shares_errors[rows] | (again.is_of(*SIGHTED) & has_setup_costs(network))
    setups = np.where(apart, again.setup + turn * (table.setup.max() + 2), again.setup)
    return again.with_columns(setup=setups, **numbers)


def has_setup_costs(network: Network) -> bool:
    return network.settings.setup_cost is not None or bool(
        np.isfinite(network.points.setup_cost).any()
    )


def setups_of(network: Network, round_of: Ints) -> Setups:
    """Of the rows that are in a round."""
    table, own = network.observations, network.points.setup_cost
    rows = np.flatnonzero((round_of >= 0) & table.is_of(*SIGHTED) & ~table.is_held)
    costs = np.where(np.isnan(own), network.settings.setup_cost or 0.0, own)
    for row in rows[np.isinf(costs[table.station[rows]])][:1].tolist():
        cause = f"the {network.describe(row)} is planned at a point that cannot be occupied"
        raise InputError(network.fault(table, row, cause, "Remove it, or the point's setup_cost."))
    rows = rows[: len(rows) * has_setup_costs(network)]
    _, first, setup = np.unique(network.setups[rows], return_index=True, return_inverse=True)
    of_round = np.full(round_of.max(initial=-1) + 1, -1)
    of_round[round_of[rows]] = setup
    if (of_round[round_of[rows]] != setup).any():
        row = int(rows[(of_round[round_of[rows]] != setup).argmax()])
        cause = f"the {network.describe(row)} is measured together with rows of another set-up"
        raise InputError(network.fault(table, row, cause, "Split its block, or remove setup_cost."))
    stations = table.station[rows[first]]
    return Setups(of_round, stations, costs[stations])


def _effort(round_of: Ints, costs: Floats, done: Floats, request: Request) -> Effort:
    """The limits hold for a row's total, with the repeats that are done."""
    cost = sums(round_of, costs)
    least_done, most_done = np.full(len(cost), np.inf), np.zeros(len(cost))
    np.minimum.at(least_done, round_of, done)
    np.maximum.at(most_done, round_of, done)
    lower = np.maximum(np.ceil(request.min_repeats - least_done), 0)
    upper = np.floor(min(request.max_repeats or MOST_REPEATS, MOST_REPEATS) - most_done)
    return Effort(cost, lower, np.maximum(upper, np.maximum(lower, 1)))
