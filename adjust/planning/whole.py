"""Whole numbers of repeats: round within the budget, then improve by exchanges."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.planning import moves
from adjust.planning.certificate import HALVINGS
from adjust.planning.design import Trial
from adjust.planning.effort import COST_ROUNDING, Effort
from adjust.planning.merit import DROPPED, TINY, Goal
from adjust.planning.tolerance import TRACE
from adjust.progress import announce
from adjust.sparse import NotPositiveDefiniteError

# Trials allowed: this much work, in rows, but within these counts.
WORK, FEWEST_TRIALS, MOST_TRIALS = 400_000, 12, 600
IDLE_TRIALS = 120  # single exchanges that fail in a row
IMPROVEMENT = 1e-9  # a smaller share is rounding, or a mirror image of the same plan
FLOOR_PENALTY = 1_000.0  # times the variance, for each unit of redundancy that is lacking
NEAR_WORST = 60.0  # the power that picks out the targets near the worst
SMALLEST_RAISE = 1e-3  # of a plan's scale, when it is rounded to meet a tolerance


class Candidate:
    """A plan in whole numbers. Its `score` is its variance, made much worse by a missed floor."""

    def __init__(self, goal: Goal, repeats: Floats) -> None:
        self.goal, self.repeats = goal, repeats
        self.trial: Trial | None = None
        self.score = self.variance = self.lacking = math.inf
        self.short = np.zeros(len(goal.design.checked), bool)
        try:
            self.trial = trial = goal.design.at(np.maximum(repeats, TRACE))
        except NotPositiveDefiniteError:
            return
        self.short = (trial.redundancy < goal.floor) & (trial.check_repeats > DROPPED)
        self.lacking = float((goal.floor - trial.redundancy) @ self.short)
        self.variance = max(goal.variance(trial), TINY)
        self.score = self.variance * (1 + FLOOR_PENALTY * self.lacking)

    @property
    def lacking_rows(self) -> Ints:
        return self.goal.design.checked[self.short]

    def meets(self, variance: float) -> bool:
        return self.variance <= variance and not self.lacking

    @cached_property
    def cut(self) -> "Cut":
        """The targets that count here show how well any other plan can do at best."""
        trial, design = self.trial, self.goal.design
        assert trial is not None
        variances = np.maximum(trial.variances, TINY)
        shares = (variances / variances.max()) ** (NEAR_WORST if self.goal.worst else 0)
        shares /= shares.sum()
        mean = float(shares @ variances)
        prices = self.short * mean * FLOOR_PENALTY / (1 + FLOOR_PENALTY * self.lacking)
        influence = trial.influence(shares, prices, self.goal.gap)[0]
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


class Exchanges:
    """A local search with a limited number of trials."""

    def __init__(self, goal: Goal, effort: Effort) -> None:
        self.goal, self.effort = goal, effort
        self.allowance = min(max(WORK // len(goal.design.round_of), FEWEST_TRIALS), MOST_TRIALS)
        self.trials = 0
        self.seen: set[int] = set()
        self.cuts: list[Cut] = []

    def within(self, optimal: Floats, budget: float, enough: float = 0.0) -> Candidate:
        """The best plan found for the budget, or the first whose variance is small `enough`."""
        budget *= 1 + COST_ROUNDING
        self.seen.clear()
        starts = [self._rounded(optimal, budget, 0.5)]
        if (self.effort.lower == 0).any():
            # Rounding down to nothing may leave a point undetermined; rounding up never does.
            starts.append(self._rounded(optimal, budget, 1 - DROPPED))
        if self.goal.floor or (self.effort.lower == 0).any():
            starts.append(self._rounded(np.ones(len(optimal)), budget, 0.5))
        candidates = sorted(filter(None, map(self._tried, starts)), key=lambda one: one.score)
        best = candidates[0]
        for start in candidates:
            if start.trial and not best.meets(enough) and self.trials < self.allowance:
                best = min(best, self._improved(start, budget, enough), key=lambda one: one.score)
        return best

    def reaching(self, optimal: Floats, variance: float) -> Candidate:
        """The cheapest plan found with this variance at most; failing that, the last one tried."""
        effort = self.effort
        best = self._raised(optimal, variance)
        self.trials = 0
        budget = effort.total(optimal)
        while not best.meets(variance) and self.trials < self.allowance:
            budget += max(effort.cost.mean(), budget / 10)
            best, self.trials = self.within(optimal, budget, variance), self.trials + 1
        # Halve the way down to the real optimum's cost, then save one repeat at a time.
        short = effort.total(optimal)
        while best.meets(variance) and self.trials < self.allowance:
            cost = effort.total(best.repeats)
            last = cost - short <= 2 * effort.cost.max()
            budget = cost * (1 - 1e3 * COST_ROUNDING) if last else (short + cost) / 2
            if not cost or budget < max(effort.total(effort.lower), short * (1 - self.goal.gap)):
                break
            cheaper = self.within(optimal, budget, variance)
            if cheaper.meets(variance):
                best = cheaper
            elif last:
                break
            else:
                short = budget
        return best

    def _raised(self, optimal: Floats, variance: float) -> Candidate:
        """The rounded multiple of a plan that just reaches the variance, if one does."""
        scale = 1.0
        for doubling in range(HALVINGS // 2):
            repeats = self.effort.clip(np.rint(optimal * scale))
            candidate = Candidate(self.goal, repeats)
            if candidate.variance <= variance:
                break
            scale = 1 + SMALLEST_RAISE * 2**doubling
        return candidate

    def _rounded(self, optimal: Floats, budget: float, offset: float) -> Floats:
        """The largest multiple of a plan that is within the budget once it is rounded."""
        effort = self.effort
        low, high = 0.0, 2.0 + budget / effort.total(optimal)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            fits = effort.total(effort.clip(np.floor(optimal * middle + offset))) <= budget
            low, high = (middle, high) if fits else (low, middle)
        return effort.clip(np.floor(optimal * low + offset))

    def _tried(self, repeats: Floats) -> Candidate | None:
        """None for a plan that has been tried already."""
        if (key := hash(repeats.tobytes())) in self.seen:
            return None
        self.seen.add(key)
        self.trials += 1
        announce("rounding", f"trial {self.trials}")
        return Candidate(self.goal, repeats)

    def _improved(self, best: Candidate, budget: float, enough: float) -> Candidate:
        while not best.meets(enough) and self.trials < self.allowance:
            better = self._bulk_exchange(best, budget) or self._single_exchange(best, budget)
            if better is None:
                break
            best = better
        return best

    def _bulk_exchange(self, best: Candidate, budget: float) -> Candidate | None:
        for repeats in moves.bulk_moves(best.repeats, best.cut.gains, self.effort, budget):
            candidate = self._tried(repeats)
            if candidate and candidate.score < best.score * (1 - IMPROVEMENT):
                return candidate
        return None

    def _single_exchange(self, best: Candidate, budget: float) -> Candidate | None:
        """Each failure's cut rules out other neighbours, so few have to be tried."""
        effort, centre, gains = self.effort, best.repeats, best.cut.gains
        rounds = moves.shortlist(centre, gains, effort)
        part = Effort(effort.cost[rounds], effort.lower[rounds], effort.upper[rounds])
        spare = budget - effort.total(centre) + part.total(centre[rounds])
        changes = moves.neighbours(centre[rounds], gains[rounds], part, spare) - centre[rounds]
        # The tangent promises too much for a large change; this takes off about as much.
        bend = (changes**2 / (2 * centre[rounds] + changes + 1)) @ np.abs(gains[rounds])
        hope = np.full(len(changes), np.inf)
        cuts = [] if best.lacking else [*self.cuts, best.cut]
        for _ in range(IDLE_TRIALS):
            for cut in cuts:
                hope = np.minimum(hope, cut.most_precision(centre, rounds, changes) * best.score)
            alive = hope > 1 + IMPROVEMENT
            changes, hope, bend, cuts = changes[alive], hope[alive], bend[alive], []
            if not len(hope) or self.trials >= self.allowance:
                break
            choice = np.argmax((changes @ gains[rounds] if best.lacking else hope) - bend)
            repeats = centre.copy()
            repeats[rounds] += changes[choice]
            hope[(changes == changes[choice]).all(axis=1)] = 0
            candidate = self._tried(repeats)
            if candidate and candidate.score < best.score * (1 - IMPROVEMENT):
                return candidate
            if candidate and candidate.trial and not (candidate.lacking or best.lacking):
                cuts = [candidate.cut]
                self.cuts = [*self.cuts[-IDLE_TRIALS:], candidate.cut]
        return None
