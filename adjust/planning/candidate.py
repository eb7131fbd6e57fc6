"""One plan in whole numbers, and what it says about the plans near it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.planning.design import Trial
from adjust.planning.effort import TRACE, Effort, sums
from adjust.planning.merit import DROPPED, TINY, Goal
from adjust.sparse import NotPositiveDefiniteError

FLOOR_PENALTY = 1_000.0  # times the variance, for each unit of redundancy that is lacking
NEAR_WORST = 60.0  # the power that picks out the targets near the worst


class Candidate:
    """A plan in whole numbers. Its `score` is its variance, made much worse by a missed floor."""

    def __init__(self, goal: Goal, repeats: Floats) -> None:
        self.goal, self.repeats = goal, repeats
        self.score = self.variance = self.lacking = math.inf
        self.short = np.zeros(len(goal.design.checked), bool)
        try:
            self.trial: Trial = goal.design.at(np.maximum(repeats, TRACE))
        except NotPositiveDefiniteError:
            return
        trial = self.trial
        self.short = (trial.redundancy < goal.floor) & (trial.check_repeats > DROPPED)
        self.lacking = float((goal.floor - trial.redundancy) @ self.short)
        self.variance = max(goal.variance(trial), TINY)
        self.score = self.variance * (1 + FLOOR_PENALTY * self.lacking)

    @property
    def is_solved(self) -> bool:
        return self.score < math.inf

    @property
    def lacking_rows(self) -> Ints:
        return self.goal.design.checked[self.short]

    def meets(self, variance: float) -> bool:
        return self.variance <= variance and not self.lacking

    def safe(self, effort: Effort) -> Effort:
        """Limits under which more repeats keep to the floor: they harm only their own round."""
        trial, design = self.trial, self.goal.design
        if not self.goal.floor:
            return effort
        raised = design.check_weights @ design.weights(self.repeats + 1)
        added = (raised - trial.check_weights) * trial.check_variances
        rows = design.checked[trial.redundancy < self.goal.floor * (1 + added)]
        return Effort(
            effort.cost, effort.lower, np.where(self._rounds(rows), self.repeats, effort.upper)
        )

    def nearer_floor(self, effort: Effort) -> Floats:
        """Fewer repeats of the rows that miss it or, where that cannot be, more of their checks."""
        trial, design = self.trial, self.goal.design
        reduced = self._rounds(self.lacking_rows) & (self.repeats > np.maximum(effort.lower, 1))
        repeats = self.repeats - reduced
        stuck = self.short & ~np.append(reduced, False)[design.round_of[design.checked]]
        if stuck.any():
            influence = trial.influence(0 * trial.variances, 1.0 * stuck, self.goal.gap)
            # A row without any repeats yet can give no more than all that is lacking.
            gains = np.minimum(design.by_round(influence * trial.slopes), 1) / effort.cost
            gains[(self.repeats >= effort.upper) | self._rounds(self.lacking_rows)] = 0
            helpers = np.argsort(-gains)[: np.count_nonzero(stuck)]
            repeats[helpers[gains[helpers] > gains.max() / 4]] += 1
        return repeats

    def _rounds(self, rows: Ints) -> Bools:
        design = self.goal.design
        return design.by_round(sums(rows, np.ones(len(rows)), len(design.round_of))) > 0

    @cached_property
    def cut(self) -> "Cut":
        """The targets that count here show how well any other plan can do at best."""
        trial, design = self.trial, self.goal.design
        variances = np.maximum(trial.variances, TINY)
        shares = (variances / variances.max()) ** (NEAR_WORST if self.goal.worst else 0)
        shares /= shares.sum()
        mean = float(shares @ variances)
        prices = self.short * mean * FLOOR_PENALTY / (1 + FLOOR_PENALTY * self.lacking)
        influence = trial.influence(shares, prices, self.goal.gap)
        influence = influence + trial.control_influence(shares) - trial.own_burden(prices)
        return Cut(trial.repeats, mean, design.by_round(influence * trial.slopes) / mean)


@dataclass(frozen=True, eq=False)
class Cut:
    """The inverse of a variance is concave in the repeats, so it lies below its tangent."""

    repeats: Floats
    variance: float
    gains: Floats  # as shares of the variance

    def most_precision(self, centre: Floats, rounds: Ints, changes: Floats) -> Floats:
        gain = self.gains @ (centre - self.repeats) + changes @ self.gains[rounds]
        return (1 + gain) / self.variance
