"""One smooth number to minimise, whatever the objective and the floor.

The largest variance is replaced by a weighted power mean, and the floor on redundancy numbers by
a quadratic penalty. Both carry multipliers, so they become exact without becoming steep.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.planning.certificate import Certificate
from adjust.planning.design import Design, Trial
from adjust.planning.effort import sums

FIRST_SHARPNESS, SHARPENING, MOST_SHARPNESS = 8.0, 1.5, 1_000.0
STIFFENING, MOST_SIZE = 2.0, 1e3
LEAST_SHARE = 1e-6  # of an even one: a target that seemed not to matter can then come back
DROPPED = 0.01  # the floor does not hold for a row with fewer repeats than this
TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Goal:
    design: Design
    worst: bool
    floor: float  # on the redundancy numbers that the design follows
    gap: float  # to aim for

    @property
    def slack(self) -> float:
        return self.design.targets.slack

    def variance(self, trial: Trial) -> float:
        return float(trial.variances.max() if self.worst else trial.variances.mean())


@dataclass(frozen=True, eq=False)
class Merit:
    goal: Goal
    shares: Floats  # of the targets; they add up to 1
    rates: Floats  # the multipliers of the floor, for a row of size 1
    sizes: Floats  # of one repeat of each checked row; those of an even plan add up to 1
    sharpness: float

    @classmethod
    def of(cls, goal: Goal, even: Floats) -> "Merit":
        design, count = goal.design, len(goal.design.targets)
        sizes = 1 / (len(design.checked) * design.by_row(even)[design.checked])
        return cls(goal, np.full(count, 1 / count), 0 * sizes, sizes, FIRST_SHARPNESS)

    @property
    def can_sharpen(self) -> bool:
        return bool(self.goal.worst or self.goal.floor) and self.sharpness < MOST_SHARPNESS

    def at(self, repeats: Floats) -> "Standing":
        return Standing(self, self.goal.design.at(repeats))

    def updated(self, standing: "Standing") -> "Merit":
        shares = np.maximum(standing.shares, LEAST_SHARE / len(self.shares))
        sharpness = min(self.sharpness * SHARPENING, MOST_SHARPNESS)
        # A row that still misses the floor needs a far higher price than the rest.
        stubborn = standing.missing & (self.sizes < MOST_SIZE) & (self.sharpness == MOST_SHARPNESS)
        growth = np.where(stubborn, STIFFENING, 1.0)
        rates, sizes = standing.rates / growth, self.sizes * growth
        return Merit(self.goal, shares / shares.sum(), rates, sizes, sharpness)


class Standing:
    """The merit of one plan. It is a logarithm, so its changes are shares of the variance."""

    def __init__(self, merit: Merit, trial: Trial) -> None:
        self.merit, self.goal, self.trial, self.repeats = merit, merit.goal, trial, trial.repeats
        goal, variances = merit.goal, np.maximum(trial.variances, TINY)
        power = merit.sharpness if goal.worst else 1.0
        powers = merit.shares * (variances / variances.max()) ** (power - 1)
        self.shares = powers / powers.sum()
        self.mean = float(self.shares @ variances)
        self.value = math.log(variances.max())
        self.value += math.log(powers @ variances / variances.max()) / power

        # Aiming a little above the floor makes the last plans meet it.
        self.shortfall = goal.floor * (1 + goal.gap / 16) - trial.redundancy
        self.stiffness = merit.sharpness / (goal.floor * (1 - goal.floor) or 1.0)
        self.rates = np.maximum(merit.rates + self.stiffness * self.shortfall, 0)
        # A penalty that grows with the row's repeats, as its cost does, lets the row fade away.
        self.unit_penalties = merit.sizes * (self.rates**2 - merit.rates**2) / (2 * self.stiffness)
        self.sizes = merit.sizes * trial.check_repeats
        self.prices = self.sizes * self.rates
        self.value += float(self.unit_penalties @ trial.check_repeats)

    @property
    def missing(self) -> Bools:
        return (self.trial.redundancy < self.goal.floor) & (self.trial.check_repeats > DROPPED)

    @property
    def unmet(self) -> float:
        """By what share of the floor the worst row misses it."""
        return float((1 - self.trial.redundancy[self.missing] / self.goal.floor).max(initial=0.0))

    @property
    def imbalance(self) -> float:
        """How far the multipliers are from being right."""
        excess = self.goal.variance(self.trial) / self.mean - 1
        return float(excess + self.prices @ np.abs(self.shortfall) + self.unmet)

    @cached_property
    def _influence(self) -> Floats:
        return self.trial.influence(self.shares, self.prices * self.mean, self.goal.gap)

    @cached_property
    def _against(self) -> Floats | float:
        burden = self.trial.own_burden(self.prices * self.mean)
        return burden - self.trial.control_influence(self.shares)

    def _by_round(self, influence: Floats) -> Floats:
        return self.goal.design.by_round(influence * self.trial.slopes) / self.mean

    def _by_checks(self, values: Floats) -> Floats:
        design = self.goal.design
        return design.by_round(sums(design.checked, values, len(design.round_of)))

    @cached_property
    def gains(self) -> Floats:
        """How fast each round's repeats lower the merit."""
        gains = self._by_round(self._influence - self._against)
        return gains - self._by_checks(self.unit_penalties)

    @cached_property
    def pulls(self) -> Floats:
        """The size of the terms of `gains`, which measures the merit's curvature."""
        change = self.trial.redundancy * (1 - self.trial.redundancy)
        bending = (self.rates > 0) * self.stiffness * change**2 * self.sizes
        pulls = self._by_round(self._influence + np.abs(self._against))
        return pulls + self._by_checks(bending / self.trial.check_repeats)

    def certificate(self, proof: bool) -> Certificate:
        """Only for a convex design. Without `proof`, it is a quicker estimate."""
        trial, influence = self.trial, self._influence
        if proof:
            influence = trial.influence(self.shares, self.prices * self.mean, self.goal.gap, proof)
        prices = self.prices * self.mean * (1 - trial.redundancy) / (1 - self.goal.floor)
        own = float(self.shares @ trial.from_observations)
        coefficients = influence - trial.own_burden(prices)
        return Certificate(trial.design, self.repeats, own, self.mean - own, coefficients)
