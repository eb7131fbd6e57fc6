"""The fast path for long YAML tables: runs of plain one-line rows are split as text.

The patterns accept only rows in which no character has a meaning to YAML beyond the commas, the
colons after keys and simple quotes. Everything else is left to the YAML parser.
"""

import re
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from adjust.arrays import Ints

FEWEST_ROWS = 20  # shorter runs are not worth the set-up
TAG = "!run-"

_LETTERS = r"\w .+\-/°′″√"
_CELL = rf"""(?:-?[\w.+~][{_LETTERS}'"]*+(?::\d[\d.]*+)*+ *+|"[{_LETTERS}]*+"|'[{_LETTERS}]*+')"""
_PAIR = rf"[a-z_]{{1,30}}+: ++{_CELL}"
_COMMENT = r"#[^\x00-\x08\n-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]*+"
_END = rf"(?:\n| ++(?:{_COMMENT})?+\n)"
_BLANK = rf" *+(?:{_COMMENT})?+\n"
_LIST = rf"\[ *+{_CELL}(?:, ++{_CELL})*+\]{_END}"
_MAPPING = rf"\{{ *+{_PAIR}(?:, ++{_PAIR})*+\}}{_END}"
_RUN = rf"\n( *+)- (?:{_LIST}(?:\1- {_LIST}|{_BLANK})*+|{_MAPPING}(?:\1- {_MAPPING}|{_BLANK})*+)"


@dataclass
class Run:
    """Consecutive rows, all lists or all mappings, with any blank lines and comments."""

    text: str
    indent: int
    line: int

    def split(self) -> tuple[list[str] | None, list[str], Ints, Ints]:
        """The keys (None for lists) and cells of all rows; each row's cell count and line."""
        rows = self.text.split("\n")[:-1]
        lines = self.line + np.arange(len(rows))
        if "#" in self.text or "\n\n" in self.text or " \n" in self.text:
            rows = [row.partition("#")[0].rstrip() for row in rows]
            lines = lines[np.fromiter(map(bool, rows), bool, len(rows))]
            rows = list(filter(None, rows))
        counts = np.fromiter(map(str.count, rows, repeat(",")), np.int64, len(rows)) + 1
        opening, closing = rows[0][: self.indent + 3], rows[0][-1]
        text = "".join(rows)[len(opening) : -1].replace(closing + opening, ", ")
        del rows
        cells = text.replace(": ", ", ").split(", ") if closing == "}" else text.split(", ")
        if "  " in text or " ," in text or text != text.strip():
            cells = list(map(str.strip, cells))
        if '"' in text or "'" in text:
            cells = [cell[1:-1].strip() if cell[0] in "'\"" else cell for cell in cells]
        if closing == "}":
            return cells[::2], cells[1::2], counts, lines
        return None, cells, counts, lines


def lift_runs(text: str) -> tuple[str, list[Run]]:
    """The text with each run replaced by one tagged, empty row. Line numbers stay as they were."""
    if text.count("\n") < 5 * FEWEST_ROWS:
        return text, []
    pattern = re.compile(_RUN)
    pieces: list[str] = []
    runs: list[Run] = []
    copied = position = 0
    line = 1
    while found := pattern.search(text, position):
        start, end = found.start() + 1, found.end()
        position = end - 1
        if (count := text.count("\n", start, end)) >= FEWEST_ROWS:
            line += text.count("\n", copied, start)
            pieces += [text[copied:start], f"{found[1]}- {TAG}{len(runs)} []", "\n" * count]
            runs.append(Run(text[start:end], len(found[1]), line))
            copied, line = end, line + count
    return "".join([*pieces, text[copied:]]), runs
