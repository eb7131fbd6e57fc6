"""Array types, and the few index operations that every stage needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for each pair, joined."""
    ends = np.cumsum(counts, dtype=np.int64)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - counts), counts)


def offsets(counts: Ints) -> Ints:
    """Where each of consecutive runs of these lengths starts, then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def distinct(values: Ints) -> Ints:
    """The sorted distinct values; several times faster than `np.unique` on large arrays."""
    ordered = np.sort(values)
    keep = np.ones(len(ordered), bool)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]


def any_axis(marked: Bools) -> Bools:
    """From marks on coordinates, (points, 3), to marks on points."""
    return marked[:, 0] | marked[:, 1] | marked[:, 2]
