"""The triangles and central systems of a large mesh, found in arrays.

A figure with a line that no other remaining figure holds is independent of them all. It is taken,
with that line's rows as its closing ones, and so the mesh is peeled from its edge inwards.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, line_keys, look_up, offsets, pair_keys, ranges
from adjust.conditions.array_figures import ArrayFigures
from adjust.conditions.figure_kinds import FigureKind, Unit
from adjust.conditions.plan_geometry import FLAT
from adjust.network import Kind, Network
from adjust.network.units import wrap_signed

MOST_SPOKES = 10
LEAST_SINE = 4 * FLAT  # flatter triangles are left to the search


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, clockwise. Side k lies opposite corner k; all arrays are (3, triangles)."""

    corners: Ints
    lines: Ints
    length: Ints  # the side's row, or -1
    back: Ints  # the direction to the next corner, or -1 unless its set also has that to the last
    fore: Ints

    @classmethod
    def of(cls, network: Network, coordinates: Floats, free: Bools) -> "Mesh":
        table, count = network.observations, len(network.points)
        directions, lengths = (
            rows[free[rows]] for rows in map(table.rows_of, (Kind.DIRECTION, Kind.DISTANCE))
        )
        rows, places = np.append(directions, lengths), coordinates[:, 1] + 1j * coordinates[:, 0]
        lines = np.unique(line_keys(table.start[rows], table.end[rows], count))
        # A triangle's other two corners are neighbours as seen from its first.
        at, to = (
            np.append(*ends) for ends in (np.divmod(lines, count), np.divmod(lines, count)[::-1])
        )
        order = np.lexsort((np.angle(places[to] - places[at]), at))
        at, to, starts = at[order], to[order], offsets(np.bincount(at, minlength=count))
        following = np.where(
            np.arange(len(at)) + 1 < starts[at + 1], np.arange(len(at)) + 1, starts[at]
        )
        corners = np.array([at, to, to[following]])
        corners = corners[
            :, (at < corners[1:].min(axis=0)) & np.isin(line_keys(to, to[following], count), lines)
        ]
        ahead, behind = np.roll(corners, -1, axis=0), np.roll(corners, 1, axis=0)
        turn = (places[behind] - places[corners]) * np.conj(places[ahead] - places[corners])
        kept = (np.sin(np.angle(turn)) > LEAST_SINE).all(axis=0)
        corners, ahead, behind = corners[:, kept], ahead[:, kept], behind[:, kept]
        sights, sides = (
            pair_keys(table.start[directions], table.end[directions], count),
            line_keys(ahead, behind, count),
        )
        back, fore = (
            look_up(sights, directions, pair_keys(corners, end, count), -1)
            for end in (ahead, behind)
        )
        one_set = (
            (back >= 0) & (fore >= 0) & (table.direction_set[back] == table.direction_set[fore])
        )
        length = look_up(
            line_keys(table.start[lengths], table.end[lengths], count), lengths, sides, -1
        )
        return cls(
            corners,
            np.searchsorted(lines, sides),
            length,
            np.where(one_set, back, -1),
            np.where(one_set, fore, -1),
        )

    def turned(self, triangles: Ints, first: Ints) -> "Mesh":
        """These triangles, each beginning at that corner."""
        corner = (first + np.arange(3).reshape(3, *[1] * np.ndim(first))) % 3
        return Mesh(*(part[corner, triangles] for part in vars(self).values()))


def _peeled(figure: Ints, sides: Ints, may_close: Bools, triangles: Ints) -> Ints:
    """Of the entries that say which lines each figure holds, those with which figures are taken.

    `sides` has each entry's line, and the other two of its triangle. `triangles` counts those on
    each line: one at the edge of the mesh goes first, which leaves the others whole.
    """
    line, triangles = sides[0], triangles.copy()
    holders, starts = np.bincount(line), offsets(np.bincount(figure))
    entries = np.arange(len(line))
    by_line = sparse.csr_array(
        (np.ones(len(line), bool), (line, entries)), (len(holders), len(line))
    )
    left, taken = np.ones(len(starts) - 1, bool), [np.zeros(0, int)]
    while len(
        entries := entries[
            may_close[entries] & left[figure[entries]] & (holders[line[entries]] == 1)
        ]
    ):
        at_edge = entries[triangles[line[entries]] == triangles[line[entries]].min()]
        figures, first = np.unique(figure[at_edge], return_index=True)
        taken.append(at_edge[first])
        left[figures] = False
        released = line[ranges(starts[figures], starts[figures + 1] - starts[figures])]
        np.subtract.at(holders, released, 1)
        np.subtract.at(triangles, sides[:, taken[-1]].ravel(), 1)
        entries = np.union1d(entries, by_line[np.unique(released)].indices)
    return np.concatenate(taken)


def _figures(
    kind: FigureKind,
    unit: Unit,
    formula: Callable[[Floats], Floats],
    angles: Ints,
    lengths: Ints,
    closing: Ints,
    points: Ints,
) -> ArrayFigures:
    angles, lengths = (rows.reshape(-1, len(closing)) for rows in (angles, lengths))
    rows = np.vstack([angles, lengths])
    angular = (True,) * len(angles) + (False,) * len(lengths)
    return ArrayFigures(kind, unit, formula, rows, np.zeros(rows.shape), angular, closing, points.T)


def _inner(arguments: Floats) -> Floats:
    back, fore = np.split(arguments, 2)
    return fore - back


def triangle_closures(own: Mesh) -> ArrayFigures:
    """Closed by the direction from the second corner to the third."""

    def closure(arguments: Floats) -> Floats:
        return wrap_signed(_inner(arguments).sum(axis=0) - np.pi)

    return _figures(
        FigureKind.TRIANGLE,
        Unit.RADIAN,
        closure,
        np.array([own.back, own.fore]),
        own.length[:0],
        own.back[1],
        own.corners,
    )


def _across(arguments: Floats) -> Floats:
    (second, third), (opposite_second, opposite_third) = _inner(arguments[:4]), arguments[4:]
    return opposite_third * np.sin(second) - opposite_second * np.sin(third)


def _along(arguments: Floats) -> Floats:
    (second, third), (side, opposite_second, opposite_third) = _inner(arguments[:4]), arguments[4:]
    return side - opposite_third * np.cos(second) - opposite_second * np.cos(third)


def _side(arguments: Floats) -> Floats:
    second, third = np.split(np.log(np.abs(np.sin(_inner(arguments)))), 2)
    return (second - third).sum(axis=0)


def _ansermet(arguments: Floats) -> Floats:
    rims, spokes = np.split(arguments, 2)
    following = np.roll(spokes, -1, axis=0)
    cosines = (spokes**2 + following**2 - rims**2) / (2 * spokes * following)
    return np.arccos(cosines).sum(axis=0) - 2 * np.pi


def mesh_figures(mesh: Mesh) -> Iterator[ArrayFigures]:
    """Each triangle counts as what it has in full: angles and sides, angles, or sides."""
    has_angles, has_sides = (mesh.back >= 0).all(axis=0), (mesh.length >= 0).all(axis=0)
    both = has_angles & has_sides
    best = max((both, has_angles & ~has_sides, has_sides & ~has_angles), key=np.count_nonzero)
    if not len(chosen := np.flatnonzero(best)):
        return
    if best is not both:
        yield from _central_systems(mesh, chosen, bool(mesh.back[:, chosen[0]].min() >= 0))
        return
    triangle, corner = np.divmod(np.arange(3 * len(chosen)), 3)
    sides, counts = (
        mesh.turned(chosen[triangle], corner).lines,
        np.bincount(mesh.lines[:, chosen].ravel()),
    )
    triangle, corner = np.divmod(_peeled(triangle, sides, corner >= 0, counts), 3)
    if len(triangle):
        own = mesh.turned(chosen[triangle], corner)
        angles, mixed = (
            np.array([own.back[1:], own.fore[1:]]),
            (FigureKind.MIXED_TRIANGLE, Unit.METRE),
        )
        yield triangle_closures(own)
        yield _figures(*mixed, _across, angles, own.length[1:], own.fore[2], own.corners)
        yield _figures(*mixed, _along, angles, own.length, own.length[0], own.corners)


def _central_systems(mesh: Mesh, chosen: Ints, by_angles: bool) -> Iterator[ArrayFigures]:
    corner, triangle = np.tile(np.arange(3), len(chosen)), np.repeat(chosen, 3)
    order = np.argsort(mesh.corners[corner, triangle], kind="stable")
    fans = mesh.turned(triangle[order], corner[order])
    centre, ahead, behind = fans.corners
    size = int(mesh.corners.max()) + 1
    following = look_up(
        pair_keys(centre, ahead, size), np.arange(len(centre)), pair_keys(centre, behind, size), -1
    )
    spokes = np.bincount(centre)[centre]
    whole = (np.bincount(centre, following < 0)[centre] == 0) & (spokes <= MOST_SPOKES)
    # Each triangle of a whole ring holds its rim, which may close the figure, and a spoke.
    members = np.flatnonzero(whole)
    if not len(members):
        return
    sides = np.stack([fans.lines[:, members], fans.lines[[1, 2, 0]][:, members]], axis=-1).reshape(
        3, -1
    )
    is_rim, counts = (
        np.arange(2 * len(members)) % 2 == 0,
        np.bincount(mesh.lines[:, chosen].ravel()),
    )
    first = members[_peeled(np.repeat(centre[members], 2), sides, is_rim, counts) // 2]
    for count in np.unique(spokes[first]).tolist():
        ring = [first[spokes[first] == count]]
        for _ in range(count - 1):
            ring.append(following[ring[-1]])
        own = fans.turned(np.array(ring), np.zeros((count, 1), int))
        points = np.vstack([own.corners[0, :1], own.corners[1]])
        if by_angles:
            yield triangle_closures(fans.turned(ring[0], np.zeros(1, int)))
            angles = np.array([own.back[1:], own.fore[1:]])
            yield _figures(
                FigureKind.SIDE, Unit.RATIO, _side, angles, own.length[:0], own.fore[2, 0], points
            )
        else:
            yield _figures(
                FigureKind.ANSERMET,
                Unit.RADIAN,
                _ansermet,
                own.back[:0],
                own.length[[0, 2]],
                own.length[0, 0],
                points,
            )
