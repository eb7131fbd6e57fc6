"""Staff readings: beside `from` and `to`, or in a book with one staff position in each row."""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.fieldwork.levelling import latest
from adjust.formats.tables.layout import READINGS
from adjust.formats.text.table import Table

BACK, INTERMEDIATE, FORE = READINGS
AGREEMENT = 0.0011  # metres: a booked difference is rounded no worse


def as_lines(book: Table) -> Table:
    """A row for each intermediate sight and foresight, from the point of its set-up's backsight."""
    back, between, fore = map(book.given, READINGS)
    standing = np.append(-1, latest(back)[:-1])  # a change point's own backsight comes after it
    closed = np.append(-1, latest(fore)[:-1]) > standing
    sighted = between | fore
    book.reject(
        sighted & ((standing < 0) | closed),
        "this sight has no backsight before it",
        "Give the set-up's backsight on the row of its point.",
    )
    book.reject(~sighted & ~back, "this row has no staff reading", "Give one, or remove the row.")
    unused = back & ~np.isin(np.arange(len(book)), standing[sighted])
    book.reject(unused, "no sight follows this backsight", "Give its foresight, or remove it.")
    names, unnamed = list(book.cells("name")), np.flatnonzero(~book.given("name"))
    for number, row in enumerate(unnamed.tolist(), 1):
        names[row] = f"turning point {number}"
    book.reject(
        ~book.given("name") & ~(back & fore),
        'level_book: "name" is missing',
        "Only a turning point may have none.",
    )
    rows = np.flatnonzero(sighted & ~book.spoiled)
    lines = book.part(rows)
    lines.columns["from"] = [names[row] for row in standing[rows]]
    lines.columns["to"] = [names[row] for row in rows]
    lines.columns[BACK] = [book.cells(BACK)[row] for row in standing[rows]]
    return lines


def staff_differences(
    table: Table, unit: float, start: Ints, booked: Floats
) -> tuple[Floats, Ints, Ints]:
    """The height differences; each row's set-up; and the row of the foresight that ends it.

    A row without a backsight, or with the same one after an intermediate sight, stays in the
    set-up of the row above.
    """
    back, between, fore = (table.lengths(column, unit) for column in READINGS)
    has_between, has_fore = np.isfinite(between), np.isfinite(fore)
    cause = "this row has both an intermediate sight and a foresight"
    table.reject(has_between & has_fore, cause, "Keep one.")
    filled = back[latest(np.isfinite(back) | (np.diff(start, prepend=-1) != 0))]
    stays = np.isnan(back) | ((back == np.roll(filled, 1)) & np.roll(has_between, 1))
    stays &= (np.diff(start, prepend=-1) == 0) & (has_between | has_fore)
    rises = filled - np.where(has_fore, fore, between)
    table.reject(
        np.isnan(rises) & np.isnan(booked) & (np.isfinite(back) | has_between | has_fore),
        "a height difference needs a backsight, and a foresight or an intermediate sight",
        "Give both readings.",
    )
    for row in np.flatnonzero(np.abs(rises - booked) > AGREEMENT)[:1]:
        table.notice(
            "the height difference, which was used, is not the backsight less the foresight.",
            row,
        )
    setup = np.cumsum(~stays) - 1
    return (
        np.where(np.isnan(booked), rises, booked),
        setup,
        np.searchsorted(setup, setup, "right") - 1,
    )
