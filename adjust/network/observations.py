"""The observations of a network: one table of columns, with a row for each measured number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, combined, turns
from adjust.network.blocks import block_labels
from adjust.network.columns import column, is_constant, joined, taken
from adjust.network.kinds import ROLES, Kind


class Role(IntEnum):
    MEASURED = 0
    HELD = 1  # the adjustment must keep its value
    OFF = 2  # switched off in the file
    TRIGONOMETRIC = 3  # a height difference that stands for a zenith angle and a distance
    PLUMB = 4  # a vector that stands for a vertical sight
    ASSUMED = 5  # holds what nothing measures, such as the distance to a mark; never shown


class Reference(IntEnum):
    """What a row is measured on or from, where that is not as the file's settings say."""

    FILE = 0
    GROUND = 1  # a length at its own height; an azimuth from true north
    ELLIPSOID = 2  # a length on it; while reading, an observed height above it
    GRID = 3
    SEA_LEVEL = 4
    CHORD = 5  # between the feet on the ellipsoid
    ASTRONOMIC = 6
    GEOCENTRIC = 7  # a baseline, along `Settings.baseline_axes`; while reading, along X, Y and Z
    GEODETIC = 8  # while reading, an observed longitude or latitude with its sigma in metres


# The columns of `bend`: by the coordinates of start and end; a constant; the whole baseline.
BEND_SLOPES, BEND_OFFSET, BEND_CHORD = slice(0, 6), 6, slice(7, 10)
HELD_SIGMA = 2e-6  # metres. A misfit of 10 sigmas of 1 mm moves a held value by 0.00004 mm.

_COLUMNS: dict[str, tuple[type, float]] = {
    "kind": (np.int8, -1),
    "at": (np.int32, -1),
    "start": (np.int32, -1),
    "end": (np.int32, -1),
    "value": (float, np.nan),
    "sigma": (float, np.nan),
    "proportional": (float, 0.0),
    "centring": (float, 0.0),
    "target_centring": (float, np.nan),
    "instrument_height_sigma": (float, 0.0),
    "target_height_sigma": (float, 0.0),
    "repeats": (float, 1.0),
    "cost": (float, 1.0),
    "direction_set": (np.int32, -1),
    "axis": (np.int8, -1),
    "instrument_height": (float, 0.0),
    "target_height": (float, 0.0),
    "length": (float, np.nan),
    "sections": (np.int32, 1),
    "sense": (np.int8, 1),
    "turned": (np.bool_, False),
    "index_share": (float, 1.0),
    "prism_constant": (float, 0.0),
    "ppm": (float, 0.0),
    "refraction": (float, np.nan),
    "role": (np.int8, Role.MEASURED),
    "reference": (np.int8, Reference.FILE),
    "setup": (np.int32, -1),
    "pointing": (np.int32, -1),
    "readings": (np.int32, 1),
    "origin": (np.int32, -1),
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
    centring: Floats  # of the instrument, along each axis; repeats do not reduce a set-up's errors
    target_centring: Floats  # NaN where it is the instrument's
    instrument_height_sigma: Floats
    target_height_sigma: Floats
    repeats: Floats
    cost: Floats
    direction_set: Ints  # directions with one number share a station and an orientation
    axis: Ints  # of a vector's component or an observed coordinate; a vector's rows are adjacent
    instrument_height: Floats
    target_height: Floats
    length: (
        Floats  # of a levelling line, already counted in `sigma`; or of a sight that was reduced
    )
    sections: Ints  # the set-ups of a levelling line; 0 for a level's intermediate sight
    sense: Ints  # -1 where the file counts the other way: anticlockwise, face II, a reversed axis
    turned: Bools  # a direction that was read in face II, half a turn from `value`
    index_share: Floats  # of the index error that a zenith angle holds; 0 in a mean of both faces
    prism_constant: Floats  # still to be added to `value`
    ppm: Floats  # likewise, for each metre; 1 ppm is 1e-6
    refraction: Floats  # of a zenith angle; NaN where it is the file's
    role: Ints
    reference: Ints
    setup: Ints  # index into `Network.setup_names`, or -1; with the station, it tells the set-up
    pointing: Ints  # the row of `sights` that it was read in, or -1
    readings: Ints  # how many rows of the file it is the mean of
    origin: Ints  # for a mean, or a row that stands for others: the first row that it came from
    group: Ints  # index into `Network.groups`, or -1
    file: Ints  # index into `Network.sources`, or -1
    line: Ints
    correlation: sparse.csr_array | None = None  # symmetric coefficients, without the diagonal
    loads: sparse.csr_array | None = None  # L, for errors that means share: their covariance is LLᵀ
    bend: Floats | None = None  # of reduced baselines in a wide network: see `reductions.baselines`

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
        loads = None
        if any(part.loads is not None for part in parts):
            own = [sparse.csr_array((len(p), 0)) if p.loads is None else p.loads for p in parts]
            loads = sparse.csr_array(sparse.block_diag(own, format="csr"))
        return replace(cls.of(correlation=correlation, **columns), loads=loads)

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: Ints) -> "Observations":
        """The given rows, with the correlations among them."""
        correlation = None if self.correlation is None else self.correlation[rows][:, rows]
        columns: dict[str, Any] = {name: taken(getattr(self, name), rows) for name in _COLUMNS}
        loads = None if self.loads is None else self.loads[rows]
        bend = None if self.bend is None else self.bend[rows]
        return Observations(**columns, correlation=correlation, loads=loads, bend=bend)

    def without_correlation(self) -> "Observations":
        return replace(self, correlation=None, loads=None)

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

    @property
    def station(self) -> Ints:
        return np.where(self.at >= 0, self.at, self.start)

    @property
    def centrings(self) -> tuple[Floats, Floats]:
        """Of the instrument and of the target."""
        if is_constant(self.target_centring) and np.isnan(self.target_centring[0]):
            return self.centring, self.centring
        own = self.target_centring
        return self.centring, np.where(np.isnan(own), self.centring, own)

    @cached_property
    def has_setup_errors(self) -> bool:
        errors = (*self.centrings, self.instrument_height_sigma, self.target_height_sigma)
        return any(column.any() for column in errors)

    def filled_in(self, coordinates: Floats) -> Floats:
        """These coordinates of all points, and where they lack one, the observed one."""
        filled, rows = np.array(coordinates), self.rows_of(Kind.COORDINATE)
        rows = rows[np.isnan(filled[self.at[rows], self.axis[rows]])]
        filled[self.at[rows], self.axis[rows]] = self.value[rows]
        return filled

    @cached_property
    def baselines(self) -> Ints:
        rows = self.rows_of(Kind.VECTOR)
        return rows[self.reference[rows] == Reference.GEOCENTRIC]

    @property
    def is_bent(self) -> bool:
        """Whether all rows are baselines that depend on every coordinate of their points."""
        return self.bend is not None and len(self.baselines) == len(self)

    @property
    def is_held(self) -> Bools:
        return (self.role == Role.HELD) | (self.role == Role.ASSUMED)

    @property
    def corrected(self) -> Floats:
        """The values with their prism constants and ppm."""
        return self.value * (1 + self.ppm) + self.prism_constant

    @cached_property
    def block(self) -> Ints:
        """A number for each row, shared by the rows that are correlated with one another."""
        if self.correlation is None:
            return np.arange(len(self))
        return block_labels(self.correlation)

    def sets_by_station(self) -> Ints:
        """Each direction's set, counted from 1 at its station as a saved file does; 0 elsewhere."""
        rows, numbers = self.rows_of(Kind.DIRECTION), np.zeros(len(self), int)
        sets = combined(self.direction_set[rows])
        numbers[rows] = turns(self.start[rows[np.unique(sets, return_index=True)[1]]])[sets] + 1
        return numbers

    def in_file_sense(self, values: Floats) -> Floats:
        """Values of these rows as the file would write them. Differences only take `sense`."""
        if self.turned.any():
            values = np.where(self.turned, (values + math.pi) % math.tau, values)
        return np.where(self.sense > 0, values, np.where(self.angular, -values % math.tau, -values))
