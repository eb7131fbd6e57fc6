"""Builds a network from a YAML file and the CSV tables that it names."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from adjust import progress
from adjust.errors import InputError
from adjust.formats.inclusion import ALONE, Inclusion
from adjust.formats.tables.faces import with_faces_settled
from adjust.formats.tables.flat_earth import warn_about_curvature
from adjust.formats.tables.joining import joined
from adjust.formats.tables.layout import (
    BASELINES,
    LAYOUTS,
    LEVEL_BOOK,
    MIXED,
    OBSERVATIONS,
    POINTS,
    SIGHTS,
    Layout,
)
from adjust.formats.text.decimals import settle_decimal_marks
from adjust.formats.text.findings import MOST_FAULTS, Findings, quoted
from adjust.formats.text.source import find_file, read_text
from adjust.formats.text.table import Table
from adjust.formats.yaml import choices
from adjust.formats.yaml import settings as yaml_settings
from adjust.formats.yaml.includes import KEYS as INCLUDING
from adjust.formats.yaml.includes import Includes
from adjust.formats.yaml.inline_tables import inline_table
from adjust.formats.yaml.level_book import as_lines
from adjust.formats.yaml.observations import ObservationTables
from adjust.formats.yaml.points import PointRows
from adjust.formats.yaml.section import Section
from adjust.formats.yaml.settings import Conventions
from adjust.formats.yaml.sigmas import DefaultSigmas
from adjust.formats.yaml.syntax import Entries, Items, scan
from adjust.formats.yaml.typed_rows import rows_of_own_type, split_by_type
from adjust.network import Kind, Network, Settings

KEYS = (*yaml_settings.KEYS, *choices.KEYS, *INCLUDING, "sigmas", "groups", "covariances", *LAYOUTS)


_SPACING = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    if "\xa0" in text:  # text pasted from a page has these, and YAML does not count them as spaces
        text = _SPACING.sub(lambda found: " " * len(found[0]), text)
    root = scan(text, findings)
    if not isinstance(root, Entries):
        cause = "this file is empty" if root == "" else "this is not a network file"
        remedy = (
            "Give YAML with keys such as points and distances, or a format that the manual lists."
        )
        findings.stop(cause, f"{remedy} A CSV table is named in a YAML file.", 1)
    yaml_settings.refuse_newer_format(Section("", root, None, findings))
    top = Section("", root, KEYS, findings)
    settings, conventions = yaml_settings.read_settings(top)
    return assemble(
        top,
        settings,
        conventions,
        lambda layout: _table(top, layout, conventions.encoding),
        inclusion,
    )


def assemble(
    top: Section,
    settings: Settings,
    conventions: Conventions,
    table_of: Callable[[Layout], Table],
    inclusion: Inclusion = ALONE,
) -> Network:
    conventions = replace(conventions, crs=inclusion.settings.get("crs", conventions.crs))

    def in_own_units(layout: Layout) -> Table:
        table = table_of(layout)
        table.sizes = conventions.sizes
        return table

    points = PointRows(in_own_units(POINTS), conventions, choices.renaming(top))
    sigmas = DefaultSigmas(top, conventions.sizes, inclusion.sigmas)
    stated = {key: getattr(settings, key) for key in vars(settings) if key in top}
    includes = Includes(top, points.names, sigmas, inclusion, stated)
    tables = ObservationTables(top, conventions, points, sigmas)
    if len(table := in_own_units(SIGHTS)):
        tables.add_sights(table)
    mixed = split_by_type(in_own_units(MIXED))
    for kind, layout in zip(Kind, OBSERVATIONS, strict=True):
        if kind is Kind.COORDINATE:
            tables.add_rows(points.observations(settings.dimension))
        book = [as_lines(in_own_units(LEVEL_BOOK))] if kind is Kind.HEIGHT_DIFFERENCE else []
        more = _proposed(layout, top, sigmas, inclusion)
        for table in filter(None, [in_own_units(layout), mixed.get(layout), *book, more]):
            tables.add_table(layout, kind, table)
            del table  # its text is many times the size of its values
        if kind is Kind.VECTOR:
            more = _proposed(BASELINES, top, sigmas, inclusion)
            for table in filter(None, [in_own_units(BASELINES), more]):
                tables.add_baselines(table)
    cells = tables.cells
    if conventions.angle_unit is None:
        settings = replace(settings, angle_unit=cells.apparent_angle_unit)
    groups, setups = tuple(cells.defaults.of_group), tuple(cells.setup_names)
    network = Network(
        points.build(tables.codes), tables.build(), settings, groups, setup_names=setups
    )
    if top.findings.faults:
        return network
    network = with_faces_settled(network, top.findings, tables.faces)
    parts = list(includes.parts())
    if top.findings.faults:
        return network
    if parts:
        network = joined(network, parts, points.names, stated, top.findings)
    includes.doubt_marks()
    network = choices.with_choices(top, network, points.names)
    inherited = [one for part in parts for one in part.parameters(points.names)]
    network = network.with_settings(
        parameters=tuple(dict.fromkeys([*network.settings.parameters, *inherited]))
    )
    if not conventions.flat and not inclusion.chain:
        warn_about_curvature(network, top.findings)
    return network


def _proposed(
    layout: Layout, top: Section, sigmas: DefaultSigmas, inclusion: Inclusion
) -> Table | None:
    """Planned rows, which take their place in the file from its sigmas."""
    if (
        not inclusion.proposed
        or layout.name not in sigmas.common
        or "from" not in layout.columns[:1]
    ):
        return None
    start, end, length = inclusion.proposed(Kind(layout.kind or 0))
    columns = {"from": start, "to": end}
    if "set" in layout.columns:
        columns["set"] = ["proposed"] * len(end)
    if "length" in layout.columns:
        columns["length"] = [f"{metres:.1f} m" for metres in length.tolist()]
    return Table(layout.name, {**columns}, np.full(len(end), top.lines["sigmas"]), 0, top.findings)


def _table(top: Section, layout: Layout, encoding: str | None) -> Table:
    table, rows = None, top.entries.get(layout.name)
    if isinstance(rows, Items):
        table = inline_table(layout, rows, top.findings)
        if "type" in table and layout is not MIXED:
            table = rows_of_own_type(table, layout, [])
    elif isinstance(rows, Entries):
        remedy = 'Start each row with "- ", or give the name of a CSV file.'
        top.fault(layout.name, "a table is a list of rows, not a mapping", remedy)
    elif layout.name in top:
        table = _csv_table(top, layout, str(rows), encoding)
    if table is None:
        return Table(layout.name, {}, np.zeros(0, int), 0, top.findings)
    settle_decimal_marks(table)
    return table


def _csv_table(top: Section, layout: Layout, name: str, encoding: str | None) -> Table | None:
    from adjust.formats.csv.reader import csv_table

    findings = top.findings
    folder = Path(findings.sources[0].path).parent
    path = find_file(folder, name)
    if path is None:
        remedy = "Give the name of a CSV file, relative to this file."
        top.fault(layout.name, f"the table file {quoted(name)} was not found", remedy)
        return None
    progress.announce("reading", str(path))
    try:
        text = read_text(path, findings, encoding)
    except InputError as error:
        if len(findings.faults) >= MOST_FAULTS:
            raise
        for fault in error.faults:
            findings.add(fault)
        return None
    sharing = [
        other
        for other in LAYOUTS.values()
        if isinstance(named := top.entries.get(other.name), str)
        and other is not layout
        and find_file(folder, named) == path
    ]
    table = csv_table(text, layout, sharing, findings, len(findings.sources) - 1)
    if table is not None and "type" in table and layout is not MIXED:
        return rows_of_own_type(table, layout, sharing)
    return table
