"""The result of an adjustment, in metres and radians. NaN marks what is undefined."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.adjustment.survey import Survey
from adjust.arrays import Bools, Floats, Ints
from adjust.diagnosis.examination import Examination
from adjust.diagnosis.spelling import twin_notices
from adjust.errors import Notice
from adjust.network import EAST, Network, Role
from adjust.network.exclusions import harmful, shown_exclusions
from adjust.network.settings import IF_FAILED, ClosureLimits
from adjust.quality.adjusted import (
    AdjustedObservations,
    AdjustedPoints,
    adjusted_observations,
    adjusted_points,
)
from adjust.quality.closures import Closures
from adjust.quality.control import ControlTests
from adjust.quality.error_factors import error_factors
from adjust.quality.marks import Marks
from adjust.quality.parameters import EstimatedParameter, estimated_parameters
from adjust.quality.quantiles import ellipse_factor, interval_factor
from adjust.quality.reliability import Effects, undetected_effects
from adjust.quality.repeats import independence_notices
from adjust.quality.significance import GlobalTest, ObservationTest
from adjust.reductions.positions import Positions, positions_of

# What only some runs need is imported where it is used, for the sake of start-up time.
if TYPE_CHECKING:
    from adjust.conditions.error_sources import Explanation
    from adjust.conditions.misclosures import Misclosures
    from adjust.diagnosis.blunders import Blunder
    from adjust.diagnosis.diagnosis import Diagnosis
    from adjust.diagnosis.overreach import Overreach
    from adjust.fieldwork.rounds import Rounds
    from adjust.quality.components import VarianceComponent
    from adjust.quality.relative import Lines
    from adjust.quality.tolerances import ToleranceTest

MOST_FOR_LOOPS = 2000  # observations


@dataclass(frozen=True)
class Summary:
    observations: int
    unknowns: int
    defect: int
    redundancy: int
    weighted_square_sum: float
    variance_factor: float | None
    scaled_by: str
    iterations: int
    error_factor: float | None = None  # the root of the variance factor
    error_factors: dict[str, float] = field(default_factory=dict, hash=False)  # by kind


@dataclass(frozen=True)
class Confidence:
    """What turns 1-sigma errors into regions of this level: by F and t if they are scaled."""

    level: float
    ellipse_factor: float
    interval_factor: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An adjustment and its quality. Costly parts are computed on first use."""

    network: Network
    method: str
    summary: Summary
    points: AdjustedPoints
    observations: AdjustedObservations
    excluded: dict[int, str]  # the reason, by row of the network's observations
    global_test: GlobalTest | None  # None without redundancy
    observation_test: ObservationTest
    control: ControlTests
    diagnosis: "Diagnosis | None"  # None where no test fails
    blunders: tuple["Blunder", ...]
    notices: tuple[Notice, ...]
    solution: Solution = field(repr=False)
    rounds: "Rounds | None" = None  # if readings were averaged; `network` then holds their means

    @classmethod
    def of(
        cls,
        solution: Solution,
        network: Network | None = None,
        blunders: Sequence["Blunder"] = (),
        survey: Survey | None = None,
    ) -> Self:
        """`network` is the user's, where the solution is that of a reweighted copy."""
        problem, rounds = solution.problem, survey.rounds if survey else None
        whole = network or problem.source
        removed = {one.row: _reason(whole, one) for one in blunders if not one.weight}
        examination = Examination(solution, survey.source if survey else None, removed)
        tests, diagnosis = examination.own, examination.diagnosis
        network, factor = whole.without_assumed(), tests.variance_factor
        shown = int(np.searchsorted(problem.rows, len(network.observations)))
        summary = Summary(
            shown,
            problem.unknown_count - (len(problem.rows) - shown),
            problem.datum.defect,
            problem.redundancy,
            tests.square_sum,
            factor,
            _scaling(network, examination.tests.global_test) if factor is not None else "apriori",
            solution.iterations,
            None if factor is None else factor**0.5,
            error_factors(solution, tests.weighted_corrections),
        )
        others = {row: why for row, why in problem.excluded.items() if row not in removed}
        if rounds and rounds.suspects:
            from adjust.diagnosis.pointings import judged

            rounds = judged(rounds, tests)
        return cls(
            network=network,
            method=solution.method,
            summary=summary,
            points=adjusted_points(solution, _scale(summary)),
            observations=adjusted_observations(
                tests, examination.tests, examination.observation_test.w_limit, shown
            ),
            excluded=removed | shown_exclusions(whole, others),
            global_test=examination.tests.global_test,
            observation_test=examination.observation_test,
            control=tests.control,
            diagnosis=diagnosis,
            blunders=tuple(blunders),
            notices=_notices(solution, diagnosis),
            solution=solution,
            rounds=rounds,
        )

    def __repr__(self) -> str:
        counts = f"{len(self.points.names):,} points, redundancy {self.summary.redundancy:,}"
        outcome = "passed" if self.passed else "not passed"
        return f"<Result {self.network.settings.name!r}: {counts}, {outcome}>"

    @property
    def passed(self) -> bool:
        """No test or tolerance failed, and every observation counts in full."""
        tests = (self.global_test, self.observation_test, self.control, self.rounds)
        lacking = harmful(self.excluded) or self.blunders or self.solution.problem.undetermined
        limited = self.network.settings.closure_limits != ClosureLimits()
        closures = self.closures if limited else None
        failed = any(not test.passed for test in (*tests, *self.tolerances, closures) if test)
        return not (failed or lacking or self.diagnosis)

    @cached_property
    def parameters(self) -> tuple[EstimatedParameter, ...]:
        limit = self.confidence.interval_factor
        return estimated_parameters(self.solution, _scale(self.summary), limit)

    @cached_property
    def closures(self) -> Closures:
        """Loops take time to find, so a large network has them only under a limit."""
        network = self.solution.problem.network
        limits, table = network.settings.closure_limits, network.observations
        wanted = limits.level_loop or limits.vector_loop or len(table) <= MOST_FOR_LOOPS
        return Closures.of(network, self.solution.coordinates, bool(wanted))

    @cached_property
    def positions(self) -> Positions | None:
        """For each row of `points`; None without a crs of the earth."""
        return positions_of(self.network, self.points)

    @cached_property
    def marks(self) -> Marks:
        return Marks.of(self.solution, _scale(self.summary))

    @cached_property
    def to_side_shots(self) -> Bools:
        """For each row of `observations`."""
        lone = np.zeros(len(self.network.points), bool)
        lone[self.points.index] = self.points.side_shot
        return self.network.touching(lone)[self.observations.rows]

    @property
    def slips(self) -> tuple[Notice, ...]:
        """The likely slips in the file that would explain why it has not passed."""
        return () if self.passed else tuple(notice for notice in self.notices if notice.slip)

    @cached_property
    def overreach(self) -> "Overreach | None":
        """Set where the blunders took so much redundancy that the tests prove nothing."""
        if not self.blunders:
            return None
        from adjust.diagnosis.overreach import overreach

        used, role = self.observations, self.network.observations.role
        # The other readings of its mean take the place of one that was removed.
        removed = [one.row for one in self.blunders if role[one.row] != Role.OFF]
        adjusted = self.points.index[~self.points.fixed]
        return overreach(self.network, removed, used.rows, used.redundancy, adjusted)

    @cached_property
    def confidence(self) -> Confidence:
        level, freedom = self.network.settings.confidence, self._scale_freedom
        return Confidence(level, ellipse_factor(level, freedom), interval_factor(level, freedom))

    @cached_property
    def tolerances(self) -> tuple["ToleranceTest", ...]:
        settings, points = self.network.settings, self.points
        if settings.point_tolerance is None and settings.relative_tolerance is None:
            return ()
        from adjust.quality.tolerances import point_test, relative_test

        tests = []
        if settings.point_tolerance is not None:
            errors = np.full(len(self.network.points), np.nan)
            errors[points.index] = points.error
            lost = [point for part in self.solution.problem.left_out for point in part.points]
            errors[lost] = np.nan
            judged = np.union1d(points.index[~points.fixed], np.array(lost, int))
            tests.append(point_test(settings.point_tolerance, judged, errors[judged]))
        if relative := settings.relative_tolerance:
            lines = self.lines(relative.pairs or None)
            levelling = not self.solution.problem.model.used[:, EAST].any()
            tests.append(relative_test(relative, lines, self._scale_freedom, levelling))
        return tuple(tests)

    @cached_property
    def effects(self) -> Effects:
        """External reliability, for each row of `observations`."""
        sizes = self.observations.detectable_error
        assumed = np.full(len(self.solution.corrections) - len(sizes), np.nan)
        found = undetected_effects(self.solution.cofactors, np.append(sizes, assumed))
        return replace(found, shift=found.shift[: len(sizes)], point=found.point[: len(sizes)])

    @cached_property
    def variance_components(self) -> tuple["VarianceComponent", ...]:
        from adjust.quality.components import variance_components

        return variance_components(self.solution, self.rounds)

    @cached_property
    def misclosures(self) -> "Misclosures":
        """Of the adjusted figures; after a parametric run, of those that `check` finds."""
        from adjust.conditions.correlates import ConditionEstimate
        from adjust.diagnosis.check import check_survey

        estimate = self.solution.estimate
        if isinstance(estimate, ConditionEstimate):
            return estimate.misclosures
        return check_survey(Survey(self.network, self.solution.problem.source)).conditions

    def explain(self, names: Sequence[str]) -> tuple["Explanation", ...]:
        """Each named point's error, split into the shares of triangles, stations and control."""
        from adjust.conditions.correlates import ConditionEstimate
        from adjust.conditions.error_sources import explain

        solution, estimate = self.solution, self.solution.estimate
        figures = estimate.figures if isinstance(estimate, ConditionEstimate) else None
        names = [names] if isinstance(names, str) else names
        return explain(solution.problem, solution.coordinates, names, _scale(self.summary), figures)

    def lines(self, pairs: Sequence[tuple[str, str]] | None = None) -> "Lines":
        """Relative errors of these pairs of points, or of every observed line."""
        from adjust.quality.relative import pair_numbers

        return (
            self._observed_lines
            if pairs is None
            else self._lines(*pair_numbers(self.network, pairs))
        )

    def covariance(self, names: Sequence[str]) -> Floats:
        """A square matrix over east, north and height of each named point in turn."""
        from adjust.quality.relative import joint_covariance, point_numbers

        points = point_numbers(self.network, [names] if isinstance(names, str) else names)
        return joint_covariance(
            self.solution.cofactors, _scale(self.summary), self._settled, points
        )

    @cached_property
    def _observed_lines(self) -> "Lines":
        start, end = self.solution.problem.network.without_assumed().lines
        kept = ~np.isin(start, self.marks.point) & ~np.isin(end, self.marks.point)
        return self._lines(start[kept], end[kept])

    def _lines(self, start: Ints, end: Ints) -> "Lines":
        from adjust.quality.relative import line_errors

        return line_errors(self.solution.cofactors, _scale(self.summary), self._settled, start, end)

    @property
    def _settled(self) -> Floats:
        """(points, 3): the coordinates that are adjusted or fixed."""
        points = self.network.points
        given = np.where(points.fixed, points.coordinates, np.nan)
        settled = np.where(self.solution.problem.model.used, self.solution.coordinates, given)
        settled[self.marks.point] = np.nan
        return settled

    @property
    def _scale_freedom(self) -> int | None:
        return self.summary.redundancy if self.summary.scaled_by == "aposteriori" else None


def _notices(solution: Solution, diagnosis: "Diagnosis | None") -> tuple[Notice, ...]:
    twins = twin_notices(solution.problem.source, solution.coordinates)
    slips = diagnosis.slips if diagnosis else ()
    return tuple(
        dict.fromkeys((*solution.notices, *independence_notices(solution), *twins, *slips))
    )


def _scaling(network: Network, test: GlobalTest | None) -> str:
    if network.settings.scaled_by != IF_FAILED:
        return network.settings.scaled_by
    return "aposteriori" if test and test.outcome == "too_high" else "apriori"


def _scale(summary: Summary) -> float:
    factor = summary.variance_factor
    return factor if factor is not None and summary.scaled_by == "aposteriori" else 1.0


def _reason(network: Network, blunder: "Blunder") -> str:
    rivals = blunder.doubt(network)
    doubt = f"; it cannot be told apart from {rivals}" if rivals else ""
    return f"removed by snooping (w = {blunder.w:+.1f}){doubt}"
