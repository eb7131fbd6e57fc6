"""The fast path for long gama-local files: runs of plain elements are split as text.

A plain element is empty and has only quoted attributes without entities; or it is an <obs> with
a station and only such elements in it. Everything else is left to the XML parser.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Ints
from adjust.formats.text.table import factorise

FEWEST_ELEMENTS = 30  # shorter runs are not worth the set-up
INSTRUCTION = "netadjust-run"
_MOST_REPEATS = 2000  # keeps the pieces of one run small


class NotPlainError(Exception):
    """A run has a mistake in it, which the XML parser should find and describe."""


@dataclass
class Run:
    """Arrays have an entry for each element, in the order of the file."""

    tags: dict[str, Bools]
    in_obs: Bools
    newlines: Ints  # from the start of the run
    columns: dict[tuple[str, str], list[str]]  # by tag and attribute


def lift_runs(text: str, tags: Iterable[str]) -> tuple[str, list[slice]]:
    """The text with a processing instruction in place of each run, and where the runs were."""
    if len(text) < 10 * FEWEST_ELEMENTS**2 or "<![CDATA[" in text or INSTRUCTION in text:
        return text, []
    pattern = _pattern(tags, "'" if text.count("'") > text.count('"') else '"')
    pieces: list[str] = []
    runs: list[slice] = []
    copied = 0
    for found in pattern.finditer(text):
        start, end = found.span()
        if text.count("<", start, end) >= FEWEST_ELEMENTS:
            newlines = "\n" * text.count("\n", start, end)
            pieces += [text[copied:start], f"<?{INSTRUCTION} {len(runs)}?>", newlines]
            runs.append(slice(start, end))
            copied = end
    return "".join([*pieces, text[copied:]]), runs


def _pattern(tags: Iterable[str], quote: str) -> re.Pattern[str]:
    space = r"[ \t\n]"
    value = rf"= *+{quote}[^\"'<>&\x00-\x1f\ufffe\uffff]*+{quote}"
    row = rf"(?:{'|'.join(tags)})(?:{space}++[a-z_]++{value})++{space}*+/>{space}*+"
    obs = rf"obs{space}++from{value} *+>{space}*+(?:<{row}){{1,{_MOST_REPEATS}}}+</obs>{space}*+"
    return re.compile(rf"<(?:{obs}|{row})(?:<(?:{obs}|{row})){{0,{_MOST_REPEATS}}}+")


def split_run(text: str) -> Run:
    """Between the quoted values there are few distinct texts, so each is examined only once."""
    parts = text.split('"' if '"' in text else "'")
    between, codes = factorise(parts[:-1:2])
    values = np.array(parts[1::2], object)
    before_tag, closes, tags = zip(*map(_examine, between), strict=True)
    opens = np.array([bool(tag) for tag in tags])[codes]
    first, element = np.flatnonzero(opens), np.cumsum(opens) - 1
    marks = {
        tag: np.array([tag == other for other in tags])[codes[first]] for tag in set(tags) - {""}
    }
    newlines = np.array([piece.count("\n") for piece in between])[codes]
    newlines = (np.cumsum(newlines) - newlines + np.array(before_tag)[codes])[first]
    in_obs = np.cumsum(marks.get("obs", 0) - np.array(closes, int)[codes[first]]) > 0

    attributes = [piece.rpartition("=")[0].split()[-1] for piece in between]
    columns = {}
    for name in set(attributes):
        named = np.array([name == other for other in attributes])[codes]
        for tag, marked in marks.items():
            if len(chosen := np.flatnonzero(named & marked[element])):
                rows = (np.cumsum(marked) - 1)[element[chosen]]
                columns[tag, name] = _column(values[chosen], rows, int(marked.sum()))
    return Run(marks, in_obs, newlines, columns)


def _examine(piece: str) -> tuple[int, bool, str]:
    """The line ends before the element that the piece opens, whether it ends an <obs>, its tag."""
    before, _, after = piece.rpartition("<")
    return before.count("\n"), "</obs>" in before, after.split()[0] if "<" in piece else ""


def _column(values: np.ndarray, rows: Ints, count: int) -> list[str]:
    if (np.diff(rows) == 0).any():  # one attribute twice
        raise NotPlainError
    if len(values) < count:
        filled = np.full(count, "", object)
        filled[rows] = values
        values = filled
    return list(map(str.strip, values.tolist()))
