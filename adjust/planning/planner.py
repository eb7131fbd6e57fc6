"""Predict a network's errors, or find its best plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError, NoSolutionError, Notice, listing
from adjust.network import Kind, Network
from adjust.network.kinds import LINEAR
from adjust.planning import cautions
from adjust.planning.campaign import Campaign, row_costs
from adjust.planning.chain import chain_table
from adjust.planning.effort import TRACE, sums
from adjust.planning.optimiser import Choice, Optimiser
from adjust.planning.prediction import Prediction, planned_points
from adjust.planning.request import Request, target_cells
from adjust.planning.result import Plan, PlannedObservations, PlannedPoints, PlanSummary
from adjust.problem import Problem, prepare
from adjust.quality.redundancy import Redundancy
from adjust.quality.reliability import detectable_errors
from adjust.sparse import one_blas_thread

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
) -> Plan:
    """Predict the errors of the network's own repeats, or find better ones.

    With a `budget`, the plan minimises the mean (or with `objective="worst"` the largest) variance
    of the `targets`, which default to all new points. With a `tolerance`, in metres, it is the
    cheapest that brings every target within it. A target's variance is summed over its adjusted
    `coordinates`: all, plan or height.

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
    )
    kinds = network.observations.by_kind
    if network.settings.dimension == 1 and Kind.ZENITH_ANGLE in kinds and not kinds.keys() & LINEAR:
        cause = "trigonometric levelling is planned with positions"
        raise InputError(Fault(cause, "Remove dimension: 1, and give each point fixed: plane."))
    with one_blas_thread():
        problem = prepare(network, planned=True)
        names = [targets] if isinstance(targets, str) else list(targets)
        cells = target_cells(problem, names, coordinates)
        return (_best_plan if request.optimises else _own_plan)(problem, cells, request)


def _own_plan(problem: Problem, targets: Bools, request: Request) -> Plan:
    table = problem.source.observations
    points = planned_points(problem, targets, Prediction(problem), None, None)
    unknown = np.full(len(table), np.nan)
    result = _assembled(problem, problem, np.arange(len(table)), points, unknown, request)
    chain = chain_table(problem, targets, unknown[problem.rows], result.observations.repeats)
    notices = (*result.notices, *cautions.half_measured_sets(problem))
    return replace(result, chain=chain, notices=notices)


def _best_plan(problem: Problem, targets: Bools, request: Request) -> Plan:
    campaign = Campaign.of(problem, request)
    choice = Optimiser(campaign, targets, request).choose()
    network, origin = campaign.network(choice.whole)
    final = _as_observed(network, problem, targets, request)

    def predicted(repeats: Floats) -> Prediction:
        full = campaign.problem
        by_row = campaign.by_row(np.maximum(repeats, TRACE * (repeats == 0)))[full.rows]
        table = full.network.observations.with_columns(repeats=by_row)
        return Prediction(replace(full, network=full.network.with_observations(table)))

    uniform = predicted(campaign.effort.uniform(choice.budget))
    points = planned_points(problem, targets, Prediction(final), predicted(choice.optimal), uniform)
    result = _assembled(problem, final, origin, points, campaign.in_total(choice.optimal), request)
    summary = _certified(result.summary, points, campaign, choice, request)
    notices = (*result.notices, *_shortcomings(problem, final, campaign, choice))
    chain = chain_table(problem, targets, result.observations.optimal, result.observations.repeats)
    return replace(result, summary=summary, notices=notices, chain=chain)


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
    problem: Problem,
    final: Problem,
    origin: Ints,
    points: PlannedPoints,
    optimal: Floats,
    request: Request,
) -> Plan:
    """`final` is the campaign as it will be observed, and `origin` gives the file's rows."""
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
    summary = PlanSummary(
        observations=len(final.rows),
        unknowns=final.unknown_count,
        defect=final.datum.defect,
        redundancy=final.redundancy,
        targets=int(points.target.sum()),
        coordinates=request.coordinates,
        cost=float(observations.cost.sum()),
        error=_overall(points.target_error[points.target], request),
    )
    notices = (
        *problem.notices,
        *cautions.uncontrolled(final, redundancy.numbers),
        *cautions.for_reduction_only(problem),
        *cautions.beyond_tolerance(points, problem.source),
    )
    return Plan(
        problem.source, final.source, summary, points, observations, problem.excluded, notices
    )


def _overall(errors: Floats, request: Request) -> float:
    worst = request.worst and request.optimises
    return float(errors.max() if worst else np.sqrt(np.square(errors).mean()))


def _certified(
    summary: PlanSummary,
    points: PlannedPoints,
    campaign: Campaign,
    choice: Choice,
    request: Request,
) -> PlanSummary:
    optimal = _overall(points.target_error_optimal[points.target], request)
    uniform = _overall(points.target_error_uniform[points.target], request)
    cost = campaign.effort.total(choice.optimal)
    summary = replace(
        summary,
        budget=choice.budget,
        min_redundancy=request.min_redundancy or None,
        error_optimal=optimal,
        error_uniform=uniform,
        gain=1 - (summary.error / uniform) ** 2 if uniform else 0.0,
        cost_optimal=cost,
    )
    if request.tolerance is None:
        real, whole = optimal**2, summary.error**2
        summary = replace(
            summary,
            objective=request.objective,
            error_bound=math.sqrt(choice.bound),
            cost_uniform=campaign.effort.total(campaign.effort.uniform(choice.budget)),
        )
    else:
        if not summary.error <= request.tolerance * (1 + ERROR_ROUNDING):
            raise NoSolutionError(
                "no plan in whole numbers was found that meets the tolerance\n"
                "  Widen it a little, or relax the limits on repeats and redundancy."
            )
        real, whole = cost, summary.cost
        summary = replace(
            summary,
            objective="tolerance",
            tolerance=request.tolerance,
            cost_bound=choice.bound,
            cost_uniform=choice.uniform_cost,
        )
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
