"""Which face each direction was read in: as stated, by its zenith angle, or by its repeats."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Ints, combined, distinct, firsts, look_up, pair_keys, turns
from adjust.errors import listing
from adjust.network import Kind, Network
from adjust.network.potentials import potentials
from adjust.network.units import GON, wrap_positive, wrap_signed

# Wide, so that a face II reading with a slip in it is still tested within its own face.
HALF_TURN_MARGIN = 5 * GON
SAY_THE_FACE = 'Give the rows their "face", I or II.'


class Remark(NamedTuple):
    row: int
    text: str
    warning: bool = True
    remedy: str = ""  # with one, the file cannot be used


def in_face_one(
    network: Network, stated: Ints | None = None, same_file: bool = False
) -> tuple[Network, list[Remark]]:
    """Turn the directions of face II by half a circle.

    `stated` is 1, -1 or 0 for each row. `same_file` says that the directions and the zenith
    angles of the older tables were read from the same lines.
    """
    table = network.observations
    rows = table.rows_of(Kind.DIRECTION)
    rows = rows[np.isfinite(table.value[rows])]
    known = np.zeros(len(rows), int) if stated is None else stated[rows]
    sets, in_book = table.direction_set[rows], table.pointing[rows] >= 0
    # The sets of a field book's set-up see a target alike; other sets are on their own.
    keys = pair_keys(
        np.where(in_book, -1 - table.setup[rows], sets), table.end[rows], len(network.points)
    )
    has_face_two = (table.sense[table.rows_of(Kind.ZENITH_ANGLE)] < 0).any() or (known < 0).any()
    if not has_face_two and len(distinct(keys)) == len(keys):
        return network, []
    sights = combined(keys, table.start[rows])
    by_zenith, remarks = _zenith_faces(
        network, rows, sights, known == 0, same_file, stated is not None
    )
    known = np.where(known != 0, known, by_zenith)
    turned_set = (np.bincount(sets, known < 0) > 0) & ~(np.bincount(sets, known > 0) > 0)
    if (
        lone := (known == 0) & in_book & turned_set[sets] & (np.bincount(sights)[sights] == 1)
    ).any():
        known = np.where(lone, -1, known)
        text = f"this direction was taken as face II, like the rest of its set. {SAY_THE_FACE}"
        remarks.append(Remark(int(rows[lone.argmax()]), text))
    second, assumed = known < 0, np.zeros(len(rows), bool)
    if not known.all():
        second, assumed = _by_repeats(sets, sights, table.value[rows], known)
    if not second.any():
        return network, remarks
    doubts = _doubts(network, rows, sights, second, assumed)
    turned, numbers = np.zeros(len(table), bool), table.direction_set.copy()
    turned[rows[second]] = True
    # Rows that are not averaged keep their collimation error, which a second orientation takes up.
    apart = np.isin(sets, sets[second & _has_both(combined(sets, sights), second)])
    apart &= ~network.shares_errors[rows]
    if apart.any():
        directions = table.rows_of(Kind.DIRECTION)
        numbers[directions] = combined(
            numbers[directions], np.isin(directions, rows[apart & second])
        )
        stations = listing(network.points.named(np.unique(table.start[rows[apart]])))
        text = (
            f"directions at {stations} are repeated half a turn apart, and were taken as face II."
        )
        first = int(rows[(apart & second).argmax()])
        remarks.append(Remark(first, f"{text} Each face has its own orientation.", False))
    values = np.where(turned, wrap_positive(table.value + math.pi), table.value)
    changed = table.with_columns(value=values, turned=turned, direction_set=numbers)
    return network.with_observations(changed), remarks + doubts


def _has_both(groups: Ints, second: Bools) -> Bools:
    """For each row, whether its group has rows in both faces."""
    return (np.bincount(groups, second) * np.bincount(groups, ~second) > 0)[groups]


def _zenith_faces(
    network: Network, rows: Ints, sights: Ints, open_rows: Bools, same_file: bool, may_infer: bool
) -> tuple[Ints, list[Remark]]:
    """1 or -1 where a direction has a zenith angle that can be trusted to be its own; else 0."""
    table, count = network.observations, len(network.points)
    angles = table.rows_of(Kind.ZENITH_ANGLE)
    angles = angles[np.isfinite(table.value[angles])]
    booked, older = angles[table.pointing[angles] >= 0], angles[table.pointing[angles] < 0]
    faces = look_up(table.pointing[booked], table.sense[booked], table.pointing[rows], 0)
    own = np.flatnonzero(table.pointing[rows] < 0)
    if not len(own) or not (table.sense[older] < 0).any():
        return faces, []
    rows, sights, sets = rows[own], combined(sights[own]), table.direction_set[rows[own]]
    if same_file:
        face = look_up(table.line[older], table.sense[older], table.line[rows], 0)
    else:  # as many zenith angles as directions on a line go together in order
        lines, wanted = (pair_keys(table.start[of], table.end[of], count) for of in (older, rows))
        numbers = combined(np.append(lines, wanted))
        lines, wanted = np.split(numbers, [len(older)])
        balanced = np.bincount(numbers, np.repeat([1, -1], [len(older), len(rows)])) == 0
        keys, asked = (pair_keys(of, turns(of), len(table)) for of in (lines, wanted))
        face = look_up(keys, table.sense[older], asked, 0) * balanced[wanted]
    first = firsts(sights)[sights]
    opposite = _is_half_turn(table.value[rows] - table.value[rows[first]])
    compared = face * face[first] != 0
    shown = np.isin(sets, sets[compared & opposite])
    contradicted = np.isin(sets, sets[compared & (opposite != (face != face[first]))])
    # Without such repeats, the directions may have been brought to face I already.
    doubtful = _has_both(sets, face < 0) & ~shown & ~contradicted & (not same_file) & open_rows[own]
    checked = np.isfinite(network.points.coordinates[:, 0]) | (network.neighbour_counts > 1)
    followed = doubtful & ~np.isin(sets, sets[(face < 0) & checked[table.end[rows]]]) & may_infer
    mixed = _has_both(sets, face < 0) & same_file
    faces[own] = face * ((shown | mixed | followed) & ~contradicted)
    text = "the zenith angle of this direction is in face II, {}. " + SAY_THE_FACE
    remarks = [
        Remark(int(rows[marked.argmax()]), text.format(what), warning)
        for marked, what, warning in (
            (followed & (face < 0), "so it was taken as face II too", True),
            (
                doubtful & ~followed & (face < 0) & may_infer,
                "but it was taken as it is written",
                False,
            ),
        )
        if marked.any()
    ]
    return faces, remarks


def _is_half_turn(turn: np.ndarray) -> Bools:
    return np.abs(wrap_signed(turn)) > math.pi - HALF_TURN_MARGIN


def _by_repeats(sets: Ints, sights: Ints, values: np.ndarray, known: Ints) -> tuple[Bools, Bools]:
    """The rows of face II, and the first rows to their targets that were only assumed in face I.

    A tree of rows joins sets and targets: those of known face, then the earliest others.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    zeros, count = sets + sights.max() + 1, int(sights.max() + sets.max() + 2)
    order = np.argsort(known == 0, kind="stable")
    rank = np.sort(np.unique(pair_keys(zeros, sights, count)[order], return_index=True)[1])
    ends = zeros[order[rank]].astype(np.int32), sights[order[rank]].astype(np.int32)
    tree = minimum_spanning_tree(sparse.csr_array((rank + 1.0, ends), (count, count)))
    tree = order[tree.data.astype(int) - 1]
    bearing = potentials(count, zeros[tree], sights[tree], (values + math.pi * (known < 0))[tree])[
        0
    ]
    second = _is_half_turn(values - bearing[sights] + bearing[zeros])
    assumed = np.zeros(len(sets), bool)
    assumed[firsts(sights)] = True
    return np.where(known == 0, second, known < 0), assumed & ~np.isin(sights, sights[known != 0])


def _doubts(
    network: Network, rows: Ints, sights: Ints, second: Bools, assumed: Bools
) -> list[Remark]:
    """Once a set has had a row of face II, the order no longer tells a new target's face."""
    table = network.observations
    order = np.argsort(table.direction_set[rows], kind="stable")
    rows, sets, turned = rows[order], table.direction_set[rows[order]], second[order]
    before = np.maximum.accumulate(np.where(turned, np.arange(len(rows)), -1))
    late = assumed[order] & ~turned & (before >= 0) & (sets[before] == sets)
    inner = np.r_[False, sets[:-2] == sets[2:], False][: len(rows)]
    enclosed = late & ~_has_both(sights, second)[order] & inner
    enclosed &= np.roll(turned, 1) & np.roll(turned, -1)
    remarks = [
        Remark(
            row,
            f"the {network.describe(row)} stands among face II, but has no face I",
            remedy=SAY_THE_FACE,
        )
        for row in rows[enclosed].tolist()
    ]
    if late.any():
        names = listing(network.points.named(np.unique(table.end[rows[late]])))
        text = f"the first direction to {names} follows face II, and was taken as face I."
        text += f" If it is not, it is half a turn wrong. {SAY_THE_FACE}"
        remarks.append(Remark(int(rows[late.argmax()]), text))
    return remarks
