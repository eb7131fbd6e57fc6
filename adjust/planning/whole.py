"""Whole numbers of repeats: round within the budget, then improve by exchanges."""

import numpy as np

from adjust.arrays import Floats
from adjust.planning import moves
from adjust.planning.candidate import Candidate, Cut
from adjust.planning.certificate import HALVINGS
from adjust.planning.effort import COST_ROUNDING, Effort
from adjust.planning.merit import DROPPED, Goal
from adjust.progress import announce

# Trials allowed: this much work, in rows, but within these counts.
WORK, FEWEST_TRIALS, MOST_TRIALS = 400_000, 12, 600
IDLE_TRIALS = 120  # single exchanges that fail in a row
IMPROVEMENT = 1e-9  # a smaller share is rounding, or a mirror image of the same plan
MOST_REPAIRS = 15  # passes that bring a rounded plan back to the floor on redundancy
RESERVES = (0.0, 0.03, 0.1, 0.3)  # shares of the budget held back for that, tried in turn
# A variance so many times that of measuring all once may rest on traces of dropped rounds alone.
UNDETERMINED = 1_000.0
MOST_BUDGETS = 12  # tried for a tolerance
SMALLEST_RAISE = 1e-3  # of a plan's scale, when it is rounded to meet a tolerance


class Exchanges:
    """A local search with a limited number of trials."""

    def __init__(self, goal: Goal, effort: Effort) -> None:
        self.goal, self.effort = goal, effort
        self.allowance = min(max(WORK // len(goal.design.round_of), FEWEST_TRIALS), MOST_TRIALS)
        self.trials = self.last_trial = 0
        self.seen: set[int] = set()
        self.cuts: list[Cut] = []

    def within(self, optimal: Floats, budget: float, enough: float = 0.0) -> Candidate:
        """The best plan found for the budget, or the first whose variance is small `enough`."""
        budget *= 1 + COST_ROUNDING
        self.seen.clear()
        candidates = sorted(self._starts(optimal, budget), key=lambda one: one.score)
        best, self.last_trial = candidates[0], self.trials + self.allowance
        for start in candidates:
            if start.is_solved and not best.meets(enough):
                best = min(best, self._improved(start, budget, enough), key=lambda one: one.score)
        return best

    def reaching(self, optimal: Floats, variance: float) -> Candidate:
        """The cheapest plan found with this variance at most, and if possible with the floor."""
        effort = self.effort
        once = Candidate(self.goal, effort.clip(np.ones(len(effort)))).variance
        if variance > UNDETERMINED * once and (effort.lower == 0).any():
            optimal, variance = effort.clip(optimal / optimal.max()), UNDETERMINED * once
            least = 0.0
        else:
            least = effort.total(optimal)
        best, short = self._raised(optimal, variance), least
        self.allowance = max(self.allowance // 2, FEWEST_TRIALS)
        for doubling in range(MOST_BUDGETS):
            cost = effort.total(best.repeats)
            # Halve the way down to the real optimum's cost, then save one repeat at a time.
            last = best.meets(variance) and cost - short <= 2 * effort.cost.max()
            budget = cost * (1 - 1e3 * COST_ROUNDING) if last else (short + cost) / 2
            if not best.meets(variance):
                budget = short + max(effort.cost.mean(), short / 20) * 1.5**doubling
            elif (
                budget < effort.total(effort.lower)
                or not cost
                or cost < least * (1 + self.goal.gap)
            ):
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
        for doubling in range(HALVINGS // 2):
            scale = 1 + SMALLEST_RAISE * (2**doubling - 1)
            candidate = Candidate(self.goal, self.effort.clip(np.rint(optimal * scale)))
            if candidate.variance <= variance:
                break
        return candidate

    def _starts(self, optimal: Floats, budget: float) -> list[Candidate]:
        plans = [self._rounded(optimal, budget, 0.5)]
        if may_drop := (self.effort.lower == 0).any():
            # Rounding down to nothing may leave a point undetermined; rounding up never does.
            plans.append(self._rounded(optimal, budget, 1 - DROPPED))
        if may_drop or self.goal.floor:
            plans.append(self._rounded(np.ones(len(optimal)), budget, 0.5))
        starts = list(filter(None, map(self._tried, plans)))
        for reserve in RESERVES if starts[0].lacking else ():
            start = Candidate(self.goal, self._rounded(optimal, budget * (1 - reserve), 0.5))
            if repaired := self._repaired(start, budget):
                return [repaired, *starts]
        return starts

    def _repaired(self, candidate: Candidate, budget: float) -> Candidate | None:
        effort = self.effort
        for _ in range(MOST_REPAIRS):
            if not candidate.is_solved or not candidate.lacking:
                break
            repeats = candidate.nearer_floor(effort)
            if np.array_equal(repeats, candidate.repeats):
                break
            # Raising a round again that had to be reduced would go in circles.
            upper = np.where(repeats < candidate.repeats, repeats, effort.upper)
            effort = Effort(effort.cost, effort.lower, upper)
            candidate = Candidate(self.goal, repeats)
        fits = self.effort.total(candidate.repeats) <= budget
        return candidate if fits and not candidate.lacking else None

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
        while not best.meets(enough) and self.trials < self.last_trial:
            better = self._bulk_exchange(best, budget) or self._single_exchange(best, budget)
            if better is None:
                break
            best = better
        return best

    def _bulk_exchange(self, best: Candidate, budget: float) -> Candidate | None:
        effort = best.safe(self.effort)
        for repeats in moves.bulk_moves(best.repeats, best.cut.gains, effort, budget):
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
            if not len(hope) or self.trials >= self.last_trial:
                break
            choice = np.argmax((changes @ gains[rounds] if best.lacking else hope) - bend)
            repeats = centre.copy()
            repeats[rounds] += changes[choice]
            hope[(changes == changes[choice]).all(axis=1)] = 0
            candidate = self._tried(repeats)
            if candidate and candidate.score < best.score * (1 - IMPROVEMENT):
                return candidate
            if candidate and candidate.is_solved and not (candidate.lacking or best.lacking):
                cuts = [candidate.cut]
                self.cuts = [*self.cuts[-IDLE_TRIALS:], candidate.cut]
        return None
