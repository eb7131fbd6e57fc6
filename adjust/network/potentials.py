"""Values at the nodes of a graph, from differences along its edges."""

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints, pair_keys


def medians(keys: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The sorted distinct keys, each with the middle one of its values."""
    order = np.lexsort((values, keys))
    found, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
    return found, values[order][first + (counts - 1) // 2]


def potentials(count: int, start: Ints, end: Ints, rise: Floats) -> tuple[Floats, Ints]:
    """Each node's value above the first node of its component, and its component.

    Sums run along breadth-first paths, the shortest, so that errors pile up least.
    """
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    keys, rises = medians(
        np.concatenate([pair_keys(start, end, count + 1), pair_keys(end, start, count + 1)]),
        np.concatenate([rise, -rise]),
    )
    shape = (count + 1, count + 1)
    graph = sparse.csr_array((np.ones(len(keys)), np.divmod(keys, count + 1)), shape)
    component = connected_components(graph, directed=False)[1][:count]
    firsts = np.unique(component, return_index=True)[1]
    graph = graph + sparse.csr_array((np.ones(len(firsts)), ([count] * len(firsts), firsts)), shape)
    above = breadth_first_order(graph, count)[1][:count]
    above[firsts] = firsts
    below = np.flatnonzero(above != np.arange(count))
    values = np.zeros(count)
    values[below] = rises[np.searchsorted(keys, pair_keys(above[below], below, count + 1))]
    while not np.array_equal(further := above[above], above):
        values, above = values + values[above], further
    return values, component


def carried(positions: Floats, start: Ints, end: Ints, vectors: Floats) -> Floats:
    """The known positions, (3, points), and those that vectors, (3, lines), join to them."""
    known = np.flatnonzero(np.isfinite(positions[0]))
    start = np.append(start + 1, np.zeros_like(known))  # node 0 is the origin
    end = np.append(end, known) + 1
    found = [
        potentials(positions.shape[1] + 1, start, end, rise)
        for rise in np.hstack([vectors, positions[:, known]])
    ]
    return np.array([np.where(part == part[0], values, np.nan)[1:] for values, part in found])
