"""The causes that are worth testing, given where the misfit lies."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from adjust.arrays import Ints, any_axis, ascending, combined, firsts, turns
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.causes.names import other_names
from adjust.diagnosis.causes.observations import Blunder, HalfTurn, SecondSet
from adjust.diagnosis.causes.points import FixedPoint, SecondMark
from adjust.diagnosis.causes.systematic import Systematic, WrongHeight
from adjust.diagnosis.fit import Fit
from adjust.network import HEIGHT, Kind, Parameter, Role
from adjust.network.exclusions import harmful
from adjust.network.kinds import BY_COMPONENT, IN_SPACE, LENGTHS, SIGHTED
from adjust.network.measurements import measurements
from adjust.network.settings import ANY_HEIGHT
from adjust.problem.parameters import heights_of

# How much rarer than one blunder among all observations a cause is taken to be.
RARE, VERY_RARE = 3.0, 10.0
OF_ALL_ROWS = 5.0  # the same for each error that acts on every row of a kind
MOST_ROWS = 200  # the worst; all sections of a long line tie
MOST_AT_A_POINT = 12  # causes of one class
MOST_CONTROL = 100
LARGE = 5_000  # rows; from here, the search keeps to the points of the very worst rows
ROUNDING = 1e-8  # tests that differ by less are one test, and the first row in the file leads
LEADS = {False: 8, True: 2}


class Candidates:
    def __init__(self, fit: Fit, given: int) -> None:
        """The network's rows from `given` on are its fixed coordinates, loosened."""
        self.fit, self.geometry, self.given = fit, fit.geometry, given
        problem = fit.geometry.problem
        self.network, self.table, self.rows = (
            problem.network,
            problem.network.observations,
            problem.rows,
        )
        self.point_count = int(any_axis(problem.model.used).sum())
        count = min(MOST_ROWS, len(self.rows) - 1)
        least = -np.partition(-fit.squares, count)[count]
        worst = np.flatnonzero(fit.squares >= least * (1 - 2 * ROUNDING))
        worst = worst[ascending(-fit.squares[worst], ROUNDING)[: count + 1]]
        self.worst = worst[(fit.squares[worst] > 0) & (self.rows[worst] < given)]

    def _rows(self, positions: Ints) -> tuple[int, ...]:
        return tuple(self.rows[positions].tolist())

    def blunder(self, positions: Ints, odds: float = 1.0) -> Blunder:
        table, first = self.table, positions[0]
        ends = (int(end[first]) for end in (table.at, table.start, table.end) if end[first] >= 0)
        return Blunder(self._rows(positions), tuple(ends), odds * len(self.rows))

    def with_columns(self) -> list[Cause]:
        """All but the single rows, whose tests are at hand."""
        table, leads = self.table, self.worst[: LEADS[len(self.rows) > LARGE]]
        found = [*self.of_all_rows(), *self.fixed_points()]
        for lead in leads.tolist():
            found += self._of_line(lead)
        ends = np.array([table.at[leads], table.start[leads], table.end[leads]]).T.ravel()
        for point in dict.fromkeys(ends[ends >= 0].tolist()):
            for causes in (self._heights, self._constants, self._second_marks, self.second_sets):
                found += islice(causes(point), MOST_AT_A_POINT)
        return list(dict.fromkeys(found))

    def of_all_rows(self) -> Iterator[Cause]:
        table, groups = self.table, self.network.groups
        trigonometric = (table.role == Role.TRIGONOMETRIC).any()
        for kinds, names in (
            (LENGTHS, ("scale", "constant")),
            (
                (Kind.ZENITH_ANGLE, *[Kind.HEIGHT_DIFFERENCE] * int(trigonometric)),
                ("index", "refraction"),
            ),
            ((Kind.VECTOR,), ("vector_scale", "vector_rotation")),
        ):
            if not len(rows := table.rows_of(*kinds)):
                continue
            found = np.flatnonzero(np.bincount(table.group[rows] + 1)) - 1
            own = [groups[one] for one in found[:MOST_AT_A_POINT] if one >= 0 and len(found) > 1]
            if Kind.VECTOR in kinds:
                yield Systematic((), (), OF_ALL_ROWS, Parameter("vector_rotation", axis="up"))
            if Kind.ZENITH_ANGLE in kinds and np.ptp(table.target_height[rows]):
                every = Parameter("target_height", stated=ANY_HEIGHT, spelt_out=True)
                yield WrongHeight(
                    self._rows(np.sort(table.rows_of(*IN_SPACE))), (), VERY_RARE, every
                )
            for name in names:
                yield Systematic((), (), OF_ALL_ROWS, Parameter(name))
                yield from (
                    Systematic((), (), OF_ALL_ROWS * len(own), Parameter(name, one)) for one in own
                )

    def fixed_points(self) -> Iterator[Cause]:
        model, cofactors, table = self.geometry.problem.model, self.geometry.cofactors, self.table
        loose = np.flatnonzero(self.rows >= self.given)
        held = model.used & self.network.points.fixed
        held[table.at[loose], table.axis[loose]] = True
        partials = cofactors.control_jacobian
        stiffness = partials.power(2).T @ np.nan_to_num(self.fit.weights)
        strain = np.zeros(len(held))
        np.add.at(
            strain,
            model.control_slots // 3,
            (partials.T @ self.fit.pulls) ** 2 / np.where(stiffness > 0, stiffness, np.inf),
        )
        np.add.at(strain, table.at[loose], self.fit.squares[loose])
        points = np.flatnonzero(any_axis(held))
        for point in points[np.argsort(-strain[points], kind="stable")[:MOST_CONTROL]].tolist():
            own = np.flatnonzero(held[point])
            for axes in dict.fromkeys(
                map(tuple, (own[own < HEIGHT].tolist(), own[own == HEIGHT].tolist(), own.tolist()))
            ):
                rows = loose[(table.at[loose] == point) & np.isin(table.axis[loose], axes)]
                if axes:
                    yield FixedPoint(self._rows(rows), (point,), RARE * len(points), axes)

    def measurement(self, lead: int) -> Ints:
        """The rows that were read with this one: a vector's, or a pointing's."""
        table = self.table
        near = self.geometry.at(table.station[lead])
        near = near[
            (table.start[near] == table.start[lead])
            & (table.end[near] == table.end[lead])
            & (table.at[near] == table.at[lead])
        ]
        if table.kind[lead] in BY_COMPONENT:
            near = near[table.kind[near] == table.kind[lead]]
            numbers = measurements(table.without_correlation().take(near))
            return near[numbers == numbers[near == lead]]
        if table.kind[lead] not in SIGHTED:
            return np.array([lead])
        near = near[np.isin(table.kind[near], SIGHTED) & (table.setup[near] == table.setup[lead])]
        turn = turns(table.kind[near])  # where the line is repeated
        return near[turn == turn[near == lead]]

    def _of_line(self, lead: int) -> Iterator[Cause]:
        table, own = self.table, self.measurement(lead)
        if 1 < len(own) <= MOST_AT_A_POINT:
            yield self.blunder(own, 1.0 if table.kind[lead] in BY_COMPONENT else RARE)
        if table.kind[lead] in IN_SPACE:
            at, to = self.network.points.named([table.start[lead], table.end[lead]])
            yield from self._wrong_heights(
                Parameter("target_height", at=at, to=to), own, len(self.rows) / 2
            )
            stated = float(table.target_height[lead])
            pole = table.rows_of(*IN_SPACE)
            pole = np.sort(pole[table.target_height[pole] == stated])
            if np.ptp(table.end[pole]):
                yield WrongHeight(
                    self._rows(pole),
                    (),
                    VERY_RARE,
                    Parameter("target_height", stated=stated, spelt_out=True),
                )

    def _heights(self, point: int) -> Iterator[Cause]:
        name, near, table = self.network.points.names[point], self.geometry.at(point), self.table
        for parameter, ends in (
            (Parameter("instrument_height", at=name), table.start),
            (Parameter("target_height", to=name), table.end),
        ):
            yield from self._wrong_heights(parameter, near[ends[near] == point], self.point_count)

    def _wrong_heights(
        self, parameter: Parameter, positions: Ints, among: float
    ) -> Iterator[Cause]:
        table, index = self.table, self.network.points.index
        positions = positions[self.geometry.effects.instrument_height[positions] != 0]
        for one in heights_of(parameter, self.network, positions):
            own = positions[getattr(table, one.kind)[positions] == one.stated]
            own = own if one.setup is None else own[table.setup[own] == one.setup]
            one_line = not np.ptp([table.start[own], table.end[own]], axis=1).any()
            if len(own) > 1 and one_line == bool(one.at and one.to):
                yield WrongHeight(
                    self._rows(own),
                    tuple(index[name] for name in (one.at, one.to) if name),
                    among,
                    one,
                )

    def _constants(self, point: int) -> Iterator[Cause]:
        near, table = self.geometry.at(point), self.table
        own = near[(table.end[near] == point) & np.isin(table.kind[near], LENGTHS)]
        if len(own) and np.ptp(table.start[own]):
            parameter = Parameter("constant", to=self.network.points.names[point])
            yield Systematic(self._rows(own), (point,), RARE * self.point_count, parameter)

    def _second_marks(self, point: int) -> Iterator[Cause]:
        """For one set-up on the point, one that sights it, or all from some line of the file on."""
        table, near = self.table, self.geometry.at(point)
        near = near[table.kind[near] != Kind.COORDINATE]
        if not len(near):
            return
        sighted = np.isin(table.kind[near], SIGHTED)
        visit = combined(
            table.station[near], table.setup[near], np.where(sighted, -1, table.end[near])
        )
        axes = tuple(np.flatnonzero(self.geometry.problem.model.used[point]).tolist())
        count = visit.max() + 1
        choices = [
            visit == one
            for one in np.argsort(-np.bincount(visit, self.fit.squares[near]))[:3]
            if sighted[firsts(visit)[one]]
        ]
        choices += [visit >= one for one in range(2, min(count - 1, MOST_AT_A_POINT))]
        for chosen in choices:
            if len(axes) <= chosen.sum() < len(near) and chosen.sum() > 1:
                yield SecondMark(
                    self._rows(near[chosen]), (point,), VERY_RARE * self.point_count * count, axes
                )

    def second_sets(self, point: int) -> Iterator[Cause]:
        table, near = self.table, self.geometry.at(point)
        near = near[(table.start[near] == point) & (table.kind[near] == Kind.DIRECTION)]
        for number in np.unique(table.direction_set[near]):
            own = near[table.direction_set[near] == number]
            later = np.cumsum(self.fit.pulls[own][::-1])[::-1]
            for first in np.argsort(-np.abs(later))[:3].tolist():
                if 2 <= first <= len(own) - 2:
                    yield SecondSet(self._rows(own[first:]), (point,), RARE * len(self.rows))

    def every_setup(self) -> Iterator[Cause]:
        """Each as if it had stood on another mark."""
        table, setups = self.table, self.network.setups
        sighted = np.flatnonzero(table.is_of(*SIGHTED))
        for first in sighted[firsts(combined(setups[sighted]))].tolist():
            point = int(table.station[first])
            near = self.geometry.at(point)
            own = near[(setups[near] == setups[first]) & np.isin(table.kind[near], SIGHTED)]
            if 1 < len(own) < len(near):
                axes = tuple(np.flatnonzero(self.geometry.problem.model.used[point]).tolist())
                yield SecondMark(self._rows(own), (point,), VERY_RARE * self.point_count, axes)

    def every_measurement(self) -> Iterator[Cause]:
        """For a network so bent that its tests point nowhere."""
        table = self.table
        for position in np.flatnonzero(
            np.isfinite(self.fit.weights) & (self.rows < self.given)
        ).tolist():
            yield (one := self.blunder(np.array([position])))
            if table.kind[position] == Kind.AZIMUTH:
                yield HalfTurn(one.rows, one.points, RARE * one.among)


def of_lost_rows(fit: Fit) -> Iterator[Cause]:
    """A mistyped name makes a point that too few rows determine."""
    network, problem = fit.network, fit.geometry.problem
    lost = np.array(harmful(problem.excluded), int)
    if not len(lost):
        return
    table = network.observations
    ends = np.array([table.at[lost], table.start[lost], table.end[lost]])
    unused = (ends >= 0) & ~any_axis(problem.model.used)[ends]
    for point in np.unique(ends[unused])[:MOST_AT_A_POINT]:
        rows = tuple(lost[(ends == point).any(axis=0)].tolist())
        yield from (
            one
            for one in other_names(fit, rows, alike_only=True)
            if one.points[0] == point and not one.repeats(network)
        )
