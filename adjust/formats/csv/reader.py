"""Reads a table from a CSV file, as spreadsheets and people write them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from adjust.arrays import Ints
from adjust.formats.csv.header import SPACES, Header, find_header
from adjust.formats.tables.layout import NAME_COLUMNS, TEXT_COLUMNS, Layout
from adjust.formats.text.decimals import split_number
from adjust.formats.text.findings import Findings
from adjust.formats.text.pieces import Pieces
from adjust.formats.text.scan import Scan
from adjust.formats.text.table import Table

# How names are kept from becoming formulas or numbers: '=1+1 and ="010".
_GUARDED = re.compile(r"""'('*[-=+@].*)|="(.*)\"""", re.DOTALL)


def csv_table(
    text: str, layout: Layout, sharing: list[Layout], findings: Findings, file: int
) -> Table | None:
    """`sharing` lists the other tables that read this file."""
    header = find_header(text, layout, sharing, findings, file)
    if header is None:
        return None
    body = text[header.end :].rstrip("\n")
    rows = _Rows(header, layout, findings, file)
    columns, lines = rows.regular(body) or rows.irregular(body)
    if "'" in body or "=" in body:
        for name in NAME_COLUMNS & columns.keys():
            columns[name] = list(map(_unguarded, columns[name]))
    if not len(lines):
        findings.notice("this table has no rows.", header.line, file)
    return Table(layout.name, columns, lines, file, findings, header.units, header.separator)


def _unguarded(cell: str) -> str:
    found = _GUARDED.fullmatch(cell)
    return cell if found is None else found[1] or found[2]


class _Rows:
    def __init__(self, header: Header, layout: Layout, findings: Findings, file: int) -> None:
        self.header, self.layout, self.findings, self.file = header, layout, findings, file
        self.width = len(header.headings)
        self.unnamed = [n for n, heading in enumerate(header.headings) if not heading]
        self.numeric = [n for name, n in header.columns.items() if name not in TEXT_COLUMNS]
        self.said: set[str] = set()

    def regular(self, body: str) -> tuple[dict[str, Sequence[str]], Ints] | None:
        """The fast path: no quotes, comments or empty rows, and every row as wide as the header."""
        separator = self.header.separator
        if any(sign in body for sign in '"#`') or separator == SPACES or self.unnamed:
            return None
        scan = Scan(body)
        starts, ends, marks = scan.line_starts, scan.line_ends, scan.find(separator)
        if len(marks) != len(ends) * (self.width - 1):
            return None
        bounds = np.vstack([starts - 1, marks.reshape(len(ends), self.width - 1).T, ends])
        if (bounds[1] < starts).any() or (bounds[-2] >= ends).any():
            return None
        columns: dict[str, Sequence[str]] = {
            name: Pieces(scan, bounds[n] + 1, bounds[n + 1], separator)
            for name, n in self.header.columns.items()
        }
        first = self.layout.point_columns[0]
        if (
            "" in columns[first]
            or self.header.headings[self.header.columns[first]] in columns[first]
        ):
            return None
        return columns, self.header.line + 1 + np.arange(len(ends))

    def irregular(self, body: str) -> tuple[dict[str, Sequence[str]], Ints]:
        cells: list[str] = []
        lines = []
        for line, row in self.records(body):
            if not "".join(row).strip() or row == self.header.headings:
                continue
            if len(row) != self.width or self.unnamed:
                if not self.fits(row, line):
                    continue
                row = (row + [""] * self.width)[: self.width]
            cells += row
            lines.append(line)
        columns: dict[str, Sequence[str]] = {
            name: list(map(str.strip, cells[n :: self.width]))
            for name, n in self.header.columns.items()
        }
        return columns, np.array(lines, int)

    def records(self, body: str) -> Iterator[tuple[int, list[str]]]:
        """The cells of each row that is not a comment, and the line on which it starts."""
        separator, done = self.header.separator, 0

        def uncommented() -> Iterator[str]:
            for number, text in enumerate(io.StringIO(body)):
                marked = "#" in text and number == done and self.is_comment(text, number)
                if marked or text.startswith("```"):  # the second, as pasted from a web page
                    yield "\n"
                else:
                    yield text.replace("\t", " ").strip() if separator == SPACES else text

        reader = csv.reader(uncommented(), delimiter=separator, skipinitialspace=True)
        try:
            for row in reader:
                line, count, done = (
                    self.header.line + done + 1,
                    reader.line_num - done,
                    reader.line_num,
                )
                if count == 1 or self.may_span_lines(row, line):
                    yield line, row
        except csv.Error:
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
            line = self.header.line + done + 1
            self.findings.fault(cause, "Look for a quote that is not closed.", line, self.file)

    def is_comment(self, text: str, number: int) -> bool:
        text = text.lstrip()
        if re.match(r'"# |"#"', text):  # a spreadsheet quotes a comment that has a separator in it
            return text.count('"') % 2 == 0
        if re.match(r"#[^\s#]", text) and text.count(self.header.separator) == self.width - 1:
            self.say_once(
                "rows that start with # are skipped as comments. Quote a name that starts with #.",
                self.header.line + number + 1,
            )
        return text.startswith("#")

    def may_span_lines(self, row: list[str], line: int) -> bool:
        """A remark may have line breaks, but a stray quote must not swallow the rows below it."""
        used = self.header.columns.values()
        for position, cell in enumerate(row):
            rest = cell.strip().split("\n")[1:]
            swallows = any(part.count(self.header.separator) >= self.width - 1 for part in rest)
            if rest and (position in used or swallows):
                cause = "a quote opens on this line and does not close on it"
                self.findings.fault(cause, "Close or remove the quote.", line, self.file)
                return False
        return True

    def fits(self, row: list[str], line: int) -> bool:
        """Whether a row that is not as wide as the named columns still lines up with them."""
        unnamed = any(row[n].strip() for n in self.unnamed if n < len(row))
        extra = "".join(row[self.width :]).strip()
        spills = bool(extra) and not extra.startswith("#")
        if self.header.separator == "," and (len(row) > self.width or unnamed):
            for whole, fraction in (row[n : n + 2] for n in self.numeric if n + 1 < len(row)):
                if split := split_number(whole, fraction, thousands=spills):
                    remedy = f"{split[1]} Or separate the columns with semicolons."
                    self.findings.fault(split[0], remedy, line, self.file)
                    return False
        if spills or (self.header.separator == SPACES and not extra):
            cause = f"this row has {len(row)} cells, but the header has {self.width}"
            remedy = "Check the separators, and quote a cell that has one in it."
            self.findings.fault(cause, remedy, line, self.file)
            return False
        if unnamed:
            self.say_once("a column with no heading is not used.", line)
        return True

    def say_once(self, text: str, line: int) -> None:
        if text not in self.said:
            self.said.add(text)
            self.findings.notice(text, line, self.file)
