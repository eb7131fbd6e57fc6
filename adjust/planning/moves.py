"""Ways to exchange whole repeats between rounds, guided by what one repeat is worth."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import comb

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.planning.effort import Effort

SHORTLIST = 24  # rounds among which single exchanges are tried
MOST_PATTERNS = 5_000
MOST_REPAIRS = 60  # single repeats added or removed to make a pattern fit the budget


def worth_of_next(rate: Floats, before: Floats, repeats: Floats) -> Floats:
    """Of the repeat after `repeats`, for the money, given its rate at `before` repeats.

    A round's worth falls as it is repeated: here, as if others said as much as it does.
    """
    return rate * (before + 1) / (repeats + 1.5)


def bulk_moves(repeats: Floats, gains: Floats, effort: Effort, budget: float) -> Iterator[Floats]:
    """Take a repeat from each of many rounds and give them to others; then from fewer."""
    rate = gains / effort.cost
    worth, loss = worth_of_next(rate, repeats, repeats), worth_of_next(rate, repeats, repeats - 1)
    takers = _ranked(-worth, (repeats < effort.upper) & (gains > 0))
    givers = _ranked(loss, repeats > effort.lower)
    freed = np.cumsum(effort.cost[givers])
    outbid = np.append(worth[takers], 0)[np.searchsorted(np.cumsum(effort.cost[takers]), freed)]
    count = np.count_nonzero(outbid > loss[givers])
    if budget - effort.total(repeats) > len(repeats) ** 0.5 * effort.cost.max():
        # So much is unspent that spending it comes first.
        moved = repeats.copy()
        _give(moved, takers[: len(takers) // 4 + 1], effort, budget)
        yield moved
    while True:
        moved = repeats.copy()
        moved[givers[:count]] -= 1
        _give(moved, takers[~np.isin(takers, givers[:count])], effort, budget)
        if not np.array_equal(moved, repeats):
            yield moved
        if not count:
            return
        count //= 3


def _ranked(keys: Floats, allowed: np.ndarray) -> Ints:
    rounds = np.flatnonzero(allowed)
    return rounds[np.argsort(keys[rounds], kind="stable")]


def _give(repeats: Floats, takers: Ints, effort: Effort, budget: float) -> None:
    """One more repeat to each in turn, passing over those that cost more than is left."""
    while len(takers := takers[effort.cost[takers] <= budget - effort.total(repeats)]):
        left = budget - effort.total(repeats)
        count = np.searchsorted(np.cumsum(effort.cost[takers]), left, "right")
        repeats[takers[:count]] += 1
        takers = takers[count:]


def shortlist(repeats: Floats, gains: Floats, effort: Effort) -> Ints:
    """The rounds that gain most from one more repeat, and those that lose least by one fewer."""
    if len(repeats) <= SHORTLIST:
        return np.arange(len(repeats))
    rate = gains / effort.cost
    takers = _ranked(-worth_of_next(rate, repeats, repeats), repeats < effort.upper)
    givers = _ranked(worth_of_next(rate, repeats, repeats - 1), repeats > effort.lower)
    return np.union1d(takers[: SHORTLIST // 2], givers[: SHORTLIST // 2])


@cache
def _patterns(count: int) -> Floats:
    """Small changes to a few of `count` rounds, the simplest first."""
    patterns = [np.zeros((1, count))]
    room = MOST_PATTERNS
    families: list[tuple[int, tuple[int, ...]]] = [(1, (-3, -2, -1, 1, 2, 3)), (2, (-2, -1, 1, 2))]
    families += [(size, (-1, 1)) for size in range(3, count + 1)] + [(3, (-2, -1, 1, 2))]
    for size, amounts in families:
        number = comb(count, size) * len(amounts) ** size
        if not 0 < number <= room:
            continue
        room -= number
        places = np.array(list(combinations(range(count), size)))
        patterns.append(
            np.einsum("as,psc->pac", list(product(amounts, repeat=size)), np.eye(count)[places])
        )
    return np.vstack([part.reshape(-1, count) for part in patterns])


def neighbours(repeats: Floats, gains: Floats, effort: Effort, budget: float) -> Floats:
    """Plans nearby, as rows: each pattern within the budget, with and without the rest spent."""
    patterns, rate = _patterns(len(repeats)), gains / effort.cost
    plans = repeats + patterns
    allowed = ((plans >= effort.lower) & (plans <= effort.upper)).all(axis=1)
    plans, patterns = plans[allowed], patterns[allowed]
    rows = np.arange(len(plans))
    for _ in range(MOST_REPAIRS):
        if not len(rows := rows[plans[rows] @ effort.cost > budget]):
            break
        can = (plans[rows] > effort.lower) & (patterns[rows] <= 0)
        loss = np.where(can, worth_of_next(rate, repeats, plans[rows] - 1), np.inf)
        rows, chosen = rows[can.any(axis=1)], loss.argmin(axis=1)[can.any(axis=1)]
        plans[rows, chosen] -= 1
    affordable = plans @ effort.cost <= budget
    thrifty, patterns = plans[affordable], patterns[affordable]
    plans, rows = thrifty.copy(), np.arange(len(thrifty))
    for _ in range(MOST_REPAIRS):
        can = (plans[rows] < effort.upper) & (patterns[rows] >= 0)
        can &= (plans[rows] @ effort.cost)[:, None] + effort.cost <= budget
        worth = np.where(can, worth_of_next(rate, repeats, plans[rows]), -np.inf)
        rows, chosen = rows[can.any(axis=1)], worth.argmax(axis=1)[can.any(axis=1)]
        if not len(rows):
            break
        plans[rows, chosen] += 1
    return np.vstack([plans, thrifty[(plans != thrifty).any(axis=1)]])
