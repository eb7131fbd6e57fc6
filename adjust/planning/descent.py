"""Steps that lower a merit within the budget and the limits.

The plain step multiplies each round's repeats by about the root of its gain for the money. That
step is the starting metric of a quasi-Newton method (L-BFGS) on the logarithms of the repeats.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.planning.effort import Effort
from adjust.planning.merit import Standing
from adjust.sparse import NotPositiveDefiniteError

MEMORY = 30  # steps whose curvature is remembered
LONGEST_STEP = 2.0  # in the logarithm of any round's repeats
LENGTHS = (1.0, 0.3, 0.1, 0.02, 2e-3, 1e-4, 1e-6)  # tried in turn
MERIT_ROUNDING = 1e-13  # steps within this still improve the certificate
LEAST_PULL = 1e-9  # of the mean; keeps the metric finite for a round that nothing depends on


class _Change(NamedTuple):
    step: Floats
    spending: Floats
    gaining: Floats


class Descent:
    def __init__(self, effort: Effort, budget: float) -> None:
        self.effort, self.budget = effort, budget
        self.changes: deque[_Change] = deque(maxlen=MEMORY)
        self.price = 0.0  # the fall in the merit for one more unit of budget

    def steps(self, standing: Standing) -> Iterator[Standing]:
        """Better and better plans, until no step helps."""
        while True:
            better = self._search(standing)
            if better is None and not self.changes:
                return
            if better is None:
                self.changes.clear()
                continue
            before, after = standing.repeats, better.repeats
            gaining = better.gains * after - standing.gains * before
            spending = self.effort.cost * (after - before)
            self.changes.append(_Change(np.log(after / before), spending, gaining))
            yield (standing := better)

    def promise(self, standing: Standing) -> float:
        """How far the merit would fall at most, if it were linear."""
        best = self.effort.richest(standing.gains, self.budget)
        return float(standing.gains @ (best - standing.repeats))

    def _search(self, standing: Standing) -> Standing | None:
        direction = self._direction(standing)
        for length in LENGTHS[: 4 if self.changes else None]:
            step = np.minimum(np.maximum(length * direction, -LONGEST_STEP), LONGEST_STEP)
            repeats = self._affordable(standing.repeats * np.exp(step))
            if np.array_equal(repeats, standing.repeats):
                return None
            try:
                moved = standing.merit.at(repeats)
            except NotPositiveDefiniteError:
                continue
            if moved.value < standing.value + (0 if self.changes else MERIT_ROUNDING):
                return moved
        return None

    def _affordable(self, repeats: Floats) -> Floats:
        """Scaled to the budget. Rounds that have reached a limit stay there if they can."""
        effort = self.effort
        repeats = effort.clip(repeats)
        if not self.price and effort.total(repeats) <= self.budget:
            return repeats
        held = (repeats == effort.lower) | (repeats == effort.upper)
        lower, upper = np.where(held, repeats, [effort.lower, effort.upper])
        if effort.total(lower) <= self.budget <= effort.total(upper):
            effort = Effort(effort.cost, lower, upper)
        return effort.scaled(repeats, self.budget)

    def _direction(self, standing: Standing) -> Floats:
        effort, repeats, gains = self.effort, standing.repeats, standing.gains
        usual = (self.price or standing.pulls @ repeats / effort.total(repeats)) or 1.0
        metric = 1 / (
            repeats * (standing.pulls + max(self.price, LEAST_PULL * usual) * effort.cost)
        )
        reach = metric * repeats**2
        wanted = repeats + reach * gains
        self.price = 0.0
        if effort.total(effort.clip(wanted)) > self.budget:
            self.price = max(-effort.level(wanted, reach * effort.cost, self.budget), 0.0)
        slope = repeats * (gains - self.price * effort.cost)
        free = np.where(slope > 0, repeats < effort.upper, repeats > effort.lower)
        if not self.changes or not free.any():
            return metric * slope
        return self._quasi_newton(slope * free, metric * free, effort.cost * repeats, free)

    def _quasi_newton(self, slope: Floats, metric: Floats, spending: Floats, free: Bools) -> Floats:
        """The two-loop recursion, on the rounds that are not held at a limit."""

        def plain(vector: Floats) -> Floats:
            if not self.price:
                return metric * vector
            along = metric * spending
            return metric * vector - along * (along @ vector) / (along @ spending)

        pairs = []
        for change in self.changes:
            step, bend = change.step * free, (self.price * change.spending - change.gaining) * free
            if (curvature := step @ bend) > 1e-6 * np.abs(step) @ np.abs(bend):
                pairs.append((step, bend, curvature))
        amounts = []
        for step, bend, curvature in reversed(pairs):
            amounts.append(step @ slope / curvature)
            slope = slope - amounts[-1] * bend
        direction = plain(slope)
        if pairs and (size := pairs[-1][1] @ plain(pairs[-1][1])) > 0:
            direction *= pairs[-1][2] / size
        for (step, bend, curvature), amount in zip(pairs, reversed(amounts), strict=True):
            direction += step * (amount - bend @ direction / curvature)
        return direction
