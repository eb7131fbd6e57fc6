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

STEPS_IN_CYCLE = 50  # between changes of the multipliers
MOST_CYCLES = 150
LEAST_TRACE = 1e-7  # of the mean repeats; weights further apart spoil the factorisation
PROGRESS = 0.98  # a cycle is idle unless it shrinks the gap or the residual to this share
IDLE_CYCLES = 10  # in a row, before the search gives up
AIM = 0.85  # of the gap; the rest is left for the rounding that the proof allows for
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
        trace = max(self.goal.gap / 10, LEAST_TRACE)
        effort = effort.at_least((effort.uniform(budget).mean() or 1.0) * trace)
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
        # Under a floor that cannot be kept, the multipliers only grow, and are of no further use.
        if record.meets_floor:
            self.start, self.merit = record.repeats, standing.merit
        return record.optimum(descent.price)


class _Record:
    """The best plan and the best bound so far. They need not come from one trial."""

    def __init__(self, goal: Goal, effort: Effort, budget: float) -> None:
        self.goal, self.effort, self.budget = goal, effort, budget
        self.unmet = self.variance = self.residual = math.inf
        self.bound, self.steps = 0.0, 0
        self.witness: Standing | None = None  # the trial with the best bound

    def offer(self, standing: Standing) -> None:
        trial, variance = standing.trial, self.goal.variance(standing.trial)
        if (standing.unmet, variance) < (self.unmet, self.variance):
            self.unmet, self.variance, self.repeats = standing.unmet, variance, trial.repeats
            self.variances, self.redundancy = trial.variances, trial.redundancy

    def note(self, standing: Standing, promise: float) -> None:
        self.offer(standing)
        if self.goal.design.is_convex:
            certificate = standing.certificate(proof=False)
            if (bound := certificate.least_variance(self.effort, self.budget)) > self.bound:
                self.bound, self.witness = bound, standing
        behind = max(self.variance / standing.mean - 1, 0.0)
        self.residual = min(self.residual, promise + standing.imbalance + min(behind, 1.0))
        self.steps += 1
        announce("optimising", f"step {self.steps}" + f", gap {self.gap:.3%}" * (0 < self.gap < 1))

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.variance if self.variance else 0.0

    @property
    def meets_floor(self) -> bool:
        return not self.unmet and self.bound < math.inf

    @property
    def is_finished(self) -> bool:
        if self.bound == math.inf:
            return True
        return not self.unmet and min(self.gap / AIM, self.residual / STATIONARY) <= self.goal.gap

    def optimum(self, price: float) -> Optimum:
        certificate = self.witness.certificate(proof=True) if self.witness else None
        return Optimum(
            self.repeats,
            self.variances,
            self.variance,
            self.redundancy,
            self.meets_floor,
            certificate.least_variance(self.effort, self.budget) if certificate else 0.0,
            certificate,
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
