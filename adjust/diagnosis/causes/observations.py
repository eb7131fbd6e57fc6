"""Causes within one measurement or pointing, and within one set."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.diagnosis.causes.cause import Cause, changed, switched_off
from adjust.diagnosis.causes.names import FAR, other_names
from adjust.diagnosis.causes.points import SecondMark
from adjust.diagnosis.fit import Fit, Geometry
from adjust.diagnosis.prediction import errors_of
from adjust.network import Kind, Network, Role
from adjust.network.display import Units, error_size, file_and_line, place
from adjust.network.kinds import BY_COMPONENT, LINEAR, SIGHTED
from adjust.network.units import wrap_positive, wrap_signed

COINCIDENCE = 0.05  # of an error: how near it must come to a slip's, for that to be tried


@dataclass(frozen=True)
class InOneMeasurement(Cause):
    kind = "observation"

    def is_removable(self, network: Network) -> bool:
        return not network.observations.is_held[list(self.rows)].any()

    def subject(self, network: Network) -> str:
        table, first = network.observations, self.rows[0]
        if len(self.rows) == 1:
            return place(network, first)
        line = file_and_line(network, first)
        noun = {Kind.VECTOR: "vector from", Kind.COORDINATE: "observed position of"}
        names = " to ".join(network.points.named(self.points))
        return f"{noun.get(table.kind[first], 'pointing from')} {names}" + f" ({line})" * bool(line)

    def check(self, network: Network) -> str:
        return f"measure the {self.subject(network)} again"


@dataclass(frozen=True)
class Blunder(InOneMeasurement):
    """Each row has an error of its own."""

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats]:
        positions = self.positions(geometry)
        return positions, np.eye(len(positions))

    def corrected(self, network: Network) -> Network:
        return switched_off(network, self.rows)

    def size(self, fit: Fit) -> Floats:
        return errors_of(fit.geometry.problem, fit.geometry.coordinates, np.array(self.rows))

    def refinements(self, before: Fit, after: Fit, size: Floats) -> Iterator[Cause]:
        table = before.network.observations
        kind, values = Kind(table.kind[self.rows[0]]), table.value[list(self.rows)]
        slips: list[Reversed] = []
        if kind in (*LINEAR, Kind.ANGLE) and kind is not Kind.COORDINATE:
            slips.append(Reversed(self.rows, self.points, 3 * self.among))
        if kind in (Kind.AZIMUTH, Kind.DIRECTION) and len(self.rows) == 1:
            slips.append(HalfTurn(self.rows, self.points, 3 * self.among))
        for slip in slips if len(size) == len(values) else ():
            gap: Floats = values - size - slip.values(values, kind)
            gap = wrap_signed(gap) if kind.angular else gap
            if np.linalg.norm(gap) < COINCIDENCE * np.linalg.norm(size):
                yield slip
        if before.square_sum - after.square_sum > FAR:
            yield from other_names(after, self.rows)
            if kind in SIGHTED and len(self.rows) > 1:
                target = self.points[-1]
                axes = np.flatnonzero(before.geometry.problem.model.used[target])
                yield SecondMark(self.rows, (target,), 10 * self.among, tuple(axes.tolist()))

    def advice(self, network: Network, size: Floats) -> str:
        table, units = network.observations, Units.of(network.settings)
        errors = [
            error_size(units, table.sense[row] * error, bool(table.angular[row]))
            for row, error in zip(self.rows, size.tolist(), strict=False)
        ]
        amount = f": it seems off by {', '.join(errors)}" * bool(np.isfinite(size).all() and errors)
        if table.role[self.rows[0]] == Role.HELD:
            return f"Check the held {self.subject(network)}{amount}."
        return f"Measure again the {self.subject(network)}{amount}."


@dataclass(frozen=True)
class Reversed(InOneMeasurement):
    is_slip, freedom = True, 0

    def values(self, values: Floats, kind: Kind) -> Floats:
        return wrap_positive(-values) if kind.angular else -values

    def corrected(self, network: Network) -> Network:
        table = network.observations
        values = self.values(table.value[list(self.rows)], Kind(table.kind[self.rows[0]]))
        return changed(network, self.rows, value=values)

    def advice(self, network: Network, size: Floats) -> str:
        kind = network.observations.kind[self.rows[0]]
        remedy = (
            "change its sign"
            if kind in BY_COMPONENT and len(self.rows) == 1
            else "exchange from and to"
        )
        slip = "with backsight and foresight exchanged" if kind == Kind.ANGLE else "the other way"
        return f"The {self.subject(network)} fits {slip}: {remedy}."


@dataclass(frozen=True)
class HalfTurn(Reversed):
    def values(self, values: Floats, kind: Kind) -> Floats:
        return wrap_positive(values + math.pi)

    def advice(self, network: Network, size: Floats) -> str:
        is_azimuth = network.observations.kind[self.rows[0]] == Kind.AZIMUTH
        remedy = "exchange from and to" if is_azimuth else 'give it its "face"'
        return f"The {self.subject(network)} fits half a turn on: {remedy}."


@dataclass(frozen=True)
class SecondSet(Cause):
    """The circle's zero changed before these directions."""

    kind, is_slip = "set", True

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats]:
        positions = self.positions(geometry)
        return positions, np.ones((len(positions), 1))

    def corrected(self, network: Network) -> Network:
        return changed(
            network, self.rows, direction_set=network.observations.direction_set.max() + 1
        )

    def size(self, fit: Fit) -> Floats:
        geometry = fit.geometry
        model, table = geometry.problem.model, geometry.problem.network.observations
        zeros = table.value - model.predict(model.state(geometry.coordinates))
        first = self.positions(geometry)[:1]
        earlier = np.flatnonzero((table.start == self.points[0]) & (table.kind == Kind.DIRECTION))
        return wrap_signed(zeros[first] - zeros[earlier[np.searchsorted(earlier, first) - 1]])

    def advice(self, network: Network, size: Floats) -> str:
        return (
            f"The directions at {network.points.names[self.points[0]]} look like two set-ups in one"
            f" set; the second begins with the {place(network, self.rows[0])}."
            " Give each its own `set`."
        )

    def check(self, network: Network) -> str:
        return f"observe the set at {network.points.names[self.points[0]]} again"
