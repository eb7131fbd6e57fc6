"""From a campaign and a request to the best plans, in real and in whole numbers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError, NoSolutionError, listing
from adjust.network import Kind
from adjust.network.units import LENGTH_UNITS, MILLIMETRE
from adjust.planning.campaign import Campaign
from adjust.planning.candidate import Candidate
from adjust.planning.design import Design, with_weighted_control
from adjust.planning.effort import COST_ROUNDING, MOST_REPEATS, TRACE
from adjust.planning.merit import Goal
from adjust.planning.optimum import Optimum, Search
from adjust.planning.request import Request
from adjust.planning.tolerance import cheapest, uniform_cost
from adjust.planning.whole import Exchanges
from adjust.quality.redundancy import UNCHECKED, Redundancy

# The gap to aim for, up to each number of rounds: for the mean, and with multipliers to find.
GAPS = ((300, 1e-6, 1e-4), (5_000, 1e-3, 3e-3), (math.inf, 1e-2, 1e-2))
FLOOR_RAISES, ROUGH_GAP = (1.1, 1.3), 1e-2

HELD_CONTROL = (
    "The share from fixed control depends on the weights, so the bound is that of the best plan "
    "with the control adjusted as weighted observations. No plan that holds it fixed does better."
)
FLOOR_AND_CENTRING = "With centring errors, a floor on redundancy may leave the bound loose."


@dataclass(frozen=True, eq=False)
class Choice:
    """Plans as repeats of each round."""

    optimal: Floats
    whole: Floats
    budget: float
    bound: float  # on the variance, or for a tolerance on the cost
    remark: str | None
    uniform_cost: float | None
    lacking: Ints  # rows whose redundancy the whole numbers leave below the floor


class Optimiser:
    def __init__(self, campaign: Campaign, targets: Bools, request: Request) -> None:
        self.campaign, self.targets, self.request = campaign, targets, request
        self.problem, self.effort = campaign.problem, campaign.effort
        if not len(self.effort):
            remedy = (
                "Add observations without values, or allow more repeats of those that are done."
            )
            raise InputError(Fault("nothing is left to measure", remedy))
        checked = self._checkable_rows() if request.min_redundancy else np.zeros(0, int)
        floor = request.min_redundancy if len(checked) else 0.0
        design = Design.of(self.problem, campaign.round_of, targets, checked)
        gaps = next(gaps for most, *gaps in GAPS if len(self.effort) <= most)
        several = request.worst and design.target_of[-1] > 0
        self.goal = Goal(design, several, floor, request.gap or gaps[bool(several or floor)])

    def choose(self) -> Choice:
        if self.request.tolerance is not None:
            return self._for_tolerance(self.request.tolerance)
        return self._for_budget(float(self.request.budget or 0))

    def _for_budget(self, budget: float) -> Choice:
        least = self.effort.total(self.effort.lower)
        if least > budget * (1 + COST_ROUNDING):
            cause = (
                f"a budget of {budget:g} is too small: the least repeats alone cost {least:.10g}"
            )
            remedy = "Raise the budget, or let the plan drop observations with --min-repeats 0."
            raise InputError(Fault(cause, remedy))
        optimum = Search(self.goal, self.effort).best_for(budget)
        self._require_floor(optimum)
        bound = optimum.bound
        for goal in self._relaxed_goals(optimum):
            bound = max(bound, Search(goal, self.effort).best_for(budget).bound)
        whole = self._rounded(optimum, budget)
        optimal = optimum.repeats
        if whole.meets(optimum.variance) and whole.repeats.all():
            optimal = whole.repeats
        return Choice(optimal, whole.repeats, budget, bound, self._remark, None, whole.lacking_rows)

    def _for_tolerance(self, tolerance: float) -> Choice:
        effort, variance = self.effort, tolerance**2
        self._require_reachable(tolerance)
        even = uniform_cost(self.goal, effort, variance)
        first = even or effort.total(effort.clip(np.ones(len(effort))))
        optimum, bound = cheapest(Search(self.goal, effort), variance, first)
        self._require_floor(optimum)
        if optimum.variance > variance:
            raise self._out_of_reach("no plan was found that brings", optimum.variances, tolerance)
        cost = effort.total(optimum.repeats)
        for goal in self._relaxed_goals(optimum):
            bound = max(bound, cheapest(Search(goal, effort), variance, cost)[1])
        whole = Exchanges(self.goal, effort).reaching(optimum.repeats, variance)
        budget = effort.total(whole.repeats)
        optimal = optimum.repeats
        if whole.meets(variance) and budget < cost:
            optimal = whole.repeats
        return Choice(optimal, whole.repeats, budget, bound, self._remark, even, whole.lacking_rows)

    def _rounded(self, optimum: Optimum, budget: float) -> Candidate:
        """Where rounding breaks the floor, a plan for a higher floor leaves it more room."""
        whole = Exchanges(self.goal, self.effort).within(optimum.repeats, budget)
        for raised in FLOOR_RAISES:
            if whole.is_solved and whole.lacking and self.goal.floor * raised < 1:
                goal = replace(self.goal, floor=self.goal.floor * raised, gap=ROUGH_GAP)
                safer = Search(goal, self.effort).best_for(budget).repeats
                other = Exchanges(self.goal, self.effort).within(safer, budget)
                whole = min(whole, other, key=lambda one: (one.lacking, one.score))
        return whole

    def _checkable_rows(self) -> Ints:
        """No plan gives redundancy to a row that has none; and control is not ours to check."""
        table = self.problem.network.observations
        given = (table.kind == Kind.COORDINATE) & (self.campaign.round_of < 0)
        numbers = Redundancy.of(self.problem.cofactors).numbers
        return np.flatnonzero((np.abs(numbers) > UNCHECKED) & ~given)

    def _convex_goal(self) -> Goal:
        """Without the floor, and with a variance that is never larger than the true one."""
        parts = self.problem, self.campaign.round_of, self.targets
        design = Design.of(*parts) if self.goal.design.is_convex else with_weighted_control(*parts)
        return replace(self.goal, design=design, floor=0.0)

    def _relaxed_goals(self, optimum: Optimum) -> list[Goal]:
        """An easier problem to take a bound from, where the problem's own is loose."""
        loose = optimum.bound < optimum.variance * (1 - 2 * self.goal.gap)
        return [self._convex_goal()] if loose and self._remark else []

    @property
    def _remark(self) -> str | None:
        if not self.goal.design.is_convex:
            return HELD_CONTROL + " The bound leaves out the floor." * bool(self.goal.floor)
        return FLOOR_AND_CENTRING if self.goal.floor and self.goal.design.saturation.any() else None

    def _require_floor(self, optimum: Optimum) -> None:
        if optimum.meets_floor:
            return
        order = np.argsort(optimum.redundancy)
        order = order[optimum.redundancy[order] < self.goal.floor]
        rows = self.goal.design.checked[order[:4]]
        lines = "".join(
            f"\n    {self.problem.network.describe(row)}: {number:.3f}"
            for row, number in zip(rows, optimum.redundancy[order], strict=False)
        )
        mean = self.problem.redundancy / len(self.problem.rows)
        proven = optimum.bound == math.inf
        raise NoSolutionError(
            f"no plan {'within the limits' if proven else 'was found that'} "
            f"keeps every redundancy number at {self.goal.floor:g} or more\n"
            f"  Their mean is {mean:.3f} if all is measured. The nearest plan leaves:{lines}\n"
            "  Lower the floor, or add observations that check these."
        )

    def _require_reachable(self, tolerance: float) -> None:
        """In a convex design, more repeats never do harm."""
        design = self.goal.design if self.goal.design.is_convex else self._convex_goal().design
        variances = design.at(np.maximum(self.effort.upper, TRACE)).variances
        if variances.max() > tolerance**2:
            raise self._out_of_reach("no plan can bring", variances, tolerance)

    def _out_of_reach(self, verdict: str, variances: Floats, tolerance: float) -> NoSolutionError:
        design, points = self.goal.design, self.problem.network.points
        order = np.argsort(-variances)[: np.count_nonzero(variances > tolerance**2)]
        names = points.named(np.flatnonzero(self.targets.any(axis=1))[order])
        most = self.request.max_repeats or MOST_REPEATS
        trial, worst = design.at(self.effort.upper), order[0]
        shares = np.eye(1, len(variances), worst)[0]
        own = trial.influence(shares, 0 * trial.redundancy, self.goal.gap) * trial.weights**2
        planned = design.round_of < design.round_count
        priors = np.arange(len(own)) >= len(self.campaign.round_of)
        parts = {
            "the errors of fixed control": trial.variances[worst] - trial.from_observations[worst],
            "centring": own @ (design.saturation + priors),
            "observations that are not repeated": own[~planned & ~priors].sum(),
            "the measurements themselves": (own / design.by_row(trial.repeats))[planned].sum(),
        }
        lines = "".join(
            f"\n    {self._shown(math.sqrt(part))} from {cause}"
            for cause, part in sorted(parts.items(), key=lambda item: -item[1])
            if part > 1e-4 * trial.variances[worst]
        )
        error = self._shown(math.sqrt(trial.variances[worst]))
        return NoSolutionError(
            f"{verdict} {listing(names)} within {self._shown(tolerance)}\n"
            f"  With {most:,} repeats of everything, {names[0]} has {error}:{lines}\n"
            "  Widen the tolerance, reduce the largest of these, or add observations.",
            names,
        )

    def _shown(self, metres: float) -> str:
        unit = self.problem.source.settings.length_unit
        if unit == "m":
            return f"{metres / MILLIMETRE:.4g} mm"
        return f"{metres / LENGTH_UNITS[unit]:.4g} {unit}"
