"""A fill-reducing order of a graph's nodes, gathered into a tree of dense fronts."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Ints, offsets
from adjust.sparse.metis import nested_dissection

# Below this many unknowns, dense algebra costs less than the interpreter's work on another front.
LEAF_SIZE = 120
VAST, VAST_LEAF_SIZE = 1_000_000, 72  # with more unknowns, memory counts for more than time


@dataclass(frozen=True)
class EliminationTree:
    """Front f eliminates `order[starts[f]:starts[f + 1]]`. Fronts are in postorder."""

    order: Ints
    starts: Ints
    parent: Ints  # -1 for a root


def elimination_tree(
    graph: sparse.csr_array, sizes: Ints, leaf_size: int | None
) -> EliminationTree:
    """`graph` is symmetric and has no diagonal; `sizes` counts each node's unknowns."""
    count = len(sizes)
    leaf_size = leaf_size or (VAST_LEAF_SIZE if sizes.sum() > VAST else LEAF_SIZE)
    if sizes.sum() <= leaf_size:
        return EliminationTree(np.arange(count), np.array([0, count]), np.array([-1]))
    order = _dissected(graph)
    position = np.argsort(order)
    node_parent = _node_tree(graph, position)
    front, parent = _gather_fronts(node_parent, sizes[order], leaf_size)
    front, parent = _in_postorder(front[position], parent)
    # Nodes that touch the same subtree stand together, so updates pass up in long slices.
    with_self = graph + sparse.eye_array(count, dtype=graph.dtype, format="csr")
    first_touched = np.minimum.reduceat(front[with_self.indices], with_self.indptr[:-1])
    return EliminationTree(np.lexsort((first_touched, front)), offsets(np.bincount(front)), parent)


def _dissected(graph: sparse.csr_array) -> Ints:
    """METIS order. Hubs go last, since they would join every part and slow its search."""
    is_hub = np.diff(graph.indptr) > 10 * np.sqrt(graph.shape[0])
    rest = np.flatnonzero(~is_hub)
    if is_hub.any():
        graph = graph[rest][:, rest]
    if graph.nnz:
        rest = rest[nested_dissection(graph)]
    return np.concatenate([rest, np.flatnonzero(is_hub)])


def _node_tree(graph: sparse.csr_array, position: Ints) -> list[int]:
    """Each position's parent in the elimination tree (Liu's algorithm); a root's is the count."""
    count = len(position)
    edges = sparse.triu(graph, format="coo")
    ends = np.sort([position[edges.row], position[edges.col]], axis=0)
    ends = ends[:, np.argsort(ends[1], kind="stable")]
    # Only edges that join two subtrees matter: a spanning tree weighted by the later end.
    ends = ends[:, _spanning(count, *ends)]
    parent, ancestor = [count] * count, list(range(count))
    for early, later in zip(*ends.tolist(), strict=True):
        while (above := ancestor[early]) != early:
            ancestor[early], early = later, above
        parent[early] = ancestor[early] = later
    return parent


def _spanning(count: int, one: Ints, other: Ints) -> Bools:
    """The forest that prefers early edges (Borůvka). Importing SciPy's would take longer."""
    chosen, edges, nodes = np.zeros(len(one), bool), np.arange(len(one)), np.arange(count)
    while len(edges):
        best = np.full(count, len(edges))
        for ends in (one, other):
            np.minimum.at(best, ends, np.arange(len(edges)))
        parts = np.flatnonzero(best < len(edges))
        link: Ints = nodes.copy()
        chosen[edges[best[parts]]] = True
        link[parts] = one[best[parts]] + other[best[parts]] - parts
        link = _roots(np.where(link[link] == nodes, np.minimum(link, nodes), link))
        apart = np.flatnonzero(link[one] != link[other])
        edges, one, other = edges[apart], link[one[apart]], link[other[apart]]
    return chosen


def _gather_fronts(parents: list[int], sizes: Ints, leaf_size: int) -> tuple[Ints, Ints]:
    """The node that heads each node's front, and for each head the head of its parent front.

    Small subtrees become leaves, and chains of nodes (the separators) become one front each.
    """
    count = len(parents)
    weights = [*sizes.tolist(), 0]
    for node, above in enumerate(parents):
        weights[above] += weights[node]
    parent = np.array([*parents, count])
    is_large = np.array(weights) > leaf_size
    is_large[count] = True
    large_children = np.bincount(parent[:count][is_large[:count]], minlength=count + 1)
    joins_parent = np.where(is_large, large_children[parent] == 1, ~is_large[parent])
    joins_parent &= parent < count
    head = _roots(np.where(joins_parent, parent, np.arange(count + 1)))

    pivots = np.bincount(head[:count], sizes).astype(int).tolist()
    above_head = head[parent]
    merged: Ints = np.arange(count + 1)
    heads = np.flatnonzero(head[:count] == np.arange(count))
    open_leaf: dict[int, int] = {}
    columns = heads.tolist(), above_head[heads].tolist(), is_large[heads].tolist()
    for node, above, large in zip(*columns, strict=True):
        if large:
            into, limit = above, leaf_size // 2
        else:
            into, limit = open_leaf.get(above, count), leaf_size
        if into < count and pivots[into] + pivots[node] <= limit:
            merged[node] = into
            pivots[into] += pivots[node]
        elif not large:
            open_leaf[above] = node
    merged = _roots(merged)
    return merged[head[:count]], merged[above_head]


def _roots(link: Ints) -> Ints:
    """Follow each link to a node that links to itself."""
    while not np.array_equal(further := link[link], link):
        link = further
    return link


def _in_postorder(head: Ints, above: Ints) -> tuple[Ints, Ints]:
    """Number the fronts depth first, which keeps few update matrices alive at a time."""
    top = len(head)
    heads = np.flatnonzero(np.bincount(head))
    children: dict[int, list[int]] = {}
    for node, parent in zip(heads.tolist(), above[heads].tolist(), strict=True):
        children.setdefault(parent, []).append(node)
    visited, stack = [], children[top]
    while stack:
        visited.append(stack.pop())
        stack += children.get(visited[-1], ())
    visited.reverse()
    number = np.full(top + 1, -1)
    number[visited] = np.arange(len(visited))
    return number[head], number[above[visited]]
