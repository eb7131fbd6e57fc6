"""How often each round may be measured, what that costs, and ways to spend a budget."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints

MOST_REPEATS = 1_000_000  # stands for "no limit"
TRACE = 1e-6  # repeats that stand for none, and yet keep the network determined
COST_ROUNDING = 1e-12  # sums of decimal costs are off by less than this share


def sums(labels: Ints, values: Floats, count: int = 0) -> Floats:
    """Of the values that share each label."""
    return np.asarray(np.bincount(labels, values, count), float)


@dataclass(frozen=True, eq=False)
class Effort:
    """For each round: the cost of measuring it once, and the least and the most repeats."""

    cost: Floats
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def total(self, repeats: Floats) -> float:
        return float(self.cost @ repeats)

    def within(self, budget: float) -> "Effort":
        """With no round allowed more than the whole budget would buy."""
        spare = max(budget - self.total(self.lower), 0.0)
        return Effort(self.cost, self.lower, np.minimum(self.upper, self.lower + spare / self.cost))

    def at_least(self, repeats: float) -> "Effort":
        return Effort(self.cost, np.maximum(self.lower, repeats), np.maximum(self.upper, repeats))

    def clip(self, repeats: Floats) -> Floats:
        return np.minimum(np.maximum(repeats, self.lower), self.upper)

    def level(self, base: Floats | float, slope: Floats, budget: float) -> float:
        """The s at which base + s · slope, clipped, costs the budget. Slopes are positive."""

        def spent(level: float) -> float:
            return self.total(self.clip(base + level * slope))

        kinks = np.sort(np.append((self.lower - base) / slope, (self.upper - base) / slope))
        above = bisect_left(range(len(kinks)), budget, key=lambda kink: spent(float(kinks[kink])))
        if above in (0, len(kinks)):
            return float(kinks[max(above - 1, 0)])
        low, high = float(kinks[above - 1]), float(kinks[above])
        least, most = spent(low), spent(high)
        return float(low + (high - low) * (budget - least) / (most - least))

    def scaled(self, repeats: Floats, budget: float) -> Floats:
        """The multiple of a plan that costs the budget, as far as the limits allow."""
        return self.clip(repeats * self.level(0.0, repeats, budget))

    def uniform(self, budget: float) -> Floats:
        return self.scaled(np.ones(len(self)), budget)

    def richest(self, worth: Floats, budget: float) -> Floats:
        """The plan that maximises worth · repeats: a knapsack filled by worth for the money."""
        order = np.argsort(-worth / self.cost)
        room = np.where(worth > 0, (self.upper - self.lower) * self.cost, 0.0)[order]
        left = budget - self.total(self.lower) - np.append(0.0, np.cumsum(room[:-1]))
        repeats = self.lower.copy()
        repeats[order] += np.minimum(np.maximum(left, 0), room) / self.cost[order]
        return repeats


@dataclass(frozen=True, eq=False)
class Setups:
    """Each is paid for once, if any of its rounds is measured."""

    of_round: Ints  # -1 for a round that needs none
    station: Ints
    cost: Floats

    def by_setup(self, values: Floats) -> Floats:
        return sums(self.of_round + 1, values, len(self.cost) + 1)[1:]

    def largest(self, values: Floats) -> Floats:
        found = np.zeros(len(self.cost) + 1)
        np.maximum.at(found, self.of_round, values)
        return found[:-1]

    def used(self, repeats: Floats) -> Bools:
        return self.by_setup(repeats) > 0

    def total(self, repeats: Floats) -> float:
        return float(self.cost @ self.used(repeats))

    def limiting(self, effort: Effort, opened: Bools) -> Effort:
        """To the rounds of these set-ups."""
        allowed = np.append(opened, True)[self.of_round]
        return Effort(effort.cost, effort.lower, effort.upper * allowed)
