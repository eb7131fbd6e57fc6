"""Plain text for the terminal: safe characters, aligned tables, and the file's own units."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from adjust.network import Settings
from adjust.network.units import ANGLE_UNITS, ARCSEC, LENGTH_UNITS, MILLIGON, MILLIMETRE

WIDTH = 100
# Control characters and bidirectional overrides would let a name rewrite the screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str, keep_lines: bool = False) -> str:
    return _UNSAFE.sub(
        lambda found: "\n" if keep_lines and found[0] == "\n" else ascii(found[0])[1:-1], text
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in visible)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> str:
    """Columns of text. `align` has "<" or ">" for each column."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        padding = " " * (width - _width(cell))
        return cell + padding if side == "<" else padding + cell

    return "\n".join(("  " + "  ".join(map(padded, row, widths, align))).rstrip() for row in cells)


def number(value: float, decimals: int, signed: bool = False) -> str:
    return f"{value:{'+' if signed else ''}z.{decimals}f}" if math.isfinite(value) else "-"


def dms(angle: float, decimals: int = 2) -> str:
    """Radians as degrees, minutes and seconds, such as 45-12-34.50."""
    if not math.isfinite(angle):
        return "-"
    minutes, ticks = divmod(round(abs(angle) / ARCSEC * 10**decimals), 60 * 10**decimals)
    sign = "-" if angle < 0 and (minutes or ticks) else ""
    seconds = f"{ticks / 10**decimals:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{sign}{minutes // 60}-{minutes % 60:02}-{seconds}"


@dataclass(frozen=True)
class Units:
    """Shows metres and radians in a file's units. Small values are errors and corrections."""

    angle_unit: str
    length_unit: str

    @classmethod
    def of(cls, settings: Settings) -> "Units":
        return cls(settings.angle_unit, settings.length_unit)

    def length(self, metres: float) -> str:
        return number(metres / LENGTH_UNITS[self.length_unit], 4)

    def angle(self, radians: float) -> str:
        if self.angle_unit == "dms":
            return dms(radians)
        return number(radians / ANGLE_UNITS[self.angle_unit], 5 if self.angle_unit == "gon" else 6)

    def value(self, value: float, angular: bool) -> str:
        return self.angle(value) if angular else self.length(value)

    def small_unit(self, angular: bool = False) -> tuple[str, float, int]:
        """Its name, its size, and the decimals to show."""
        if angular:
            return ("mgon", MILLIGON, 2) if self.angle_unit == "gon" else ("arcsec", ARCSEC, 2)
        if self.length_unit == "m":
            return "mm", MILLIMETRE, 2
        return self.length_unit, LENGTH_UNITS[self.length_unit], 4

    def small(self, value: float, angular: bool = False, signed: bool = False) -> str:
        _, size, decimals = self.small_unit(angular)
        return number(value / size, decimals, signed)

    def small_with_unit(self, value: float, angular: bool = False, signed: bool = False) -> str:
        shown = self.small(value, angular, signed)
        return f"{shown} {self.small_unit(angular)[0]}" if math.isfinite(value) else shown


def wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
