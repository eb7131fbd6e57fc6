"""The fixed columns of DNA files, version 3.01. Fields may touch."""

import re

import numpy as np

from adjust.arrays import Bools, Floats, Ints, ranges
from adjust.formats.dynadjust.content import (
    ANGLES,
    CLUSTERS,
    DEFAULT_EPOCH,
    DEFAULT_FRAME,
    Content,
    Members,
    Scalars,
    Stations,
    Texts,
)
from adjust.formats.text.findings import Findings, quoted
from adjust.formats.text.scan import Scan, characters
from adjust.network.units import ARCSEC

_HEADER = re.compile(r"\s*!#=DNA +(\S+) +(STN|MSR)(?: +\S+ +(\S.*?) +(\d\d?\.\d\d?\.\d{4}))?")
_ANGLE = re.compile(r"(-?) *(\d+) +(\d+) +(\d+\.?\d*)")
_FIRST, _SECOND, _THIRD = (3, 22), (23, 42), (43, 62)
_MATRIX = ((83, 102), (103, 122), (123, 142))


class _Lines:
    """Those that hold data. Columns count from 1, and both ends belong to a field."""

    def __init__(self, text: str, findings: Findings, file: int) -> None:
        self.scan, self.findings, self.file = Scan(text), findings, file
        starts, ends = self.scan.line_starts, self.scan.line_ends
        ends = self.scan.stripped(starts, ends, left=False)[1]
        kept = (ends > starts) & ~characters("*!")[self.scan.codes[starts]]
        self.starts, self.ends, self.number = starts[kept], ends[kept], np.flatnonzero(kept) + 1

    def _spans(self, rows: Ints, columns: tuple[int, int]) -> tuple[Ints, Ints]:
        starts, ends = self.starts[rows], self.ends[rows]
        return np.minimum(starts + columns[0] - 1, ends), np.minimum(starts + columns[1], ends)

    def texts(self, rows: Ints, columns: tuple[int, int]) -> Texts:
        return self.scan.texts(*self._spans(rows, columns))

    def numbers(self, rows: Ints, *columns: tuple[int, int]) -> Floats:
        return np.stack([self.scan.numbers(*self._spans(rows, one)) for one in columns], axis=-1)

    def require(self, sound: Bools, rows: Ints, cause: str, remedy: str) -> None:
        for row in rows[~sound][:1]:
            self.findings.stop(
                cause, remedy, self.number[min(row, len(self.number) - 1)], self.file
            )


def read_dna(text: str, findings: Findings, file: int) -> Content:
    header = _HEADER.match(text)
    if not header or not header[1].startswith("3."):
        cause = (
            f"DNA version {quoted(header[1])} is not read" if header else "the header is damaged"
        )
        findings.stop(
            cause, 'Export version 3, which starts with "!#=DNA 3.01 MSR" or STN.', 1, file
        )
    content, lines = (
        Content(header[3] or DEFAULT_FRAME, header[4] or DEFAULT_EPOCH),
        _Lines(text, findings, file),
    )
    every = np.arange(len(lines.number))
    if header[2] == "STN":
        content.stations = Stations(
            lines.number,
            lines.texts(every, (1, 20)),
            lines.texts(every, (21, 23)),
            lines.texts(every, (25, 27)),
            lines.numbers(every, (28, 47), (48, 67), (68, 87)),
            lines.texts(every, (88, 90)),
            lines.texts(every, (91, 1000)),
        )
        return content
    letters = lines.scan.codes[lines.starts]
    headings = np.flatnonzero(letters != ord(" "))
    lines.require(
        letters[:1] != ord(" "), every[:1], "this line belongs to no measurement", "Remove it."
    )
    followers = np.diff(headings, append=len(every)) - 1
    clustered = characters(CLUSTERS)[letters[headings]]
    lines.require(
        clustered | (followers == 0),
        headings + 1,
        "this line has no type in its first column",
        "Restore it.",
    )
    content.measurements = (
        _scalars(lines, headings[~clustered]),
        _members(lines, headings[clustered], followers[clustered]),
    )
    return content


def _grouped(lines: _Lines, rows: Ints, opens: Bools, sizes: Floats, what: str) -> Ints:
    """Each row's first row, as an index into `rows`. An opening row states the size."""
    first = np.flatnonzero(opens)
    cause, remedy = f"this {what} does not have the members that it states", "Correct their number."
    lines.require(opens[:1], rows[:1], cause, remedy)
    lines.require(np.diff(first, append=len(rows)) == sizes[first], rows[first], cause, remedy)
    return first[np.cumsum(opens) - 1]


def _scalars(lines: _Lines, rows: Ints) -> Scalars:
    letter, ignored = lines.texts(rows, (1, 1)), lines.texts(rows, (2, 2)) == "*"
    first, second, third = (lines.texts(rows, columns) for columns in (_FIRST, _SECOND, _THIRD))
    value, sigma, instrument, target = lines.numbers(
        rows, (63, 76), (91, 99), (100, 106), (107, 113)
    ).T
    angular = np.flatnonzero(np.isin(letter, list(ANGLES)))
    value[angular] = list(map(_angle, lines.texts(rows[angular], (77, 90))))
    sets, own = np.full(len(rows), -1), np.flatnonzero(letter == "D")
    opens = first[own] != ""
    heading = own[
        _grouped(lines, rows[own], opens, lines.numbers(rows[own], _THIRD)[:, 0] + 1, "set")
    ]
    sets[own], first[own], ignored[own] = heading, first[heading], ignored[own] | ignored[heading]
    second[own] = np.where(opens, second[own], third[own])
    return Scalars(
        lines.number[rows],
        letter,
        ignored,
        first,
        second,
        third,
        value,
        sigma,
        instrument,
        target,
        sets,
    )


def _angle(text: str) -> float:
    found = _ANGLE.fullmatch(text) or re.fullmatch(r"(-?) *(\d+)([ \d]\d)([ \d]\d\.\d*)", text)
    if not found or float(found[3]) >= 60 or float(found[4]) > 60:
        return np.inf
    seconds = 3600 * float(found[2]) + 60 * float(found[3]) + float(found[4])
    return seconds * ARCSEC * (-1 if found[1] else 1)


def _members(lines: _Lines, rows: Ints, followers: Ints) -> Members:
    letter, total = lines.texts(rows, (1, 1)), lines.numbers(rows, _THIRD)[:, 0]
    total[letter == "G"] = 1
    heading = _grouped(lines, rows, ~np.isnan(total), total, "cluster")
    later = (heading + total[heading] - 1).astype(int) - np.arange(len(rows))
    lines.require(
        (followers == 3 + 3 * later) & (letter == letter[heading]),
        rows,
        "this measurement lacks lines of its covariance matrix, or has too many",
        "Give three lines for itself, and three for each later member of its cluster.",
    )
    own = [
        lines.numbers(rows + 1 + column, _MATRIX[row])[:, 0]
        for row, column in zip(*np.triu_indices(3), strict=True)
    ]
    member = np.repeat(np.arange(len(rows)), later)
    step = ranges(np.ones(len(rows), int), later)
    between = lines.numbers(
        (rows[member, None] + 1 + 3 * step[:, None] + np.arange(3)).ravel(), *_MATRIX
    )
    head = rows[heading]
    return Members(
        lines.number[rows],
        heading,
        letter,
        lines.texts(head, (2, 2)) == "*",
        lines.texts(rows, _FIRST),
        lines.texts(rows, _SECOND),
        lines.texts(head, _SECOND),
        lines.texts(head, (103, 122)),
        lines.texts(head, (123, 142)),
        lines.numbers(head, (63, 72), (73, 82), (83, 92), (93, 102)),
        lines.numbers((rows[:, None] + 1 + np.arange(3)).ravel(), (63, 82)).reshape(-1, 3),
        np.transpose(own),
        np.column_stack([member, member + step]),
        between.reshape(-1, 3, 3),
    )
