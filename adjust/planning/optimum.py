"""The best plan in real numbers for a budget, with its certificate."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from adjust.arrays import Floats
from adjust.planning.certificate import Certificate
from adjust.planning.descent import Descent
from adjust.planning.effort import Effort
from adjust.planning.merit import Goal, Merit, Standing
from adjust.progress import announce

STEPS_IN_CYCLE = 25  # between changes of the multipliers
MOST_CYCLES = 150
PROGRESS = 0.98  # a cycle is idle unless it shrinks the gap or the residual to this share
IDLE_CYCLES = 10  # in a row, before the search gives up
# Where the bound stays loose, the search ends when its residual is this share of the gap.
STATIONARY = 0.25


@dataclass(frozen=True, eq=False)
class Optimum:
    repeats: Floats
    variances: Floats  # of each target
    variance: float  # their mean or their largest
    redundancy: Floats  # of the checked observations
    meets_floor: bool
    bound: float  # no plan within the budget does better; 0 if the design is not convex
    certificate: Certificate | None
    price: float  # the share of the variance that one more unit of budget saves


class Search:
    """It keeps its multipliers and its plan, so a second budget takes few steps."""

    def __init__(self, goal: Goal, effort: Effort, start: Floats | None = None) -> None:
        self.goal, self.effort = goal, effort
        self.merit: Merit | None = None
        self.start = np.ones(len(effort)) if start is None else start

    def best_for(self, budget: float) -> Optimum:
        effort = self.effort.within(budget)
        # A trace of every round keeps the network determined, and costs a tenth of the gap.
        effort = effort.at_least((effort.uniform(budget).mean() or 1.0) * self.goal.gap / 10)
        descent = Descent(effort, max(budget, effort.total(effort.lower)))
        record = _Record(self.goal, self.effort, budget)
        merit = self.merit or Merit.of(self.goal, effort.uniform(budget))
        standing = merit.at(effort.scaled(self.start, budget))
        idle = 0
        for _ in range(MOST_CYCLES):
            gap, residual = record.gap, record.residual
            standing = _cycle(descent, standing, record)
            moving = record.gap < PROGRESS * gap or record.residual < PROGRESS * residual
            idle = 0 if moving or standing.merit.can_sharpen else idle + 1
            if record.is_finished or idle >= IDLE_CYCLES:
                break
            standing = Standing(standing.merit.updated(standing), standing.trial)
        if standing.unmet and not record.unmet and not record.is_finished:
            _retreat(standing, record)
        self.start, self.merit = record.repeats, standing.merit
        return record.optimum(descent.price)


class _Record:
    """The best plan and the best bound so far. They need not come from one trial."""

    def __init__(self, goal: Goal, effort: Effort, budget: float) -> None:
        self.goal, self.effort, self.budget = goal, effort, budget
        self.unmet = self.variance = self.residual = math.inf
        self.bound, self.steps = 0.0, 0
        self.certificate: Certificate | None = None

    def offer(self, standing: Standing) -> None:
        trial, variance = standing.trial, self.goal.variance(standing.trial)
        if (standing.unmet, variance) < (self.unmet, self.variance):
            self.unmet, self.variance, self.repeats = standing.unmet, variance, trial.repeats
            self.variances, self.redundancy = trial.variances, trial.redundancy

    def note(self, standing: Standing, promise: float) -> None:
        self.offer(standing)
        if self.goal.design.is_convex:
            certificate = standing.certificate()
            if (bound := certificate.least_variance(self.effort, self.budget)) > self.bound:
                self.bound, self.certificate = bound, certificate
        behind = max(self.variance / standing.mean - 1, 0.0)
        self.residual = min(self.residual, promise + standing.imbalance + min(behind, 1.0))
        self.steps += 1
        announce("optimising", f"step {self.steps}" + f", gap {self.gap:.3%}" * (self.bound > 0))

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.variance if self.variance else 0.0

    @property
    def is_finished(self) -> bool:
        return not self.unmet and min(self.gap, self.residual / STATIONARY) <= self.goal.gap

    def optimum(self, price: float) -> Optimum:
        return Optimum(
            self.repeats,
            self.variances,
            self.variance,
            self.redundancy,
            not self.unmet,
            self.bound,
            self.certificate,
            price,
        )


def _cycle(descent: Descent, standing: Standing, record: _Record) -> Standing:
    """Descend until it is the multipliers that hold the search back."""
    record.note(standing, descent.promise(standing))
    if record.is_finished:
        return standing
    for better in islice(descent.steps(standing), STEPS_IN_CYCLE):
        standing, promise = better, descent.promise(better)
        record.note(standing, promise)
        if record.is_finished or promise < standing.imbalance / 2:
            break
    return standing


def _retreat(standing: Standing, record: _Record) -> None:
    """From a plan that just misses the floor, towards the best one that meets it."""
    way = record.repeats - standing.repeats
    for share in np.geomspace(1e-3, 0.5, 10):
        blend = standing.merit.at(standing.repeats + share * way)
        if not blend.unmet:
            record.offer(blend)
            return
