"""Builds a network from a YAML file and the CSV tables that it names."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from adjust import progress
from adjust.errors import InputError
from adjust.formats.tables.faces import with_faces_apart
from adjust.formats.tables.flat_earth import warn_about_curvature
from adjust.formats.tables.layout import LAYOUTS, OBSERVATIONS, POINTS, Layout
from adjust.formats.text.decimals import settle_decimal_marks
from adjust.formats.text.findings import MOST_FAULTS, Findings, quoted, suggestion
from adjust.formats.text.source import read_text
from adjust.formats.text.table import PointNames, Table
from adjust.formats.yaml import settings as yaml_settings
from adjust.formats.yaml.inline_tables import inline_table
from adjust.formats.yaml.observations import ObservationTables
from adjust.formats.yaml.points import PointRows
from adjust.formats.yaml.section import Section
from adjust.formats.yaml.settings import Conventions
from adjust.formats.yaml.syntax import Entries, Items, scan
from adjust.network import Kind, Network, Settings

KEYS = (*yaml_settings.KEYS, "sigmas", "groups", "covariances", *LAYOUTS)


_SPACING = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


def read(text: str, findings: Findings) -> Network:
    if "\xa0" in text:  # text pasted from a page has these, and YAML does not count them as spaces
        text = _SPACING.sub(lambda found: " " * len(found[0]), text)
    root = scan(text, findings)
    if not isinstance(root, Entries):
        cause = "this file is empty" if root == "" else "this is not a network file"
        remedy = "Give YAML with keys such as points and distances, or gama-local XML."
        findings.stop(cause, f"{remedy} A CSV table is named in a YAML file.", 1)
    yaml_settings.refuse_newer_format(Section("", root, None, findings))
    top = Section("", root, KEYS, findings)
    settings, conventions = yaml_settings.read_settings(top)
    return assemble(
        top, settings, conventions, lambda layout: _table(top, layout, conventions.encoding)
    )


def assemble(
    top: Section, settings: Settings, conventions: Conventions, table_of: Callable[[Layout], Table]
) -> Network:
    def in_own_units(layout: Layout) -> Table:
        table = table_of(layout)
        table.sizes = conventions.sizes
        return table

    points = PointRows(in_own_units(POINTS), conventions, PointNames())
    tables = ObservationTables(top, conventions, points)
    for layout in OBSERVATIONS:
        if layout.kind is Kind.COORDINATE:
            tables.add_rows(points.observations(settings.dimension))
        if layout.kind is not None and len(table := in_own_units(layout)):
            tables.add_table(layout, layout.kind, table)
            del table  # its text is many times the size of its values
    if conventions.angle_unit is None:
        settings = replace(settings, angle_unit=tables.apparent_angle_unit)
    network = Network(points.build(), tables.build(), settings, tuple(tables.defaults.of_group))
    _check_pairs(top, settings, network)
    if top.findings.faults:
        return network
    if not conventions.flat:
        warn_about_curvature(network, top.findings)
    return with_faces_apart(network, top.findings)


def _table(top: Section, layout: Layout, encoding: str | None) -> Table:
    table, rows = None, top.entries.get(layout.name)
    if isinstance(rows, Items):
        table = inline_table(layout, rows, top.findings)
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
    path = _find(folder, name)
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
        and _find(folder, named) == path
    ]
    return csv_table(text, layout, sharing, findings, len(findings.sources) - 1)


def _find(folder: Path, name: str) -> Path | None:
    """A path written on Windows has backslashes."""
    for path in (folder / name, folder / name.replace("\\", "/")):
        try:
            if path.is_file():
                return path
        except OSError:
            continue
    return None


def _check_pairs(top: Section, settings: Settings, network: Network) -> None:
    if settings.relative_tolerance is None or top.findings.faults:
        return
    for name in dict.fromkeys(name for pair in settings.relative_tolerance.pairs for name in pair):
        if name not in network.points.index:
            remedy = suggestion(name, network.points.names[:1000])
            top.section("tolerances", None).fault(
                "pairs", f"there is no point {quoted(name)}", remedy
            )
