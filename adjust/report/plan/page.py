"""The report of a plan."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Bools
from adjust.network.display import Units, counted, significant
from adjust.quality.quantiles import ellipse_factor, interval_factor
from adjust.quality.reliability import UNCONTROLLED
from adjust.report.maps import content as maps
from adjust.report.pages.charts import Charts, Series, chart
from adjust.report.pages.page import Page, most_rows, network_settings, render
from adjust.report.plan.aims import LARGEST, pair_table, setup_table
from adjust.report.shared.tables import (
    Field,
    Fields,
    Table,
    all_or_largest,
    excluded_table,
    flags,
    numbers,
    row_points,
    words,
)
from adjust.report.shared.tolerances import tolerance_findings, tolerance_table
from adjust.report.shared.verdict import CAUTION, FAIL, PASS, Finding, Verdict
from adjust.report.shared.words import percent

if TYPE_CHECKING:
    from adjust.planning.result import ChainTable, Plan

WITHIN = 1 + 1e-9  # an error that equals the tolerance but for rounding meets it


def plan_page(plan: "Plan") -> str:
    network, summary, most = plan.network, plan.summary, most_rows(plan.network)
    settings = network.settings
    tables = [*pair_table(plan, most), *setup_table(plan, most)]
    tables += [_point_table(plan, most), _observation_table(plan, most)]
    tables += [tolerance_table(network, test, most) for test in plan.tolerances]
    tables += [_chain_table(plan, plan.chain)] if plan.chain else []
    sizes = (
        counted(len(plan.points.index), "point"),
        counted(summary.targets, "target"),
        counted(summary.observations, "observation"),
        f"redundancy {summary.redundancy:,}",
    )
    page = Page(
        kind="Survey plan",
        network=network,
        subtitle=", ".join(sizes),
        verdict=_verdict(plan),
        figures=_figures(plan),
        content=_map(plan),
        tables=[*tables, excluded_table(network, plan.excluded, most)],
        settings=[
            ("Objective", _objective(plan)),
            *network_settings(network),
            ("Errors", "predicted from the file's sigmas"),
            (
                "Detectable errors",
                f"power {percent(settings.power)}; significance {percent(settings.significance)},"
                " shared out as in the adjustment",
            ),
        ],
        notices=plan.notices,
        charts=_curve(plan),
    )
    return render(page)


def _amount(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def _measure(plan: "Plan") -> str:
    if plan.summary.targets == 1:
        return "error"
    largest = plan.summary.objective in LARGEST
    return "largest error" if largest else "root mean square error"


def _objective(plan: "Plan") -> str:
    summary = plan.summary
    if summary.objective is None:
        return "none: the repeats are the file's own"
    if summary.objective == "tolerances":
        return "the least cost that meets the file's tolerances"
    if summary.tolerance is not None:
        limit = Units.of(plan.network.settings).small_with_unit(summary.tolerance)
        return f"the least cost that brings every target within {limit}"
    return (
        f"the least {_measure(plan)} of the targets for a budget of {_amount(summary.budget or 0)}"
    )


def _unchecked(plan: "Plan") -> Bools:
    return (plan.observations.repeats > 0) & (np.abs(plan.observations.redundancy) < UNCONTROLLED)


def _verdict(plan: "Plan") -> Verdict:
    summary, units = plan.summary, Units.of(plan.network.settings)
    error, findings, advice = units.small_with_unit(summary.error), [], []
    errors, names = plan.points.target_error, list(plan.points.names)
    if pairs := plan.pairs:
        errors = np.append(errors, pairs.error)
        names += map(
            " to ".join, map(plan.network.points.named, zip(pairs.start, pairs.end, strict=True))
        )
    worst = int(np.nanargmax(errors))
    weakest = f"the weakest target is {names[worst]}, {units.small_with_unit(errors[worst])}"
    if limit := summary.tolerance:
        status = PASS if errors[worst] <= limit * WITHIN else FAIL
        findings.append(Finding(status, "Tolerance", f"{units.small_with_unit(limit)}; {weakest}"))
    elif summary.objective != "tolerances":
        findings.append(Finding(PASS, "Targets", f"all are determined; {weakest}"))
    findings += tolerance_findings(plan.network, plan.tolerances)
    if summary.gap_whole is not None:
        what = "variance" if summary.cost_bound is None else "cost"
        text = f"proven: no plan saves more than {percent(summary.gap_whole)} of the {what}"
        findings.append(Finding(PASS, "Optimum", text))
    if unchecked := int(_unchecked(plan).sum()):
        text = f"{counted(unchecked, 'observation')} would have no check"
        findings.append(Finding(CAUTION, "Reliability", text))
        advice.append("A blunder in an unchecked observation would pass unseen: add lines to it.")
    else:
        findings.append(Finding(PASS, "Reliability", "every observation will be checked"))
    if plan.excluded:
        text = f"{counted(len(plan.excluded), 'observation')} left out"
        findings.append(Finding(CAUTION, "Exclusions", text))
    advice += filter(None, [summary.bound_remark])
    subject = (
        f"{names[worst]} an error" if summary.targets == 1 else f"the targets a {_measure(plan)}"
    )
    headline = f"For a cost of {_amount(summary.cost)}, this plan gives {subject} of {error}."
    if summary.objective == "tolerances":
        headline = f"For a cost of {_amount(summary.cost)}, this plan meets the file's tolerances."
    return Verdict(headline, advice, findings)


def _figures(plan: "Plan") -> list[tuple[str, str]]:
    summary, units = plan.summary, Units.of(plan.network.settings)
    errors = {
        f"{_measure(plan)} of this plan": summary.error,
        "with fractions of repeats": summary.error_optimal,
        "with even effort": summary.error_uniform,
    }
    figures = [(label, units.small_with_unit(value)) for label, value in errors.items() if value]
    if summary.objective == "tolerances":
        figures = [("of the tightest limit", f"{summary.tolerance_share:.1%}")]
    figures.append(("cost", _amount(summary.cost)))
    if summary.setup_cost:
        figures.append(("of it for setting up", _amount(summary.setup_cost)))
    if summary.cost_uniform is not None:
        figures.append(("cost with even effort", _amount(summary.cost_uniform)))
    if summary.gain is not None:
        figures.append(("of the even plan's variance saved", f"{summary.gain:z.1%}"))
    return figures


def _curve(plan: "Plan") -> Charts | None:
    if not (curve := plan.curve) or len(curve.budget) < 2:
        return None
    summary, (unit, size, _) = plan.summary, Units.of(plan.network.settings).small_unit()
    title, own = f"{_measure(plan).capitalize()} [{unit}]", summary.error
    if summary.objective == "tolerances":
        title, own, size = "Share of the tightest limit [%]", summary.tolerance_share or 0, 0.01
    caption = "The least error for each budget, with fractions of repeats"
    caption += " at this plan's stations" * bool(plan.setups)
    caption += " and no floor on redundancy" * bool(summary.min_redundancy)
    marks = [(summary.cost, own / size, "this plan")]
    drawn = chart(title, "budget", curve.budget, [Series("", curve.error / size)], marks)
    return Charts(
        "Error against budget", f"{caption}. Where it flattens, work stops paying.", [drawn]
    )


def _map(plan: "Plan") -> maps.MapContent:
    network, observations = plan.network, plan.observations
    repeats = np.zeros(len(network.observations), int)
    states = np.full(len(repeats), maps.OBSERVED)
    repeats[observations.rows] = np.ceil(observations.repeats)
    states[observations.rows[_unchecked(plan)]] = maps.UNCONTROLLED
    start, end, state = maps.by_line(network, states)
    most = maps.by_line(network, repeats)[2]
    state[most == 0] = maps.LEFT_OUT
    places = maps.plan_positions(network, plan.points)
    labels = {maps.OBSERVED: "planned line", maps.LEFT_OUT: "not to be measured"}
    content = replace(
        maps.map_of(network, places, (start, end, state)), repeats=most, labels=labels
    )
    level = network.settings.confidence
    factors = ellipse_factor(level, None), interval_factor(level, None)
    return maps.with_errors(content, plan.points, factors, percent(level))


def _point_table(plan: "Plan", most: int) -> Table:
    points, make = plan.points, Fields(plan.network)
    rows = all_or_largest(points.point_error, most)
    hidden = np.where(points.point_error[rows] > 0, 0.0, np.nan)
    control, height = points.point_error_control[rows], points.sigma_height[rows]
    fields = [
        *make.coordinates(points, rows),
        make.small("error", points.point_error[rows] + hidden),
    ]
    if plan.summary.objective:
        fields += [
            make.small("at the optimum", points.point_error_optimal[rows] + hidden),
            make.small("even effort", points.point_error_uniform[rows] + hidden),
        ]
    fields += [
        make.small("from control", np.where(control > 0, control, np.nan)),
        *make.ellipses(points.ellipse, rows, hidden),
        make.small("height error", np.where(height > 0, height, np.nan)),
        flags((points.fixed[rows], "fixed"), (points.target[rows], "target")),
    ]
    note, index = "Predicted errors, 1-sigma.", points.index[rows, None].tolist()
    return Table("points", "Points", fields, len(points.index), "largest errors", note, index)


def _observation_table(plan: "Plan", most: int) -> Table:
    observations, make = plan.observations, Fields(plan.network)
    chosen = all_or_largest(observations.to_measure, most)
    rows, done = observations.rows[chosen], observations.done[chosen]
    angular = plan.network.observations.angular[rows]
    optimal = observations.optimal[chosen] + (0.0 if plan.summary.objective else np.nan)
    fields = [
        *make.identity(rows),
        Field("to measure", list(map(_amount, observations.to_measure[chosen].tolist()))),
        numbers("done", np.where(done > 0, done, np.nan), 0),
        numbers("optimum", optimal, 2),
        numbers("cost", observations.cost[chosen], 2),
        make.small("sigma", observations.sigma[chosen], angular),
        make.small("detectable", observations.detectable_error[chosen], angular),
        make.small_units(angular),
        numbers("r", observations.redundancy[chosen], 2),
        flags(
            (observations.repeats[chosen] == 0, "dropped"), (_unchecked(plan)[chosen], "unchecked")
        ),
    ]
    note = "The sigma is that of the mean of the repeats, and r is the redundancy number."
    points, total = row_points(plan.network, rows), len(observations.rows)
    return Table("observations", "Observations", fields, total, "most repeats", note, points)


def _chain_table(plan: "Plan", chain: "ChainTable") -> Table:
    make, index = Fields(plan.network), plan.network.points.index
    name, size, _ = make.units.small_unit()
    fields = [
        words("triangle", [" ".join(corners) for corners in chain.corners]),
        words("hinge", chain.hinge),
        make.lengths("lever", chain.lever),
        numbers("closed form", chain.closed_form, 2),
        numbers("optimum", chain.optimal, 2),
        numbers("repeats", chain.repeats, 0),
        Field(
            "share", [significant(share / size**2) for share in chain.share.tolist()], f"{name}²"
        ),
    ]
    note = (
        f"Measurements in each triangle of the chain from {' to '.join(chain.ends)}, and its share"
        f" of the variance of {chain.target}."
        f" Control adds {chain.control_share / size**2:,.1f} {name}²."
    )
    points = [[index[corner] for corner in corners] for corners in chain.corners]
    return Table(
        "chain",
        "Hellebrand's chain",
        fields,
        len(points),
        note=note,
        points=points,
        closed=[True] * len(points),
    )
