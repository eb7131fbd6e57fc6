"""Finds the header of a CSV table, and from it the separator, the columns and their units."""

import csv
import re
from dataclasses import dataclass, field

from adjust.formats import quantities
from adjust.formats.findings import BadValue, Findings, quoted, suggestion
from adjust.formats.layout import NOTE, TEXT_COLUMNS, Layout, squeezed

SPACES = " "  # columns set apart by any number of spaces
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_MOST_TITLE_LINES = 200
_LONGEST_HEADER = 20_000
_UNIT_IN_BRACKETS = re.compile(r"([^\[(]*)[\[(](.*)[\])]")
_UNIT_AFTER = re.compile(r"(.*?)(?: in |[ _/]+)([^ _/]+|us_ft)", re.IGNORECASE)


@dataclass
class Header:
    headings: list[str]
    separator: str
    line: int
    end: int  # where the rows start in the text
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = re.sub(r"\s+(?=[\[(])", "", line.replace("\t", " ").strip())
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def find_header(text: str, layout: Layout, findings: Findings, file: int) -> Header | None:
    """The first line that names the table's point columns. A comment will do if no other does."""
    lines = [
        found[0]
        for _, found in zip(range(_MOST_TITLE_LINES), re.finditer(r".*\n?", text), strict=False)
    ]
    candidates = []
    for number, line in enumerate(lines):
        if len(line) <= _LONGEST_HEADER and (header := _as_header(line, layout)):
            header.line, header.end = number + 1, sum(map(len, lines[: number + 1]))
            candidates.append((_rank(header, layout, line), header))
    if candidates:
        header = max(candidates, key=lambda candidate: candidate[0])[1]
        _note_titles(lines[: header.line - 1], header, findings, file)
        _take_unit_row(header, layout, "".join(lines[header.line : header.line + 1]))
        _assign_columns(header, layout, findings, file)
        return header
    needed = ", ".join(layout.point_columns)
    example = ",".join(layout.ordered[: len(layout.point_columns) + 2])
    remedy = f"Start the file with a line such as {example}."
    findings.fault(f"no header names the columns of {layout.name}: {needed}", remedy, 1, file)
    return None


def _rank(header: Header, layout: Layout, line: str) -> tuple[bool, bool, bool]:
    """A title may happen to hold a column's name, but seldom two, and has no separator."""
    several = sum(_meaning(heading, layout)[0] is not None for heading in header.headings) > 1
    return several, header.separator != SPACES, not line.lstrip().startswith("#")


def _as_header(line: str, layout: Layout) -> Header | None:
    for separator in _SEPARATORS:
        headings = split_line(line.rstrip("\n").lstrip("# "), separator)
        named = {_meaning(heading, layout)[0] for heading in headings}
        if named.issuperset(layout.point_columns):
            return Header(headings, separator, 0, 0)
    return None


def _meaning(heading: str, layout: Layout) -> tuple[str | None, str]:
    """The column that a heading names, and its unit."""
    if column := layout.column(heading):
        return column, ""
    if found := _UNIT_IN_BRACKETS.fullmatch(heading):
        return layout.column(found[1]), found[2].strip()
    if len(heading) < 100 and (found := _UNIT_AFTER.fullmatch(heading)) and _is_unit(found[2]):
        return layout.column(found[1]), found[2]
    return None, ""


def _is_unit(text: str) -> bool:
    name = quantities.plain(text).rstrip("2²^").partition("/")[0]
    return (
        name in quantities.LENGTHS
        or name in quantities.ANGLES
        or name in ("dms", quantities.PACKED)
    )


def _note_titles(lines: list[str], header: Header, findings: Findings, file: int) -> None:
    for number, line in enumerate(lines, 1):
        cells = [
            cell
            for cell in split_line(line[:_LONGEST_HEADER].rstrip("\n"), header.separator)
            if cell
        ]
        if len(cells) >= 3 and not line.startswith("#") and re.fullmatch(r"[-\d.,]+", cells[2]):
            text = "this line looks like a row, but is above the header and was skipped as a title."
            findings.notice(text, number, file)
            return


def _take_unit_row(header: Header, layout: Layout, line: str) -> None:
    """Spreadsheets often give the units in a row of their own, under the header."""
    cells = split_line(line[:_LONGEST_HEADER].rstrip("\n"), header.separator)
    units = [cell.strip("[]()-") for cell in cells]
    pairs = list(zip(header.headings, units, strict=False))
    names_point = any(unit and layout.column(name) in layout.point_columns for name, unit in pairs)
    if any(cells) and not names_point and all(_is_unit(unit) for unit in units if unit):
        header.headings[: len(pairs)] = [
            f"{name} [{unit}]" if unit else name for name, unit in pairs
        ]
        header.line += 1
        header.end += len(line)


def _assign_columns(header: Header, layout: Layout, findings: Findings, file: int) -> None:
    meanings = [_meaning(heading, layout) for heading in header.headings]
    exact = [
        column is not None
        and squeezed(heading).startswith(squeezed(column))
        and (bool(unit) or squeezed(heading) == squeezed(column))
        for heading, (column, unit) in zip(header.headings, meanings, strict=True)
    ]
    named_exactly = {
        column for (column, _), is_exact in zip(meanings, exact, strict=True) if is_exact
    }
    for position, (heading, (column, unit)) in enumerate(
        zip(header.headings, meanings, strict=True)
    ):
        if column in (None, NOTE) or (column in named_exactly and not exact[position]):
            if heading:
                hint = suggestion(heading, layout.columns) if column is None else ""
                text = f"the column {quoted(heading)} is not used. {hint}".strip()
                findings.notice(text, header.line, file)
        elif column in header.columns:
            first = header.headings[header.columns[column]]
            cause = f"duplicate column: {quoted(first)} and {quoted(heading)} both give {column}"
            findings.fault(cause, "Remove or rename one.", header.line, file)
        elif column:
            header.columns[column] = position
            try:
                if unit:
                    header.units[column] = _checked_unit(column, unit, layout)
            except BadValue as error:
                findings.fault(f"{quoted(heading)}: {error.cause}", error.remedy, header.line, file)


def _checked_unit(column: str, unit: str, layout: Layout) -> str:
    unit = quantities.plain(unit)
    angular = layout.kind is not None and layout.kind.angular
    if column == "covariance":
        quantities.squared_unit(unit)
    elif column.startswith("sigma") or column == "centring":
        quantities.sigma("1", angular and column == "sigma", unit)
    elif column == "value" and angular:
        if unit not in ("dms", quantities.PACKED):
            quantities.unit_size(unit, quantities.ANGLES)
    elif column not in TEXT_COLUMNS | {"repeats", "cost"}:
        quantities.unit_size(unit, quantities.LENGTHS)
    return unit
