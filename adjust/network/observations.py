"""The observations of a network: one table of columns, with a row for each measured number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, numbered_by_appearance, turns
from adjust.network.blocks import block_labels
from adjust.network.columns import column, joined, taken
from adjust.network.kinds import ROLES, Kind

_COLUMNS: dict[str, tuple[type, float]] = {
    "kind": (np.int8, -1),
    "at": (np.int32, -1),
    "start": (np.int32, -1),
    "end": (np.int32, -1),
    "value": (float, np.nan),
    "sigma": (float, np.nan),
    "proportional": (float, 0.0),
    "centring": (float, 0.0),
    "repeats": (float, 1.0),
    "cost": (float, 1.0),
    "direction_set": (np.int32, -1),
    "axis": (np.int8, -1),
    "instrument_height": (float, 0.0),
    "target_height": (float, 0.0),
    "length": (float, np.nan),
    "sense": (np.int8, 1),
    "group": (np.int32, -1),
    "file": (np.int16, -1),
    "line": (np.int32, 0),
}


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows are in file order within a kind. Points are indices into `Points`, or -1.

    Values are in metres and radians, and in one sense whatever the file's: angles clockwise,
    azimuths from north, zenith angles in face I, components along east, north and up.
    """

    kind: Ints
    at: Ints  # an angle's station; the point of an observed coordinate
    start: Ints  # "from"
    end: Ints  # "to"
    value: Floats  # NaN when planned
    sigma: Floats  # of one measurement: the constant part
    proportional: Floats  # added linearly for each metre of a distance; 1 ppm is 1e-6
    centring: Floats  # at each end of a line; repeats do not reduce it
    repeats: Floats
    cost: Floats
    direction_set: Ints  # directions with one number share a station and an orientation
    axis: Ints  # of a vector's component or an observed coordinate; a vector's rows are adjacent
    instrument_height: Floats
    target_height: Floats
    length: Floats  # of a levelling line; already counted in `sigma`
    sense: Ints  # -1 where the file counts the other way: anticlockwise, face II, a reversed axis
    group: Ints  # index into `Network.groups`, or -1
    file: Ints  # index into `Network.sources`, or -1
    line: Ints
    correlation: sparse.csr_array | None = None  # symmetric coefficients, without the diagonal

    @classmethod
    def of(
        cls, kind: ArrayLike, correlation: sparse.csr_array | None = None, **columns: ArrayLike
    ) -> "Observations":
        """Rows from any of the columns. Scalars are broadcast, and the rest take defaults."""
        given = {"kind": kind, **columns}
        shape = np.broadcast_shapes((1,), *map(np.shape, given.values()))
        filled: dict[str, Any] = {
            name: column(given.pop(name, default), shape, dtype)
            for name, (dtype, default) in _COLUMNS.items()
        }
        if given:
            raise TypeError(f"unknown columns: {', '.join(given)}")
        return cls(**filled, correlation=correlation)

    @classmethod
    def concatenate(cls, parts: Sequence["Observations"]) -> "Observations":
        """The parts' rows in order. Direction sets keep their numbers."""
        parts = [part for part in parts if len(part)]
        if not parts:
            return cls.of(np.zeros(0))
        correlation = None
        if any(part.correlation is not None for part in parts):
            blocks = [
                sparse.csr_array((len(p), len(p))) if p.correlation is None else p.correlation
                for p in parts
            ]
            correlation = sparse.csr_array(sparse.block_diag(blocks, format="csr"))
        columns = {name: joined([getattr(part, name) for part in parts]) for name in _COLUMNS}
        return cls.of(correlation=correlation, **columns)

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: Ints) -> "Observations":
        """The given rows, with the correlations among them."""
        correlation = None if self.correlation is None else self.correlation[rows][:, rows]
        columns: dict[str, Any] = {name: taken(getattr(self, name), rows) for name in _COLUMNS}
        return Observations(**columns, correlation=correlation)

    def without_correlation(self) -> "Observations":
        return replace(self, correlation=None)

    def with_columns(self, **columns: ArrayLike) -> "Observations":
        changed: dict[str, Any] = {
            name: column(values, (len(self),), _COLUMNS[name][0])
            for name, values in columns.items()
        }
        return replace(self, **changed)

    @cached_property
    def by_kind(self) -> dict[Kind, Ints]:
        """The rows of each kind that occurs."""
        found = np.flatnonzero(np.bincount(self.kind))
        return {Kind(kind): np.flatnonzero(self.kind == kind) for kind in found.tolist()}

    def rows_of(self, *kinds: Kind) -> Ints:
        parts = [self.by_kind[kind] for kind in kinds if kind in self.by_kind]
        return np.concatenate(parts) if parts else np.zeros(0, np.intp)

    def points_of(self, kind: Kind) -> list[tuple[str, Ints]]:
        """The columns that hold this kind's points, each with its heading."""
        return [(name, getattr(self, ROLES[name])) for name in kind.description.points.split()]

    def is_of(self, *kinds: Kind) -> Bools:
        return np.array([kind in kinds for kind in Kind])[self.kind]

    @cached_property
    def angular(self) -> Bools:
        return np.array([kind.angular for kind in Kind])[self.kind]

    @cached_property
    def block(self) -> Ints:
        """A number for each row, shared by the rows that are correlated with one another."""
        if self.correlation is None:
            return np.arange(len(self))
        return block_labels(self.correlation)

    def sets_by_station(self) -> Ints:
        """Each direction's set, counted from 1 at its station as a saved file does; 0 elsewhere."""
        rows, numbers = self.rows_of(Kind.DIRECTION), np.zeros(len(self), int)
        sets = numbered_by_appearance(self.direction_set[rows])
        numbers[rows] = turns(self.start[rows[np.unique(sets, return_index=True)[1]]])[sets] + 1
        return numbers

    def in_file_sense(self, values: Floats) -> Floats:
        """Values of these rows as the file would write them. Differences only take `sense`."""
        return np.where(self.sense > 0, values, np.where(self.angular, -values % math.tau, -values))
