"""Shortest paths in graphs that grow, and graphs whose edges are differences."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from adjust.conditions.expressions import Term

Label = TypeVar("Label")
Node = Any

RECENT_EDGES = 24  # tried first at each node, which keeps the figures at a hub apart and quick


def shortest_path(
    source: Node,
    target: Node,
    edges: Callable[[Node], Iterable[tuple[Node, Label]]],
    most_nodes: float = math.inf,
    hub: Node = None,
) -> list[tuple[Node, Node, Label, int]] | None:
    """Steps (from, to, label, sense); the sense is -1 where the label is that of the way back.

    Searches from both ends, and gives up after visiting `most_nodes`. A `hub` has too many edges
    to list: the searches may meet there, but do not leave it.
    """
    if source == target:
        return []
    trees: tuple[dict[Node, Any], ...] = ({source: None}, {target: None})
    fronts = [[source], [target]]
    if hub in (source, target):
        fronts[hub == target] = []
    while any(fronts) and len(trees[0]) + len(trees[1]) <= most_nodes:
        side = int(not fronts[0] or 0 < len(fronts[1]) < len(fronts[0]))
        if not fronts[1 - side] and hub not in trees[1 - side]:
            break
        tree, other_tree, front = trees[side], trees[1 - side], []
        for node in fronts[side]:
            for reached, label in edges(node):
                if reached in tree:
                    continue
                tree[reached] = node, label
                if reached in other_tree:
                    outward, inward = (_to_root(one, reached) for one in trees)
                    steps = [(parent, child, tag, 1) for child, parent, tag in reversed(outward)]
                    return steps + [(child, parent, tag, -1) for child, parent, tag in inward]
                if reached != hub:
                    front.append(reached)
        fronts[side] = front
    return None


def _to_root(tree: dict[Node, Any], node: Node) -> list[tuple[Node, Node, Any]]:
    steps = []
    while tree[node]:
        steps.append((node, *tree[node]))
        node = tree[node][0]
    return steps


class Differences:
    """Quantities linked by their differences: heights, or the bearings of lines.

    A difference is a node of the recorder, plus a constant.
    """

    def __init__(self) -> None:
        self._edges: dict[Hashable, list[tuple[Hashable, tuple[int, int, float]]]] = {}
        self._leader: dict[Hashable, Hashable] = {}

    def component(self, node: Hashable) -> Hashable:
        leader = self._leader
        while (above := leader.get(node, node)) != node:
            leader[node] = leader.get(above, above)
            node = above
        return node

    def link(self, start: Hashable, end: Hashable, difference: int, constant: float = 0.0) -> bool:
        """Returns whether the two were linked before."""
        self._edges.setdefault(start, []).append((end, (1, difference, constant)))
        self._edges.setdefault(end, []).append((start, (-1, difference, constant)))
        one, other = self.component(start), self.component(end)
        if len(self._edges[one]) < len(self._edges[other]):
            one, other = other, one
        self._leader[other] = one
        return one == other

    def between(
        self, start: Hashable, end: Hashable, most_nodes: float = math.inf, without: int = -1
    ) -> tuple[list[Term], float] | None:
        """`end` less `start` along the shortest path, as terms and a constant."""
        if self.component(start) != self.component(end):
            return None
        for first in (-RECENT_EDGES, 0):

            def edges(node: Hashable, first: int = first) -> list[Any]:
                return [edge for edge in self._edges[node][first:][::-1] if edge[1][1] != without]

            steps = shortest_path(start, end, edges, most_nodes)
            if steps is not None:
                terms = [(sense * sign, node) for _, _, (sign, node, _), sense in steps]
                return terms, sum(
                    sense * sign * constant for _, _, (sign, _, constant), sense in steps
                )
        return None
