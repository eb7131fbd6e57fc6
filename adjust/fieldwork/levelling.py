"""From staff readings to height differences, and from those to runs between marks."""

from typing import NamedTuple

import numpy as np

from adjust.arrays import Bools, Floats, Ints, ranges
from adjust.network import Kind, Network, Role

# Two sights of one set-up share its backsight, which is half of the variance of each.
SHARED_BACKSIGHT = 0.5


def latest(marked: Bools) -> Ints:
    """For each row, the last marked one up to it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


def pairs_in_setups(setup: Ints) -> tuple[Ints, Ints]:
    """Every two rows of one set-up. Its rows are adjacent."""
    rows = np.arange(len(setup))
    later = np.searchsorted(setup, setup, "right") - rows - 1
    return np.repeat(rows, later), ranges(rows + 1, later)


class Runs(NamedTuple):
    start: Ints
    end: Ints
    height_difference: Floats
    length: Floats  # NaN where a part has none
    sections: Ints
    row: Ints  # the first of each


def level_runs(network: Network) -> Runs:
    """Consecutive lines are summed across turning points: those that nothing else names."""
    table = network.observations
    rows = table.rows_of(Kind.HEIGHT_DIFFERENCE)
    rows = rows[np.isfinite(table.value[rows]) & (table.role[rows] != Role.OFF)]
    rows, counted = rows[table.sections[rows] > 0], table.sections > 0
    ends = np.concatenate([table.at, table.start[counted], table.end[counted]])
    named = np.bincount(ends[ends >= 0], minlength=len(network.points))
    # An intermediate sight hangs on the run beside it, and is a run of its own.
    spur = (named[table.end[rows]] == 1) & np.append(np.diff(table.start[rows]) == 0, False)[
        : len(rows)
    ]
    named -= np.bincount(table.start[rows[spur]], minlength=len(named))
    rows = np.append(rows[~spur], rows[spur])
    start, end = table.start[rows], table.end[rows]
    turning = (named == 2) & (network.points.line == 0) & ~network.points.fixed.any(axis=1)
    begins = np.append(True, (start[1:] != end[:-1]) | ~turning[start[1:]])[: len(rows)]
    begins[len(rows) - spur.sum() :] = True
    run, first = np.cumsum(begins) - 1, np.flatnonzero(begins)
    last = np.append(first[1:], len(rows))[: len(first)] - 1
    rises, lengths, sections = (
        np.bincount(run, column[rows]).astype(float)
        for column in (table.value, table.length, table.sections)
    )
    return Runs(start[first], end[last], rises, lengths, sections.astype(int), rows[first])
