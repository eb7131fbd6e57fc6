"""Blocks of correlated rows, taken in batches of one size."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints, offsets

_CELLS_AT_ONCE = 10**7


def block_labels(links: sparse.csr_array) -> Ints:
    """Rows that are linked, directly or not, get the same label."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(links, directed=False)[1]


def joined_parts(count: int, one: Ints, other: Ints) -> Ints:
    """The same, for links that are given by their ends."""
    if not len(one):
        return np.arange(count)
    return block_labels(sparse.csr_array((np.ones(len(one), bool), (one, other)), (count, count)))


def blocks_by_size(labels: Ints) -> Iterator[Ints]:
    """The rows of the blocks that have more than one, in batches of shape (blocks, size)."""
    sizes = np.bincount(labels)
    order, starts = np.argsort(labels, kind="stable"), offsets(sizes)[:-1]
    for size in np.unique(sizes[sizes > 1]):
        rows = order[starts[sizes == size, None] + np.arange(size)]
        step = max(_CELLS_AT_ONCE // size**2, 1)
        yield from (rows[first : first + step] for first in range(0, len(rows), step))


def dense_blocks(correlation: sparse.csr_array, rows: Ints) -> Floats:
    """The correlation matrices of blocks of one size, with shape (blocks, size, size)."""
    count, size = rows.shape
    place = np.full(correlation.shape[0], -size)
    place[rows.ravel()] = np.arange(rows.size)
    entries = correlation[rows.ravel()]
    row = np.repeat(np.arange(rows.size), np.diff(entries.indptr))
    column = place[entries.indices] - np.repeat(
        np.arange(count) * size, np.diff(entries.indptr[::size])
    )
    inside = (column >= 0) & (column < size)
    matrices = np.tile(np.eye(size), (count, 1, 1))
    matrices.reshape(-1)[(row * size + column)[inside]] = entries.data[inside]
    return matrices


def chain(numbers: Ints) -> sparse.csr_array:
    """Links between the rows that have the same number, other than -1."""
    order = np.argsort(numbers, kind="stable")
    same = np.flatnonzero((numbers[order][1:] == numbers[order][:-1]) & (numbers[order][1:] >= 0))
    shape = (len(numbers), len(numbers))
    return sparse.csr_array((np.ones(len(same)), (order[same], order[same + 1])), shape)
