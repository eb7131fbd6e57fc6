"""CSV for spreadsheets, in which text stays text and numbers stay numbers."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

# A spreadsheet would run a cell that starts like this as a formula.
_FORMULA = re.compile(r"'*[-=+@]|[\t\r]|\s+[-=+@]")
_BATCH_ROWS = 10_000


def write_csv(
    file: BinaryIO, header: Sequence[str] | None, rows: Iterable[Iterable[object]]
) -> None:
    """Write UTF-8 with a byte-order mark, without which Excel garbles names.

    Pass numbers as numbers: text that could be a formula, "-1.5" too, gets a leading apostrophe.
    None and NaN are empty cells. Without a header there is no mark: it would join a name.
    """
    file.write("\ufeff".encode() if header else b"")
    remaining = chain([header] if header else [], rows)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        text = io.StringIO()
        csv.writer(text).writerows(map(_cell, row) for row in batch)
        file.write(text.getvalue().encode("utf-8", "backslashreplace"))


def _cell(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else ""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return str(value).lower() if isinstance(value, bool) else value
