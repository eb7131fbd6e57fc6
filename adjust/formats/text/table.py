"""A table of text cells, whatever file it came from, converted a whole column at a time."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.text import limits, quantities
from adjust.formats.text.findings import MOST_OF_A_KIND, BadValue, Cause, Findings, quoted
from adjust.formats.text.pieces import Pieces
from adjust.formats.text.scan import floats
from adjust.network.units import ARCSEC

T = TypeVar("T")

NULLS = frozenset(["", "~", "null", "Null", "NULL"])  # no value, except as a name
_MOST_BAD_TEXTS = 1000  # in one column; there is no need to parse the rest
_PLAIN_DMS = re.compile(r"(?:[0-9]{1,3}[-: ][0-5]?[0-9][-: ][0-5]?[0-9](?:\.[0-9]*+)?+\n)*+")
_INVISIBLE = re.compile("[\u200b\u2060\u200e\u200f\xad]")


@dataclass
class Table:
    """Cells have no surrounding spaces, and an empty one is ""."""

    name: str
    columns: dict[str, Sequence[str]]
    lines: Ints
    file: int
    findings: Findings
    units: dict[str, str] = field(default_factory=dict)  # from a CSV header
    separator: str = ""  # of a CSV file
    sizes: quantities.Sizes = field(default_factory=lambda: quantities.LENGTHS)  # the file's units
    spoiled: Bools = field(init=False)  # rows with a fault, from which no more faults should follow

    def __post_init__(self) -> None:
        self.spoiled = np.zeros(len(self), bool)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def cells(self, column: str) -> Sequence[str]:
        return self.columns.get(column) or [""] * len(self)

    def given(self, column: str) -> Bools:
        if column not in self:
            return np.zeros(len(self), bool)
        return ~np.fromiter(map(NULLS.__contains__, self.columns[column]), bool, len(self))

    def part(self, rows: Ints, **renamed: str) -> "Table":
        """Some rows as a table of their own, with columns under new names."""
        columns: dict[str, Sequence[str]] = {
            renamed.get(name, name): list(map(list(cells).__getitem__, rows.tolist()))
            for name, cells in self.columns.items()
        }
        units = {renamed.get(name, name): unit for name, unit in self.units.items()}
        part = replace(self, columns=columns, lines=self.lines[rows], units=units)
        part.spoiled = self.spoiled[rows]
        return part

    def reject(
        self, wrong: Bools | np.bool_, cause: Cause, remedy: str, even_if_spoiled: bool = False
    ) -> None:
        """A fault for the wrong rows that have none yet."""
        rows = np.flatnonzero(wrong if even_if_spoiled else wrong & ~self.spoiled)
        self.findings.reject(rows, cause, remedy, self.lines, np.broadcast_to(self.file, len(self)))
        self.spoiled[rows] = True

    def notice(self, text: str, row: int, warning: bool = True) -> None:
        self.findings.notice(text, int(self.lines[row]), self.file, warning)

    def parsed(self, column: str, parse: Callable[[str], T], empty: T) -> tuple[list[T], Ints]:
        """What each distinct text means, and each row's index into that. A bad text is `empty`."""
        if column not in self:
            return [empty], np.broadcast_to(0, len(self))
        texts, codes = factorise(self.columns[column])
        values, errors = [empty] * len(texts), {}
        for code, text in enumerate(texts):
            try:
                values[code] = empty if text in NULLS else parse(text)
            except BadValue as error:
                errors[code] = error
                if len(errors) > _MOST_BAD_TEXTS:
                    self._report(column, errors, codes, "at least ")
                    self.findings.raise_faults()
        self._report(column, errors, codes)
        return values, codes

    def _report(
        self, column: str, errors: dict[int, BadValue], codes: Ints, more: str = ""
    ) -> None:
        for remedy in dict.fromkeys(error.remedy for error in errors.values()):
            alike = [code for code, error in errors.items() if error.remedy == remedy]
            rows = np.flatnonzero(np.isin(codes, alike))
            for count, row in enumerate(rows[:MOST_OF_A_KIND], 1):
                cause = f"{self.name}, {column}: {errors[codes[row]].cause}"
                if count == MOST_OF_A_KIND < len(rows):
                    cause += f" (and {more}{len(rows) - count:,} more like it)"
                self.findings.fault(cause, remedy, self.lines[row], self.file)
            self.spoiled[rows] = True

    def convert(self, column: str, parse: Callable[[str], float], empty: float = np.nan) -> Floats:
        values, codes = self.parsed(column, parse, empty)
        return spread(np.array(values, float), codes)

    def numbers(self, column: str, empty: float = np.nan) -> Floats:
        if column in self and (values := bare_numbers(self.columns[column])) is not None:
            return np.where(np.isnan(values), empty, values)
        return self.convert(column, quantities.number, empty)

    def lengths(self, column: str, unit: float, empty: float = np.nan) -> Floats:
        """Metres. A bare number is in the header's unit, or else in `unit`."""
        if column in self.units:
            unit = self.sizes[self.units[column]]
        if column in self and (values := bare_numbers(self.columns[column])) is not None:
            return np.where(np.isnan(values), empty, values * unit)
        return self.convert(column, lambda text: quantities.length(text, unit, self.sizes), empty)

    def angles(self, column: str, unit: str | None, bearings: bool = True) -> Floats:
        """Radians. A bare number is in the header's unit, or else in `unit`."""
        unit = self.units.get(column, unit)
        if column in self and len(self):
            if (
                unit in quantities.ANGLES
                and (values := bare_numbers(self.columns[column])) is not None
            ):
                return values * quantities.ANGLES[unit]
            if _PLAIN_DMS.fullmatch(text := "\n".join(self.columns[column]) + "\n"):
                parts = np.array(text.replace("-", " ").replace(":", " ").split(), float)
                if len(parts) == 3 * len(self):
                    return (parts[::3] * 3600 + parts[1::3] * 60 + parts[2::3]) * ARCSEC
        return self.convert(column, lambda text: quantities.angle(text, unit, bearings))


def bare_numbers(cells: Sequence[str]) -> Floats | None:
    """The values if all cells are plain numbers or empty (NaN): the usual, fast case."""
    if isinstance(cells, Pieces):
        return None if cells.numbers is None else cells.numbers.copy()
    return floats(cells)


def holds(cells: Sequence[str], sign: str) -> bool:
    if isinstance(cells, Pieces) and not cells.may_hold(sign):
        return False
    return sign in "".join(cells)


def factorise(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct texts in order of appearance, and each cell's index into them."""
    if isinstance(cells, Pieces):
        texts, merged = factorise(cells.distinct[0])
        return texts, merged[cells.distinct[1]]
    if cells and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):
        return [cells[0]], np.broadcast_to(0, len(cells))
    codes = {text: code for code, text in enumerate(dict.fromkeys(cells))}
    return list(codes), np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells))


def spread(values: np.ndarray, codes: Ints) -> np.ndarray:
    """`values[codes]`, taking no memory where there is only one value."""
    if len(values) == 1 or (len(values) and (values == values[0]).all()):
        return np.broadcast_to(values[0], codes.shape + values.shape[1:])
    return values[codes]


class PointNames(dict[str, int]):
    """Numbers the points in order of appearance. The empty name is -1.

    Spellings that look the same, such as the two Unicode forms of é, are one point.
    """

    def __init__(self, meant: Callable[[str], str] | None = None) -> None:
        """`meant` gives the name that a text stands for, where that is not the text itself."""
        super().__init__({"": -1})
        self.meant = meant
        self._numbers = {"": -1}  # by usual spelling
        self.names: list[str] = []

    def __missing__(self, text: str) -> int:
        name = self.meant(text) if self.meant else text
        usual = name if name.isascii() else _usual_spelling(name)
        if usual not in self._numbers:
            self._numbers[usual] = len(self.names)
            self.names.append(name)
        self[text] = self._numbers[usual]
        return self[text]

    def numbers(self, cells: Sequence[str]) -> Ints:
        if isinstance(cells, Pieces):
            return self.numbers(cells.distinct[0])[cells.distinct[1]]
        if (
            not (self.names or self.meant) and "".join(cells).isascii()
        ):  # the points table, all at once
            self.names += filter(None, dict.fromkeys(cells))
            self.update(zip(self.names, range(len(self.names)), strict=True))
            self._numbers = dict(self)
        return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))

    def column(self, table: Table, column: str) -> Ints:
        """The points in a column that must name one in each row."""
        known = len(self.names)
        cells = table.cells(column)
        numbers = self.numbers(cells)
        table.reject(numbers < 0, f'{table.name}: "{column}" is missing', "Name the point.")
        if max(map(len, self.names[known:]), default=0) > limits.NAME_CHARACTERS:
            table.reject(
                np.array([len(cell) > limits.NAME_CHARACTERS for cell in cells]),
                lambda row: f"the name {quoted(cells[row])} is too long",
                f"Keep names within the limit of {limits.NAME_CHARACTERS} characters.",
            )
        return numbers


def _usual_spelling(name: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", name).replace("\xa0", " ")).strip()
