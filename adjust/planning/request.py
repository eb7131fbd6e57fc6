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
from adjust.planning.targets import Targets
from adjust.problem import Problem
from adjust.quality.relative import pair_numbers

WIDEST_TOLERANCE = 1e6  # metres
MOST_SETUPS = 10  # at one station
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
    pairs: tuple[tuple[str, str], ...] = ()
    direction: float | None = None
    meet_tolerances: bool = False
    max_setups: int = 2

    def __post_init__(self) -> None:
        if faults := tuple(self._faults()):
            raise InputError(*faults)

    @property
    def optimises(self) -> bool:
        return self.budget is not None or self.economises

    @property
    def economises(self) -> bool:
        """Whether the cost is to be least."""
        return self.tolerance is not None or self.meet_tolerances

    @property
    def worst(self) -> bool:
        """Whether the largest error counts, and not the mean."""
        return self.objective == "worst" or self.economises

    def _faults(self) -> Iterator[Fault]:
        if self.budget is not None and self.tolerance is not None:
            remedy = "Give a budget for the least error, or a tolerance for the least effort."
            yield Fault("a plan cannot have both a budget and a tolerance", remedy)
        if self.meet_tolerances and (self.budget is not None or self.tolerance is not None):
            remedy = "Leave out the budget and the tolerance."
            yield Fault("the file's tolerances are an aim of their own", remedy)
        if self.direction is not None and (not self.pairs or self.coordinates == "height"):
            yield Fault("a direction belongs to a pair in plan", "Name one with --pair FROM TO.")
        if not _within(self.direction, -7, 7):
            yield Fault("the direction is over a full turn", "Give an azimuth, in the file's unit.")
        if self.max_setups not in range(1, MOST_SETUPS + 1):
            cause = f"the largest number of set-ups is {self.max_setups}"
            yield Fault(cause, f"Give a whole number from 1 to {MOST_SETUPS}.")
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


def pair_targets(problem: Problem, request: Request) -> Targets:
    network, model = problem.source, problem.model
    start, end = pair_numbers(network, request.pairs)
    for part in problem.left_out:
        if lost := network.points.named(np.intersect1d(part.points, [start, end])):
            raise NoSolutionError(f"target {lost[0]} is not determined\n  {part.reason}", lost)
    settled, adjusted = model.used | network.points.fixed, model.unknown_of >= 0
    axes = settled[start] & settled[end] & (adjusted[start] | adjusted[end])
    axes &= AXES[request.coordinates if request.direction is None else "plan"]
    for one, other in np.array(request.pairs).reshape(-1, 2)[~axes.any(axis=1)][:1]:
        cause = f"the pair {one} to {other} has no adjusted coordinate that counts"
        raise InputError(Fault(cause, "Name a new point, and one that is observed or fixed."))
    if request.direction is None:
        return Targets.of_sums(len(settled), start, end, axes)
    return Targets.along(len(settled), start, end, request.direction)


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
