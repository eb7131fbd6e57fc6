"""Baarda's data snooping: set the worst observation aside, adjust again, and repeat."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from adjust.adjustment.solve import Solution, solve
from adjust.adjustment.survey import Survey
from adjust.arrays import Floats, Ints
from adjust.diagnosis.blunders import Blunder, retested
from adjust.diagnosis.candidates import LARGE
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.diagnosis import MOST_ERRORS, Diagnosis, advice_on
from adjust.diagnosis.examination import Examination, solve_or_explain
from adjust.diagnosis.far_apart import crowded, far_apart, without_rows
from adjust.diagnosis.fit import Fit
from adjust.diagnosis.inquiry import Explanation, Inquiry
from adjust.errors import NoSolutionError, Notice
from adjust.network import Network
from adjust.network.measurements import measurements
from adjust.network.risk import robust_scatter
from adjust.problem import Problem, misfits
from adjust.problem.preparation import Preparation
from adjust.progress import announce
from adjust.quality.solution_tests import SolutionTests
from adjust.sparse import reusing_analyses

REASON = "removed by snooping"
# In radians, or as a share of a length. A larger misfit bends the geometry that the tests rely on.
GROSS = 0.01
GROSS_OVER_MEDIAN = 10  # rough starting coordinates alone do not misclose by so much more
MOST_IN_A_ROUND = 20  # removals that are worked out in the linear model before adjusting again
MOST_FOR_SECOND_OPINION = 20_000  # observations; beyond it, searching several times takes too long


class Search:
    """The rows set aside so far, in order, and the adjustment without them."""

    def __init__(self, network: Network, source: Network | None = None) -> None:
        self.network, self.source = network, source or network
        self.aside: list[int] = []
        self.notices: list[Notice] = []
        self._readmitted: set[int] = set()
        self._plain: Solution | None = None
        self._is_gross = False
        self._unusable = 0  # rows that are left out whatever is removed
        solution = self._first_solution()
        self._take(self.aside, solution)

    @property
    def solution(self) -> Solution:
        return self.examination.solution

    @property
    def tests(self) -> SolutionTests:
        return self.examination.tests

    def _take(self, aside: Sequence[int], solution: Solution) -> None:
        self.aside = list(aside)
        self.examination = Examination(solution, self.source, dict.fromkeys(aside, REASON))

    def _solve(self, aside: Iterable[int], coordinates: Floats | None = None) -> Solution:
        exclude = dict.fromkeys(aside, REASON)
        return solve(self.network, "parametric", exclude=exclude, coordinates=coordinates)

    def _first_solution(self) -> Solution:
        """A swapped target or a slipped digit shows at the starting coordinates already."""
        with suppress(NoSolutionError):
            plain = self._plain = self._solve(())
            if not (_is_bent(plain) or plain.problem.left_out):
                return plain
        self._is_gross = True
        with suppress(NoSolutionError):
            start = Preparation(self.network).problem()
            self._unusable = len(start.excluded)
            if (found := self._by_diagnosis(start)) is None:
                shares = misfits.relative_misclosures(start.model, start.coordinates)
                limit = max(GROSS, GROSS_OVER_MEDIAN * float(np.median(shares)))
                rows = start.rows[np.argsort(-shares)[: np.count_nonzero(shares > limit)]]
                found = self._without(rows, self._unusable, start.coordinates)
                found = found or (None if self._plain else self._without_suspects())
            if found and found[1]:
                self.aside = found[0]
                return found[1]
        return self._plain or solve_or_explain(self.network, "parametric", self.source)

    def _by_diagnosis(self, start: Problem) -> tuple[list[int], Solution | None] | None:
        """None unless a few causes explain the gross misfit."""
        if len(start.rows) > LARGE:
            return None
        if self._plain:
            explanation = Examination(self._plain, self.source).explain(MOST_ERRORS)
        else:
            inquiry = Inquiry(self.source, len(self.network.observations))
            explanation = inquiry.explain(Fit.at_start(start, self.network), MOST_ERRORS)
        if not Diagnosis.of(explanation) or (
            explanation.rest.is_gross and not _removal(explanation)[1]
        ):
            return None
        self._is_gross, rows = False, self._to_remove(explanation)[0]
        return rows, self._solve(rows) if rows else None

    def _to_remove(self, explanation: Explanation) -> tuple[list[int], Cause | None]:
        causes, obstacle = _removal(explanation)
        removed = {cause.rows for cause in causes}
        for rivals in Diagnosis.of(explanation).errors:
            if rivals[0].rows in removed and all(one.is_slip for one in rivals):
                self.notices.append(Notice(advice_on(rivals), warning=True, slip=True))
        rows = dict.fromkeys(row for cause in causes for row in cause.rows)
        return [row for row in rows if row in explanation.first.geometry.problem.rows], obstacle

    def _without_suspects(self) -> tuple[list[int], Solution] | None:
        """Without what the figures' misclosures accuse. These need no starting coordinates."""
        from adjust.diagnosis.check import check_survey

        if len(self.network.observations) > MOST_FOR_SECOND_OPINION:
            return None
        try:
            rows = [
                suspect.row for suspect in check_survey(Survey(self.network, self.network)).suspects
            ]
            measurement = measurements(self.network.observations)
            aside = np.flatnonzero(np.isin(measurement, measurement[rows])).tolist()
            solution = self._solve(aside) if aside else None
        except NoSolutionError:
            return None
        if solution is None or len(solution.problem.excluded) > self._unusable + len(aside):
            return None
        return aside, solution

    def _without(
        self, rows: Ints, unusable: int, coordinates: Floats
    ) -> tuple[list[int], Solution] | None:
        """As many of `rows` as can go without blaming a point's own fault on them, or losing it."""
        table = self.network.observations
        ends = np.array([table.at, table.start, table.end]) + 1
        size = len(self.network.points) + 1
        doubted, seen = (
            np.bincount(part.ravel(), minlength=size) for part in (ends[:, rows], ends)
        )
        spared = (2 * doubted > seen) & (np.arange(size) > 0)
        while len(rows := rows[~spared[ends[:, rows]].any(axis=0)]):
            aside = [*self.aside, *rows.tolist()]
            try:
                solution = self._solve(aside, coordinates)
            except NoSolutionError:
                return None
            if len(solution.problem.excluded) <= unusable + len(aside):
                return aside, solution
            for part in solution.problem.left_out:
                spared[np.array(part.points) + 1] = True
            if not spared[ends[:, rows]].any():
                return None
        return None

    def set_aside_together(self, rows: Ints) -> None:
        """Those that turn out to fit are put back later."""
        unusable = len(self.solution.problem.excluded) - len(self.aside)
        if found := self._without(rows, unusable, self.solution.coordinates):
            self._take(*found)

    def branch(self) -> "Search":
        """A search that goes on from here without changing this one."""
        other = copy(self)
        other.aside, other.notices = list(self.aside), list(self.notices)
        other._readmitted = set(self._readmitted)
        return other

    def finished(self) -> tuple["Search", list[Blunder]]:
        """A gross error can lead into a false minimum, so several beginnings are tried.

        The search that ends clean with the fewest removals wins.
        """
        first = self.branch()
        outcomes = [(first, first._finish())]
        small = len(self.network.observations) <= MOST_FOR_SECOND_OPINION
        if self._is_gross and small and first._may_have_strayed():
            beginnings = [self._without_suspects()]
            if self._plain and self.aside:
                beginnings.append(([], self._plain))
            for aside, solution in filter(None, beginnings):
                other = self.branch()
                other._take(aside, solution)
                outcomes.append((other, other._finish()))
        return min(outcomes, key=lambda outcome: outcome[0]._cost())

    def _may_have_strayed(self) -> bool:
        """A false minimum fails a test, or has cost several measurements at one point."""
        table, aside = self.network.observations, np.array(self.aside, int)
        rows = aside[np.unique(measurements(table)[aside], return_index=True)[1]]
        ends = np.concatenate([table.at[rows], table.start[rows], table.end[rows]])
        crowded = np.bincount(ends[ends >= 0]).max(initial=0) > 1
        return bool(crowded) or not self.tests.observation_test.passed

    def _cost(self) -> tuple[bool, int]:
        """Whether a test still fails, and how many measurements are lost."""
        lost = measurements(self.network.observations)[list(self.solution.problem.excluded)]
        gone = len(np.unique(lost)) - self._unusable
        return not self.tests.observation_test.passed, gone

    def _finish(self) -> list[Blunder]:
        """Snoop until no test fails, and put back whatever then fits."""
        while True:
            stopped = self._snoop()
            blunders = retested(self.tests, self.aside) if self.aside else []
            count = len(self.network.observations)  # loosened control comes after these
            blunders = [
                replace(one, rival_rows=tuple(row for row in one.rival_rows if row < count))
                for one in blunders
            ]
            limit = self.tests.observation_test.w_limit
            if self.tests.observation_test.general_scatter:
                limit *= robust_scatter(self.tests.w)
            fitting = {one.row for one in blunders if not abs(one.w) > limit} - self._readmitted
            self._readmitted |= fitting
            if not fitting or not self._move_to([r for r in self.aside if r not in fitting]):
                break
        if stopped:
            self.notices.append(Notice(f"The search for blunders stopped: {stopped}", warning=True))
        return blunders

    def _snoop(self) -> str | None:
        """Why it had to stop while a test still failed, if it did."""
        table = self.network.observations
        if len(table) <= LARGE or self._readmitted:
            return self._remove_by_diagnosis()
        before = len(self.aside)
        self._remove_far_apart()
        aside, notices = list(self.aside), list(self.notices)
        stopped = self._remove_by_diagnosis()
        # Those that may have one cause with others go back, for the diagnosis to see them all.
        fails = np.abs(self.tests.w) > self.tests.observation_test.w_limit
        failing = self.tests.solution.problem.rows[fails]
        rows = np.append(np.array(self.aside[before:], int), failing[failing < len(table)])
        doubtful = set(rows[crowded(table, rows)].tolist()).intersection(aside)
        if doubtful and self._move_to([row for row in aside if row not in doubtful]):
            self.notices = notices
            return self._remove_by_diagnosis()
        return stopped

    def _remove_by_diagnosis(self) -> str | None:
        while self.examination.misfits:
            announce("snooping", f"{len(self.aside):,} set aside")
            rows, obstacle = self._to_remove(self.examination.explain(MOST_IN_A_ROUND))
            if obstacle and not rows:
                return "a cause that is no observation fits as well, and no removal cures that."
            if not rows:
                break
            if not (self._move_to([*self.aside, *rows]) or self._move_to([*self.aside, rows[0]])):
                return f"the network has no solution without the {self.network.locate(rows[0])}."
        if not self.tests.observation_test.passed:
            return "no observation stands out from the scatter of the rest."
        return None

    def _remove_far_apart(self) -> None:
        """Those that may have one cause stay, to be tested against every other."""
        table = self.network.observations
        while self.examination.misfits:
            announce("snooping", f"{len(self.aside):,} set aside")
            fit = self.examination.fit
            found = far_apart(fit, len(table))
            rows = found[~crowded(table, found)].tolist()
            if fit.squares.max() not in fit.squares[np.isin(fit.geometry.problem.rows, found)]:
                rows = list(dict.fromkeys(self._to_remove(self.examination.explain(1))[0] + rows))
            if not rows or not self._move_to([*self.aside, *rows]):
                break

    def _predicted(self, aside: Sequence[int]) -> Floats:
        """A start so near the solution without these rows spares a large network one factor."""
        if len(self.network.observations) <= LARGE or self.tests is not self.examination.own:
            return self.solution.coordinates
        fit, positions = self.examination.fit, np.isin(self.solution.problem.rows, aside)
        if fit.is_gross or not positions.any():
            return self.solution.coordinates
        rest = without_rows(fit, np.flatnonzero(positions))
        return (rest or self.solution).coordinates

    def _move_to(self, aside: Sequence[int]) -> bool:
        """Coordinates that a gross error has bent are the last choice of a start."""
        starts = [self._predicted(aside), None]
        lost = len(self.solution.problem.excluded) - len(self.aside)
        for coordinates in reversed(starts) if _is_bent(self.solution) else starts:
            try:
                solution = self._solve(aside, coordinates)
            except NoSolutionError:
                continue
            if len(solution.problem.excluded) - len(aside) <= lost:
                self._take(aside, solution)
                return True
        return False

    def adjusted(self, network: Network, method: str | None, aside: Sequence[int]) -> Solution:
        """The final adjustment: from the file's own start, where that may matter, and finds the
        same minimum."""
        solution = self.solution
        is_same = network is self.network and list(aside) == self.aside
        moved = bool(self.aside or self._readmitted) and not (is_same and self._start_is_good())
        if moved or (method or network.settings.method) != solution.method:
            exclude = dict.fromkeys(aside, REASON)
            try:
                solution = solve(network, method, exclude=exclude)
                same = _agree(solution, self.solution)
            except NoSolutionError:
                same = False
            if not same:
                start = self.solution.coordinates
                solution = solve(network, method, exclude=exclude, coordinates=start)
        remarks = dict.fromkeys((*solution.remarks, *self.notices))
        return replace(solution, remarks=tuple(remarks))

    def _start_is_good(self) -> bool:
        """Whether a large network's file starts every point, and so well that nothing is said."""
        plain, given = self._plain, self.network.points.coordinates
        return (
            plain is not None
            and len(plain.corrections) > LARGE
            and not (self._is_gross or plain.remarks or plain.problem.start_is_doubtful)
            and plain.problem.remarks == self.solution.problem.remarks
            and bool(np.isfinite(given[plain.problem.model.used]).all())
        )


def _agree(solution: Solution, reference: Solution) -> bool:
    """Whether it corrects each of the reference's observations alike, within a sigma."""
    corrections = np.full(len(reference.problem.source.observations), np.nan)
    corrections[solution.problem.rows] = solution.corrections
    gaps = corrections[reference.problem.rows] - reference.corrections
    return bool((np.abs(gaps) < reference.problem.weights.sigma).all())


def snoop(
    network: Network, method: str | None = None, source: Network | None = None
) -> tuple[Solution, list[Blunder]]:
    """The adjustment without its blunders, and these in the order of their removal."""
    with reusing_analyses():
        search, blunders = Search(network, source).finished()
        return search.adjusted(network, method, search.aside), blunders


def _is_bent(solution: Solution) -> bool:
    shares = misfits.relative_misclosures(solution.problem.model, solution.coordinates)
    return bool((shares > GROSS).any())


def _removal(explanation: Explanation) -> tuple[list[Cause], Cause | None]:
    """The errors that only observations explain, up to the first that another cause does."""
    network, causes, obstacle = explanation.first.network, list[Cause](), None
    for trials in explanation.errors:
        others = [one.cause for one in trials if not one.cause.is_removable(network)]
        if not others:
            causes.append(min((one.cause for one in trials), key=lambda cause: len(cause.rows)))
            continue
        obstacle = obstacle or others[0]
        # In a large network, a cause at one point leaves the tests elsewhere as they are.
        if len(network.observations) <= LARGE or not all(one.points for one in others):
            break
    return causes, obstacle
