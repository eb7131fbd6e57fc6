"""The `points` table, and the coordinate columns that it shares with vectors."""

import re
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.tables import checks, unlikely_values
from adjust.formats.tables.senses import from_xyz
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.table import PointNames, Table
from adjust.formats.yaml.positions import (
    GLOBAL,
    ecef_positions,
    frame_for,
    geodetic_references,
    own_geoid,
    with_geodetic,
)
from adjust.formats.yaml.settings import NO, YES, Conventions, station_cost
from adjust.formats.yaml.sigmas import own_sigmas
from adjust.network import Kind, Observations, Points

if TYPE_CHECKING:
    from adjust.geodesy.frames import Frame

_PLANE, _HEIGHT, _ALL, _NONE = (True, True, False), (False, False, True), (True,) * 3, (False,) * 3
_PARTS = (
    dict.fromkeys([*YES, "all", "xyz", "fixed"], _ALL)
    | dict.fromkeys([*NO, "free"], _NONE)
    | dict.fromkeys(["plane", "xy"], _PLANE)
    | dict.fromkeys(["height", "z"], _HEIGHT)
)
_AXES = ("east", "north", "height")
_AXES_OF_DIMENSION = {1: _HEIGHT, 2: _PLANE}


def parts(table: Table, column: str, empty: bool) -> Bools:
    """A column of true, false, plane or height, as a flag for each axis. `fixed` may name axes."""

    def parse(text: str) -> tuple[bool, bool, bool]:
        words = set(re.findall(r"\w+", text.lower())) - {"and"}
        if column == "fixed" and words and words.issubset(_AXES):
            return "east" in words, "north" in words, "height" in words
        if text.lower() not in _PARTS:
            axes = "east, north, " * (column == "fixed")
            raise BadValue(
                f"{quoted(text)} is not known", f"Write true, false, {axes}plane or height."
            )
        return _PARTS[text.lower()]

    values, codes = table.parsed(column, parse, _ALL if empty else _NONE)
    return np.array(values, bool).reshape(-1, 3)[codes]


def read_coordinates(table: Table, conventions: Conventions, third: str) -> tuple[Floats, str]:
    """East, north and `third` of each row, and the axes in which the table gives them."""
    names, axes = ("east", "north"), "en"
    if "x" in table or "y" in table:
        names, axes = ("x", "y"), conventions.axes or axes
        _check_xy(table, conventions)
    xyz = np.column_stack(
        [table.lengths(name, conventions.length_unit) for name in (*names, third)]
    )
    unlikely_values.warn_about_feet(table, names[0], xyz[:, :2])
    halves = np.isnan(xyz[:, 0]) != np.isnan(xyz[:, 1])
    table.reject(
        halves, f"{table.name}: only one of {names[0]} and {names[1]} is given", "Give both."
    )
    return from_xyz(xyz, axes), axes


def _check_xy(table: Table, conventions: Conventions) -> None:
    if "east" in table or "north" in table:
        cause, remedy = "x and y are mixed with east and north", "Use one pair in the whole table."
    elif conventions.axes is None:
        cause = "x and y are ambiguous: x is east in some countries and north in others"
        remedy = (
            'Name the columns east and north, or declare the axis order: "axes: en" if x is east, '
            '"axes: ne" if x is north.'
        )
        remedy = (
            "If these are geocentric, as GNSS programs export them, "
            + (
                "list them under baselines"
                if "to" in table
                else "call them ecef_x, ecef_y and ecef_z"
            )
            + f". Otherwise: {remedy}"
        )
    else:
        return
    first = table.lines[np.argmax(table.given("x") | table.given("y"))] if len(table) else 0
    table.findings.fault(f"{table.name}: {cause}", remedy, first, table.file)
    table.spoiled[:] = True


def axis_sigmas(table: Table, third: str) -> Floats:
    """The columns sigma_east, sigma_north and so on, with NaN where they are empty."""
    names = (f"sigma_{axis}" for axis in ("east", "north", third))
    return np.column_stack([own_sigmas(table, name, None)[:, 0] for name in names])


class PointRows:
    def __init__(self, table: Table, conventions: Conventions, names: PointNames) -> None:
        self.table, self.names, self.conventions = table, names, conventions
        self.number = names.column(table, "name")
        self.coordinates, _ = read_coordinates(table, conventions, "height")
        self.geodetic, self.geoid = np.zeros((len(table), 3), bool), own_geoid(table, conventions)
        if table.columns.keys() & GLOBAL:
            ecef = ecef_positions(table, conventions)
            self.coordinates, self.geodetic = with_geodetic(
                table, conventions, self.coordinates, ecef
            )
            if (own := np.isfinite(ecef).all(axis=1)).any():
                shape = frame_for(table, own, conventions).ellipsoid
                self.coordinates[own], self.geodetic[own] = shape.geodetic(ecef[own].T).T, True
        given = ~np.isnan(self.coordinates)
        asked = parts(table, "fixed", False)
        self.fixed = asked & given
        table.reject(
            (asked.sum(axis=1) > 0) & (self.fixed.sum(axis=1) == 0),
            lambda row: f"point {self.name(row)} is fixed, but has no coordinates to hold",
            "Give them, or remove fixed.",
        )
        self.datum = parts(table, "datum", False) & ~self.fixed
        self.enabled = parts(table, "enabled", True) | self.fixed
        self.sigma = self.read_sigmas(given)
        self.setup_cost = table.convert("setup_cost", station_cost)
        self.rows = self.without_repeats()

    def name(self, row: int) -> str:
        return self.names.names[self.number[row]]

    def geocentric(self, frame: "Frame", count: int) -> Floats:
        """Rough X, Y and Z of the first `count` points, where this table gives them."""
        places, conventions = self.coordinates.copy(), self.conventions
        gridded = np.isfinite(places[:, 0]) & ~self.geodetic[:, 0]
        if gridded.any():
            from adjust.geodesy.projection import horizontal_crs, open_projection

            projected = horizontal_crs(str(conventions.crs))[1].is_projected
            own = (
                open_projection(str(conventions.crs)).to_geographic(places[gridded, :2].T)
                if projected
                else np.nan
            )
            places[gridded, :2] = np.transpose(own)
        found = np.full((count + 1, 3), np.nan)
        found[self.number] = frame.ellipsoid.position(
            places[:, 0], places[:, 1], np.nan_to_num(places[:, 2])
        ).T
        return found

    def read_sigmas(self, given: Bools) -> Floats:
        table = self.table
        each = axis_sigmas(table, "height")
        stated = np.where(np.isnan(each), own_sigmas(table, "sigma", None)[:, :1], each)
        sigma = np.where(given, stated, np.nan)
        table.reject(
            (np.isfinite(stated).sum(axis=1) > 0) & (np.isfinite(sigma).sum(axis=1) == 0),
            lambda row: f"point {self.name(row)} has a sigma, but no coordinate for it",
            "Give the coordinates, or remove the sigma.",
        )
        observed = ~np.isnan(sigma) & ~self.fixed
        smallest = np.where(observed, sigma, np.inf).min(axis=1)
        checks.check_sigmas(table, smallest, np.isfinite(smallest), "")
        return sigma

    def without_repeats(self) -> Ints:
        """The first row of each point. Later rows must say the same."""
        rows = np.flatnonzero(~self.table.spoiled)
        first = np.zeros(len(self.names.names), int)
        first[self.number[rows][::-1]] = rows[::-1]
        earlier = first[self.number[rows]]
        again, before = rows[earlier != rows], earlier[earlier != rows]
        differs = np.zeros(len(self.table), bool)
        for column in (
            self.coordinates,
            self.fixed,
            self.datum,
            self.enabled,
            self.sigma,
            self.geoid,
        ):
            same = np.isclose(column[again], column[before], rtol=0, atol=0, equal_nan=True)
            differs[again] |= ~same.all(axis=1)
        self.table.reject(
            differs,
            lambda row: (
                f"point {self.name(row)} is defined twice, differently: "
                f"see line {self.table.lines[first[self.number[row]]]}"
            ),
            "Keep one definition, or rename one of the points.",
        )
        return rows[earlier == rows]

    def observations(self, dimension: int | None) -> Observations:
        """The coordinates that have a sigma and are not fixed."""
        observed = (
            ~np.isnan(self.sigma) & ~self.fixed & _AXES_OF_DIMENSION.get(dimension or 3, _ALL)
        )
        index, axis = np.nonzero(observed[self.rows])
        row = self.rows[index]
        return Observations.of(
            Kind.COORDINATE,
            at=self.number[row],
            axis=axis,
            value=self.coordinates[row, axis],
            sigma=self.sigma[row, axis],
            reference=geodetic_references(self.geodetic[row, axis], axis),
            file=self.table.file,
            line=self.table.lines[row],
        )

    def build(self, sighted_codes: dict[int, str]) -> Points:
        """Call once the observations have named their points too."""

        def for_all_points(values: np.ndarray, default: float) -> np.ndarray:
            if (np.isnan(values) if np.isnan(default) else values == default).all():
                return np.array(default)
            column = np.full((len(self.names.names), *values.shape[1:]), default, values.dtype)
            column[self.number[self.rows]] = values[self.rows]
            return column

        control_sigma = np.where(self.fixed, np.nan_to_num(self.sigma), 0.0)
        coded = np.flatnonzero(self.table.given("code")).tolist()
        codes = sighted_codes | {
            int(self.number[row]): self.table.columns["code"][row] for row in coded
        }
        return Points.of(
            self.names.names,
            for_all_points(self.coordinates, np.nan),
            fixed=for_all_points(self.fixed, False),
            datum=for_all_points(self.datum, False),
            control_sigma=for_all_points(control_sigma, 0.0),
            enabled=for_all_points(self.enabled, True),
            geoid=for_all_points(self.geoid, np.nan),
            geodetic=for_all_points(self.geodetic, False),
            setup_cost=for_all_points(self.setup_cost, np.nan),
            file=self.table.file,
            line=for_all_points(self.table.lines, 0),
            codes=[codes.get(point, "") for point in range(len(self.names.names) * bool(codes))],
        )
