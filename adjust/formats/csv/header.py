"""Finds the header of a CSV table, and from it the separator."""

import csv
import re
from dataclasses import dataclass, field

from adjust.formats.csv.columns import Columns, is_unit, meaning
from adjust.formats.tables.layout import Layout
from adjust.formats.text.findings import Findings

SPACES = " "  # columns set apart by any number of spaces
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_MOST_TITLE_LINES = 200
_LONGEST_HEADER = 20_000
_SAMPLE_ROWS = 20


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


def find_header(
    text: str, layout: Layout, sharing: list[Layout], findings: Findings, file: int
) -> Header | None:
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
            if all(candidates[-1][0]):
                break
    if candidates:
        header = max(candidates, key=lambda candidate: candidate[0])[1]
        _note_titles(lines[: header.line - 1], header, findings, file)
        _take_unit_row(header, layout, "".join(lines[header.line : header.line + 1]))
        sample = [
            split_line(line[:_LONGEST_HEADER].rstrip("\n"), header.separator)
            for line in lines[header.line : header.line + _SAMPLE_ROWS]
        ]
        columns = Columns(header.headings, layout, sharing, findings, header.line, file)
        header.columns, header.units = columns.assigned(sample)
        return header
    needed = ", ".join(layout.point_columns)
    example = ",".join(layout.ordered[: len(layout.point_columns) + 2])
    remedy = f"Start the file with a line such as {example}."
    findings.fault(f"no header names the columns of {layout.name}: {needed}", remedy, 1, file)
    return None


def _rank(header: Header, layout: Layout, line: str) -> tuple[bool, bool, bool]:
    """A title may happen to hold a column's name, but seldom two, and has no separator."""
    several = sum(meaning(heading, layout)[0] is not None for heading in header.headings) > 1
    return several, header.separator != SPACES, not line.lstrip().startswith("#")


def _as_header(line: str, layout: Layout) -> Header | None:
    for separator in _SEPARATORS:
        headings = split_line(line.rstrip("\n").lstrip("# "), separator)
        named = {meaning(heading, layout)[0] for heading in headings}
        if named.issuperset(layout.point_columns):
            return Header(headings, separator, 0, 0)
    return None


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
    if any(cells) and not names_point and all(is_unit(unit) for unit in units if unit):
        header.headings[: len(pairs)] = [
            f"{name} [{unit}]" if unit else name for name, unit in pairs
        ]
        header.line += 1
        header.end += len(line)
