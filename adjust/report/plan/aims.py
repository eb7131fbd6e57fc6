"""What a plan aims at, in the words and tables that the terminal and the page share."""

from typing import TYPE_CHECKING

import numpy as np

from adjust.network.display import Units
from adjust.report.shared.tables import Fields, Table, numbers

if TYPE_CHECKING:
    from adjust.planning.result import Plan

LARGEST = ("worst", "tolerance", "tolerances")


def measure_words(plan: "Plan") -> str:
    """What the plan is judged by."""
    summary, points, pairs = plan.summary, plan.points, plan.pairs
    error = {"all": "error", "plan": "point error", "height": "height error"}[summary.coordinates]
    if not np.array_equal(*np.array([points.target_error, points.point_error])[:, points.target]):
        error = "error in space" if summary.coordinates == "all" else error
    if summary.targets > 1:
        kind = "largest" if summary.objective in LARGEST else "root mean square"
        return f"{kind} {error} of {summary.targets:,} targets"
    if not pairs:
        return f"{error} of {points.names[points.target.argmax()]}"
    names = plan.network.points.named([pairs.start[0], pairs.end[0]])
    return f"{error} between {' and '.join(names)}{_along(plan)}"


def _along(plan: "Plan") -> str:
    if not plan.pairs or plan.pairs.direction is None:
        return ""
    units = Units.of(plan.network.settings)
    text = f" along {units.value(plan.pairs.direction, True)} {units.angle_unit}"
    return text.removesuffix(" dms")


def pair_table(plan: "Plan", most: int) -> list[Table]:
    if not (pairs := plan.pairs):
        return []
    make = Fields(plan.network)
    fields = [
        make.names("from", pairs.start[:most]),
        make.names("to", pairs.end[:most]),
        make.small("error", pairs.error[:most]),
        make.small("at the optimum", pairs.error_optimal[:most]),
        make.small("even effort", pairs.error_uniform[:most]),
    ]
    note = f"1-sigma, of the difference of the two positions{_along(plan)}."
    points = np.column_stack([pairs.start, pairs.end])[:most].tolist()
    return [Table("pairs", "Pairs", fields, len(pairs.end), note=note, points=points)]


def setup_table(plan: "Plan", most: int) -> list[Table]:
    if not (setups := plan.setups) or not len(used := np.flatnonzero(setups.count)):
        return []
    rows = used[:most]
    fields = [
        Fields(plan.network).names("station", setups.station[rows]),
        numbers("set-ups", setups.count[rows], 0),
        numbers("cost", setups.cost[rows], 2),
    ]
    title = f"Stations to occupy ({len(used):,} of {len(setups.count):,})"
    return [Table("setups", title, fields, len(used), points=setups.station[rows, None].tolist())]
