"""Figures that close in position: mixed triangles, traverses and chains of triangles.

All are closed polygons of legs with lengths s and bearings α. With every bearing known, they
close across a leg m, Σ s sin(α − αₘ) = 0, which does not need that leg's length, and along it.
A leg without a bearing still has to be as long as the chord of the others.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, pairwise, product
from typing import Any, NamedTuple

from adjust.conditions import formulas
from adjust.conditions.figure_kinds import Figure, FigureKind, Unit
from adjust.conditions.paths import shortest_path
from adjust.conditions.plan_geometry import (
    METRE,
    NORTH_LINE,
    Line,
    PlanGeometry,
    half_turn,
    line_of,
)

CONTROL = -1  # in a path: a step from one control point to any other
MOST_TRIANGLES = 4


class _Leg(NamedTuple):
    length: int | None
    bearing: int | None  # relative to the polygon's first leg that has one


def mixed_triangles(
    geometry: PlanGeometry, line: Line, is_length: bool, most_nodes: float
) -> Iterator[Figure]:
    """`is_length` says whether it is the length of `line` that closes the figure, or a sight."""
    for apex in geometry.apexes(line)[:MOST_TRIANGLES]:
        ring = [*line, apex]
        lengths = [geometry.length(*ends) for ends in _legs(ring)]
        if lengths.count(None) > 1:
            continue
        components = [geometry.bearings.component(line_of(*ends)) for ends in _legs(ring)]
        if len(set(components)) < 3:
            legs = _with_bearings(
                geometry, ring, lengths, max(components, key=components.count), most_nodes
            )
            for node in _closures(geometry, legs, is_length):
                yield Figure(FigureKind.MIXED_TRIANGLE, Unit.METRE, node, tuple(ring))


def traverses(
    geometry: PlanGeometry, line: Line, is_length: bool, most_nodes: float
) -> Iterator[Figure]:
    """Polygons through `line`, of measured legs or of the sides of a chain of triangles."""
    component_of = geometry.bearings.component
    components = [component_of(line)]
    if is_length:
        beside = (
            line_of(end, other)
            for end in line
            for other in islice(reversed(geometry.neighbours[end]), 3)
        )
        components += map(component_of, beside)
    control_ends = [end for end in line if end in geometry.control]
    ways = product([None, *control_ends], (True, False), list(dict.fromkeys(components))[:3])
    for control_end, measured, component in ways:
        ring = _ring(geometry, line, component, measured, control_end, most_nodes)
        if ring is None:
            continue
        if measured:
            lengths = [geometry.length(*ends) for ends in _legs(ring)]
        else:
            oriented = component == component_of(NORTH_LINE)
            lengths = _chain_lengths(geometry, ring, oriented, most_nodes)
        kind = FigureKind.MIXED_TRIANGLE if measured else FigureKind.BASE
        kind = FigureKind.POSITION if len(ring) > 3 else kind
        legs = _with_bearings(geometry, ring, lengths, component, most_nodes)
        for node in _closures(geometry, legs, is_length):
            yield Figure(kind, Unit.METRE, node, tuple(ring))


def _legs(ring: Sequence[int]) -> list[tuple[int, int]]:
    return list(pairwise([*ring, ring[0]]))


def _ring(
    geometry: PlanGeometry,
    line: Line,
    component: Hashable,
    measured: bool,
    control_end: int | None,
    most_nodes: float,
) -> list[int] | None:
    """The shortest polygon through `line`; from a `control_end` it goes on to other control."""

    def is_leg(leg: Line) -> bool:
        if leg == line or control_end in leg or geometry.bearings.component(leg) != component:
            return False
        return leg in geometry.lengths if measured else bool(geometry.apexes(leg))

    def edges(point: int) -> Iterator[tuple[int, None]]:
        yield from (
            (o, None) for o in reversed(geometry.neighbours[point]) if is_leg(line_of(point, o))
        )
        if point in geometry.control:
            yield CONTROL, None

    steps = shortest_path(line[1], line[0], edges, most_nodes, CONTROL)
    ring = [line[0], *(step[0] for step in steps or () if step[0] != CONTROL)]
    return ring if len(set(ring)) == len(ring) > 2 else None


def _chain_lengths(
    geometry: PlanGeometry, ring: list[int], oriented: bool, most_nodes: float
) -> list[int | None]:
    """Each leg's length from the one before, by the sine rule.

    The first leg needs none, unless the ring holds a control line that it is not `oriented` to.
    """
    recorder = geometry.recorder
    lines = [line_of(*ends) for ends in _legs(ring)]
    lengths: list[int | None] = [None] * len(lines)
    between_control = any(line[1] not in geometry.neighbours[line[0]] for line in lines)
    previous: tuple[Any, int] | None = None
    for k in [*range(1, len(lines)), *[0] * (between_control and not oriented)]:
        line = lines[k]
        if line[1] not in geometry.neighbours[line[0]]:
            lengths[k], previous = geometry.length(*line), None
            continue
        if previous is None and not between_control:
            # A ring closes at any scale.
            rough = abs(geometry.positions[line[0]] - geometry.positions[line[1]])
            log_length = recorder.apply(formulas.logarithm, recorder.constant(rough))
        else:
            source, log_source = previous or (METRE, recorder.constant(0.0))
            way = geometry.log_ratio(source, line, most_nodes)
            if way is None:
                return [None] * len(lines)
            log_length = recorder.sum([(1, log_source), *way[0]])
        lengths[k], previous = recorder.apply(formulas.exponential, log_length), (line, log_length)
    return lengths


def _with_bearings(
    geometry: PlanGeometry,
    ring: list[int],
    lengths: list[int | None],
    component: Hashable,
    most_nodes: float,
) -> list[_Leg]:
    """Bearings are carried round the ring, from the end that is joined to the first leg."""
    recorder, ends = geometry.recorder, _legs(ring)
    if lengths.count(None) > 1:
        return []
    observed = [end in geometry.neighbours[start] for start, end in ends]
    nodes = [
        line_of(*leg) if seen else NORTH_LINE for leg, seen in zip(ends, observed, strict=True)
    ]
    linked = [k for k, node in enumerate(nodes) if geometry.bearings.component(node) == component]
    if len(linked) < len(nodes) - 1:
        return []
    turns = {
        (one, other): geometry.bearings.between(nodes[one], nodes[other], most_nodes)
        for one, other in _legs(linked)
    }
    # All turns but one are needed, so the longest way round a corner is left out.
    gap = max(turns, key=lambda pair: len(way[0]) if (way := turns[pair]) else len(recorder.values))
    first = linked.index(gap[1])
    order = linked[first:] + linked[:first]
    carried = {order[0]: recorder.constant(0.0)}
    for one, other in pairwise(order):
        way = turns[one, other]
        if way is None:
            return []
        carried[other] = recorder.sum([(1, carried[one]), *way[0]], way[1])
    legs = []
    for k, length in enumerate(lengths):
        bearing = carried.get(k)
        if bearing is not None and (half_turn(*ends[k]) or not observed[k]):
            from_north = [] if observed[k] else [(1, geometry.control_line(line_of(*ends[k]))[1])]
            bearing = recorder.sum([(1, bearing), *from_north], half_turn(*ends[k]))
        legs.append(_Leg(length, bearing))
    return legs


def _closures(geometry: PlanGeometry, legs: list[_Leg], is_length: bool) -> Iterator[int]:
    recorder = geometry.recorder
    lacking = [k for k, leg in enumerate(legs) if None in leg]
    if not legs or len(lacking) > 1 or _Leg(None, None) in legs:
        return
    length, bearing = legs[lacking[0] if lacking else 0]
    others: list[Any] = [leg for k, leg in enumerate(legs) if k != (lacking[0] if lacking else 0)]
    if bearing is not None:
        others = [(size, recorder.difference(angle, bearing)) for size, angle in others]

    def total(formula: formulas.Formula) -> int:
        return recorder.sum([(1, recorder.apply(formula, *leg)) for leg in others])

    if length is None:
        yield total(formulas.across)
    elif bearing is None:
        chord = recorder.apply(formulas.chord, total(formulas.across), total(formulas.along))
        yield recorder.difference(length, chord)
    else:
        for is_along in (is_length, not is_length):
            yield (
                recorder.sum([(1, length), (1, total(formulas.along))])
                if is_along
                else total(formulas.across)
            )
