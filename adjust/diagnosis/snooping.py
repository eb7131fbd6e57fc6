"""Baarda's data snooping: set the worst observation aside, adjust again, and repeat."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.adjustment.survey import Survey
from adjust.arrays import Floats, Ints
from adjust.diagnosis.blunders import Blunder, retested
from adjust.diagnosis.joint_errors import JointError, can_occur, joint_error
from adjust.diagnosis.single_error import diagnose, influence
from adjust.diagnosis.slips import likely_slips, solve_naming_slips
from adjust.errors import NoSolutionError, Notice, listing
from adjust.network import Network
from adjust.network.measurements import measurements
from adjust.network.risk import robust_scatter
from adjust.problem import misfits
from adjust.problem.preparation import Preparation
from adjust.progress import announce
from adjust.quality.solution_tests import SolutionTests

REASON = "removed by snooping"
# In radians, or as a share of a length. A larger misfit bends the geometry that the tests rely on.
GROSS = 0.01
GROSS_OVER_MEDIAN = 10  # rough starting coordinates alone do not misclose by so much more
MOST_IN_A_ROUND = 20  # removals that are worked out in the linear model before adjusting again
LINEAR_RANGE = 0.02  # a smaller share of the round's first w may be an effect of linearising
UNTESTABLE = 1e-6  # the share of a test's weight that is rounding
MOST_FOR_SECOND_OPINION = 20_000  # observations; beyond it, searching several times takes too long


class Search:
    """The rows set aside so far, in order, and the adjustment without them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.aside: list[int] = []
        self.notices: list[Notice] = []
        self._rival_points: dict[int, tuple[int, ...]] = {}
        self._readmitted: set[int] = set()
        self.has_joint_errors = False
        self.halted = False  # by a slip that no removal cures
        self._plain: Solution | None = None
        self._is_gross = False
        self._unusable = 0  # rows that are left out whatever is removed
        self.tests = SolutionTests(self._first_solution())

    @property
    def solution(self) -> Solution:
        return self.tests.solution

    def _solve(self, aside: Iterable[int], coordinates: Floats | None = None) -> Solution:
        exclude = dict.fromkeys(aside, REASON)
        return solve_naming_slips(
            self.network, "parametric", exclude=exclude, coordinates=coordinates
        )

    def _first_solution(self) -> Solution:
        """A swapped target or a slipped digit shows at the starting coordinates already."""
        try:
            plain = self._plain = self._solve(())
            self.notices = [notice for notice in plain.notices if notice.slip]
            self.halted = _are_incurable(self.notices)
            if self.halted or not (_is_bent(plain) or plain.problem.left_out):
                return plain
            failure = None
        except NoSolutionError as error:
            failure = error
        self._is_gross = True
        preparation = Preparation(self.network)
        start = preparation.problem()
        self._unusable = len(start.excluded)
        if failure:
            self.notices = likely_slips(preparation)
            if _are_incurable(self.notices):
                raise failure
        elif joint_error(SolutionTests(plain)):
            # The starting coordinates may rest on the very vector that is wrong.
            return plain
        shares = misfits.relative_misclosures(start.model, start.coordinates)
        gross = np.flatnonzero(shares > max(GROSS, GROSS_OVER_MEDIAN * float(np.median(shares))))
        rows = start.rows[gross[np.argsort(-shares[gross])]]
        found = self._without(rows, self._unusable, start.coordinates)
        if found or (failure and (found := self._without_suspects())):
            self.aside, solution = found
            return solution
        if failure:
            raise failure
        return plain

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
            self.aside, self.tests = found[0], SolutionTests(found[1])

    def branch(self) -> "Search":
        """A search that goes on from here without changing this one."""
        other = copy(self)
        other.aside, other.notices = list(self.aside), list(self.notices)
        other._rival_points, other._readmitted = dict(self._rival_points), set(self._readmitted)
        return other

    def finished(self) -> tuple["Search", list[Blunder]]:
        """A gross error can lead into a false minimum, so several beginnings are tried.

        The search that ends clean with the fewest removals wins.
        """
        if self.halted:
            text = "No blunders were sought: correct the slip in the file first."
            self.notices.append(Notice(text, warning=True))
            return self, []
        first = self.branch()
        outcomes = [(first, first._finish())]
        small = len(self.network.observations) <= MOST_FOR_SECOND_OPINION
        if self._is_gross and small and first._may_have_strayed():
            beginnings = [self._without_suspects()]
            if self._plain and self.aside:
                beginnings.append(([], self._plain))
            for aside, solution in filter(None, beginnings):
                other = self.branch()
                other.aside, other.tests = list(aside), SolutionTests(solution)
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
            limit = self.tests.observation_test.w_limit
            if self.tests.observation_test.general_scatter:
                limit *= robust_scatter(self.tests.w)
            fitting = {one.row for one in blunders if not abs(one.w) > limit} - self._readmitted
            self._readmitted |= fitting
            if not fitting or not self._move_to([r for r in self.aside if r not in fitting]):
                break
        if stopped:
            self.notices.append(Notice(f"The search for blunders stopped: {stopped}", warning=True))
        return [replace(b, rival_points=self._rival_points.get(b.row, ())) for b in blunders]

    def _snoop(self) -> str | None:
        """Why it had to stop while a test still failed, if it did."""
        while True:
            announce("snooping", f"{len(self.aside):,} set aside")
            if joint := joint_error(self.tests):
                if self._remove_jointly(joint):
                    continue
                if joint.slip:
                    return "the network has no solution without the observations of the slip."
            if not (diagnosis := diagnose(self.tests)):
                break
            control = self.tests.control
            points = tuple(control.index[list(diagnosis.fixed_points)].tolist())
            if not diagnosis.observations:
                return (
                    f"a wrong fixed point ({listing(self.network.points.named(points))}) explains"
                    " the corrections better than any observation. Correct it or set it free."
                )
            rows = self.solution.problem.rows[_worst_rows(self.tests)].tolist()
            if not (self._move_to([*self.aside, *rows]) or self._move_to([*self.aside, rows[0]])):
                return f"the network has no solution without the {self.network.locate(rows[0])}."
            self._rival_points[rows[0]] = points
        if self.tests.observation_test.general_scatter:
            return (
                "the observations scatter more than their sigmas allow, but none stands out."
                " Estimate the sigmas with --variance-components."
            )
        return None

    def _remove_jointly(self, joint: JointError) -> bool:
        self.has_joint_errors = True
        rows = joint.rows.tolist()
        self.notices += [joint.slip] if joint.slip else []
        self._rival_points |= dict.fromkeys(rows, joint.rival_points)
        return self._move_to([*self.aside, *rows])

    def _move_to(self, aside: Sequence[int]) -> bool:
        """Coordinates that a gross error has bent are the last choice of a start."""
        starts = [self.solution.coordinates, None]
        lost = len(self.solution.problem.excluded) - len(self.aside)
        for coordinates in reversed(starts) if _is_bent(self.solution) else starts:
            try:
                solution = self._solve(aside, coordinates)
            except NoSolutionError:
                continue
            if len(solution.problem.excluded) - len(aside) <= lost:
                self.aside, self.tests = list(aside), SolutionTests(solution)
                return True
        return False

    def adjusted(self, network: Network, method: str | None, aside: Sequence[int]) -> Solution:
        """The final adjustment: from the file's own start, if that finds the same minimum."""
        solution = self.solution
        if self.aside or self._readmitted or (method or network.settings.method) != solution.method:
            exclude = dict.fromkeys(aside, REASON)
            try:
                solution = solve_naming_slips(network, method, exclude=exclude)
                same = _agree(solution, self.solution)
            except NoSolutionError:
                same = False
            if not same:
                start = self.solution.coordinates
                solution = solve_naming_slips(network, method, exclude=exclude, coordinates=start)
        remarks = dict.fromkeys((*solution.remarks, *self.notices))
        return replace(solution, remarks=tuple(remarks))


def _agree(solution: Solution, reference: Solution) -> bool:
    """Whether it corrects each of the reference's observations alike, within a sigma."""
    corrections = np.full(len(reference.problem.source.observations), np.nan)
    corrections[solution.problem.rows] = solution.corrections
    gaps = corrections[reference.problem.rows] - reference.corrections
    return bool((np.abs(gaps) < reference.problem.weights.sigma).all())


def snoop(network: Network, method: str | None = None) -> tuple[Solution, list[Blunder]]:
    """The adjustment without its blunders, and these in the order of their removal."""
    search, blunders = Search(network).finished()
    return search.adjusted(network, method, search.aside), blunders


def _are_incurable(slips: Iterable[Notice]) -> bool:
    return any(not slip.one_row for slip in slips)


def _is_bent(solution: Solution) -> bool:
    shares = misfits.relative_misclosures(solution.problem.model, solution.coordinates)
    return bool((shares > GROSS).any())


def _worst_rows(tests: SolutionTests) -> list[int]:
    """The worst row, then each that would be the worst without those before it."""
    pulls = tests.weighted_corrections.copy()
    full_weights = tests.redundancy.test_weights
    weights, control = full_weights.copy(), tests.control
    sizes = np.nan_to_num(np.abs(tests.w))
    # A row that a fixed point or the general scatter might explain waits for the next round.
    floor = max(
        tests.observation_test.w_limit * max(1.0, (tests.variance_factor or 1.0) ** 0.5),
        LINEAR_RANGE * sizes.max(),
        np.sqrt(control.statistic[control.suspect].max(initial=0.0)),
    )
    most = 1 if _is_bent(tests.solution) else MOST_IN_A_ROUND
    table = tests.solution.problem.network.observations
    ends = np.array([table.at, table.start, table.end])
    rows: list[int] = []
    links: list[Floats] = []
    while True:
        rows.append(worst := int(sizes.argmax()))
        if len(rows) == most or sizes[worst] <= floor:
            return rows
        link = influence(tests.solution.cofactors, worst)
        link = (link - sum(old * old[worst] for old in links)) / np.sqrt(weights[worst])
        links.append(link)
        pulls -= link * pulls[worst] / np.sqrt(weights[worst])
        weights -= link**2
        weights[~(weights > UNTESTABLE * full_weights)] = np.nan
        sizes = np.nan_to_num(np.abs(pulls) / np.sqrt(weights))
        if sizes.max() <= floor:
            return rows
        # Two suspects at one point may have one cause, which the next round looks for.
        if can_occur(table) and (np.intersect1d(ends[:, rows], ends[:, sizes.argmax()]) >= 0).any():
            return rows
