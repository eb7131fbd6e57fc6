"""Turns the rows of a YAML table, lists or mappings, into columns of text."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from adjust.arrays import Ints, ranges
from adjust.formats.tables.layout import NAME_COLUMNS, TEXT_COLUMNS, Layout
from adjust.formats.text.decimals import split_number
from adjust.formats.text.findings import BadValue, Findings, quoted, suggestion
from adjust.formats.text.table import Table, factorise
from adjust.formats.yaml.plain_rows import Run
from adjust.formats.yaml.syntax import Entries, Items, Node

_TWO_VALUES = "If these are two values, put a space after the comma."

# Keys (None for list rows), cells, and each row's count of cells and line.
Segment = tuple[list[str] | None, list[str], Ints, Ints]


def inline_table(layout: Layout, rows: Items, findings: Findings) -> Table:
    parts = [_table_of(layout, segment, findings) for segment in _segments(layout, rows, findings)]
    if len(parts) == 1:
        return parts[0]
    columns: dict[str, list[str]] = {name: [] for part in parts for name in part.columns}
    for name, cells in columns.items():
        for part in parts:
            cells += part.cells(name)
    lines = np.concatenate([np.zeros(0, int), *(part.lines for part in parts)])
    table = Table(layout.name, {**columns}, lines, 0, findings)
    table.spoiled = np.concatenate([table.spoiled[:0], *(part.spoiled for part in parts)])
    return table


def _segments(layout: Layout, rows: Items, findings: Findings) -> Iterator[Segment]:
    for is_run, group in groupby(
        zip(rows, rows.lines, strict=True), lambda row: isinstance(row[0], Run)
    ):
        if is_run:
            yield from (run.split() for run, _ in group if isinstance(run, Run))
        else:
            yield _parsed_rows(layout, group, findings)


def _parsed_rows(layout: Layout, rows: Iterable[tuple[Node, int]], findings: Findings) -> Segment:
    keys, cells, counts, lines = [], [], [], []
    for row, line in rows:
        try:
            names, values = _keys_and_values(layout, row)
            texts = [
                v if isinstance(v, str) else _cell(layout, k, v)
                for k, v in zip(names, values, strict=False)
            ]
        except BadValue as error:
            findings.fault(f"{layout.name}: {error.cause}", error.remedy, line)
            continue
        if texts:
            keys += names[: len(texts)]
            cells += texts
            counts.append(len(texts))
            lines.append(line)
    return keys, cells, np.array(counts, int), np.array(lines, int)


def _keys_and_values(layout: Layout, row: Node) -> tuple[list[str], Iterable[Node]]:
    if isinstance(row, Entries):
        return list(row), row.values()
    if row == "":
        return [], []
    if not isinstance(row, Items):
        example = f"[{', '.join(layout.ordered[: len(layout.point_columns) + 1])}]"
        raise BadValue(f"the row {quoted(str(row))} has no brackets", f"Write it as {example}.")
    overlong = len(row) > len(layout.ordered)
    if row.tight:
        numeric = [n for n, name in enumerate(layout.ordered) if name not in TEXT_COLUMNS]
        refuse_decimal_comma(row, numeric, overlong or _spills(layout, row))
    if overlong:
        raise BadValue(*_too_many(layout))
    return layout.ordered, row


def _spills(layout: Layout, row: Items) -> bool:
    """Whether bare digits stand in a column that cannot hold them."""
    cells = zip(layout.ordered, row, strict=False)
    return any(
        isinstance(cell, str) and cell.replace(".", "", 1).isdigit() and name in ("sigma", "fixed")
        for name, cell in cells
    )


def _too_many(layout: Layout) -> tuple[str, str]:
    cause = f"this row has more than {len(layout.ordered)} values"
    return cause, f"A list gives {', '.join(layout.ordered)}. For more, write a mapping in braces."


def refuse_decimal_comma(row: Items, numeric: Iterable[int], suspect: bool = False) -> None:
    """12,5 is one number if the row's other commas have a space after them, or it is `suspect`."""
    if len(row.tight) == len(row) - 1 and not suspect:
        return
    tight = set(row.tight)
    for position in (position for position in numeric if position + 1 in tight):
        whole, fraction = row[position : position + 2]
        if not isinstance(whole, str) or not isinstance(fraction, str):
            continue
        if split := split_number(whole, fraction):
            raise BadValue(split[0], f"{split[1]} {_TWO_VALUES}")


def _cell(layout: Layout, key: str, value: Node) -> str:
    if layout.column(key) != "covariance":
        remedy = "Give one value." + " Quote a name that has brackets or a colon." * (
            key in NAME_COLUMNS
        )
        raise BadValue(f"{quoted(key)} holds a list or a mapping", remedy)
    return matrix_text(value)


def matrix_text(matrix: Node, nested: bool = False) -> str:
    """A list of numbers, or of rows of numbers, as text with a semicolon between rows."""
    if isinstance(matrix, str):
        return matrix
    if isinstance(matrix, Items):
        if all(isinstance(item, str) for item in matrix):
            refuse_decimal_comma(matrix, range(len(matrix)))
            return " ".join(map(str, matrix))
        if not nested:
            return "; ".join(matrix_text(row, nested=True) for row in matrix)
    raise BadValue("this is not a matrix", "Write a list of numbers, or a list of such lists.")


def unknown_key(key: str, known: Iterable[str]) -> tuple[str, str]:
    """Cause and remedy."""
    if re.match(r"\d{3}\.", key):
        return f"a thousands mark splits the number before {quoted(key)}", "Leave the mark out."
    if key[:1].isdigit():
        return f"a decimal comma splits the number before {quoted(key)}", "Write a decimal point."
    if ":" in key:
        return f"unknown key {quoted(key)}", "Put a space after the colon."
    return f"unknown key {quoted(key)}", suggestion(key, known)


def _table_of(layout: Layout, segment: Segment, findings: Findings) -> Table:
    keys, cells, counts, lines = segment
    table = Table(layout.name, {}, lines, 0, findings)
    if not cells:
        return table
    width, layout = int(counts[0]), layout.for_headings(set(keys or ()))
    first = layout.ordered[:width] if keys is None else keys[:width]
    names = [layout.column(key) for key in first]
    alike = (counts == width).all() and (keys is None or keys == first * len(counts))
    if alike and len(set(names) - {None}) == width:
        table.columns = {str(name): cells[n::width] for n, name in enumerate(names)}
        return table
    if keys is None:
        cause, remedy = _too_many(layout)
        table.reject(counts > len(layout.ordered), f"{layout.name}: {cause}", remedy)
        _scatter(table, layout, layout.ordered, ranges(counts * 0, counts), cells, counts)
    else:
        _scatter(table, layout, *factorise(keys), cells, counts)
    return table


def _scatter(
    table: Table, layout: Layout, keys: list[str], codes: Ints, cells: list[str], counts: Ints
) -> None:
    """Fill the columns from rows that differ in shape. `codes` gives each cell's key."""
    row_of_cell, texts = np.repeat(np.arange(len(table)), counts), np.array(cells, object)
    columns: dict[str, tuple[np.ndarray, Ints]] = {}
    for code, key in enumerate(keys):
        chosen = np.flatnonzero(codes == code)
        uses = np.bincount(row_of_cell[chosen], minlength=len(table))
        if (name := layout.column(key)) is None:
            cause, remedy = unknown_key(key, layout.columns)
            table.reject(uses > 0, f"{layout.name}: {cause}", remedy, even_if_spoiled=True)
        elif len(chosen):
            empty = np.full(len(table), "", object), np.zeros(len(table), int)
            column, all_uses = columns.setdefault(name, empty)
            column[row_of_cell[chosen]] = texts[chosen]
            all_uses += uses
            table.reject(all_uses > 1, f"{layout.name}: duplicate key {quoted(name)}", "Keep one.")
    table.columns = {name: column.tolist() for name, (column, _) in columns.items()}
