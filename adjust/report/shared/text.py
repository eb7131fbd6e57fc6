"""Plain text for the terminal: safe characters, aligned tables, and the file's own units."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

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


def wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
