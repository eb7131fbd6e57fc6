"""Builds a network from arrays. They pass through the checks of a network file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from adjust.formats.placing import placed
from adjust.formats.tables.layout import LAYOUTS, SETUP_SIGMAS, Layout
from adjust.formats.text.findings import Findings
from adjust.formats.text.table import Table
from adjust.formats.yaml.inline_tables import unknown_key
from adjust.formats.yaml.reader import KEYS, assemble
from adjust.formats.yaml.section import Section
from adjust.formats.yaml.settings import read_settings
from adjust.formats.yaml.syntax import Entries, Items, Node
from adjust.network import Network, SourceFile


def network_from(keys: dict[str, Any]) -> Network:
    findings = Findings()
    findings.sources.append(SourceFile("from_arrays", ""))
    tables = {name: keys[name] for name in LAYOUTS if keys.get(name) is not None}
    others = {name: None if name in LAYOUTS else value for name, value in keys.items()}
    top = Section("", _node({"name": "", **_with_units(others)}), KEYS, findings)
    settings, conventions = read_settings(top)
    network = assemble(
        top,
        settings,
        replace(conventions, angle_unit="rad", length_unit=1.0),
        lambda layout: _table(layout, tables.get(layout.name, {}), findings),
    )
    findings.raise_faults()
    network = placed(network, findings)
    findings.raise_faults()
    nowhere = np.broadcast_to(np.int16(-1), len(network.points))
    return replace(
        network,
        points=replace(
            network.points, file=nowhere, line=np.broadcast_to(np.int32(0), len(nowhere))
        ),
        observations=network.observations.with_columns(file=-1, line=0),
        notices=tuple(findings.notices),
    )


def _with_units(keys: dict[str, Any]) -> dict[str, Any]:
    """Where a file must name a unit, a plain number is in metres or radians."""

    def named(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            block = {"unit": "rad m"} if "matrix" in value else {}
            return block | {name: named(name, inner) for name, inner in value.items()}
        lengths = (
            *SETUP_SIGMAS,
            "geoid_height",
            "reference_height",
            "point_error",
            "relative",
            "movement",
        )
        if isinstance(value, int | float | np.number) and (key in LAYOUTS or key in lengths):
            return f"{value} {'rad' if key in LAYOUTS and LAYOUTS[key].angular else 'm'}"
        return value

    return named("", keys)


def _node(value: Any) -> Node:
    if isinstance(value, Mapping):
        entries = Entries({str(key): _node(inner) for key, inner in value.items()})
        entries.line, entries.lines = 0, dict.fromkeys(entries, 0)
        return entries
    if isinstance(value, list | tuple | np.ndarray):
        items = Items(map(_node, value))
        items.line, items.lines, items.tight = 0, [0] * len(items), []
        return items
    return _text(value)


def _text(value: object) -> str:
    """Python prints a float with all the digits that it takes to read it back exactly."""
    return (
        "" if value is None or (isinstance(value, float) and value != value) else str(value).strip()
    )


def _table(layout: Layout, given: Any, findings: Findings) -> Table:
    """Faults name the table as their file, and the row, counted from 1, as their line."""
    findings.sources.append(SourceFile(layout.name, ""))
    file = len(findings.sources) - 1
    if not hasattr(given, "keys"):
        remedy = f"Give a mapping from {', '.join(layout.ordered)} to arrays."
        findings.stop("this table does not name its columns", remedy, file=file)
    columns: dict[str, list[str] | str] = {}
    layout = layout.for_headings(map(str, given))
    for key in given:
        if (name := layout.column(str(key))) is None:
            findings.stop(*unknown_key(str(key), layout.columns), file=file)
        if name in columns:
            findings.stop(f'duplicate key "{name}"', "Keep one.", file=file)
        columns[name] = _cells(name, given[key], findings, file)
    counts = {name: len(cells) for name, cells in columns.items() if isinstance(cells, list)}
    if len(set(counts.values())) > 1:
        sizes = ", ".join(f"{name} has {count}" for name, count in counts.items())
        findings.stop(
            f"the columns differ in length: {sizes}", "Give each a value for each row.", file=file
        )
    count = max(counts.values(), default=int(bool(columns)))
    filled = {
        name: cells if isinstance(cells, list) else [cells] * count
        for name, cells in columns.items()
    }
    measures = [
        name
        for name in layout.columns
        if re.search("^sigma|centring|^length|itude$|^deflection", name)
    ]
    units = {name: "rad" if layout.holds_angles(name) else "m" for name in measures}
    units["covariance"] = "m2"
    return Table(layout.name, {**filled}, 1 + np.arange(count), file, findings, units)


def _cells(name: str, values: Any, findings: Findings, file: int) -> list[str] | str:
    """A text for each row, or one for all."""
    array = np.asarray(values, object)
    if name == "covariance" and array.ndim:
        return [
            cell if isinstance(cell, str) else " ".join(map(_text, np.ravel(cell).tolist()))
            for cell in array
        ]
    if array.ndim > 1:
        findings.stop(
            f"{name} has the shape {array.shape}", "Give one value for each row.", file=file
        )
    return list(map(_text, array.tolist())) if array.ndim else _text(array.item())
