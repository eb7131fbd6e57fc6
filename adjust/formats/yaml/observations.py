"""The observation tables of a network file."""

from typing import NamedTuple

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined, offsets
from adjust.fieldwork.levelling import SHARED_BACKSIGHT, pairs_in_setups
from adjust.formats.tables import checks, unlikely_values
from adjust.formats.tables.covariance import Covariances
from adjust.formats.tables.layout import LAYOUTS, READINGS, Layout
from adjust.formats.tables.senses import axis_order
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue
from adjust.formats.text.table import Table, factorise
from adjust.formats.yaml.cells import Cells, sigma_remedy, stated_faces
from adjust.formats.yaml.covariances import Blocks, parse_matrix, plain_triangles, split_unit
from adjust.formats.yaml.level_book import staff_differences
from adjust.formats.yaml.points import PointRows, axis_sigmas, parts, read_coordinates
from adjust.formats.yaml.positions import GLOBAL, ecef_positions, geodetic_references, with_geodetic
from adjust.formats.yaml.section import Section
from adjust.formats.yaml.settings import Conventions
from adjust.formats.yaml.sights import read_sights, target_codes
from adjust.formats.yaml.sigmas import DefaultSigmas
from adjust.network import Kind, Observations, Reference
from adjust.network.columns import column, taken
from adjust.network.kinds import BY_COMPONENT, IN_SPACE


class _Part(NamedTuple):
    rows: Observations
    block: Ints
    rank: int  # of its table in the file
    face: Ints  # as the rows state it


class ObservationTables:
    """Takes the tables one at a time, so that only one is held as text."""

    def __init__(
        self, top: Section, conventions: Conventions, points: PointRows, sigmas: DefaultSigmas
    ) -> None:
        self.conventions, self.points, self.names = conventions, points, points.names
        self.order = [*top.entries, *LAYOUTS]  # proposed rows come last
        self.cells = Cells(sigmas, conventions, points.names)
        self.blocks = Blocks(top, conventions.sizes)
        self.covariances = Covariances(top.findings)
        self.parts: list[_Part] = []
        self.codes: dict[int, str] = {}  # by point
        self.factors: list[tuple[slice, Floats]] = []  # on the covariances of baselines

    @property
    def faces(self) -> Ints:
        return np.concatenate([part.face for part in self.parts])

    def add_rows(
        self, rows: Observations, block: Ints | int = -1, rank: int = 0, face: Ints | int = 0
    ) -> None:
        if Kind.DIRECTION in rows.by_kind:
            earlier = max(
                (part.rows.direction_set.max(initial=-1) for part in self.parts), default=-1
            )
            rows = rows.with_columns(direction_set=combined(rows.direction_set) + earlier + 1)
        shape = (len(rows),)
        self.parts.append(
            _Part(rows, column(block, shape, int), rank, column(face, shape, np.int8))
        )

    def add_sights(self, table: Table) -> None:
        for rows, faces in read_sights(table, self.cells):
            self.add_rows(rows, face=faces)
        self.codes = target_codes(table, self.cells)

    def add_table(self, layout: Layout, kind: Kind, table: Table) -> None:
        block, covered = self.blocks.of_rows(table)
        for name in ("sigma", "sigma_east", "sigma_north", "sigma_up", "sigma_height", "held"):
            if name in table and covered.any():
                cause = f"{table.name}: {name} is given here and by the block's matrix"
                table.reject(covered & table.given(name), cause, "Remove one of the two.")
        plain = self.cells.plain(layout, table)
        if kind in BY_COMPONENT:
            rows, source = self.components(layout, table, plain, block, covered)
            block = taken(block, source)
        else:
            rows = self.measurements(layout, kind, table, plain)
            checks.check_rows(table, rows, self.names.names)
            rows = self.cells.with_sigmas(table, kind, rows, ~covered)
        faces = stated_faces(table) if "face" in table else 0
        self.add_rows(rows, block, self.order.index(table.name), faces)

    def add_baselines(self, table: Table) -> None:
        from adjust.formats.yaml.baselines import read_baselines

        block, covered = self.blocks.of_rows(table)
        found, first = read_baselines(table, self.cells, self.points, block, covered), self.count
        one, other, values = found.entries
        self.covariances.add(one + first, other + first, values, found.rows.line[one], table.file)
        self.add_own_covariances(table, table.given("covariance"), np.full(len(table), 3))
        self.factors.append((slice(first, first + len(found.rows)), found.factor))
        self.add_rows(found.rows, np.repeat(block, 3), self.order.index(table.name))

    @property
    def count(self) -> int:
        return sum(len(part.rows) for part in self.parts)

    def measurements(
        self, layout: Layout, kind: Kind, table: Table, rows: Observations
    ) -> Observations:
        unit, columns = self.conventions.length_unit, self.cells.values(table, "value", kind)
        if "set" in layout.columns:
            columns["direction_set"] = combined(
                rows.start, rows.setup, factorise(table.cells("set"))[1]
            )
        columns["length"] = table.lengths("length", unit)
        if "refraction" in table:
            columns["refraction"] = table.numbers("refraction")
        if "setups" in table:
            columns["sections"] = table.numbers("setups", 1.0).clip(1, 2**31 - 1).round()
        for name in ("instrument_height", "target_height"):
            columns[name] = table.lengths(name, unit, 0.0)
            if kind not in IN_SPACE:
                columns[f"{name}_sigma"] = np.array(0.0)
            elif table.separator and "" in table.columns.get(name, ()):
                unlikely_values.warn_about_empty_cells(table, name, ~table.given(name))
        if table.columns.keys() & set(READINGS):
            columns |= self.from_staffs(table, rows.with_columns(**columns))
        return rows.with_columns(**columns)

    def from_staffs(self, table: Table, rows: Observations) -> dict[str, Floats]:
        unit = self.conventions.length_unit
        value, setup, closing = staff_differences(table, unit, rows.start, rows.value)
        one, other = np.add(pairs_in_setups(setup), self.count)
        shared = np.full(len(one), SHARED_BACKSIGHT)
        self.covariances.correlate(one, other, shared, int(table.lines[0]), table.file)
        return {
            "value": value,
            "length": np.where(np.isnan(rows.length), rows.length[closing], rows.length),
        }

    def components(
        self, layout: Layout, table: Table, plain: Observations, block: Ints, covered: Bools
    ) -> tuple[Observations, Ints]:
        """A row for each component of vectors or coordinates, and its row in the table."""
        third = layout.ordered[-2]
        values, axes = read_coordinates(table, self.conventions, third)
        reference = np.zeros((1, 3), int)
        if table.columns.keys() & GLOBAL:
            ecef = ecef_positions(table, self.conventions)
            values, geodetic = with_geodetic(table, self.conventions, values, ecef)
            reference = np.where(
                np.isnan(ecef), geodetic_references(geodetic, np.arange(3)), Reference.GEOCENTRIC
            )
            values = np.where(np.isnan(ecef), values, ecef)
            cause = "coordinates: x and y are mixed with latitudes or geocentric coordinates"
            table.reject(
                reference[:, 0].astype(bool) & (axes != "en"), cause, "Write east and north."
            )
        present = self.present(table, values)
        if "to" in layout.columns:
            unlikely_values.warn_about_geocentric(
                table, values, self.conventions.crs, self.points.coordinates
            )
        if "to" in layout.columns:
            checks.check_line(table, plain.start, plain.end, self.names.names)
        checks.check_effort(table, plain.repeats, plain.cost)
        own = table.given("covariance")
        each = axis_sigmas(table, third)
        twice = own & ((block >= 0) | table.given("sigma") | ~np.isnan(each).all(axis=1))
        table.reject(
            twice, f"{table.name}: a covariance is given beside a sigma or a block", "Keep one."
        )

        kind = Kind(plain.kind[0])
        constant, proportional, *_ = self.cells.defaults.sigmas(table, kind, plain.group).T
        grown = constant + proportional * self.spans(
            table, values, (proportional > 0) & ~own & ~covered
        )
        sigma = np.where(np.isnan(each), grown[:, None], each)
        smallest = np.where(present, sigma, np.inf).min(axis=1)
        checks.check_sigmas(table, smallest, ~own & ~covered, sigma_remedy(kind))
        self.add_own_covariances(table, own, present.sum(axis=1))

        order, signs = axis_order(axes)
        row, component = np.nonzero(present[:, order])
        axis = order[component]
        columns = {"value": values[row, axis], "sigma": sigma[row, axis], "sense": signs[component]}
        columns["reference"] = np.broadcast_to(reference, values.shape)[row, axis]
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
        first = self.count + offsets(sizes)
        stated = table.units.get("covariance")
        bare = (
            quantities.squared_unit(stated, table.sizes)
            if stated
            else self.conventions.length_unit**2
        )
        quiet, rows = bool(stated), np.flatnonzero(own & ~table.spoiled)
        if (upper := plain_triangles(list(table.cells("covariance")), rows, sizes)) is not None:
            if not quiet:
                unlikely_values.warn_about_covariance(
                    table, rows[upper[:, 0].argmax()], upper[:, 0].max() * bare
                )
            places = first[rows, None] + np.array(np.triu_indices(3))[:, None]
            self.covariances.add(
                places[0], places[1], upper * bare, table.lines[rows, None], table.file
            )
            return
        for row in rows.tolist():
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
        table = self.covariances.applied_to(table)
        for rows, factors in self.factors:
            sigma = table.sigma.copy()
            sigma[rows] *= np.sqrt(factors)
            table = table.with_columns(sigma=sigma)
        geocentric = (table.reference == Reference.GEOCENTRIC) & (table.kind == Kind.COORDINATE)
        if geocentric.any() and not self.covariances.findings.faults:
            from adjust.formats.placing.geocentric import as_geodetic, frame_of

            return as_geodetic(table, frame_of(self.conventions.crs, self.covariances.findings, 0))
        return table
