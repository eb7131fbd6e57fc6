"""A plan for the terminal, in the file's own units."""

import math
import textwrap

import numpy as np

from adjust.arrays import Ints
from adjust.network import Kind
from adjust.network.display import Units, number
from adjust.network.units import LENGTH_UNITS
from adjust.planning.result import ChainTable, Plan, PlanSummary
from adjust.report.plan.aims import measure_words, pair_table, setup_table
from adjust.report.shared.text import printable, table
from adjust.report.shared.tolerances import tolerance_findings
from adjust.report.shared.verdict import FAIL, PASS

MOST_ROWS = 40  # a longer table shows only its most telling rows
SHOWN_OF_MANY = 15
WIDTH = 100
_MARKS = {PASS: "ok  ", FAIL: "FAIL"}
CENTIMETRE = 0.01
ROUND = 0.9999  # an ellipse whose axes are in this ratio has no azimuth worth showing


def plan_summary(plan: Plan) -> str:
    units = Units.of(plan.network.settings)
    parts = [
        _heading(plan),
        _verdict(plan, units),
        "\n".join(
            f"{_MARKS.get(one.status, 'note')}  {one.title}: {printable(one.text)}"
            for one in tolerance_findings(plan.network, plan.tolerances)
        ),
        *(one.as_text() for one in (*pair_table(plan, MOST_ROWS), *setup_table(plan, MOST_ROWS))),
        _chain(plan.chain, units) if plan.chain else "",
        _points(plan, units),
        _observations(plan, units),
        "\n".join(_wrapped(notice.text) for notice in plan.notices if not notice.warning),
    ]
    return "\n\n".join(filter(None, parts))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH)


def _amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.3g}"


def _heading(plan: Plan) -> str:
    summary, name = plan.summary, plan.network.settings.name
    counts = [
        f"{summary.observations:,} observations",
        f"{summary.unknowns:,} unknowns",
        *[f"datum defect {summary.defect}"] * (summary.defect > 0),
        f"redundancy {summary.redundancy:,}",
        *[f"{len(plan.excluded):,} excluded"] * bool(plan.excluded),
    ]
    title = "Best plan" if summary.objective else "Predicted errors"
    return f"{title}{f': {name}' if name else ''}\n  {', '.join(counts)}"


def _verdict(plan: Plan, units: Units) -> str:
    summary, measure = plan.summary, measure_words(plan)
    if summary.objective is None:
        error = units.small_with_unit(summary.error)
        return f"The {measure} is {error}. What is still to measure costs {_amount(summary.cost)}."
    errors = [
        units.small(one or 0)
        for one in (summary.error, summary.error_optimal, summary.error_uniform)
    ]
    heading = f"Error [{units.small_unit()[0]}]"
    if summary.objective == "tolerances":
        aim, heading = (
            "Minimising the effort that meets the file's tolerances",
            "Share of the limit",
        )
        shares = (
            summary.tolerance_share,
            summary.tolerance_share_optimal,
            summary.tolerance_share_uniform,
        )
        errors = [f"{share or 0:.1%}" for share in shares]
    elif summary.tolerance is None:
        aim = f"Minimising the {measure} for a budget of {_amount(summary.budget or 0)}"
    else:
        aim = f"Minimising the effort that brings the {measure}"
        aim += f" within {units.small_with_unit(summary.tolerance)}"
    uniform_cost = summary.cost_uniform if summary.cost_bound is None else summary.budget
    rows = [
        ("Whole numbers", summary.cost, _gap(summary.gap_whole)),
        ("Real numbers", summary.cost_optimal, _gap(summary.gap)),
        ("Uniform effort", uniform_cost, ""),
    ]
    cells = [
        (name, _amount(cost or 0), error, gap)
        for (name, cost, gap), error in zip(rows, errors, strict=True)
    ]
    header = ("Plan", "Cost", heading, "Proven gap")
    return "\n".join([aim, table(header, cells, "<>>>"), _wrapped(_certificate(summary, units))])


def _gap(gap: float | None) -> str:
    """Rounded up, since it is a bound."""
    decimals = 4 if (gap or 0) < 1e-4 else 2
    return f"{math.ceil((gap or 0) * 10 ** (decimals + 2)) / 10**decimals:.{decimals}f}%"


def _certificate(summary: PlanSummary, units: Units) -> str:
    if summary.cost_bound is None:
        name, size, decimals = units.small_unit()
        least = math.floor((summary.error_bound or 0) / size * 10**decimals) / 10**decimals
        gain = summary.gain or 0.0
        sentences = [
            f"No plan within the budget gets below {number(least, decimals)} {name}.",
            f"The variance is {abs(gain):.1%} {'less' if gain >= 0 else 'more'} "
            "than with uniform effort.",
        ]
    else:
        even = summary.cost_uniform
        least = math.floor((summary.cost_bound or 0) * 100) / 100
        sentences = [
            f"No plan that costs less than {_amount(least)} meets the tolerance.",
            f"Uniform effort {'cannot meet it' if even is None else f'needs {_amount(even)}'}.",
        ]
    return " ".join([*sentences, summary.bound_remark or ""])


def _chain(chain: ChainTable, units: Units) -> str:
    name, size = "cm", CENTIMETRE
    if units.length_unit != "m":
        name, size = units.length_unit, LENGTH_UNITS[units.length_unit]
    decimals = 3 if name == "cm" else 6
    columns = {
        "Triangle": [" ".join(corners) for corners in chain.corners],
        "Hinge": list(chain.hinge),
        f"Lever [{units.length_unit}]": [
            number(lever / LENGTH_UNITS[units.length_unit], 0) for lever in chain.lever
        ],
        f"c [{name}]": [number(factor / size, 3) for factor in chain.factor],
        "Closed form": [number(share, 3) for share in chain.closed_form],
        "Real": [number(repeats, 3) for repeats in chain.optimal],
        "Repeats": [_amount(repeats) for repeats in chain.repeats],
        f"Share [{name}²]": [number(share / size**2, decimals) for share in chain.share],
    }
    if np.isnan(chain.optimal).all():
        del columns["Real"]
    angles, control = chain.share.sum() / size**2, chain.control_share / size**2
    return "\n".join(
        [
            f"Hellebrand's table for {chain.target}, in the chain from {' to '.join(chain.ends)}",
            _table(columns, 2),
            f"  {angles:.{decimals}f} {name}² from the angles and {control:.{decimals}f} {name}² "
            f"from the control give {math.sqrt(angles + control):.3f} {name}.",
        ]
    )


def _table(columns: dict[str, list[str]], text_columns: int) -> str:
    align = "<" * text_columns + ">" * (len(columns) - text_columns)
    return table(list(columns), zip(*columns.values(), strict=True), align)


def _shown(rows: Ints, order: np.ndarray, title: str, first: str) -> tuple[Ints, str]:
    """All the rows, or the first few in this order, with a title that says which."""
    if len(rows) <= MOST_ROWS:
        return rows, title
    rows, count = rows[np.argsort(order[rows], kind="stable")[:SHOWN_OF_MANY]], len(rows)
    return rows, f"{title}: the {SHOWN_OF_MANY} {first} of {count:,}; --json gives all"


def _points(plan: Plan, units: Units) -> str:
    points, title = plan.points, f"Points [{units.small_unit()[0]}]"
    order = np.where(points.target, -1 - points.target_error, -1 + 1 / (1 + points.point_error))
    rows, title = _shown(np.flatnonzero(~points.fixed), order, title, "weakest")
    some = not points.target[~points.fixed].all()
    columns = {
        "Point": [points.names[row] + " *" * bool(some and points.target[row]) for row in rows]
    }
    in_plan = np.isfinite(points.sigma_east[rows]).any()
    errors = {
        "Point error" if in_plan else "Height error": points.point_error,
        "Uniform": points.point_error_uniform,
        "From control": points.point_error_control,
        "σ height": points.sigma_height * in_plan,
        "Major": points.ellipse.major,
        "Minor": points.ellipse.minor,
    }
    for name, values in errors.items():
        if np.nan_to_num(values[rows]).any():
            columns[name] = [units.small(value) for value in values[rows]]
    if "Major" in columns:
        unit, half_turn = ("gon", 200) if units.angle_unit == "gon" else ("deg", 180)
        azimuths = points.ellipse.azimuth[rows] / math.pi * half_turn
        azimuths[points.ellipse.minor[rows] > ROUND * points.ellipse.major[rows]] = np.nan
        columns[f"Azimuth [{unit}]"] = [number(azimuth, 1) for azimuth in azimuths]
    return f"{title}{' (* target)' * some}\n{_table(columns, 1)}"


def _observations(plan: Plan, units: Units) -> str:
    planned, network = plan.observations, plan.network
    order, first = planned.redundancy, "least checked"
    if plan.summary.objective:
        order, first = -planned.to_measure, "most repeated"
    rows, title = _shown(np.arange(len(planned.rows)), order, "Observations", first)
    angular = network.observations.angular[planned.rows[rows]]

    def small(values: np.ndarray) -> list[str]:
        return list(map(units.small_with_unit, values[rows], angular))

    columns = {
        "Observation": [network.describe(row) for row in planned.rows[rows]],
        "Done": [_amount(done) for done in planned.done[rows]],
        "Measure": [_amount(repeats) for repeats in planned.to_measure[rows]],
        "Real": [number(repeats, 2) for repeats in (planned.optimal - planned.done)[rows]],
        "Sigma": small(planned.sigma),
        "Redundancy": [number(share, 2) for share in planned.redundancy[rows]],
        "Detectable": small(planned.detectable_error),
    }
    if not planned.done.any():
        del columns["Done"]
    if not plan.summary.objective:
        del columns["Real"]
    by_kind = f"{_by_kind(plan)}\n\n" * (len(rows) < len(planned.rows))
    return f"{by_kind}{title}\n{_table(columns, 1)}"


def _by_kind(plan: Plan) -> str:
    planned = plan.observations
    kinds = plan.network.observations.kind[planned.rows]
    rows = []
    for kind in np.unique(kinds).tolist():
        own = kinds == kind
        repeats, redundancy = planned.to_measure[own], planned.redundancy[own]
        rows.append(
            (
                Kind(kind).label,
                f"{np.count_nonzero(repeats):,} of {len(repeats):,}",
                f"{_amount(repeats.min())} to {_amount(repeats.max())}",
                _amount(planned.cost[own].sum()),
                number(np.fmin.reduce(redundancy), 2),
            )
        )
    header = ("Kind", "To measure", "Repeats", "Cost", "Least redundancy")
    return f"Effort\n{table(header, rows, '<>>>>')}"
