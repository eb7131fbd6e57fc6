"""The network: points, observations and settings, and the graph that they form."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Bools, Floats, Ints, any_axis, combined, distinct, line_keys, look_up
from adjust.errors import Fault, Notice, legible
from adjust.network.kinds import LENGTHS, Kind
from adjust.network.observations import Observations, Reference, Role
from adjust.network.points import Points
from adjust.network.settings import Settings

if TYPE_CHECKING:
    import networkx

AXIS_NAMES = ("east", "north", "height")
SIDE_SHOTS = "side shots"  # a group whose rows do not count in the error factors


@dataclass(frozen=True)
class Records:
    """What became of some records of an instrument's file."""

    what: str  # their kind, or why they were left out
    count: int
    fate: str  # read, not needed or left out
    lines: tuple[int, ...] = ()  # of those left out


@dataclass(frozen=True)
class SourceFile:
    path: str
    sha256: str
    records: tuple[Records, ...] = ()

    @property
    def label(self) -> str:
        return legible(self.path)


@dataclass(frozen=True, eq=False)
class Network:
    """A survey network. It never changes: each stage that alters one returns another."""

    points: Points
    observations: Observations
    settings: Settings = field(default_factory=Settings)
    groups: tuple[str, ...] = ()  # names of the observations' groups
    sources: tuple[SourceFile, ...] = ()  # the network file, then its tables and included files
    notices: tuple[Notice, ...] = ()  # from reading
    setup_names: tuple[str, ...] = ()  # empty for a set-up that only the order of rows shows

    def __repr__(self) -> str:
        counts = f"{len(self.points):,} points, {len(self.observations):,} observations"
        return f"<Network {self.settings.name!r}: {counts}>"

    def with_observations(self, observations: Observations) -> "Network":
        return replace(self, observations=observations)

    def with_notice(self, notice: Notice) -> "Network":
        return replace(self, notices=(*self.notices, notice))

    def with_settings(self, **changes: object) -> "Network":
        return replace(self, settings=replace(self.settings, **changes))  # type: ignore[arg-type]

    @cached_property
    def sights(self) -> tuple[Ints, Ints, Ints]:
        """Row, station and target of each line of sight. An angle has two, a coordinate none."""
        table = self.observations
        angles = np.flatnonzero((table.at >= 0) & (table.end >= 0))
        lines = np.flatnonzero(table.at < 0)
        if len(lines) == len(table):
            return lines, table.start, table.end
        return (
            np.concatenate([lines, angles, angles]),
            np.concatenate([table.start[lines], table.at[angles], table.at[angles]]),
            np.concatenate([table.end[lines], table.start[angles], table.end[angles]]),
        )

    @cached_property
    def lines(self) -> tuple[Ints, Ints]:
        """Each pair of points that a line of sight joins, once."""
        count = len(self.points)
        return np.divmod(distinct(line_keys(*self.sights[1:], count)), count)

    @cached_property
    def neighbour_counts(self) -> Ints:
        return np.bincount(np.concatenate(self.lines), minlength=len(self.points))

    @cached_property
    def side_shots(self) -> Bools:
        """The new points that hang on one other point."""
        table, points, (one, other) = self.observations, self.points, self.lines
        lone = (self.neighbour_counts == 1) & ~any_axis(points.fixed | points.datum)
        lone[table.at[table.at >= 0]] = False
        both = lone[one] & lone[other]
        lone[one[both]] = lone[other[both]] = False
        return lone

    def refractions(self, rows: Ints) -> Floats:
        own = self.observations.refraction[rows]
        return np.where(np.isnan(own), self.settings.refraction, own)

    def touching(self, points: Bools) -> Bools:
        """The rows that name any of these points."""
        table, marked = self.observations, np.append(points, False)
        return marked[table.at] | marked[table.start] | marked[table.end]

    @cached_property
    def setups(self) -> Ints:
        """A number for each row, shared by the rows of one set-up."""
        return combined(self.observations.station, self.observations.setup)

    @cached_property
    def shares_errors(self) -> Bools:
        """The rows whose centring and height errors are those of their set-up, not their own."""
        table, mode = self.observations, self.settings.setup_errors
        shared = table.pointing >= 0 if mode is None else mode == "shared"
        return shared & ~table.is_held

    @cached_property
    def marks(self) -> Ints:
        """The rows that assume a distance to a mark, of which only the bearing is known."""
        table = self.observations
        return np.flatnonzero((table.role == Role.ASSUMED) & (table.kind == Kind.DISTANCE))

    def without_assumed(self) -> "Network":
        """Those rows come last, so all others keep their numbers."""
        kept = np.flatnonzero(self.observations.role != Role.ASSUMED)
        whole = len(kept) == len(self.observations)
        return self if whole else self.with_observations(self.observations.take(kept))

    @cached_property
    def graph(self) -> "networkx.Graph":
        """Point names, joined where they are observed. An edge's `rows` are its observations."""
        import networkx

        names = self.points.names
        rows_of_edge: dict[tuple[int, int], list[int]] = {}
        for row, station, target in zip(*(part.tolist() for part in self.sights), strict=True):
            rows_of_edge.setdefault((min(station, target), max(station, target)), []).append(row)
        graph = networkx.Graph()
        graph.add_nodes_from((name, {"index": number}) for number, name in enumerate(names))
        graph.add_edges_from(
            (names[one], names[other], {"rows": tuple(rows)})
            for (one, other), rows in rows_of_edge.items()
        )
        return networkx.freeze(graph)

    def distance_rows(self, start: Ints, end: Ints) -> Ints:
        """For each line, the row of a distance that was measured on it from either end, or -1."""
        table, count = self.observations, len(self.points)
        rows = table.rows_of(*reversed(LENGTHS))
        rows = rows[np.isfinite(table.value[rows]) & (table.role[rows] != Role.OFF)]
        lines = line_keys(table.start[rows], table.end[rows], count)
        return look_up(lines, rows, line_keys(start, end, count), -1)

    def describe(self, row: int) -> str:
        """An observation in words, such as "angle at A from B to C"."""
        table, names = self.observations, self.points.names
        kind = Kind(table.kind[row])
        if table.end[row] < 0:
            return f"observed {AXIS_NAMES[table.axis[row]]} of {names[table.at[row]]}"
        station = f" at {names[table.at[row]]}" if table.at[row] >= 0 else ""
        axis = f" ({AXIS_NAMES[table.axis[row]]})" if table.axis[row] >= 0 else ""
        line = f"from {names[table.start[row]]} to {names[table.end[row]]}"
        label = "baseline" if table.reference[row] == Reference.GEOCENTRIC else kind.label
        return f"{'mean ' * bool(table.readings[row] > 1)}{label}{station} {line}{axis}"

    def fault(self, table: Points | Observations, row: int, cause: str, remedy: str) -> Fault:
        """A fault at the place in the input that a point or an observation came from."""
        file = self.sources[max(table.file[row], 0)].label if self.sources else None
        return Fault(cause, remedy, file, int(table.line[row]) or None)

    def locate(self, row: int) -> str:
        """An observation in words, with its file and line where it has them."""
        place = self.fault(self.observations, row, "", "")
        return self.describe(row) + (f" ({place.file}:{place.line})" if place.line else "")
