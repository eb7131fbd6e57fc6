"""Tables of finished text in the file's units, which the terminal and the report both show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.network import Kind, Network, Reference
from adjust.network.display import Units, number
from adjust.network.network import AXIS_NAMES
from adjust.network.units import ANGLE_UNITS
from adjust.quality.precision import Ellipses
from adjust.reductions.positions import PlacedPoints, positions_of
from adjust.report.shared import text
from adjust.report.shared.json_columns import file_axes

COMPASS_WORDS = {"n": "north", "e": "east", "s": "south", "w": "west"}
DEGREE_DECIMALS = 9  # 0.1 mm
ROUND = 1 + 1e-6  # an ellipse whose axes are nearer than this is a circle, without an azimuth


@dataclass(frozen=True)
class Field:
    """A column. One that has nothing but blanks is left out."""

    title: str
    cells: list[str]
    unit: str = ""
    numeric: bool = True
    detail: bool = False  # too much for a terminal's width
    by_size: bool = False  # sorts whatever its sign


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    fields: list[Field]
    total: int  # rows, with those that are not shown
    ranking: str = ""  # how the shown rows were chosen, such as "largest |w|"
    note: str = ""
    points: list[list[int]] = field(default_factory=list)  # of each row, for the map
    marked: list[bool] = field(default_factory=list)  # rows that fail a test
    closed: list[bool] = field(default_factory=list)  # rows whose points are a figure's outline

    @property
    def columns(self) -> list[Field]:
        return [one for one in self.fields if any(cell not in ("", "-") for cell in one.cells)]

    @property
    def shown(self) -> int:
        return len(self.fields[0].cells)

    @property
    def extent(self) -> str:
        """What was left out; empty if nothing was."""
        if self.shown == self.total:
            return ""
        if self.ranking:
            return f"the {self.shown:,} of {self.total:,} with the {self.ranking}"
        return f"the first {self.shown:,} of {self.total:,}"

    def as_text(self) -> str:
        columns = [one for one in self.columns if not one.detail]
        rows: list[Sequence[str]] = list(zip(*(one.cells for one in columns), strict=True))
        if any(one.unit for one in columns):
            rows.insert(0, [one.unit for one in columns])
        align = "".join(">" if one.numeric else "<" for one in columns)
        heading = f"{self.title}: {self.extent}" if self.extent else self.title
        return f"{heading}\n{text.table([one.title for one in columns], rows, align)}"


class PointColumns(PlacedPoints, Protocol):
    """What the points of an adjustment and of a plan have in common."""

    @property
    def sigma_height(self) -> Floats: ...
    @property
    def ellipse(self) -> Ellipses: ...


def largest(scores: Floats, most: int | None) -> Ints:
    """Positions of the highest scores, highest first. NaN comes last."""
    order = -np.nan_to_num(scores, nan=-np.inf)
    if most is None or len(order) <= most:
        return np.argsort(order, kind="stable")
    chosen = np.sort(np.argpartition(order, most)[:most])
    return chosen[np.argsort(order[chosen], kind="stable")]


def all_or_largest(scores: Floats, most: int | None) -> Ints:
    """Every position in the file's order if they fit, and otherwise the highest scores."""
    return np.arange(len(scores)) if most is None or len(scores) <= most else largest(scores, most)


def words(title: str, cells: Sequence[str], detail: bool = False) -> Field:
    return Field(title, list(cells), numeric=False, detail=detail)


def numbers(
    title: str, values: Floats | Ints, decimals: int, signed: bool = False, detail: bool = False
) -> Field:
    cells = [number(value, decimals, signed) for value in values.tolist()]
    return Field(title, cells, detail=detail, by_size=signed)


def flags(*conditions: tuple[Bools, str]) -> Field:
    """For each row, the word of the first condition that holds."""
    masks, labels = zip(*conditions, strict=True)
    return words("", np.select(masks, labels, "").tolist())


def row_points(network: Network, rows: Ints) -> list[list[int]]:
    """An angle's station stands between its targets, so that the list is a path on the map."""
    table = network.observations
    ends = np.column_stack([table.start[rows], table.at[rows], table.end[rows]]).tolist()
    return [[point for point in row if point >= 0] for row in ends]


class Fields:
    """Makes columns in one network's units."""

    def __init__(self, network: Network) -> None:
        self.network, self.units = network, Units.of(network.settings)

    def names(self, title: str, points: Ints, detail: bool = False) -> Field:
        names = self.network.points.names
        return words(title, [names[p] if p >= 0 else "" for p in points.tolist()], detail)

    def identity(self, rows: Ints) -> list[Field]:
        table = self.network.observations
        kinds = [
            ("baseline" if reference == Reference.GEOCENTRIC else Kind(kind).label)
            + (f" {AXIS_NAMES[axis]}" if axis >= 0 else "")
            for kind, axis, reference in np.column_stack([table.kind, table.axis, table.reference])[
                rows
            ].tolist()
        ]
        ends = {"at": table.at, "from": table.start, "to": table.end}
        return [words("kind", kinds), *(self.names(key, end[rows]) for key, end in ends.items())]

    def lengths(self, title: str, values: Floats) -> Field:
        return Field(title, list(map(self.units.length, values.tolist())), self.units.length_unit)

    def values(self, title: str, values: Floats, angular: Bools, detail: bool = False) -> Field:
        cells = list(map(self.units.value, values.tolist(), angular.tolist()))
        used = [(self.units.length_unit, self.units.angle_unit)[k] for k in _kinds_in(angular)]
        return Field(title, cells, ", ".join(used), detail=detail)

    def small(
        self,
        title: str,
        values: Floats,
        angular: Bools | bool = False,
        signed: bool = False,
        detail: bool = False,
    ) -> Field:
        """Where angles and lengths mix, `small_units` gives each row's unit."""
        angular = np.broadcast_to(angular, values.shape)
        rows = zip(values.tolist(), angular.tolist(), strict=True)
        cells = [self.units.small(value, is_angle, signed) for value, is_angle in rows]
        kinds = _kinds_in(angular)
        unit = self.units.small_unit(kinds[0])[0] if len(kinds) == 1 else ""
        return Field(title, cells, unit, detail=detail, by_size=signed)

    def small_units(self, angular: Bools) -> Field:
        mixed = len(_kinds_in(angular)) > 1
        return words("unit", [self.units.small_unit(one)[0] * mixed for one in angular.tolist()])

    def coordinates(self, points: PointColumns, rows: Ints) -> list[Field]:
        """A gama-local file's own x and y stand in for east and north."""
        values = np.column_stack([points.east[rows], points.north[rows], points.height[rows]])
        axes = file_axes(self.network, values) or dict(zip(AXIS_NAMES, values.T, strict=True))
        lengths = (self.lengths(name, np.asarray(one)) for name, one in axes.items())
        name = self.names("point", points.index[rows])
        if not self.network.settings.working_grid or not (
            found := positions_of(self.network, points)
        ):
            return [name, *lengths]
        angles = (
            Field(
                key,
                [number(value, DEGREE_DECIMALS) for value in np.degrees(getattr(found, key)[rows])],
                "deg",
            )
            for key in ("latitude", "longitude")
        )
        ellipsoidal = replace(
            self.lengths("ellipsoidal", found.ellipsoidal_height[rows]), detail=True
        )
        return [name, *angles, self.lengths("height", points.height[rows]), ellipsoidal]

    def ellipses(self, ellipses: Ellipses, rows: Ints, hidden: Floats | float = 0.0) -> list[Field]:
        """`hidden` is NaN for the rows to leave blank."""
        unit = "gon" if self.units.angle_unit == "gon" else "deg"
        major = ellipses.major[rows] + hidden
        oval = major > ROUND * ellipses.minor[rows]
        azimuths = np.where(oval, ellipses.azimuth[rows], math.nan) / ANGLE_UNITS[unit]
        return [
            self.small("major", major),
            self.small("minor", ellipses.minor[rows] + hidden),
            Field("azimuth", [number(value, 1) for value in azimuths.tolist()], unit),
        ]


def _kinds_in(angular: Bools) -> list[bool]:
    return sorted(set(angular.tolist()))


def axes_words(network: Network) -> str:
    """What x and y are, for a gama-local file; otherwise nothing."""
    if network.settings.axes is None:
        return ""
    x, y = (COMPASS_WORDS[letter] for letter in network.settings.axes)
    return (
        f"As in the file, x points {x} and y {y}. Shifts and components are east and north, and"
        " azimuths count from north."
    )


def excluded_table(network: Network, excluded: Mapping[int, str], most: int | None) -> Table:
    rows = np.array(list(excluded)[:most], int)
    reasons = words("reason", [excluded[row] for row in rows.tolist()])
    fields = [*Fields(network).identity(rows), reasons]
    return Table("excluded", "Left out", fields, len(excluded), points=row_points(network, rows))
