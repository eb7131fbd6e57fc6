"""Which set-ups pay for themselves: a local search, and for a few a proof over all choices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.planning.certificate import Certificate
from adjust.planning.effort import TRACE, Effort, Setups
from adjust.planning.merit import Goal
from adjust.planning.optimum import Search
from adjust.planning.tolerance import cheapest
from adjust.progress import announce
from adjust.sparse import NotPositiveDefiniteError

LISTED = 12  # so many optional set-ups have all their choices bounded
# Choices that may be solved: this much work, in rows, but within these counts.
WORK, FEWEST_CHOICES, MOST_CHOICES = 30_000, 24, 250
FINE_GAP, ROUGH_GAP = 3e-3, 3e-2
BETTER = 1e-3  # a smaller gain is not worth a search
FRESH = 0.05  # of the mean repeats, that each round starts from


@dataclass(frozen=True, eq=False)
class Option:
    """One choice of set-ups. Its score is a variance, or for a tolerance a cost."""

    opened: Bools
    score: float
    repeats: Floats
    gains: Floats  # of each round, for its money; 1 for those in use


class SetupSearch:
    """Either `budget` or `variance` is given."""

    def __init__(
        self, goal: Goal, effort: Effort, setups: Setups, budget: float | None, variance: float
    ) -> None:
        self.effort, self.setups, self.budget, self.variance = effort, setups, budget, variance
        self.needed = setups.used(effort.lower) | (setups.cost == 0)
        self.optional = np.flatnonzero(~self.needed)
        self.allowance = min(max(WORK // len(goal.design.round_of), FEWEST_CHOICES), MOST_CHOICES)
        few = self.allowance > FEWEST_CHOICES
        self.goal = replace(goal, gap=max(goal.gap, FINE_GAP if few else ROUGH_GAP))
        self.options: dict[bytes, Option] = {}
        self.best = Option(
            np.ones(len(setups.cost), bool), math.inf, np.ones(len(effort)), 0 * effort.cost
        )
        self.choices: Bools | None = None  # all of them, as rows
        self.bounds: Floats = np.zeros(1)
        if len(self.optional) <= LISTED and goal.design.is_convex and not goal.floor:
            self.choices = np.tile(self.needed, (2 ** len(self.optional), 1))
            self.choices[:, self.optional] = list(product((False, True), repeat=len(self.optional)))
            self.bounds = np.zeros(len(self.choices))

    def ranked(self) -> list[Option]:
        """The choices that were solved, the best first."""
        self._affordable_start()
        self._drop_in_bulk()
        while any(self._improves(opened) for opened in self._neighbours()):
            pass
        while self.choices is not None and len(self.options) < self.allowance:
            unsolved = [choice.tobytes() not in self.options for choice in self.choices]
            bounds = np.where(unsolved, self.bounds, np.inf)
            if not bounds.min() < self.best.score * (1 - self.goal.gap):
                break
            self._improves(self.choices[bounds.argmin()])
        found = sorted(self.options.values(), key=lambda option: option.score)
        return [option for option in found if option.score < math.inf]

    def _affordable_start(self) -> None:
        """All set-ups, or else as many of the most used as leave half the budget for measuring."""
        cost, opened = self.setups.cost, self.best.opened
        while self.budget is not None and self.setups.cost @ opened > 0.7 * self.budget:
            # What would be spent at each, if setting up were free.
            try:
                search = Search(
                    replace(self.goal, gap=ROUGH_GAP), self._effort(opened), self._start()
                )
                repeats = search.best_for(
                    max(self.budget / 2, self.effort.total(self.effort.lower))
                ).repeats
            except NotPositiveDefiniteError:
                break
            self.best = replace(self.best, opened=opened, repeats=repeats)
            if not len(order := self._least_used()):
                break
            self._improves(opened)
            opened = opened.copy()
            opened[
                order[
                    : 1 + int(len(order) * min(1 - 0.7 * self.budget / float(cost @ opened), 0.25))
                ]
            ] = False
            if self.best.score < math.inf:
                return
        self._improves(opened)

    def _least_used(self) -> Ints:
        own = self.optional[self.best.opened[self.optional]]
        spent = self.setups.by_setup(self.effort.cost * self.best.repeats)
        return own[np.argsort(spent[own] / self.setups.cost[own], kind="stable")]

    def _drop_in_bulk(self) -> None:
        """Many at a time while that pays, then ever fewer."""
        count = len(self.optional) // 5
        while count > 1 and len(self.options) < self.allowance:
            opened = self.best.opened.copy()
            opened[self._least_used()[:count]] = False
            if not self._improves(opened):
                count //= 2

    def _neighbours(self) -> Iterator[Bools]:
        """With one less, one more, or one for another: the most hopeful first."""
        opened, drops = self.best.opened, self._least_used().tolist()
        closed = np.flatnonzero(~opened)
        adds = closed[np.argsort(-self.setups.largest(self.best.gains)[closed])].tolist()
        swaps = sorted(product(range(len(drops)), range(len(adds))), key=sum)
        moves = [[one] for one in (*drops, *adds)] + [
            [drops[k], adds[j]] for k, j in islice(swaps, MOST_CHOICES)
        ]
        for move in moves:
            if len(self.options) >= self.allowance:
                return
            yield opened ^ np.isin(np.arange(len(opened)), move)

    def _effort(self, opened: Bools) -> Effort:
        return self.setups.limiting(self.effort, opened)

    def _start(self) -> Floats:
        return np.maximum(self.best.repeats, FRESH * self.best.repeats.mean())

    def _improves(self, opened: Bools) -> bool:
        number = (
            int(opened[self.optional] @ 2.0 ** np.arange(len(self.optional))[::-1])
            if self.choices is not None
            else 0
        )
        if opened.tobytes() in self.options or self.bounds[number] >= 1.1 * self.best.score:
            return False
        announce("choosing stations", f"choice {len(self.options) + 1}")
        try:
            option, bound = self._solved(opened)
        except NotPositiveDefiniteError:
            option, bound = replace(self.best, opened=opened, score=math.inf), 0.0
        self.options[opened.tobytes()] = option
        if self.choices is not None:
            self.bounds[number] = max(self.bounds[number], bound)
        if better := option.score < self.best.score * (1 - BETTER):
            self.best = option
        return better

    def _solved(self, opened: Bools) -> tuple[Option, float]:
        """With a bound on its score."""
        effort, fixed = self._effort(opened), float(self.setups.cost @ opened)
        hopeless = replace(self.best, opened=opened, score=math.inf)
        least, limit = (
            fixed + effort.total(effort.lower),
            self.best.score if self.budget is None else self.budget,
        )
        if limit < least or not effort.upper.any():
            return hopeless, least if self.budget is None else math.inf if limit < least else 0.0
        search, allowed = Search(self.goal, effort, self._start()), self.variance * self.goal.slack
        if self.budget is not None:
            optimum = search.best_for(limit - fixed)
            score, bound = optimum.variance, optimum.bound
        elif (
            utmost := self.goal.variance(self.goal.design.at(np.maximum(effort.upper, TRACE)))
        ) > self.variance:
            return hopeless, math.inf if utmost > allowed else least
        elif (
            limit < math.inf
            and (optimum := search.best_for(limit - fixed)).variance > self.variance
        ):
            # It is dearer than the best so far, and an estimate of its cost will do.
            excess = optimum.variance / self.variance - 1
            score = limit + excess / optimum.price if optimum.price else math.inf
            bound = limit if optimum.bound > allowed else least
        else:
            optimum, bound = cheapest(
                search, self.variance, min(effort.total(effort.clip(search.start)), limit - fixed)
            )
            score = (
                fixed + effort.total(optimum.repeats)
                if optimum.variance <= self.variance
                else math.inf
            )
            bound += fixed
        gains = self.best.gains
        if optimum.certificate:
            gains = self._cut(optimum.certificate)
        return Option(
            opened, score if optimum.meets_floor else math.inf, optimum.repeats, gains
        ), bound

    def _cut(self, certificate: Certificate) -> Floats:
        """Bound every choice by this certificate, and return each round's gain for its money.

        As in `Certificate.least_variance`, but without upper limits, so that all that is spare
        goes to the best round of a choice.
        """
        design, effort, setups = certificate.design, self.effort, self.setups
        touch = design.by_row(certificate.repeats)
        slopes = np.maximum(certificate.coefficients, 0) / (1 + design.saturation * touch) ** 2
        rates = design.by_round(slopes) / effort.cost
        if self.choices is None:
            return rates
        start = slopes * (design.by_row(effort.lower) + design.saturation * touch**2)
        of_setups = setups.by_setup(design.by_round(start))
        base = start.sum() - ~self.choices @ of_setups
        anywhere = rates[setups.of_round < 0].max(initial=0)
        rate = (self.choices * setups.largest(rates)).max(axis=1, initial=anywhere)
        fixed = self.choices @ setups.cost + effort.total(effort.lower)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.budget is not None:
                total = np.maximum(base, 0) + rate * np.maximum(self.budget - fixed, 0)
                bounds = certificate.control + certificate.variance**2 / total
                bounds[fixed > self.budget] = np.inf
            else:
                room = self.variance * self.goal.slack - certificate.control
                bounds = fixed + np.fmax((certificate.variance**2 / room - base) / rate, 0)
        self.bounds = np.fmax(self.bounds, bounds)
        return rates

    @property
    def least_fixed(self) -> float:
        """That every plan pays for setting up."""
        anywhere = (self.setups.of_round < 0).any() or self.needed.any()
        done = (self.goal.design.round_of == self.goal.design.round_count).any()
        return float(self.setups.cost @ self.needed if anywhere or done else self.setups.cost.min())
