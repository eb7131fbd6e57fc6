"""An adjustment with its tests, and the diagnosis that they call for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from adjust.adjustment.solve import Solution, solve, solve_prepared
from adjust.errors import NoSolutionError, listing
from adjust.network import Network, Role
from adjust.network.exclusions import HARMLESS, harmful
from adjust.problem.loose_control import with_loose_control
from adjust.problem.preparation import Preparation
from adjust.quality.significance import ObservationTest
from adjust.quality.solution_tests import SolutionTests

# A network that passes needs none of the causes, and is spared the time to import them.
if TYPE_CHECKING:
    from adjust.diagnosis.diagnosis import Diagnosis
    from adjust.diagnosis.fit import Fit
    from adjust.diagnosis.inquiry import Explanation

MOST_REASONS = 5


class Examination:
    def __init__(
        self,
        solution: Solution,
        source: Network | None = None,
        aside: Mapping[int, str] | None = None,
    ) -> None:
        """`source` has the readings whose means were adjusted, and `aside` the rows removed."""
        self.solution, self.source, self.aside = (
            solution,
            source or solution.problem.source,
            aside or {},
        )
        self.own = SolutionTests(solution)

    @cached_property
    def network(self) -> Network:
        """As it was adjusted, with the parameters still to be estimated."""
        source = self.solution.problem.source
        table = source.observations
        if self.aside:
            role = np.where(np.isin(np.arange(len(table)), list(self.aside)), Role.OFF, table.role)
            source = source.with_observations(table.with_columns(role=role))
        parameters = tuple(replace(one, change=0.0) for one in source.settings.parameters)
        return source.with_settings(parameters=parameters)

    @cached_property
    def _loosened(self) -> tuple[SolutionTests, Network]:
        if not _misfits(self.own):
            return self.own, self.network
        loose = with_loose_control(self.network, self.solution.problem.model.used)
        if loose is not self.network:
            try:
                start = None if self.solution.is_strained else self.solution.coordinates
                solution = solve(loose, "parametric", coordinates=start)
            except NoSolutionError:
                return self.own, self.network
            if np.array_equal(solution.problem.rows[: len(self.own.w)], self.solution.problem.rows):
                return SolutionTests(solution), loose
        return self.own, self.network

    @property
    def tests(self) -> SolutionTests:
        """Allowing for the stated sigmas of fixed control, where the tests would otherwise fail."""
        return self._loosened[0]

    @cached_property
    def observation_test(self) -> ObservationTest:
        """Without the loosened control, which has a test of its own."""
        tests = self.tests
        if tests is self.own:
            return tests.observation_test
        w, freedom = tests.w[: len(self.own.w)], self.solution.problem.redundancy
        return ObservationTest.of(w, tests.tau_variance, freedom, tests.settings)

    @cached_property
    def misfits(self) -> bool:
        return _misfits(self.tests) or not self.own.control.passed

    @cached_property
    def fit(self) -> "Fit":
        from adjust.diagnosis.fit import Fit

        return Fit.of(*self._loosened)

    def explain(self, most: int) -> "Explanation":
        from adjust.diagnosis.inquiry import Inquiry

        return Inquiry(self.source, len(self.network.observations)).explain(self.fit, most)

    @cached_property
    def diagnosis(self) -> "Diagnosis | None":
        """None where all is well."""
        problem, found = self.solution.problem, None
        lost = set(harmful(problem.excluded)) - set(self.aside)
        if not (
            self.misfits
            or lost
            or problem.start_is_doubtful
            or (problem.datum.defect and problem.source.points.datum.any())
        ):
            return None
        from adjust.diagnosis.datum_points import moved_datum_points
        from adjust.diagnosis.diagnosis import MOST_ERRORS, ONE, SEVERAL, Diagnosis, NamedCause

        if self.misfits or lost or problem.start_is_doubtful:
            found = Diagnosis.of(self.explain(MOST_ERRORS + 1))
        if found or self.misfits:
            return self._located(found) if found else found
        moved = moved_datum_points(self.solution, self.own.variance_factor or 1.0)
        causes = tuple(
            NamedCause.of(cause, self.network, shift, root, number)
            for number, rivals in enumerate(moved)
            for cause, shift, root in rivals
        )
        return (
            Diagnosis((), (), self.own.square_sum, 0, causes, SEVERAL if moved[1:] else ONE)
            if moved
            else None
        )

    def _located(self, found: "Diagnosis") -> "Diagnosis":
        first, rows, names = found.errors[0], self.solution.problem.rows, self.own.control.names
        spoiled = [
            row
            for one in first
            if one.is_removable or one.kind == "observation"
            for row in one.rows
        ]
        positions = np.searchsorted(rows, [row for row in dict.fromkeys(spoiled) if row in rows])
        points = [
            name
            for one in first
            if one.kind == "fixed_point"
            for name in one.points
            if name in names
        ]
        return replace(
            found,
            observations=tuple(positions.tolist()),
            fixed_points=tuple(map(names.index, points)),
        )


def _misfits(tests: SolutionTests) -> bool:
    too_high = tests.global_test is not None and tests.global_test.outcome == "too_high"
    return too_high or not tests.observation_test.passed


def solve_or_explain(
    network: Network,
    method: str | None = None,
    source: Network | None = None,
) -> Solution:
    """A refusal lists what was left out on the way to it, and what would lift it."""
    preparation = None
    try:
        preparation = Preparation(network)
        return solve_prepared(preparation, method)
    except NoSolutionError as error:
        from adjust.diagnosis.diagnosis import advice_on, diagnosis_of

        rows: dict[str, list[int]] = {}
        for row, reason in preparation.excluded.items() if preparation else ():
            if reason not in HARMLESS and reason not in str(error):
                rows.setdefault(reason, []).append(row)
        texts = [
            f"Left out before: the {listing(list(map(network.describe, own)), 3)}: {reason}."
            for reason, own in list(rows.items())[:MOST_REASONS]
        ]
        diagnosis = diagnosis_of(network, source or network, solvable=False)
        message = "\n  ".join([str(error), *texts, *map(advice_on, diagnosis.errors)])
        raise NoSolutionError(message, error.points, diagnosis.causes) from None
