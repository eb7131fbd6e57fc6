"""What the user asks of a plan, checked."""

import difflib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from adjust.arrays import Bools
from adjust.errors import Fault, InputError, NoSolutionError
from adjust.network import Kind
from adjust.planning.effort import MOST_REPEATS
from adjust.problem import Problem

WIDEST_TOLERANCE = 1e6  # metres
OBJECTIVES = ("mean", "worst")
AXES = {"all": (True, True, True), "plan": (True, True, False), "height": (False, False, True)}


@dataclass(frozen=True)
class Request:
    budget: float | None
    tolerance: float | None
    objective: str
    coordinates: str
    min_repeats: int
    max_repeats: int | None
    min_redundancy: float
    top_up: bool
    gap: float | None

    def __post_init__(self) -> None:
        if faults := tuple(self._faults()):
            raise InputError(*faults)

    @property
    def optimises(self) -> bool:
        return self.budget is not None or self.tolerance is not None

    @property
    def worst(self) -> bool:
        """Whether the largest error counts, and not the mean."""
        return self.objective == "worst" or self.tolerance is not None

    def _faults(self) -> Iterator[Fault]:
        if self.budget is not None and self.tolerance is not None:
            remedy = "Give a budget for the least error, or a tolerance for the least effort."
            yield Fault("a plan cannot have both a budget and a tolerance", remedy)
        if not _within(self.budget, 0, math.inf):
            yield Fault(f"the budget is {self.budget}", "Give a finite number, 0 or more.")
        if not _within(self.tolerance, 0, WIDEST_TOLERANCE) or self.tolerance == 0:
            yield Fault(f"the tolerance is {self.tolerance}", "Give a length such as 10mm.")
        if self.objective not in OBJECTIVES:
            yield Fault(f"unknown objective {self.objective!r}", "Use mean or worst.")
        if self.coordinates not in AXES:
            yield Fault(f"unknown coordinates {self.coordinates!r}", "Use all, plan or height.")
        if not _within(self.min_repeats, 0, MOST_REPEATS) or self.min_repeats % 1:
            cause = f"the least number of repeats is {self.min_repeats}"
            yield Fault(cause, f"Give a whole number from 0 to {MOST_REPEATS - 1:,}.")
        elif self.max_repeats is not None:
            least = max(self.min_repeats, 1)
            if not _within(self.max_repeats, least, math.inf) or self.max_repeats % 1:
                cause = f"the largest number of repeats is {self.max_repeats}"
                yield Fault(cause, f"Give a whole number, {least} or more.")
        if not _within(self.min_redundancy, 0, 1):
            cause = f"the floor on redundancy numbers is {self.min_redundancy}"
            yield Fault(cause, "Give a number from 0 to below 1, such as 0.2.")
        if not _within(self.gap, 0, 1) or self.gap == 0:
            yield Fault(f"the gap is {self.gap}", "Give a share between 0 and 1, such as 0.001.")
        limited = self.min_repeats != 1 or self.max_repeats is not None or self.min_redundancy
        if not self.optimises and (limited or self.gap or not self.top_up):
            remedy = "Add a budget or a tolerance. Without one, the file's own repeats are used."
            yield Fault("there are limits on the plan, but nothing to optimise", remedy)


def _within(value: float | None, least: float, beyond: float) -> bool:
    return value is None or (isinstance(value, Real) and least <= float(value) < beyond)


def target_cells(problem: Problem, names: Sequence[str], coordinates: str) -> Bools:
    """(points, 3): the adjusted coordinates whose variances count. By default, all new points'."""
    points, table = problem.source.points, problem.network.observations
    counted = (problem.model.unknown_of >= 0) & AXES[coordinates]
    if not names:
        given = table.rows_of(Kind.COORDINATE)
        given = given[np.isfinite(table.value[given])]
        new = counted.copy()
        new[table.at[given], table.axis[given]] = False
        if not counted.any():
            cause = f"no point is adjusted{'' if coordinates == 'all' else f' in {coordinates}'}"
            raise InputError(Fault(cause, "Add new points, or count other coordinates."))
        return new if new.any() else counted
    for part in problem.left_out:
        if lost := sorted(set(names) & set(points.named(part.points))):
            raise NoSolutionError(f"target {lost[0]} is not determined\n  {part.reason}", lost)
    faults = [
        _no_target(problem, name, coordinates)
        for name in dict.fromkeys(names)
        if name not in points.index or not counted[points.index[name]].any()
    ]
    if faults:
        raise InputError(*faults)
    chosen = np.zeros((len(points), 1), bool)
    chosen[[points.index[name] for name in names]] = True
    return counted & chosen


def _no_target(problem: Problem, name: str, coordinates: str) -> Fault:
    points = problem.source.points
    if name not in points.index:
        near = difflib.get_close_matches(str(name), points.names, 1)
        remedy = f"Did you mean {near[0]}?" if near else "Give the name of a new point."
        return Fault(f"target {name} is not a point of the network", remedy)
    point = points.index[name]
    state = "fixed" if (points.fixed[point] & AXES[coordinates]).any() else "not observed"
    cause = f"target {name} is {state}{'' if coordinates == 'all' else f' in {coordinates}'}"
    return problem.source.fault(points, point, cause, "Give the name of a new point.")
