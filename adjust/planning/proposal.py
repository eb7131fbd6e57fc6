"""Candidate sights from points alone: within a length, from stations, and past no obstacle."""

import math
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from adjust.arrays import Bools, Floats, Ints, line_keys, pair_keys
from adjust.errors import Fault, InputError, Notice, listing
from adjust.formats.files import read_network
from adjust.formats.geojson import read_edges
from adjust.formats.inclusion import Inclusion, Proposed
from adjust.formats.output import PathLike
from adjust.network import HEIGHT, Kind, Network
from adjust.network.display import counted
from adjust.network.kinds import SIGHTED

MOST_LINES = 500_000
BOTH_WAYS = (Kind.DIRECTION, Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE)
_PAIRS_AT_ONCE = 4_000_000


def propose(
    path: PathLike, longest: float, obstacles: PathLike | None = None, geoid: PathLike | None = None
) -> Network:
    """The network of a YAML file, with planned rows on every line of up to `longest` metres.

    They are of each kind that its `sigmas` name. `obstacles` is a GeoJSON file.
    """
    if not 0 < longest < math.inf:
        raise InputError(Fault(f"the longest sight is {longest}", "Give a length such as 800m."))
    own = read_network(path, geoid, Inclusion(), may_be_empty=True)
    points, table = own.points, own.observations
    placed = np.flatnonzero(np.isfinite(points.coordinates[:, 0]))
    tree = KDTree(places := points.coordinates[placed, :HEIGHT])
    if (tree.count_neighbors(tree, longest) - len(placed)) / 2 > MOST_LINES:
        cause = f"over {MOST_LINES:,} lines are within that length"
        raise InputError(Fault(cause, "Propose shorter sights.", str(path)))
    pairs = tree.query_pairs(longest, output_type="ndarray")
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    lengths = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    pairs, lengths = pairs[lengths > 0], lengths[lengths > 0]
    clear = np.ones(len(pairs), bool)
    if obstacles:
        clear = ~_crossing(places[pairs], read_edges(Path(obstacles), own))
    stands, made = ~np.isposinf(points.setup_cost), {}

    def proposed(kind: Kind) -> Proposed:
        (start, end), length = placed[pairs].T, lengths
        usable = (stands[start] & stands[end]) | (kind is Kind.HEIGHT_DIFFERENCE)
        if kind in BOTH_WAYS:
            start, end, length = np.append(start, end), np.append(end, start), np.tile(length, 2)
            usable = stands[start] & np.tile(clear, 2)
        elif kind in SIGHTED:
            start, end = np.where(stands[start], [start, end], [end, start])
            usable = stands[start] & clear
        keys, rows = pair_keys if kind in BOTH_WAYS else line_keys, table.rows_of(kind)
        listed = keys(table.start[rows], table.end[rows], len(points))
        # A new set of directions needs its old targets too.
        new = ~np.isin(keys(start, end, len(points)), listed)
        usable &= np.isin(start, start[new & usable]) if kind is Kind.DIRECTION else new
        order: Ints = np.flatnonzero(usable)[np.lexsort((end[usable], start[usable]))]
        made[kind] = len(order)
        return Proposed(points.named(start[order]), points.named(end[order]), length[order])

    network = read_network(path, geoid, Inclusion(proposed=proposed), may_be_empty=True)
    if not any(made.values()):
        remedy = "Give the points rough coordinates, and allow longer sights."
        if not made:
            remedy = "In a YAML file, name the instruments under sigmas, such as directions."
        raise InputError(Fault("there is nothing to propose", remedy, str(path)))
    counts = listing([counted(count, kind.label) for kind, count in made.items()], most=9)
    blocked = f" Obstacles block {counted(int((~clear).sum()), 'line')}." * bool(obstacles)
    return network.with_notice(
        Notice(f"Proposed: {counts}.{blocked}", bool(obstacles) and bool(clear.all()))
    )


def _crossing(lines: Floats, edges: Floats) -> Bools:
    """Both have the shape (count, 2, 2). Touching at a line's end is no crossing."""

    def side(start: Floats, end: Floats, point: Floats) -> Floats:
        way, offset = end - start, point - start
        return way[..., 0] * offset[..., 1] - way[..., 1] * offset[..., 0]

    crossed, step = np.zeros(len(lines), bool), max(_PAIRS_AT_ONCE // max(len(edges), 1), 1)
    for first in range(0, len(lines), step):
        part = lines[first : first + step]
        near = (edges.max(axis=1) >= part.min(axis=(0, 1))) & (
            edges.min(axis=1) <= part.max(axis=(0, 1))
        )
        (one, other), (start, end) = (
            part.transpose(1, 0, 2)[:, :, None],
            edges[near.all(axis=1)].transpose(1, 0, 2),
        )
        straddles = side(start, end, one) * side(start, end, other) < 0
        crossed[first : first + step] = (
            straddles & (side(one, other, start) * side(one, other, end) <= 0)
        ).any(axis=1)
    return crossed
