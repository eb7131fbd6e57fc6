"""What a surveyor should know about a plan before going out with it."""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice, listing
from adjust.network import Kind, Network
from adjust.network.settings import ClosureLimits
from adjust.problem import Problem
from adjust.quality.reliability import UNCONTROLLED
from adjust.quality.tolerances import ToleranceTest

NAMED = 4


def about_rows(network: Network, rows: Ints, what: str, remedy: str) -> list[Notice]:
    if not len(rows):
        return []
    named = "; ".join(map(network.describe, rows[:NAMED]))
    more = f"; and {len(rows) - NAMED:,} more" * (len(rows) > NAMED)
    count = f"{len(rows):,} observation{'s' * (len(rows) > 1)}"
    return [Notice(f"{count} {what}: {named}{more}. {remedy}", warning=True)]


def uncontrolled(problem: Problem, redundancy: Floats) -> list[Notice]:
    table = problem.network.observations
    given = (table.kind == Kind.COORDINATE) & np.isfinite(table.value)
    rows = np.flatnonzero((np.abs(redundancy) < UNCONTROLLED) & ~given)
    what = f"left uncontrolled (redundancy below {UNCONTROLLED:g})"
    remedy = "A blunder there goes unseen: add observations"
    remedy += ", or set a floor with --min-redundancy." if redundancy[rows].any() else "."
    return about_rows(problem.network, rows, what, remedy)


def half_measured_sets(problem: Problem) -> list[Notice]:
    table = problem.source.observations
    rows = table.rows_of(Kind.DIRECTION)
    planned = np.isnan(table.value[rows])
    begun = np.isin(table.direction_set[rows], table.direction_set[rows[~planned]])
    what = "planned in a set that has values, and so predicted with its orientation"
    remedy = "For a new set-up, give them a `set` of their own, with a backsight."
    return about_rows(problem.source, rows[planned & begun], what, remedy)


def for_reduction_only(problem: Problem) -> list[Notice]:
    table = problem.source.observations
    if problem.source.settings.dimension != 2 or Kind.SLOPE_DISTANCE not in table.by_kind:
        return []
    rows = table.rows_of(Kind.ZENITH_ANGLE)
    what = "needed only to reduce slope distances, and so in neither the cost nor the field list"
    remedy = "Measure them with their distances."
    return about_rows(problem.source, rows[np.isnan(table.value[rows])], what, remedy)


def beyond_tolerances(tests: tuple[ToleranceTest, ...], network: Network) -> list[Notice]:
    words = {
        "point": "point error",
        "relative": "relative error",
        "movement": "detectable movement",
    }
    notices = []
    for test in (test for test in tests if not test.passed):
        names = listing(
            [" to ".join(network.points.named(ends)) for ends in test.points[test.failed]]
        )
        text = f"The predicted {words[test.kind]} exceeds the file's tolerance at {names}."
        notices.append(Notice(text, warning=True))
    if network.settings.closure_limits != ClosureLimits():
        notices.append(Notice("The limits on closures are tested only once there are values."))
    return notices
