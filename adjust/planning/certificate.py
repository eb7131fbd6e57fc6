"""A proven lower bound on the variance of every plan, from the solution of one.

Let K hold the targets' coordinates, weighted by shares that add up to 1. The largest variance is
at least tr(KᵀN⁻¹K), and for any matrix Y and number t that is at least 2t·tr(KᵀY) − t²·tr(YᵀNY).
With Y = QK from one trial, whose variance is f, the best t gives

    variance(x) ≥ f² / Σ wⱼ(x) hⱼ

for every plan x, where hⱼ is row j's influence. The weights wⱼ are concave, so they lie below
their tangents, and the largest sum within the budget is then a knapsack problem.

A floor ρ on the redundancy of a row b with weight w says that N − w·bbᵀ/(1 − ρ) is positive
semi-definite. So its quadratic form at Qb is not negative, and any multiple of that may be added
to the sum. This makes some coefficients negative; those weights lie above their chords.
"""

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.planning.design import Design
from adjust.planning.effort import Effort

HALVINGS = 50  # of an interval, until its ends agree to rounding


@dataclass(frozen=True, eq=False)
class Certificate:
    design: Design
    repeats: Floats  # of the trial
    variance: float  # f: from the observations
    control: float  # from fixed control, the same for every plan
    coefficients: Floats  # hⱼ, with the terms of the floor

    def least_variance(self, effort: Effort, budget: float) -> float:
        design, effort = self.design, effort.within(budget)
        gaining = self.coefficients > 0
        touch = design.by_row(self.repeats)
        # The line through a weight at `one` and `other` repeats: a tangent where they coincide.
        one = np.where(gaining, touch, design.by_row(effort.lower))
        other = np.where(gaining, touch, design.by_row(effort.upper))
        slopes = 1 / ((1 + design.saturation * one) * (1 + design.saturation * other))
        best = effort.richest(design.by_round(slopes * self.coefficients), budget)
        weights = slopes * (design.by_row(best) + design.saturation * one * other)
        total = float(weights @ self.coefficients)
        if total < 0:
            return math.inf  # no plan within the budget keeps to the floor
        return self.control + (self.variance**2 / total if total else 0.0)

    def least_cost(self, effort: Effort, variance: float, enough: float) -> float:
        """A cost below which no plan reaches `variance`. A plan that costs `enough` is known."""
        short = effort.total(effort.lower)
        for _ in range(HALVINGS):
            middle = (short + enough) / 2
            if self.least_variance(effort, middle) > variance:
                short = middle
            else:
                enough = middle
        return short
