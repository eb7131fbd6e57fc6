"""Figures that close in angle or in scale: angle sums, side conditions, Ansermet's closure."""

import math
from collections.abc import Hashable, Iterator
from itertools import combinations, pairwise
from typing import Any

from adjust.conditions import formulas
from adjust.conditions.expressions import Term
from adjust.conditions.figure_kinds import Figure, FigureKind, Unit
from adjust.conditions.paths import shortest_path
from adjust.conditions.plan_geometry import METRE, Line, PlanGeometry, line_of

MOST_SPOKES = 40  # the latest of a centre's, among which a ring is looked for


def angle_closure(
    geometry: PlanGeometry,
    row: int,
    link: tuple[Hashable, Hashable, float],
    stations: list[int | None],
    most_nodes: float,
) -> Iterator[Figure]:
    """A loop of sights through `row`. `stations` has None for an azimuth."""
    start, end, constant = link
    recorder = geometry.recorder
    path = geometry.bearings.between(end, start, most_nodes, without=row)
    if path is None:
        return
    terms = [(1.0, row), *path[0]]
    turns: dict[int | None, float] = {}
    for sign, node in terms:
        station = stations[node] if node < recorder.row_count else None
        turns[station] = turns.get(station, 0.0) + sign * recorder.values[node]
    signs = sum(sign for sign, _ in terms)
    if len(terms) == 2 and not signs and terms[1][1] < recorder.row_count:
        kind, sense = FigureKind.REPEAT, 1.0
    elif None in turns:
        kind, sense = FigureKind.AZIMUTH, 1.0
    elif len(turns) == 1:
        kind = FigureKind.HORIZON if abs(signs) == len(terms) else FigureKind.STATION
        sense = signs
    else:
        # The sense that makes the misclosure the excess of the inner angles.
        kind = FigureKind.TRIANGLE if len(turns) == 3 else FigureKind.POLYGON
        sense = sum(math.remainder(turn, math.tau) for turn in turns.values())
    sense = -1 if sense < 0 else 1
    total = recorder.sum(
        [(sense * sign, node) for sign, node in terms], (constant + path[1]) % math.tau
    )
    corners = tuple(turns) if kind in (FigureKind.TRIANGLE, FigureKind.POLYGON) else ()
    yield Figure(kind, Unit.RADIAN, recorder.apply(formulas.wrapped, total), corners)  # type: ignore[arg-type]


def side_conditions(geometry: PlanGeometry, line: Line, most_nodes: float) -> Iterator[Figure]:
    """Two sides of a triangle on `line` have their ratio from its angles, and by another way."""
    for apex in geometry.apexes(line)[:4]:
        if not geometry.has_shape(line, apex):
            continue
        sides = line_of(line[0], apex), line_of(line[1], apex), line
        found = []
        for one, other in combinations(sides, 2):
            # A side in no other triangle leads nowhere, unless it is measured.
            if all(
                side in geometry.lengths or len(geometry.apexes(side)) > 1 for side in (one, other)
            ):
                way = geometry.log_ratio(other, one, most_nodes, frozenset((*line, apex)))
                step = way and geometry.step_ratio(one, other)
                if way and step:
                    found.append((step + way[0], way[1]))
        for terms, chain in sorted(found, key=lambda pair: len(pair[1])):
            yield _scale_figure(geometry, terms, chain)


def base_condition(geometry: PlanGeometry, line: Line, most_nodes: float) -> Iterator[Figure]:
    """The measured `line` against another base, through a chain of triangles."""
    if way := geometry.log_ratio(line, METRE, most_nodes, frozenset(line)):
        measured = geometry.recorder.apply(formulas.logarithm, geometry.lengths[line])
        yield _scale_figure(geometry, [(1, measured), *way[0]], way[1])


def _scale_figure(geometry: PlanGeometry, terms: list[Term], chain: list[Any]) -> Figure:
    lines = [line for line in chain if line != METRE]
    pole = set(lines[0]).intersection(*lines)
    points = tuple(dict.fromkeys([*pole, *(point for line in lines for point in line)]))
    kind = FigureKind.BASE if METRE in chain else FigureKind.SIDE
    kind = FigureKind.MIXED_TRIANGLE if len(points) == 3 else kind
    return Figure(kind, Unit.RATIO, geometry.recorder.sum(terms), points)


def ansermet_closures(geometry: PlanGeometry, line: Line, most_nodes: float) -> Iterator[Figure]:
    """Central systems and braced quadrilaterals of measured sides, with `line` as rim or spoke."""
    found = []
    for centre in geometry.apexes(line)[:4]:
        ring = _ring(geometry, centre, line, most_nodes)
        if ring:
            found.append((centre, ring))
    for centre, end in (line, line[::-1]) if not found or len(geometry.apexes(line)) > 1 else ():
        for other in [point for point in _spokes(geometry, centre) if point != end][:MOST_SPOKES]:
            if ring := _ring(geometry, centre, (end, other), most_nodes):
                found.append((centre, ring))
                break
    for centre, ring in sorted(found, key=lambda pair: len(pair[1])):
        rims = list(pairwise([*ring, ring[0]]))
        signs = [math.copysign(1, geometry.sine(centre, *rim)) for rim in rims]
        sense = math.copysign(1, sum(signs))
        terms = []
        for sign, (one, other) in zip(signs, rims, strict=True):
            sides = [
                geometry.length(*ends) for ends in ((centre, one), (centre, other), (one, other))
            ]
            terms.append((sense * sign, geometry.recorder.apply(formulas.included_angle, *sides)))  # type: ignore[arg-type]
        closure = geometry.recorder.apply(formulas.wrapped, geometry.recorder.sum(terms))
        yield Figure(FigureKind.ANSERMET, Unit.RADIAN, closure, (centre, *ring))


def _spokes(geometry: PlanGeometry, centre: int) -> list[int]:
    latest = list(geometry.neighbours[centre])[: -MOST_SPOKES - 1 : -1]
    return [point for point in latest if line_of(centre, point) in geometry.lengths]


def _ring(
    geometry: PlanGeometry, centre: int, rim: tuple[int, int], most_nodes: float
) -> list[int] | None:
    spokes = _spokes(geometry, centre)

    def is_rim(one: int, other: int) -> bool:
        known = line_of(one, other) in geometry.lengths or (
            one != other and one in geometry.control and other in geometry.control
        )
        return known and not geometry.is_flat(centre, one, other)

    def edges(point: int) -> list[tuple[int, None]]:
        return [(o, None) for o in spokes if is_rim(point, o) and not (point in rim and o in rim)]

    if not (rim[0] in spokes and rim[1] in spokes and is_rim(*rim)):
        return None
    steps = shortest_path(*rim, edges, most_nodes)
    return steps and [rim[0], *(step[1] for step in steps)]  # type: ignore[return-value]
