"""Figures that close in angle or in scale: angle sums, side conditions, Ansermet's closure."""

import math
from collections.abc import Hashable, Iterator
from itertools import combinations, pairwise
from typing import Any

from adjust.conditions import formulas
from adjust.conditions.figure import Figure, FigureKind, Unit
from adjust.conditions.paths import shortest_path
from adjust.conditions.sketch import METRE, Line, Sketch, line_of
from adjust.conditions.tape import Term

MOST_SPOKES = 40  # the latest of a centre's, among which a ring is looked for


def angle_closure(
    sketch: Sketch,
    row: int,
    link: tuple[Hashable, Hashable, float],
    stations: list[int | None],
    most_nodes: float,
) -> Iterator[Figure]:
    """A loop of sights through `row`. `stations` has None for an azimuth."""
    start, end, constant = link
    tape = sketch.tape
    path = sketch.bearings.between(end, start, most_nodes, without=row)
    if path is None:
        return
    terms = [(1.0, row), *path[0]]
    turns: dict[int | None, float] = {}
    for sign, node in terms:
        station = stations[node] if node < tape.row_count else None
        turns[station] = turns.get(station, 0.0) + sign * tape.values[node]
    signs = sum(sign for sign, _ in terms)
    if len(terms) == 2 and not signs and terms[1][1] < tape.row_count:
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
    total = tape.sum(
        [(sense * sign, node) for sign, node in terms], (constant + path[1]) % math.tau
    )
    corners = tuple(turns) if kind in (FigureKind.TRIANGLE, FigureKind.POLYGON) else ()
    yield Figure(kind, Unit.RADIAN, tape.apply(formulas.wrapped, total), corners)  # type: ignore[arg-type]


def side_conditions(sketch: Sketch, line: Line, most_nodes: float) -> Iterator[Figure]:
    """Two sides of a triangle on `line` have their ratio from its angles, and by another way."""
    for apex in sketch.apexes(line)[:4]:
        if not sketch.has_shape(line, apex):
            continue
        sides = line_of(line[0], apex), line_of(line[1], apex), line
        found = []
        for one, other in combinations(sides, 2):
            # A side in no other triangle leads nowhere, unless it is measured.
            if all(side in sketch.lengths or len(sketch.apexes(side)) > 1 for side in (one, other)):
                way = sketch.log_ratio(other, one, most_nodes, frozenset((*line, apex)))
                step = way and sketch.step_ratio(one, other)
                if way and step:
                    found.append((step + way[0], way[1]))
        for terms, chain in sorted(found, key=lambda pair: len(pair[1])):
            yield _scale_figure(sketch, terms, chain)


def base_condition(sketch: Sketch, line: Line, most_nodes: float) -> Iterator[Figure]:
    """The measured `line` against another base, through a chain of triangles."""
    if way := sketch.log_ratio(line, METRE, most_nodes, frozenset(line)):
        measured = sketch.tape.apply(formulas.logarithm, sketch.lengths[line])
        yield _scale_figure(sketch, [(1, measured), *way[0]], way[1])


def _scale_figure(sketch: Sketch, terms: list[Term], chain: list[Any]) -> Figure:
    lines = [line for line in chain if line != METRE]
    pole = set(lines[0]).intersection(*lines)
    points = tuple(dict.fromkeys([*pole, *(point for line in lines for point in line)]))
    kind = FigureKind.BASE if METRE in chain else FigureKind.SIDE
    kind = FigureKind.MIXED_TRIANGLE if len(points) == 3 else kind
    return Figure(kind, Unit.RATIO, sketch.tape.sum(terms), points)


def ansermet_closures(sketch: Sketch, line: Line, most_nodes: float) -> Iterator[Figure]:
    """Central systems and braced quadrilaterals of measured sides, with `line` as rim or spoke."""
    found = []
    for centre in sketch.apexes(line)[:4]:
        ring = _ring(sketch, centre, line, most_nodes)
        if ring:
            found.append((centre, ring))
    for centre, end in (line, line[::-1]) if not found or len(sketch.apexes(line)) > 1 else ():
        for other in [point for point in _spokes(sketch, centre) if point != end][:MOST_SPOKES]:
            if ring := _ring(sketch, centre, (end, other), most_nodes):
                found.append((centre, ring))
                break
    for centre, ring in sorted(found, key=lambda pair: len(pair[1])):
        rims = list(pairwise([*ring, ring[0]]))
        signs = [math.copysign(1, sketch.sine(centre, *rim)) for rim in rims]
        sense = math.copysign(1, sum(signs))
        terms = []
        for sign, (one, other) in zip(signs, rims, strict=True):
            sides = [
                sketch.length(*ends) for ends in ((centre, one), (centre, other), (one, other))
            ]
            terms.append((sense * sign, sketch.tape.apply(formulas.included_angle, *sides)))  # type: ignore[arg-type]
        closure = sketch.tape.apply(formulas.wrapped, sketch.tape.sum(terms))
        yield Figure(FigureKind.ANSERMET, Unit.RADIAN, closure, (centre, *ring))


def _spokes(sketch: Sketch, centre: int) -> list[int]:
    latest = list(sketch.neighbours[centre])[: -MOST_SPOKES - 1 : -1]
    return [point for point in latest if line_of(centre, point) in sketch.lengths]


def _ring(sketch: Sketch, centre: int, rim: tuple[int, int], most_nodes: float) -> list[int] | None:
    spokes = _spokes(sketch, centre)

    def is_rim(one: int, other: int) -> bool:
        known = line_of(one, other) in sketch.lengths or (
            one != other and one in sketch.control and other in sketch.control
        )
        return known and not sketch.is_flat(centre, one, other)

    def edges(point: int) -> list[tuple[int, None]]:
        return [(o, None) for o in spokes if is_rim(point, o) and not (point in rim and o in rim)]

    if not (rim[0] in spokes and rim[1] in spokes and is_rim(*rim)):
        return None
    steps = shortest_path(*rim, edges, most_nodes)
    return steps and [rim[0], *(step[1] for step in steps)]  # type: ignore[return-value]
