"""The symbolic analysis: which unknowns each front holds. It serves any number of factors."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import Ints, distinct, offsets, ranges
from adjust.sparse.ordering import EliminationTree, elimination_tree
from adjust.sparse.threads import one_blas_thread
from adjust.threads import run_tasks

# Adding one slice costs about as much as adding this many entries by index.
SLICE_COST = 300
# Work is counted in entries of fronts.
FRONT_COST, LEAST_TASK, TASKS = 20_000, 4_000_000, 16
LARGEST_KEPT = 1_500  # rows; a larger front is not kept whole for the sake of a part
LEAST_REUSED = 1_000  # unknowns; fewer are analysed sooner than compared


class Front(NamedTuple):
    """Unknowns are counted in elimination order."""

    first: int  # the front eliminates `first:last`
    last: int
    rows: Ints  # those, then the boundary
    boundary: Ints  # the later unknowns that they touch
    parent: int
    in_parent: Ints  # where the boundary stands among the parent's rows
    runs: list[tuple[slice, slice]] | None  # the same as slices (here, there), if they are few


@dataclass(frozen=True)
class Structure:
    order: Ints  # unknowns in elimination order
    position: Ints  # its inverse
    fronts: list[Front]
    pattern: sparse.csr_array  # the matrix's upper triangle, in elimination order

    @cached_property
    def children(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in range(len(self.fronts) + 1)]
        for number, front in enumerate(self.fronts):
            found[front.parent].append(number)
        return found[:-1]

    def above(self, positions: Ints) -> Sequence[int]:
        """The fronts that eliminate these unknowns, and all their ancestors."""
        if 2 * len(positions) > len(self.order):
            return range(len(self.fronts))
        holding = np.searchsorted([front.last for front in self.fronts], positions, "right")
        marked = np.bincount(holding, minlength=len(self.fronts) + 1).tolist()
        for number, front in enumerate(self.fronts):
            marked[front.parent] += marked[number]
        return np.flatnonzero(marked[:-1]).tolist()

    @cached_property
    def _tasks(self) -> tuple[list[range], list[int]]:
        """Runs of fronts, each a subtree or one front above those; and the task above each."""
        fronts = self.fronts
        work = [FRONT_COST + len(front.rows) ** 2 for front in fronts] + [0]
        lowest = [*range(len(fronts)), 0]
        for number, front in enumerate(fronts):
            work[front.parent] += work[number]
            lowest[front.parent] = min(lowest[front.parent], lowest[number])
        if work[-1] < 2 * LEAST_TASK:
            return ([range(len(fronts))], [-1]) if fronts else ([], [])
        limit, task_of, runs = max(work[-1] / TASKS, LEAST_TASK), {-1: -1}, list[range]()
        for number, front in enumerate(fronts):
            if work[front.parent] > limit:
                task_of[number] = len(runs)
                runs.append(range(number if work[number] > limit else lowest[number], number + 1))
        return runs, [task_of[fronts[run[-1]].parent] for run in runs]

    def traverse(self, work: Callable[[range], None], upwards: bool) -> None:
        """Over runs of fronts, children first or last. Independent subtrees go side by side."""
        runs, above = self._tasks
        followers: list[list[int]] = [[] for _ in runs]
        for task, parent in enumerate(above):
            if parent >= 0:
                followers[task if upwards else parent].append(parent if upwards else task)
        with one_blas_thread():
            run_tasks(lambda task: work(runs[task]), followers)

    def places(self, numbers: range, pivots: Ints, others: Ints) -> tuple[Ints, list[slice]]:
        """Where entries stand in their fronts, taken pivot by pivot; and which are each front's.

        The `pivots` ascend, and are those of consecutive fronts.
        """
        fronts, count = self.fronts[numbers.start : numbers.stop], len(self.order)
        shapes = [(front.first, front.last, len(front.boundary)) for front in fronts]
        firsts, lasts, sizes = np.array(shapes).T
        bounds = np.append(pivots.searchsorted(firsts), len(pivots))
        counts, apart = np.diff(bounds), np.arange(len(fronts)) * count
        beyond = np.flatnonzero(others >= np.repeat(lasts, counts))
        held = np.diff(beyond.searchsorted(bounds))
        keys = np.concatenate([front.boundary for front in fronts]) + np.repeat(apart, sizes)
        wanted = np.repeat(apart, held) + others.take(beyond)
        ranks = keys.searchsorted(wanted)
        if not np.array_equal(keys.take(ranks), wanted):
            raise IndexError("an entry lies outside the analysed pattern")
        # As if the boundary's unknowns were those that follow the pivots.
        places = others.astype(np.intp)
        places[beyond] = ranks + np.repeat(lasts - offsets(sizes)[:-1], held)
        sizes += lasts - firsts
        places += pivots * np.repeat(sizes, counts) - np.repeat(firsts * (sizes + 1), counts)
        return places, [slice(*ends) for ends in pairwise(bounds.tolist())]


_analysed: ContextVar[list[tuple[sparse.csr_array, Ints, Structure]] | None] = ContextVar(
    "analysed", default=None
)


@contextmanager
def reusing_analyses() -> Iterator[None]:
    """Within this block, a pattern that has only lost entries takes the earlier structure."""
    token = _analysed.set([])
    try:
        yield
    finally:
        _analysed.reset(token)


def analyse(
    pattern: sparse.sparray, node: Ints | None = None, leaf_size: int | None = None
) -> Structure:
    """Analyse symmetric matrices whose entries lie within the stored entries of `pattern`.

    With `node`, unknown i belongs to node[i], `pattern` joins nodes, and the matrices may be
    dense between joined nodes. Ordering nodes is several times faster than ordering unknowns.
    """
    node = np.arange(pattern.shape[0]) if node is None else node
    if (earlier := _analysed.get()) is None or len(node) < LEAST_REUSED:
        return _analysis(pattern, node, leaf_size)
    edges = sparse.coo_array(pattern)
    graph = _graph(edges.row, edges.col, pattern.shape[0])
    for other, nodes, structure in earlier:
        if other.shape == graph.shape and np.array_equal(nodes, node) and not (graph > other).nnz:
            return structure
    earlier[1:] = [(graph, node, _analysis(pattern, node, leaf_size))]
    return earlier[-1][2]


def _analysis(pattern: sparse.sparray, node: Ints, leaf_size: int | None) -> Structure:
    count = pattern.shape[0]
    sizes = np.bincount(node, minlength=count)
    if not len(node):
        return Structure(node, node, [], sparse.csr_array((0, 0)))
    edges = sparse.coo_array(pattern)
    apart = edges.row != edges.col
    graph = _graph(edges.row[apart], edges.col[apart], count)
    graph = graph + graph.T
    if not sizes.all():
        used = np.flatnonzero(sizes)
        graph, node, sizes = graph[used][:, used], np.searchsorted(used, node), sizes[used]
    tree = elimination_tree(graph, sizes, leaf_size)

    node_position = np.argsort(tree.order)
    upper = sparse.triu(graph, format="coo")
    ends = np.sort([node_position[upper.row], node_position[upper.col]], axis=0)
    diagonal = np.arange(len(sizes))
    later = _graph(np.append(ends[0], diagonal), np.append(ends[1], diagonal), len(sizes))
    order = np.argsort(node_position[node], kind="stable")
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order))
    sizes = sizes[tree.order]
    return Structure(order, position, _fronts(tree, later, sizes), _expanded(later, sizes))


def _graph(rows: Ints, columns: Ints, count: int) -> sparse.csr_array:
    ends = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((np.ones(len(rows), bool), ends), shape=(count, count))


def _expanded(later: sparse.csr_array, sizes: Ints) -> sparse.csr_array:
    """The upper triangle of unknowns, from the upper triangle of nodes."""
    first = offsets(sizes)
    widths = sizes[later.indices]
    columns = ranges(first[later.indices], widths).astype(np.int32)
    bounds = offsets(widths)[later.indptr]
    node = np.repeat(np.arange(len(sizes)), sizes)
    starts = bounds[node] + np.arange(len(node)) - first[node]
    counts = bounds[node + 1] - starts
    indices = columns[ranges(starts, counts)]
    return sparse.csr_array(
        (np.ones(len(indices), bool), indices, offsets(counts).astype(np.int32)),
        shape=(len(node), len(node)),
    )


def _fronts(tree: EliminationTree, later: sparse.csr_array, sizes: Ints) -> list[Front]:
    starts, parents = tree.starts.tolist(), tree.parent.tolist()
    entries = later.indptr[tree.starts].tolist()
    passed_up: dict[int, list[Ints]] = {}
    members = []
    for front, parent in enumerate(parents):
        own = later.indices[entries[front] : entries[front + 1]]
        members.append(distinct(np.concatenate([own, *passed_up.pop(front, ())])))
        passed_up.setdefault(parent, []).append(members[-1][starts[front + 1] - starts[front] :])

    first = offsets(sizes)
    nodes = np.concatenate(members)
    rows = ranges(first[nodes], sizes[nodes])
    bounds = offsets(sizes[nodes])[offsets(np.array([len(part) for part in members]))].tolist()
    pivots = first[tree.starts].tolist()
    owns = [rows[start:end] for start, end in pairwise(bounds)]
    boundaries = [
        own[end - start :] for own, (start, end) in zip(owns, pairwise(pivots), strict=True)
    ]
    places = [
        owns[parent].searchsorted(own) for parent, own in zip(parents, boundaries, strict=True)
    ]
    return list(map(Front, pivots, pivots[1:], owns, boundaries, parents, places, _runs(places)))


def _runs(places: list[Ints]) -> Iterator[list[tuple[slice, slice]] | None]:
    """For each list of indices: its consecutive runs, where slices are quicker than indices."""
    indices, bounds = np.concatenate(places), offsets(np.array(list(map(len, places))))
    begins = np.append(np.diff(indices, prepend=-2) != 1, True)
    begins[bounds] = True
    starts = np.flatnonzero(begins)
    first_runs, runs = starts.searchsorted(bounds), np.diff(starts.searchsorted(bounds))
    pays = np.maximum(runs * (runs + 1) // 2, 10) * SLICE_COST <= np.diff(bounds) ** 2
    here, there = starts[:-1] - np.repeat(bounds[:-1], runs), indices[starts[:-1]]
    slices = [map(slice, one.tolist(), (one + np.diff(starts)).tolist()) for one in (here, there)]
    pairs = list(zip(*slices, strict=True))
    for (first, last), sliced in zip(pairwise(first_runs.tolist()), pays.tolist(), strict=True):
        yield pairs[first:last] if sliced else None
