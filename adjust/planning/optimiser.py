"""From a campaign and a request to the best plans, in real and in whole numbers."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError, NoSolutionError, listing
from adjust.network import Kind
from adjust.network.units import LENGTH_UNITS, MILLIMETRE
from adjust.planning.campaign import Campaign
from adjust.planning.candidate import Candidate
from adjust.planning.design import Design, with_weighted_control
from adjust.planning.effort import COST_ROUNDING, MOST_REPEATS, TRACE, Effort
from adjust.planning.merit import Goal
from adjust.planning.optimum import Optimum, Search
from adjust.planning.request import Request
from adjust.planning.setups import FRESH, SetupSearch
from adjust.planning.targets import Targets
from adjust.planning.tolerance import cheapest, uniform_cost
from adjust.planning.whole import Exchanges
from adjust.quality.redundancy import UNCHECKED, Redundancy

# The gap to aim for, up to each number of rounds: for the mean, and with multipliers to find.
GAPS = ((300, 1e-6, 1e-4), (5_000, 1e-3, 3e-3), (math.inf, 1e-2, 1e-2))
CURVE = (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4)  # times the plan's measuring
ROUNDED_SHARE, NEARLY = 25, 0.005  # of the choices of set-ups that are solved; of their score
FLOOR_RAISES, ROUGH_GAP = (1.1, 1.3), 1e-2

HELD_CONTROL = (
    "The share from fixed control depends on the weights, so the bound is that of the best plan "
    "with the control adjusted as weighted observations. No plan that holds it fixed does better."
)
SETUP_COSTS = "The choice of stations is searched for, so the bound may be loose."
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
    effort: Effort  # with only the chosen set-ups
    lacking: Ints  # rows whose redundancy the whole numbers leave below the floor


class Optimiser:
    def __init__(self, campaign: Campaign, targets: Targets, request: Request) -> None:
        self.campaign, self.targets, self.request = campaign, targets, request
        self.problem, self.effort, self.setups = campaign.problem, campaign.effort, campaign.setups
        if not len(self.effort):
            remedy = (
                "Add observations without values, or allow more repeats of those that are done."
            )
            raise InputError(Fault("nothing is left to measure", remedy))
        checked = self._checkable_rows() if request.min_redundancy else np.zeros(0, int)
        floor = request.min_redundancy if len(checked) else 0.0
        design = Design.of(self.problem, campaign.round_of, targets, checked)
        gaps = next(gaps for most, *gaps in GAPS if len(self.effort) <= most)
        several = request.worst and len(targets) > 1
        self.goal = Goal(design, several, floor, request.gap or gaps[bool(several or floor)])

    def choose(self) -> Choice:
        request, effort, setups = self.request, self.effort, self.setups
        variance = (request.tolerance or 1.0) ** 2
        if request.economises:
            self._require_reachable(variance)
        elif (least := self.campaign.cost(effort.lower)) > (budget := request.budget or 0.0) * (
            1 + COST_ROUNDING
        ):
            cause = (
                f"a budget of {budget:g} is too small: the least repeats alone cost {least:.10g}"
            )
            remedy = "Raise the budget, or let the plan drop observations with --min-repeats 0."
            raise InputError(Fault(cause, remedy))
        search = SetupSearch(self.goal, effort, setups, request.budget, variance)
        if not len(search.optional):
            return self._with(search.needed, variance)
        if not (options := search.ranked()):
            least = float(setups.cost[search.optional].min())
            if request.budget is not None and request.budget <= least + effort.cost.min():
                if (self.campaign.round_of < 0).any():  # what is done may have to do
                    return self._with(search.needed, variance)
                cause = f"a budget of {request.budget:g} is too small: a set-up costs {least:g}"
                raise InputError(Fault(cause, "Raise the budget."))
            raise NoSolutionError(
                "no choice of stations was found that serves\n"
                "  Raise the budget, widen the tolerance, or lower the floor on redundancy."
            )
        best = self._with(options[0].opened, variance, options[0].repeats)
        optimal, tried = best.optimal, 0
        # Rounding may cost one choice more than the next, and may leave a set-up unused.
        while tried < search.allowance // ROUNDED_SHARE:
            used = setups.used(best.whole) | search.needed
            if (used != setups.used(best.effort.upper)).any() and not tried % 2:
                opened, start = used, best.optimal
            elif len(options := options[1:]) and options[0].score < self._score(best) * (
                1 - NEARLY
            ):
                opened, start = options[0].opened, options[0].repeats
            else:
                break
            tried += 1
            with suppress(NoSolutionError):
                best = min(best, self._with(opened, variance, start), key=self._score)
        bound = float(search.bounds.min()) if search.choices is not None else 0.0
        bound = max(bound, self._free_bound(search, variance))
        remark = " ".join(filter(None, [self._remark, SETUP_COSTS]))
        return replace(best, optimal=optimal, bound=bound, remark=remark)

    def _score(self, choice: Choice) -> float:
        whole = Candidate(self.goal, choice.whole)
        if not self.request.economises:
            return whole.score
        return choice.budget if whole.meets((self.request.tolerance or 1.0) ** 2) else math.inf

    def _free_bound(self, search: SetupSearch, variance: float) -> float:
        """With only the set-ups paid for that no plan can avoid."""
        bounds, fixed = [], search.least_fixed
        for goal in [self.goal] if self.goal.design.is_convex else self._convex_goals():
            free = Search(replace(goal, gap=search.goal.gap), self.effort)
            if self.request.budget is None:
                bounds.append(
                    fixed + cheapest(free, variance, self.effort.total(search.best.repeats))[1]
                )
            else:
                bounds.append(free.best_for(max(self.request.budget - fixed, 0.0)).bound)
        return max(bounds)

    def _with(self, opened: Bools, variance: float, start: Floats | None = None) -> Choice:
        """The best plans at these set-ups."""
        effort, fixed = self.setups.limiting(self.effort, opened), float(self.setups.cost @ opened)
        start = None if start is None else np.maximum(start, FRESH * start.mean())
        if self.request.budget is not None:
            choice = self._for_budget(
                Search(self.goal, effort, start), max(self.request.budget - fixed, 0.0)
            )
            choice = replace(choice, budget=self.request.budget)
        else:
            choice = self._for_tolerance(Search(self.goal, effort, start), variance)
            even = choice.uniform_cost
            choice = replace(
                choice,
                budget=self.campaign.cost(choice.whole),
                bound=choice.bound + fixed,
                uniform_cost=None if even is None else even + fixed,
            )
        return replace(choice, optimal=np.where(effort.upper > 0, choice.optimal, 0.0))

    def _for_budget(self, search: Search, budget: float) -> Choice:
        effort, optimum = search.effort, search.best_for(budget)
        self._require_floor(optimum)
        bound = optimum.bound
        for goal in self._relaxed_goals(optimum):
            bound = max(bound, Search(goal, effort).best_for(budget).bound)
        whole = self._rounded(effort, optimum, budget)
        optimal = optimum.repeats
        if whole.meets(optimum.variance) and whole.repeats[effort.upper > 0].all():
            optimal = whole.repeats
        return Choice(
            optimal, whole.repeats, budget, bound, self._remark, None, effort, whole.lacking_rows
        )

    def _for_tolerance(self, search: Search, variance: float) -> Choice:
        effort = search.effort
        even = uniform_cost(self.goal, effort, variance)
        first = even or effort.total(effort.clip(np.ones(len(effort))))
        optimum, bound = cheapest(search, variance, first)
        self._require_floor(optimum)
        if optimum.variance > variance:
            raise self._out_of_reach("no plan was found that brings", optimum.variances, variance)
        cost = effort.total(optimum.repeats)
        for goal in self._relaxed_goals(optimum):
            bound = max(bound, cheapest(Search(goal, effort), variance, cost)[1])
        whole = Exchanges(self.goal, effort).reaching(optimum.repeats, variance)
        budget = effort.total(whole.repeats)
        optimal = optimum.repeats
        if whole.meets(variance) and budget < cost:
            optimal = whole.repeats
        return Choice(
            optimal, whole.repeats, budget, bound, self._remark, even, effort, whole.lacking_rows
        )

    def _rounded(self, effort: Effort, optimum: Optimum, budget: float) -> Candidate:
        """Where rounding breaks the floor, a plan for a higher floor leaves it more room."""
        whole = Exchanges(self.goal, effort).within(optimum.repeats, budget)
        for raised in FLOOR_RAISES:
            if whole.is_solved and whole.lacking and self.goal.floor * raised < 1:
                goal = replace(self.goal, floor=self.goal.floor * raised, gap=ROUGH_GAP)
                safer = Search(goal, effort).best_for(budget).repeats
                other = Exchanges(self.goal, effort).within(safer, budget)
                whole = min(whole, other, key=lambda one: (one.lacking, one.score))
        return whole

    def curve(self, choice: Choice) -> tuple[Floats, Floats]:
        """Budgets around the plan's, and their least errors in real numbers at its set-ups."""
        effort, fixed = choice.effort, self.setups.total(choice.effort.upper)
        goal = replace(self.goal, gap=max(self.goal.gap * 3, ROUGH_GAP), floor=0.0)
        if self.goal.floor:
            goal = replace(
                goal, design=Design.of(self.problem, self.campaign.round_of, self.targets)
            )
        spent, limits = (
            effort.total(choice.whole),
            (effort.total(effort.lower), effort.total(effort.upper)),
        )
        budgets = np.unique(np.clip((spent or effort.cost.sum()) * np.array(CURVE), *limits))
        search = Search(
            goal, effort, np.maximum(choice.optimal, FRESH * (choice.optimal.mean() or 1))
        )
        return fixed + budgets, np.sqrt([search.best_for(one).variance for one in budgets.tolist()])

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
        """Easier problems to take a bound from, where the problem's own is loose."""
        loose = optimum.bound < optimum.variance * (1 - 2 * self.goal.gap)
        return self._convex_goals() if loose and self._remark else []

    def _convex_goals(self) -> list[Goal]:
        goals, free = [self._convex_goal()], ~self.targets.carries_control
        if free.any() and not self.goal.design.is_convex:
            design = Design.of(self.problem, self.campaign.round_of, self.targets.only(free))
            goals.append(replace(goals[0], design=design))
        return goals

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

    def _require_reachable(self, variance: float) -> None:
        """In a convex design, more repeats never do harm."""
        design = self.goal.design if self.goal.design.is_convex else self._convex_goal().design
        variances = design.at(np.maximum(self.effort.upper, TRACE)).variances
        if variances.max() > variance:
            raise self._out_of_reach("no plan can bring", variances, variance)

    def _out_of_reach(self, verdict: str, variances: Floats, variance: float) -> NoSolutionError:
        design = self.goal.design
        order = np.argsort(-variances)[: np.count_nonzero(variances > variance)]
        names = self.targets.names(self.problem.network, order)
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
        scale = self.targets.scale[worst]
        limit = self._shown(math.sqrt(variance / scale))
        if self.request.meet_tolerances:
            limit = f"the file's tolerances, which allow the first a 1-sigma error of {limit}"
        lines = "".join(
            f"\n    {self._shown(math.sqrt(part / scale))} from {cause}"
            for cause, part in sorted(parts.items(), key=lambda item: -item[1])
            if part > 1e-4 * trial.variances[worst]
        )
        error = self._shown(math.sqrt(trial.variances[worst] / scale))
        return NoSolutionError(
            f"{verdict} {listing(names)} within {limit}\n"
            f"  With {most:,} repeats of everything, {names[0]} has {error}:{lines}\n"
            "  Widen the tolerance, reduce the largest of these, or add observations.",
            names,
        )

    def _shown(self, metres: float) -> str:
        unit = self.problem.source.settings.length_unit
        if unit == "m":
            return f"{metres / MILLIMETRE:.4g} mm"
        return f"{metres / LENGTH_UNITS[unit]:.4g} {unit}"
