"""The network: points, observations and settings, and the graph that they form."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Ints, line_keys, look_up
from adjust.errors import Fault, Notice, legible
from adjust.network.kinds import LENGTHS, Kind
from adjust.network.observations import Observations
from adjust.network.points import Points
from adjust.network.settings import Settings

if TYPE_CHECKING:
    import networkx

AXIS_NAMES = ("east", "north", "height")


@dataclass(frozen=True)
class SourceFile:
    path: str
    sha256: str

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
    sources: tuple[SourceFile, ...] = ()  # the network file, then its tables
    notices: tuple[Notice, ...] = ()  # from reading

    def __repr__(self) -> str:
        counts = f"{len(self.points):,} points, {len(self.observations):,} observations"
        return f"<Network {self.settings.name!r}: {counts}>"

    def with_observations(self, observations: Observations) -> "Network":
        return replace(self, observations=observations)

    def with_settings(self, **changes: object) -> "Network":
        return replace(self, settings=replace(self.settings, **changes))  # type: ignore[arg-type]

    @cached_property
    def sights(self) -> tuple[Ints, Ints, Ints]:
        """Row, station and target of each line of sight. An angle has two, a coordinate none."""
        table = self.observations
        angles = np.flatnonzero((table.at >= 0) & (table.end >= 0))
        lines = np.flatnonzero(table.at < 0)
        return (
            np.concatenate([lines, angles, angles]),
            np.concatenate([table.start[lines], table.at[angles], table.at[angles]]),
            np.concatenate([table.end[lines], table.start[angles], table.end[angles]]),
        )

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
        rows = rows[np.isfinite(table.value[rows])]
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
        return f"{kind.label}{station} {line}{axis}"

    def fault(self, table: Points | Observations, row: int, cause: str, remedy: str) -> Fault:
        """A fault at the place in the input that a point or an observation came from."""
        file = self.sources[max(table.file[row], 0)].label if self.sources else None
        return Fault(cause, remedy, file, int(table.line[row]) or None)

    def locate(self, row: int) -> str:
        """An observation in words, with its file and line where it has them."""
        place = self.fault(self.observations, row, "", "")
        return self.describe(row) + (f" ({place.file}:{place.line})" if place.line else "")
