"""The least budget whose best plan brings every target within a tolerance."""

import math

import numpy as np

from adjust.planning.certificate import Certificate
from adjust.planning.effort import TRACE, Effort
from adjust.planning.merit import Goal
from adjust.planning.optimum import Optimum, Search

MOST_BUDGETS = 30
HOPELESS = 1e-3  # of the variance: if so much effort does not meet the floor, no more will
UNIFORM_HALVINGS = 30  # of the logarithm of the repeats, at most


def uniform_cost(goal: Goal, effort: Effort, variance: float) -> float | None:
    """Of reaching the variance with every round repeated equally, if that can be done."""
    effort = effort.at_least(TRACE)

    def reaches(repeats: float) -> bool:
        trial = goal.design.at(effort.clip(np.full(len(effort), repeats)))
        return goal.variance(trial) <= variance

    short, enough = effort.lower.min(), 1.0
    while not reaches(enough):
        if enough >= effort.upper.max():
            return None
        short, enough = enough, 4 * enough
    for _ in range(UNIFORM_HALVINGS):
        if enough <= short * (1 + goal.gap):
            break
        middle = math.sqrt(short * enough)
        short, enough = (short, middle) if reaches(middle) else (middle, enough)
    return effort.total(effort.clip(np.full(len(effort), enough)))


def cheapest(search: Search, variance: float, budget: float) -> tuple[Optimum, float]:
    """The cheapest plan found, or else the most precise; and a cost that every plan exceeds.

    Newton's method on the inverse of the variance, which is nearly linear in the budget.
    """
    effort, gap = search.effort, search.goal.gap
    least, most = effort.total(effort.lower), effort.total(effort.upper)
    short, enough = 0.0, math.inf
    certificates: list[Certificate] = []
    found = None
    for _ in range(MOST_BUDGETS):
        optimum = search.best_for(budget)
        certificates += filter(None, [optimum.certificate])
        excess = optimum.variance / variance - 1
        if excess <= 0 and optimum.meets_floor:
            found, enough = optimum, min(budget, effort.total(optimum.repeats))
        else:
            short = budget
        slope = optimum.price if optimum.meets_floor else 0.0
        wanted = budget + excess / slope if slope else math.nan
        near = gap * enough
        if found and (enough - max(short, least) <= near or (0 <= enough - wanted <= near)):
            break
        if short >= most or (not found and optimum.variance < HOPELESS * variance):
            break
        budget = wanted * (1 + gap / 2)
        if not short < budget < enough:
            budget = (max(short, least) + enough) / 2 if found else 8 * short
        budget = min(max(budget, least, TRACE * enough if found else 0), most)
    if found is None:
        return optimum, least
    allowed = variance * search.goal.slack
    bounds = (certificate.least_cost(effort, allowed, enough) for certificate in certificates)
    return found, max(bounds, default=least)
