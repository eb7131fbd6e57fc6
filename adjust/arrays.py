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
    ordered = np.sort(values, kind="stable")  # it gains from runs, and rows come in some order
    keep = np.ones(len(ordered), bool)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]


def ascending(values: Floats, share: float, gap: float = 0.0) -> Ints:
    """Their order. Those that differ by less than this share, or this gap, keep their own."""
    order = np.argsort(values, kind="stable")
    ordered = np.nan_to_num(values[order], nan=1e300, posinf=1e300)
    apart = np.diff(ordered, prepend=ordered[:1]) > np.maximum(share * np.abs(ordered), gap)
    return order[np.lexsort((order, np.cumsum(apart)))]


def any_axis(marked: Bools) -> Bools:
    """From marks on coordinates, (points, 3), to marks on points."""
    return marked[:, 0] | marked[:, 1] | marked[:, 2]


def pair_keys(one: Ints, other: Ints, count: int) -> Ints:
    """A number for each ordered pair of indices below `count`; `divmod` gives the pair back."""
    return one.astype(np.int64) * count + other


def line_keys(one: Ints, other: Ints, count: int) -> Ints:
    """The same for either order."""
    return pair_keys(np.minimum(one, other), np.maximum(one, other), count)


def look_up(keys: Ints, values: NDArray[Any], wanted: Ints, default: float) -> NDArray[Any]:
    """The value of the first key that equals each wanted one."""
    known, first = np.unique(keys, return_index=True)
    place = np.searchsorted(known, wanted)
    found = np.append(known, -1)[place] == wanted
    return np.where(found, np.append(values[first], default)[place], default)


def turns(keys: Ints) -> Ints:
    """For each key, how often it has appeared before."""
    order = np.argsort(keys, kind="stable")
    return (np.arange(len(keys)) - np.searchsorted(keys[order], keys[order]))[np.argsort(order)]


def combined(first: Ints, *others: NDArray[Any]) -> Ints:
    """A number for each distinct combination of the columns' values, in order of appearance."""
    _, heads, numbers = np.unique(first, return_index=True, return_inverse=True)
    for column in others:
        if (column != column[heads][numbers]).any():
            codes = np.unique(column, return_inverse=True)[1]
            keys = pair_keys(numbers, codes, len(column))
            _, heads, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(heads))[numbers]


def leaders(*columns: NDArray[np.uint64]) -> Ints:
    """For each row, the first one that equals it. Hashing is several times faster than sorting."""
    found, rows = np.empty(len(columns[0]), np.intp), np.arange(len(columns[0]))
    scatter = np.random.default_rng(0)
    while len(rows):
        bits = len(rows).bit_length()
        odd = scatter.integers(2**63, size=len(columns), dtype=np.uint64) * 2 + 1
        mixed = np.sum([one * factor for one, factor in zip(columns, odd, strict=True)], axis=0)
        slots = (mixed >> np.uint64(64 - bits)).view(np.int64)
        first = firsts(slots).take(slots)
        found[rows] = rows.take(first)
        others = np.flatnonzero(np.any([column != column.take(first) for column in columns], 0))
        rows, columns = rows[others], tuple(column[others] for column in columns)
    return found


def firsts(numbers: Ints) -> Ints:
    """Where each of the numbers 0, 1, … first appears."""
    first = np.zeros(numbers.max(initial=-1) + 1, np.intp)
    first[numbers[::-1]] = np.arange(len(numbers))[::-1]
    return first
