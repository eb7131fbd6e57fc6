"""The figures that arrays can find, and the rows that are left to search."""

from collections.abc import Iterable, Iterator

import numpy as np

from adjust.arrays import Bools, Floats, Ints, any_axis, pair_keys
from adjust.conditions.array_figures import ArrayFigures
from adjust.conditions.free_stations import free_station_figures
from adjust.conditions.mesh import Mesh, mesh_figures, triangle_closures
from adjust.conditions.rays import ray_figures
from adjust.network import Kind, Network

# Rows. Below it the search is quick, and finds the figures of irregular networks more neatly.
LARGE_MESH = 3000
# Of the rows. Where holes and flat triangles leave more, the search needs those that were taken.
MOST_LEFT = 0.1


def in_arrays(
    network: Network, coordinates: Floats, values: Floats
) -> tuple[list[ArrayFigures], Ints]:
    left, found = np.ones(len(values), bool), list[ArrayFigures]()
    free = left.copy()

    def take(parts: Iterable[ArrayFigures]) -> None:
        for part in parts:
            found.append(part)
            free[part.rows[part.rows >= 0]] = left[part.closing] = False

    if Kind.DIRECTION in network.observations.by_kind:
        take(free_station_figures(network, values))
        take(ray_figures(network, coordinates, free))
        left &= ~_side_shots(network, left)
    if len(network.observations.rows_of(Kind.DIRECTION, Kind.DISTANCE)) > LARGE_MESH:
        mesh, before = (
            Mesh.of(network, coordinates, free & left),
            (list(found), np.flatnonzero(left)),
        )
        take(mesh_figures(mesh))
        take(_without_appendages(network, mesh, left))
        if left.sum() > MOST_LEFT * len(before[1]):
            return before
    return found, np.flatnonzero(left)


def _without_appendages(network: Network, mesh: Mesh, left: Bools) -> Iterator[ArrayFigures]:
    """Unmark, point by point, the rows that only determine a point. They close no figure.

    The tip of a triangle of angles has one row more, which closes that triangle.
    """
    table, count = network.observations, len(network.points)
    plain = table.is_of(Kind.DIRECTION, Kind.DISTANCE)
    stays = left & ~plain
    kept = np.append(any_axis(network.points.fixed), True)
    kept[[table.at[stays], table.start[stays], table.end[stays]]] = True
    start, end, sets = (column.tolist() for column in (table.start, table.end, table.direction_set))
    rows_at: list[set[int]] = [set() for _ in range(count)]
    for row in np.flatnonzero(left & plain).tolist():
        rows_at[start[row]].add(row)
        rows_at[end[row]].add(row)
    tip_of = dict(zip(mesh.back.ravel().tolist(), range(mesh.back.size), strict=True))
    back, fore, tips = mesh.back.T.tolist(), mesh.fore.T.tolist(), list[int]()
    waiting = np.flatnonzero(~kept).tolist()
    while waiting:
        if kept[point := waiting.pop()] or not (rows := rows_at[point]):
            continue
        spare = len(rows) - 2 - len({sets[row] for row in rows if start[row] == point} - {-1})
        sights = {
            (start[row], end[row]) if sets[row] >= 0 else start[row] + end[row] for row in rows
        }
        if spare > 1 or len(sights) < len(rows):
            continue
        if spare == 1:
            for tip in (tip_of[row] for row in rows if start[row] == point and row in tip_of):
                corner, triangle = divmod(tip, len(back))
                own = {*back[triangle], *fore[triangle]}
                if rows < own and -1 not in own and all(row in rows_at[start[row]] for row in own):
                    tips.append((corner + 2) % 3 * len(back) + triangle)
                    break
            else:
                continue
        for row in list(rows):
            left[row], other = False, start[row] + end[row] - point
            rows_at[other].discard(row)
            waiting.append(other)
        rows.clear()
    if tips:
        yield triangle_closures(mesh.turned(*np.divmod(tips, len(back))[::-1]))


def _side_shots(network: Network, left: Bools) -> Bools:
    """One direction, length and zenith angle to a point that has nothing else close no figure."""
    table, count = network.observations, len(network.points)
    rows = np.flatnonzero(left)
    polar = table.is_of(Kind.DIRECTION, Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)[rows]
    others = np.append(any_axis(network.points.fixed), True)
    others[[table.at[rows], table.start[rows]]] = True
    others[table.end[rows[~polar]]] = True
    rows = rows[~others[table.end[rows]]]
    end, part = table.end[rows], np.where(table.angular[rows], table.kind[rows], Kind.DISTANCE)
    others[end[np.bincount(keys := pair_keys(end, part, len(Kind)))[keys] > 1]] = True
    lowest, highest = np.full(count, count), np.zeros(count, int)
    np.minimum.at(lowest, end, table.start[rows])
    np.maximum.at(highest, end, table.start[rows])
    shots = np.zeros(len(left), bool)
    shots[rows] = ~others[end] & (lowest == highest)[end]
    return shots
