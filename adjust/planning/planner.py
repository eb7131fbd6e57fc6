"""Predict a network's errors, or find its best plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError, NoSolutionError, Notice, listing
from adjust.network import Kind, Network
from adjust.network.kinds import LINEAR
from adjust.planning import cautions
from adjust.planning.campaign import Campaign, has_setup_costs, row_costs, setups_of
from adjust.planning.chain import chain_table
from adjust.planning.effort import TRACE, sums
from adjust.planning.limits import Limits, largest_share
from adjust.planning.optimiser import Choice, Optimiser
from adjust.planning.prediction import Prediction, planned_points
from adjust.planning.request import Request, pair_targets, target_cells
from adjust.planning.result import (
    BudgetCurve,
    ChainTable,
    Plan,
    PlannedObservations,
    PlannedPairs,
    PlannedSetups,
    PlanSummary,
)
from adjust.planning.targets import Targets
from adjust.problem import Problem, prepare
from adjust.quality.redundancy import Redundancy
from adjust.quality.reliability import detectable_errors
from adjust.sparse import one_blas_thread

LISTED_LINES = (
    "This holds for plans that keep the relative limit on every listed line, measured or not."
)
UNDETERMINED_ENDS = "The bound allows plans that give a pair without determining its points."
ERROR_ROUNDING = 1e-6  # the share by which two computations of one error may differ


def plan(
    network: Network,
    *,
    budget: float | None = None,
    tolerance: float | None = None,
    targets: Sequence[str] | str = (),
    objective: str = "mean",
    coordinates: str = "all",
    min_repeats: int = 1,
    max_repeats: int | None = None,
    min_redundancy: float = 0.0,
    top_up: bool = True,
    gap: float | None = None,
    pairs: Sequence[tuple[str, str]] = (),
    direction: float | None = None,
    meet_tolerances: bool = False,
    max_setups: int = 2,
    curve: bool = False,
) -> Plan:
    """Predict the errors of the network's own repeats, or find better ones.

    With a `budget`, the plan minimises the mean (or with `objective="worst"` the largest) variance
    of the `targets`, which default to all new points. With a `tolerance`, in metres, it is the
    cheapest that brings every target within it. A target's variance is summed over its adjusted
    `coordinates`: all, plan or height. `pairs` are targets too: the difference of two positions, or
    its part along the azimuth `direction`. `meet_tolerances` asks for the cheapest plan within the
    network's own tolerances.

    Where setting up has a cost and errors, a station may have `max_setups`. `curve` adds the least
    errors for other budgets.

    Observations with values are done and cost nothing; unless `top_up` is false, the plan may
    measure them again. `min_redundancy` is a floor on the redundancy numbers. The search ends when
    it has proven the `gap`, whose default depends on the network's size.
    """
    request = Request(
        budget,
        tolerance,
        objective,
        coordinates,
        min_repeats,
        max_repeats,
        min_redundancy,
        top_up,
        gap,
        tuple((one, other) for one, other in pairs),
        direction,
        meet_tolerances,
        max_setups,
    )
    kinds = network.observations.by_kind
    if network.settings.dimension == 1 and Kind.ZENITH_ANGLE in kinds and not kinds.keys() & LINEAR:
        cause = "trigonometric levelling is planned with positions"
        raise InputError(Fault(cause, "Remove dimension: 1, and give each point fixed: plane."))
    with one_blas_thread():
        problem = prepare(network, planned=True)
        names = [targets] if isinstance(targets, str) else list(targets)
        cells = target_cells(problem, names, coordinates)
        aims = _Aims(
            problem,
            request,
            cells & bool(names or not pairs),
            pair_targets(problem, request),
            Limits(problem, target_cells(problem, names, "all"), not names),
        )
        return _best_plan(aims, curve) if request.optimises else _own_plan(aims)


@dataclass(frozen=True, eq=False)
class _Aims:
    problem: Problem
    request: Request
    cells: Bools  # of the points that are targets
    pairs: Targets
    limits: Limits

    @cached_property
    def targets(self) -> Targets:
        if self.request.meet_tolerances:
            return self.limits.targets()
        return Targets.joined([Targets.of_points(self.cells), self.pairs])

    def error(self, prediction: Prediction) -> float:
        """Of all targets together."""
        squares = prediction.variances(self.cells)[self.cells.any(axis=1)]
        squares = np.append(squares, self.pair_errors(prediction) ** 2)
        worst = self.request.worst and self.request.optimises
        # To meet the tolerances, a plan may do without some points.
        squares = np.nan_to_num(squares) if self.request.meet_tolerances else squares
        return math.sqrt(squares.max() if worst else squares.mean())

    def pair_errors(self, prediction: Prediction | None) -> Floats:
        if prediction is None:
            return np.full(len(self.pairs), np.nan)
        return prediction.pair_errors(self.pairs, self.request.direction)

    def share(self, prediction: Prediction) -> float | None:
        tests = self.limits.tests(prediction, self.request.meet_tolerances)
        return largest_share(tests) if tests else None

    def chain(self, optimal: Floats, repeats: Floats) -> ChainTable | None:
        if len(self.pairs) or self.request.meet_tolerances:
            return None
        return chain_table(self.problem, self.cells, optimal, repeats)


def _own_plan(aims: _Aims) -> Plan:
    problem = aims.problem
    origin = np.arange(len(problem.source.observations))
    result = _assembled(aims, origin, np.full(len(origin), np.nan), Prediction(problem))
    chain = aims.chain(result.observations.optimal, result.observations.repeats)
    notices = (*result.notices, *cautions.half_measured_sets(problem))
    return replace(result, chain=chain, notices=notices)


def _best_plan(aims: _Aims, with_curve: bool) -> Plan:
    problem, request = aims.problem, aims.request
    campaign = Campaign.of(problem, request)
    optimiser = Optimiser(campaign, aims.targets, request)
    choice = optimiser.choose()
    needed = aims.targets.cells & (problem.model.unknown_of >= 0)
    network, origin = campaign.network(choice.whole)
    try:
        final = _as_observed(network, problem, needed, request)
    except NoSolutionError:
        if request.min_repeats or not len(aims.targets.pairs):
            raise
        # A distance alone gives a pair along its line, but then neither point can be adjusted.
        once = optimiser.goal.design.at(np.ones(len(campaign.effort))).variances
        of_points = Prediction(campaign.problem).variances(needed)
        optimiser = Optimiser(campaign, aims.targets.anchored(once, of_points), request)
        choice = replace(optimiser.choose(), bound=choice.bound, remark=UNDETERMINED_ENDS)
        network, origin = campaign.network(choice.whole)
        final = _as_observed(network, problem, needed, request)
    rule = problem.source.settings.relative_tolerance
    if request.meet_tolerances and rule and not rule.pairs and not request.min_repeats:
        choice = replace(choice, remark=f"{LISTED_LINES} {choice.remark or ''}".strip())

    def predicted(repeats: Floats) -> Prediction:
        full = campaign.problem
        by_row = campaign.by_row(np.maximum(repeats, TRACE * (repeats == 0)))[full.rows]
        table = full.network.observations.with_columns(repeats=by_row)
        return Prediction(replace(full, network=full.network.with_observations(table)))

    even = choice.effort.uniform(choice.budget - campaign.setups.total(choice.effort.upper))
    others = predicted(choice.optimal), predicted(even)
    result = _assembled(aims, origin, campaign.in_total(choice.optimal), Prediction(final), *others)
    summary = replace(
        result.summary,
        error_optimal=aims.error(others[0]),
        error_uniform=aims.error(others[1]),
        tolerance_share_optimal=aims.share(others[0]),
        tolerance_share_uniform=aims.share(others[1]),
        cost_optimal=campaign.cost(choice.optimal),
        cost_uniform=choice.uniform_cost if request.economises else campaign.cost(even),
    )
    return replace(
        result,
        summary=_certified(summary, choice, request),
        notices=(*result.notices, *_shortcomings(problem, final, campaign, choice)),
        chain=aims.chain(result.observations.optimal, result.observations.repeats),
        setups=_setups(final, campaign.setups.station),
        curve=BudgetCurve(*optimiser.curve(choice)) if with_curve else None,
    )


def _setups(final: Problem, offered: Ints | None = None) -> PlannedSetups | None:
    planned = np.isnan(final.source.observations.value[final.rows])
    setups = setups_of(final.network, np.where(planned, np.arange(len(planned)), -1))
    if not has_setup_costs(final.source):
        return None
    stations, count = (
        np.unique(setups.station if offered is None else offered),
        len(final.source.points),
    )
    counts = np.bincount(setups.station, minlength=count)
    return PlannedSetups(
        stations, counts[stations], sums(setups.station, setups.cost, count)[stations]
    )


def _as_observed(network: Network, problem: Problem, targets: Bools, request: Request) -> Problem:
    """The whole-number plan, prepared as an adjustment would prepare it."""
    # Without one of its points, a least-shift datum would be another datum.
    needed = targets.copy()
    needed.ravel()[problem.model.unknown_slots[problem.datum.unknowns]] = True
    lost = targets
    try:
        final = prepare(network, planned=True) if len(network.observations) else None
    except NoSolutionError:
        if request.min_repeats:
            raise
        final = None
    if final and not (lost := needed & (final.model.unknown_of < 0)).any():
        if not _gained_freedom(final, problem, targets):
            return final
        lost = targets
    names = network.points.named(np.flatnonzero(lost.any(axis=1)))
    raise NoSolutionError(
        f"no plan in whole numbers was found that determines {listing(names)}\n"
        "  Raise the budget, or keep every observation with --min-repeats 1.",
        names,
    )


def _gained_freedom(final: Problem, problem: Problem, targets: Bools) -> bool:
    """Without its ties to control, a plan would pass as a free network with smaller errors."""

    def freedoms(one: Problem) -> int:
        motions = one.cofactors.transform.motions[one.model.unknown_of[targets]]
        return int(np.linalg.matrix_rank(motions, tol=ERROR_ROUNDING)) if motions.size else 0

    return final.datum.defect > 0 and freedoms(final) > freedoms(problem)


def _assembled(
    aims: _Aims,
    origin: Ints,
    optimal: Floats,
    whole: Prediction,
    real: Prediction | None = None,
    uniform: Prediction | None = None,
) -> Plan:
    """`whole` is of the campaign as it will be observed, and `origin` gives the file's rows."""
    problem, final = aims.problem, whole.problem
    source, rows = problem.source.observations, problem.rows
    redundancy = Redundancy.of(final.cofactors)

    def by_file_row(values: Floats) -> Floats:
        # A row that is topped up occurs twice, and its measured value comes first.
        own, first = np.unique(origin[final.rows], return_index=True)
        column = np.full(len(source), np.nan)
        column[own] = values[first]
        return column[rows]

    done = np.where(np.isfinite(source.value), source.repeats, 0.0)[rows]
    repeats = sums(origin, final.source.observations.repeats, len(source))[rows]
    campaign, set_numbers = final.source.observations, np.zeros(len(source), int)
    to_measure = np.isnan(campaign.value)
    set_numbers[origin[to_measure]] = campaign.sets_by_station()[to_measure]
    observations = PlannedObservations(
        rows=rows,
        done=done,
        optimal=optimal[rows],
        repeats=repeats,
        cost=row_costs(source.take(rows)) * (repeats - done),
        set_number=set_numbers[rows],
        sigma=by_file_row(final.weights.whole_sigma),
        redundancy=by_file_row(redundancy.numbers),
        detectable_error=by_file_row(detectable_errors(redundancy, problem.source.settings)),
    )
    setups, tests = _setups(final), aims.limits.tests(whole)
    setting_up = float(setups.cost.sum()) if setups else 0.0
    summary = PlanSummary(
        observations=len(final.rows),
        unknowns=final.unknown_count,
        defect=final.datum.defect,
        redundancy=final.redundancy,
        targets=int(aims.cells.any(axis=1).sum()) + len(aims.pairs),
        coordinates=aims.request.coordinates,
        cost=float(observations.cost.sum()) + setting_up,
        error=aims.error(whole),
        setup_cost=setting_up,
        tolerance_share=aims.share(whole),
    )
    notices = (
        *problem.notices,
        *cautions.uncontrolled(final, redundancy.numbers),
        *cautions.for_reduction_only(problem),
        *cautions.beyond_tolerances(tests, problem.source),
    )
    (end, start), errors = aims.pairs.ends.T, aims.pair_errors
    pairs = PlannedPairs(
        start, end, errors(whole), errors(real), errors(uniform), aims.request.direction
    )
    return Plan(
        problem.source,
        final.source,
        summary,
        planned_points(problem, aims.cells, whole, real, uniform),
        observations,
        problem.excluded,
        notices,
        pairs=pairs if len(end) else None,
        setups=setups,
        tolerances=tests,
        to_measure=final.rows[to_measure[final.rows]],
    )


def _certified(summary: PlanSummary, choice: Choice, request: Request) -> PlanSummary:
    error, uniform = summary.error, summary.error_uniform
    if request.meet_tolerances:
        error, uniform = summary.tolerance_share or 0.0, summary.tolerance_share_uniform
    summary = replace(
        summary,
        budget=choice.budget,
        min_redundancy=request.min_redundancy or None,
        gain=1 - (error / uniform) ** 2 if uniform else 0.0,
    )
    if request.economises:
        if not error <= (request.tolerance or 1) * (1 + ERROR_ROUNDING):
            raise NoSolutionError(
                "no plan in whole numbers was found that meets the tolerance\n"
                "  Widen it a little, or relax the limits on repeats and redundancy."
            )
        real, whole = summary.cost_optimal, summary.cost
        objective = "tolerances" if request.meet_tolerances else "tolerance"
        summary = replace(
            summary, objective=objective, tolerance=request.tolerance, cost_bound=choice.bound
        )
    else:
        real, whole = (summary.error_optimal or 0) ** 2, error**2
        summary = replace(summary, objective=request.objective, error_bound=math.sqrt(choice.bound))
    gap, gap_whole = (max(1 - choice.bound / one, 0.0) if one else 0.0 for one in (real, whole))
    return replace(summary, gap=gap, gap_whole=gap_whole, bound_remark=choice.remark)


def _shortcomings(
    problem: Problem, final: Problem, campaign: Campaign, choice: Choice
) -> list[Notice]:
    what = "left below the floor on redundancy by whole numbers"
    remedy = "Raise the budget, or lower the floor."
    notices = cautions.about_rows(campaign.problem.network, choice.lacking, what, remedy)
    dropped = ((problem.model.unknown_of >= 0) & (final.model.unknown_of < 0)).any(axis=1)
    if dropped.any():
        names = listing(problem.source.points.named(np.flatnonzero(dropped)))
        text = f"The plan does not determine {names}: only the targets count."
        notices.append(Notice(text, warning=True))
    return notices
