"""The file's tolerances: as targets for a plan, and as the tests that a run will make."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError, NoSolutionError, listing
from adjust.network import EAST, HEIGHT
from adjust.planning.prediction import Prediction, helmert_cells
from adjust.planning.targets import Targets, heights_only
from adjust.problem import Problem
from adjust.quality.precision import Ellipses, sigmas
from adjust.quality.relative import pair_numbers
from adjust.quality.reliability import detectable_movement
from adjust.quality.tolerances import (
    ToleranceTest,
    point_test,
    relative_factor,
    relative_limits,
    relative_test,
)


class Limits:
    """`watched` are the coordinates whose movement is to be detected, perhaps `of_all` points."""

    def __init__(self, problem: Problem, watched: Bools, of_all: bool) -> None:
        self.of_all = of_all
        self.problem, self.settings, self.watched = problem, problem.source.settings, watched
        self.judged = np.flatnonzero(problem.model.unknown_of.max(axis=1) >= 0)
        self.levelling = not problem.model.used[:, EAST].any()

    @property
    def _movement_factor(self) -> float:
        """From the error in one epoch to the shift that two will show."""
        used = self.problem.model.used
        points, axes = int(used.any(axis=1).sum()), int(used.any(axis=0).sum())
        return 2**0.5 * detectable_movement(self.settings, points, axes)

    @property
    def _cells(self) -> Bools:
        """As in a run, the height counts where the position has no error."""
        cells, points = helmert_cells(self.problem), self.problem.source.points
        exact = (points.fixed & (points.control_sigma == 0))[:, :HEIGHT].all(axis=1)
        return np.where(exact[:, None], heights_only(1), cells)

    def _lines(self, problem: Problem) -> tuple[Ints, Ints]:
        tolerance = self.settings.relative_tolerance
        named = tolerance.pairs if tolerance else ()
        return pair_numbers(problem.source, named) if named else problem.network.lines

    def _require_determined(self) -> None:
        """No repeats help a point that the observations do not reach."""
        problem, settings, points = self.problem, self.settings, self.problem.source.points
        wanted = np.full(
            len(points),
            bool(settings.point_tolerance or (settings.movement_tolerance and self.of_all)),
        )
        if settings.relative_tolerance and settings.relative_tolerance.pairs:
            wanted[np.concatenate(self._lines(problem))] = True
        if len(lost := np.flatnonzero(wanted & ~(problem.model.used | points.fixed).any(axis=1))):
            reasons = [part.reason for part in problem.left_out if set(part.points) & set(lost)]
            raise NoSolutionError(
                f"no plan can bring {listing(points.named(lost))} within the file's tolerances\n  "
                + (reasons[0] if reasons else "No observation names it: add some, or remove it."),
                points.named(lost),
            )

    def targets(self) -> Targets:
        """In units of their limits."""
        problem, settings, parts = self.problem, self.settings, []
        count = len(problem.source.points)
        self._require_determined()
        if settings.point_tolerance:
            cells = self._cells & np.isin(np.arange(count), self.judged)[:, None]
            parts.append(Targets.of_points(cells).within(np.array([settings.point_tolerance])))
        if tolerance := settings.relative_tolerance:
            (start, end), places = self._lines(problem), Prediction.places(problem)
            line = places[end] - places[start]
            kept = np.isfinite(line[:, HEIGHT if self.levelling else EAST])
            start, end, length = start[kept], end[kept], np.hypot(*line[kept, :HEIGHT].T)
            found = (
                Targets.of_sums(count, start, end, heights_only(len(end)))
                if self.levelling
                else Targets.of_ellipses(count, start, end)
            )
            limits = relative_limits(tolerance, length) / relative_factor(None, self.levelling)
            parts.append(found.within(limits))
        if settings.movement_tolerance:
            flat, upright = (np.flatnonzero(self.watched[:, axis]) for axis in (EAST, HEIGHT))
            for found in (
                Targets.of_ellipses(count, -1 + 0 * flat, flat),
                Targets.of_sums(count, -1 + 0 * upright, upright, heights_only(len(upright))),
            ):
                found = found.within(
                    np.array([settings.movement_tolerance / self._movement_factor])
                )
                # The errors of control are the same in both epochs.
                parts.append(replace(found, carries_control=~found.carries_control))
        if not any(map(len, parts)):
            remedy = "Give point_error, relative, preset or movement under tolerances."
            raise InputError(Fault("the file has no tolerances that a plan could meet", remedy))
        return Targets.joined(parts)

    def tests(self, prediction: Prediction, listed: bool = False) -> tuple[ToleranceTest, ...]:
        """With `listed`, also of the lines that the plan drops."""
        settings, tests = self.settings, []
        lost = np.array([point for part in self.problem.left_out for point in part.points], int)
        if settings.point_tolerance:
            errors = np.sqrt(prediction.variances(self._cells))
            judged = np.union1d(self.judged, lost)
            tests.append(point_test(settings.point_tolerance, judged, errors[judged]))
        if tolerance := settings.relative_tolerance:
            lines = prediction.lines(*self._lines(self.problem if listed else prediction.problem))
            tests.append(relative_test(tolerance, lines, None, self.levelling))
        if settings.movement_tolerance:
            points = np.union1d(
                np.flatnonzero(self.watched.any(axis=1)), lost[: len(lost) * self.of_all]
            )
            values = self._movement_factor * self._weakest(prediction)[points]
            tests.append(
                replace(point_test(settings.movement_tolerance, points, values), kind="movement")
            )
        return tuple(tests)

    def _weakest(self, prediction: Prediction) -> Floats:
        own = prediction.covariance - prediction.control
        errors = Ellipses.of(own).major, sigmas(own)[:, HEIGHT]
        weakest = np.where(self.watched[:, [EAST, HEIGHT]].T, errors, 0).max(axis=0)
        return np.where(self.watched.any(axis=1), weakest, np.nan)


def largest_share(tests: tuple[ToleranceTest, ...]) -> float:
    """Of a limit that any error takes up."""
    return float(np.concatenate([test.value / test.limit for test in tests]).max(initial=0))
