"""The observation tables of a network file."""

from typing import NamedTuple

import numpy as np

from adjust.arrays import Bools, Floats, Ints, numbered_by_appearance, offsets
from adjust.formats.tables import checks, unlikely_values
from adjust.formats.tables.covariance import Covariances
from adjust.formats.tables.layout import Layout
from adjust.formats.tables.senses import angle_columns, axis_order
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue
from adjust.formats.text.table import Table, factorise
from adjust.formats.yaml.covariances import Blocks, parse_matrix, split_unit
from adjust.formats.yaml.points import PointRows, axis_sigmas, parts, read_coordinates
from adjust.formats.yaml.section import Section
from adjust.formats.yaml.settings import Conventions
from adjust.formats.yaml.sigmas import DefaultSigmas
from adjust.network import Kind, Observations
from adjust.network.columns import taken
from adjust.network.kinds import BY_COMPONENT, RAYS, ROLES
from adjust.network.units import KILOMETRE


class _Part(NamedTuple):
    rows: Observations
    block: Ints
    rank: int  # of its table in the file


class ObservationTables:
    """Takes the tables one at a time, so that only one is held as text."""

    def __init__(self, top: Section, conventions: Conventions, points: PointRows) -> None:
        self.conventions, self.points, self.names = conventions, points, points.names
        self.order = list(top.entries)
        self.defaults = DefaultSigmas(top, conventions.sizes)
        self.blocks = Blocks(top, conventions.sizes)
        self.covariances = Covariances(top.findings)
        self.parts: list[_Part] = []
        self.apparent_angle_unit = "gon"  # for showing results, where the file declares none

    def add_rows(self, rows: Observations) -> None:
        self.parts.append(_Part(rows, np.broadcast_to(-1, len(rows)), 0))

    def add_table(self, layout: Layout, kind: Kind, table: Table) -> None:
        block, covered = self.blocks.of_rows(table)
        for column in ("sigma", "sigma_east", "sigma_north", "sigma_up", "sigma_height"):
            if column in table and covered.any():
                cause = f"{table.name}: {column} is given here and by the block's matrix"
                table.reject(covered & table.given(column), cause, "Remove one of the two.")
        plain = Observations.of(
            kind,
            repeats=table.numbers("repeats", 1.0),
            cost=table.numbers("cost", 1.0),
            group=self.defaults.groups(table),
            file=table.file,
            line=table.lines,
            **self.ends(layout, table),
        )
        if kind in BY_COMPONENT:
            rows, source = self.components(layout, table, plain, block, covered)
            block = taken(block, source)
        else:
            rows = self.measurements(layout, kind, table, plain)
            checks.check_rows(table, rows, self.names.names)
            rows = self.with_sigmas(layout, table, rows, covered)
        self.parts.append(_Part(rows, block, self.order.index(layout.name)))

    def ends(self, layout: Layout, table: Table) -> dict[str, Ints]:
        return {ROLES[name]: self.names.column(table, name) for name in layout.point_columns}

    def measurements(
        self, layout: Layout, kind: Kind, table: Table, rows: Observations
    ) -> Observations:
        unit, clockwise = self.conventions.length_unit, self.conventions.clockwise
        if kind.angular:
            bearings = clockwise and kind in RAYS
            angles = table.angles("value", self.conventions.angle_unit, bearings)
            unlikely_values.warn_about_angles(table, kind, angles, self.conventions.angle_unit)
            if not np.isnan(angles).all():
                written = table.units.get("value") or table.cells("value")[np.nanargmax(angles)]
                self.apparent_angle_unit = _apparent_unit(written.lower())
            columns = angle_columns(kind, angles, clockwise)
        else:
            columns = {"value": table.lengths("value", unit)}
        if "set" in layout.columns:
            labels = factorise(table.columns["set"])[1] if "set" in table else 0
            columns["direction_set"] = numbered_by_appearance(
                (rows.start.astype(np.int64) << 32) + labels
            )
        if "centring" in layout.columns:
            columns["centring"] = self.defaults.centring(table, rows.group)
        for name, empty in (("instrument_height", 0.0), ("target_height", 0.0), ("length", np.nan)):
            columns[name] = table.lengths(name, unit, empty)
        for name in ("instrument_height", "target_height"):
            unlikely_values.warn_about_empty_heights(table, name)
        return rows.with_columns(**columns)

    def with_sigmas(
        self, layout: Layout, table: Table, rows: Observations, covered: Bools
    ) -> Observations:
        constant, proportional, per_root_km = self.defaults.sigmas(table, layout, rows.group).T
        if (by_length := (per_root_km > 0) & ~covered).any():
            cause = f"{table.name}: the sigma is per √km, but the length is missing"
            table.reject(
                by_length & np.isnan(rows.length),
                cause,
                "Give the line's length, or its own sigma.",
            )
            unlikely_values.warn_about_lengths(table, rows.length)
            constant = constant + np.where(
                by_length, per_root_km * np.sqrt(abs(rows.length) / KILOMETRE), 0.0
            )
        checks.check_sigmas(table, constant + proportional, ~covered, _sigma_remedy(layout))
        return rows.with_columns(sigma=constant, proportional=proportional)

    def components(
        self, layout: Layout, table: Table, plain: Observations, block: Ints, covered: Bools
    ) -> tuple[Observations, Ints]:
        """A row for each component of vectors or coordinates, and its row in the table."""
        third = layout.ordered[-2]
        values, axes = read_coordinates(table, self.conventions, third)
        present = self.present(table, values)
        if "to" in layout.columns:
            checks.check_line(table, plain.start, plain.end, self.names.names)
        checks.check_effort(table, plain.repeats, plain.cost)
        own = table.given("covariance")
        each = axis_sigmas(table, third)
        twice = own & ((block >= 0) | table.given("sigma") | ~np.isnan(each).all(axis=1))
        table.reject(
            twice, f"{table.name}: a covariance is given beside a sigma or a block", "Keep one."
        )

        constant, proportional, _ = self.defaults.sigmas(table, layout, plain.group).T
        grown = constant + proportional * self.spans(
            table, values, (proportional > 0) & ~own & ~covered
        )
        sigma = np.where(np.isnan(each), grown[:, None], each)
        smallest = np.where(present, sigma, np.inf).min(axis=1)
        checks.check_sigmas(table, smallest, ~own & ~covered, _sigma_remedy(layout))
        self.add_own_covariances(table, own, present.sum(axis=1))

        order, signs = axis_order(axes)
        row, component = np.nonzero(present[:, order])
        axis = order[component]
        columns = {"value": values[row, axis], "sigma": sigma[row, axis], "sense": signs[component]}
        return plain.take(row).with_columns(axis=axis, **columns), row

    def present(self, table: Table, values: Floats) -> Bools:
        """The components with values. A planned row has all three, or its `part`."""
        given, planned = ~np.isnan(values), parts(table, "part", True)
        measured = given.sum(axis=1) > 0
        contradicts = np.where(measured, (given & ~planned).any(axis=1), ~planned.any(axis=1))
        table.reject(contradicts, f"{table.name}: part does not fit this row", "Remove part.")
        return np.where(measured[:, None], given, planned)

    def spans(self, table: Table, values: Floats, needed: Bools) -> Floats:
        """The length of each vector, for the ppm term of its sigma."""
        lengths = np.sqrt(np.nansum(values**2, axis=1))
        planned = np.isnan(values).all(axis=1)
        if (needed & planned).any():
            ends = [self.names.numbers(table.cells(name)) for name in ("from", "to")]
            known = np.full((len(self.names.names) + 1, 3), np.nan)
            known[self.points.number] = self.points.coordinates
            steps = known[ends[1]] - known[ends[0]]
            cause = f"{table.name}: the sigma has a ppm term, but the length is not known"
            table.reject(
                needed & planned & np.isnan(steps[:, 0]),
                cause,
                "Give rough coordinates of both points.",
            )
            lengths = np.where(planned, np.sqrt(np.nansum(steps**2, axis=1)), lengths)
        return lengths

    def add_own_covariances(self, table: Table, own: Bools, sizes: Ints) -> None:
        first = sum(len(part.rows) for part in self.parts) + offsets(sizes)
        stated = table.units.get("covariance")
        bare = (
            quantities.squared_unit(stated, table.sizes)
            if stated
            else self.conventions.length_unit**2
        )
        quiet = bool(stated)
        for row in np.flatnonzero(own & ~table.spoiled).tolist():
            try:
                text, unit = split_unit(table.columns["covariance"][row], table.sizes)
                one, other, values = parse_matrix(text, int(sizes[row]))
            except BadValue as error:
                cause = f"{table.name}, covariance: {error.cause}"
                table.findings.fault(cause, error.remedy, table.lines[row], table.file)
                continue
            values = values * (unit or bare)
            if unit is None and not quiet:
                quiet = unlikely_values.warn_about_covariance(table, row, values[0])
            self.covariances.add(
                one + first[row], other + first[row], values, table.lines[row], table.file
            )

    def build(self) -> Observations:
        table = Observations.concatenate([part.rows for part in self.parts])
        if self.blocks.blocks:
            block = np.concatenate([part.block for part in self.parts])
            rank = np.repeat(
                [part.rank for part in self.parts], [len(part.rows) for part in self.parts]
            )
            order = np.lexsort((rank, block))
            bounds = np.searchsorted(block[order], np.arange(len(self.blocks.blocks)))
            self.blocks.add_to(self.covariances, table, np.split(order, bounds)[1:])
        return self.covariances.applied_to(table)


def _sigma_remedy(layout: Layout) -> str:
    example = "1 mgon" if layout.angular else "2 mm"
    return f'Give the row a sigma, or add "{layout.name}: {example}" under sigmas.'


def _apparent_unit(text: str) -> str:
    if "deg" in text or text.endswith("°"):
        return "deg"
    return "gon" if "g" in text else "dms"
