"""Finds where the circle was turned between rounds, which few instruments record."""

import math

import numpy as np

from adjust.arrays import Floats, Ints, combined, firsts, pair_keys
from adjust.network.units import GON, wrap_signed

# Well over the scatter of pointings. A smaller turn shows as scatter between the rounds.
LEAST_TURN = 0.005 * GON
BETWEEN_FACES = 0.1 * GON  # the same, well over any collimation error
ALIKE = 0.25  # of a turn: by so little may two targets differ in it
LOOK_AHEAD = 8  # pointings in which another target must show the turn


def turns_of_the_circle(
    sets: Ints, targets: Ints, faces: Ints, directions: Floats
) -> tuple[Ints, Ints]:
    """The rows at which a set's circle has a new zero, and those that could belong to either zero.

    A face is 1, -1, or 0 if not known.
    One target that has moved is a blunder. Two that have moved alike are a turn.
    """
    rows = np.flatnonzero(np.isfinite(directions))
    sets, targets, faces = sets[rows], targets[rows], faces[rows]
    # Where a face is not known, half a turn must not count.
    sure = np.bincount(sets, faces == 0)[sets] == 0
    values = np.where(sure, directions[rows] + math.pi * (faces < 0), 2 * directions[rows])
    lines, moved = pair_keys(sets, targets, targets.max(initial=0) + 1), np.zeros(len(rows), bool)
    for keys, least in ((lines, BETWEEN_FACES), (2 * lines + (faces < 0), LEAST_TURN)):
        same = combined(keys)
        gaps = np.abs(wrap_signed(values - values[firsts(same)[same]]))
        moved |= gaps > np.where(sure, least, 2 * BETWEEN_FACES)
    doubtful = np.flatnonzero(np.isin(sets, sets[moved]))
    doubtful = doubtful[np.argsort(sets[doubtful], kind="stable")]
    found: tuple[list[int], list[int]] = [], []
    for own in np.split(doubtful, np.flatnonzero(np.diff(sets[doubtful])) + 1):
        places = _turns(*(column[own].tolist() for column in (targets, faces, values)))
        for whole, part in zip(found, places, strict=True):
            whole += own[part].tolist()
    return rows[found[0]], rows[found[1]]


def _turns(
    targets: list[int], faces: list[int], values: list[float]
) -> tuple[list[int], list[int]]:
    bearings: dict[tuple[int, int], float] = {}

    def turn_at(place: int) -> tuple[float, float]:
        """And the least that counts."""
        target, face = targets[place], faces[place]
        least = LEAST_TURN if face and (target, face) in bearings else BETWEEN_FACES
        bearing = bearings.get((target, face), bearings.get((target, -face), math.nan))
        return math.remainder(values[place] - bearing - zero, math.tau), least

    found, doubtful, zero = [], [], 0.0
    new: list[int] = []  # the first sights to targets, since the last repeat
    for place, target in enumerate(targets):
        turn, least = turn_at(place)
        if abs(turn) > least:
            ahead = range(place + 1, min(place + 1 + LOOK_AHEAD, len(targets)))
            others = (turn_at(k)[0] for k in ahead if targets[k] != target)
            other = next((one for one in others if not math.isnan(one)), math.nan)
            if abs(math.remainder(other - turn, math.tau)) < min(ALIKE * abs(turn), BETWEEN_FACES):
                zero, first = zero + turn, place
                for before in reversed(new):  # a new target may come first after the turn
                    if targets[before] not in targets[place:]:
                        doubtful.append(before)
                    elif abs(
                        turn_at(targets.index(targets[before], place))[0] + turn
                    ) < ALIKE * abs(turn):
                        bearings[targets[before], faces[before]] -= turn
                        first = before
                    else:
                        break
                found.append(first)
        new = [*new, place] if math.isnan(turn) else []
        bearings.setdefault((target, faces[place]), values[place] - zero)
    return found, doubtful
