"""Decimal commas and thousands marks, settled from all the numbers of one table."""

import re
from collections.abc import Sequence

import numpy as np

from adjust.formats.tables.layout import TEXT_COLUMNS
from adjust.formats.text.findings import quoted
from adjust.formats.text.table import Table, holds

_LEADING_GROUP = r"^[-+−]?[1-9]\d{0,2}"
_GROUPED_BY_COMMAS = rf"{_LEADING_GROUP}(?:(?:,\d{{3}})++(?=\.)|(?:,\d{{3}}){{2,}}+(?![\d,]))"
_GROUPED_BY_POINTS = rf"{_LEADING_GROUP}(?:(?:\.\d{{3}})++(?=,)|(?:\.\d{{3}}){{2,}}+(?![\d.]))"
# One mark and three digits: decimals, or a thousand times as much.
_UNCLEAR = {mark: rf"{_LEADING_GROUP}[{mark}]\d{{3}}(?![\d.,])" for mark in ",."}
_BREAK = "\n"


def split_number(whole: str, fraction: str, thousands: bool = True) -> tuple[str, str] | None:
    """The cause and a remedy, if two cells look like one number that a comma split."""
    number = quoted(f"{whole},{fraction}")
    grouped = re.fullmatch(_LEADING_GROUP, whole) and re.match(r"\d{3}(?!\d)", fraction)
    if re.fullmatch(r"[^.]*\d", whole) and re.match(r"\d++(?!\.)", fraction):
        if grouped:
            cause = f"{number} has a decimal comma or a thousands mark, which splits it in two"
            return cause, "Write a decimal point, and no thousands marks."
        return f"{number} has a decimal comma, which splits it in two", "Write a decimal point."
    if grouped and thousands:
        return f"{number} has a thousands mark, which splits it in two", "Leave the mark out."
    return None


def settle_decimal_marks(table: Table) -> None:
    """Rewrite the numeric columns with decimal points and no thousands marks."""
    numeric = [name for name in table.columns if name not in TEXT_COLUMNS]
    if not any(holds(table.columns[name], ",") for name in numeric):
        return
    texts = {name: _joined(table.columns[name]) for name in numeric}
    whole = _BREAK.join(texts.values())
    ungrouped = _ungrouped(whole)
    proven = {mark: _has_decimals(ungrouped, mark) for mark in ",."}
    # Digits grouped by one mark show that the other is the decimal mark.
    proven["."] |= bool(re.search(_GROUPED_BY_COMMAS, whole, re.MULTILINE))
    proven[","] |= bool(re.search(_GROUPED_BY_POINTS, whole, re.MULTILINE))
    both = "." in ungrouped
    for name, text in texts.items():
        if proven[","] and both:
            _refuse_unclear(table, name, ".")
        if proven["."] or (not proven[","] and (both or table.separator == ",")):
            _refuse_unclear(table, name, ",")
        cells = re.sub(r"(?<=\d),(?=\d)", ".", _ungrouped(text))
        table.columns[name] = cells.split(_BREAK)
    if not proven[","] and "," in ungrouped and table.separator != ";" and not table.spoiled.any():
        table.notice(f"the commas in {table.name} were read as decimal commas.", 0)


def _joined(cells: Sequence[str]) -> str:
    text = _BREAK.join(cells)
    if text.count(_BREAK) >= len(cells):
        return _BREAK.join(cell.replace(_BREAK, " ") for cell in cells)
    return text


def _ungrouped(text: str) -> str:
    text = re.sub(_GROUPED_BY_COMMAS, lambda n: n[0].replace(",", ""), text, flags=re.MULTILINE)
    return re.sub(_GROUPED_BY_POINTS, lambda n: n[0].replace(".", ""), text, flags=re.MULTILINE)


def _has_decimals(text: str, mark: str) -> bool:
    """Whether `mark` occurs where it cannot stand for thousands."""
    clear = re.sub(_UNCLEAR[mark], "", text, flags=re.MULTILINE)
    return bool(re.search(rf"\d[{mark}]\d", clear))


def _refuse_unclear(table: Table, column: str, mark: str) -> None:
    cells, unclear = table.columns[column], re.compile(_UNCLEAR[mark])
    table.reject(
        np.array([bool(unclear.match(cell)) for cell in cells]),
        lambda row: (
            f"{table.name}, {column}: in {quoted(cells[row])}, "
            f'the "{mark}" could mark decimals or thousands'
        ),
        "Use one decimal mark in the whole table, and no thousands marks.",
    )
