"""Pre-analysis: the errors and the reliability of a network as it will be adjusted."""

from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.network import EAST, HEIGHT, NORTH
from adjust.planning.result import PlannedPoints
from adjust.planning.targets import Targets
from adjust.problem import Problem
from adjust.quality.precision import Ellipses, control_covariance, point_covariance, sigmas
from adjust.quality.relative import Lines, line_errors
from adjust.reductions.positions import along, true_axes


class Prediction:
    """Arrays are over all points, with NaN for a coordinate that is neither fixed nor adjusted."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.settled = problem.model.used | problem.network.points.fixed
        undefined = np.where(self.settled, 0.0, np.nan)[:, :, None]
        axes = true_axes(problem.network, problem.coordinates)
        self.control = along(axes, control_covariance(problem.cofactors)) + undefined
        self.covariance = along(axes, point_covariance(problem.cofactors)) + self.control

    @cached_property
    def sigmas(self) -> Floats:
        return sigmas(self.covariance)

    def variances(self, cells: Bools) -> Floats:
        """Summed over each point's marked coordinates; NaN where it has none."""
        return _summed(self.sigmas, cells)

    @staticmethod
    def places(problem: Problem) -> Floats:
        return np.where(
            problem.model.used | problem.network.points.fixed, problem.coordinates, np.nan
        )

    def lines(self, start: Ints, end: Ints) -> Lines:
        return line_errors(self.problem.cofactors, 1.0, self.places(self.problem), start, end)

    def pair_errors(self, pairs: Targets, direction: float | None) -> Floats:
        if not len(pairs):
            return np.zeros(0)
        end, start = pairs.ends.T
        lines = self.lines(start, end)
        major, minor, azimuth = vars(lines.ellipse).values()
        if direction is not None:
            return np.hypot(
                major * np.cos(azimuth - direction), minor * np.sin(azimuth - direction)
            )
        counted = np.zeros((len(end), 3), bool)
        rows, slots = (pairs.combination @ abs(pairs.functions)).nonzero()
        counted[rows, slots % 3] = True
        in_plan = np.where(counted[:, :HEIGHT].any(axis=1), np.hypot(major, minor), 0)
        return np.hypot(in_plan, np.where(counted[:, HEIGHT], lines.sigma_height_difference, 0))


def helmert_cells(problem: Problem) -> Bools:
    """East and north; or the height, of a point that has no other."""
    used = problem.model.used
    in_plan = used[:, EAST] | (problem.source.points.fixed[:, EAST] & ~used[:, HEIGHT])
    return np.column_stack([in_plan, in_plan, ~in_plan])


def _summed(sigma: Floats, cells: Bools) -> Floats:
    return np.where(cells.any(axis=1), np.where(cells, sigma**2, 0).sum(axis=1), np.nan)


def planned_points(
    problem: Problem,
    targets: Bools,
    whole: Prediction,
    optimal: Prediction | None,
    uniform: Prediction | None,
) -> PlannedPoints:
    """`problem` has every observation, so a point that the plan drops is listed without errors."""
    model, points = problem.model, problem.source.points
    settled = model.used | points.fixed
    index = np.flatnonzero(settled.any(axis=1))
    helmert = helmert_cells(problem)

    def errors(prediction: Prediction | None, cells: Bools) -> Floats:
        if prediction is None:
            return np.full(len(index), np.nan)
        return np.sqrt(prediction.variances(cells))[index]

    # Levelling needs no heights, and those that stood in for them mean nothing.
    guessed = np.isnan(points.coordinates) & (problem.coordinates == 0)
    coordinates = np.where(guessed, np.nan, problem.coordinates)[index]
    return PlannedPoints(
        index=index,
        names=tuple(points.named(index.tolist())),
        east=coordinates[:, EAST],
        north=coordinates[:, NORTH],
        height=coordinates[:, HEIGHT],
        fixed=model.unknown_of[index].max(axis=1) < 0,
        target=targets[index].sum(axis=1) > 0,
        sigma_east=whole.sigmas[index, EAST],
        sigma_north=whole.sigmas[index, NORTH],
        sigma_height=whole.sigmas[index, HEIGHT],
        ellipse=Ellipses.of(whole.covariance[index]),
        point_error=errors(whole, helmert),
        point_error_optimal=errors(optimal, helmert),
        point_error_uniform=errors(uniform, helmert),
        point_error_control=np.sqrt(_summed(sigmas(whole.control), helmert))[index],
        target_error=errors(whole, targets),
        target_error_optimal=errors(optimal, targets),
        target_error_uniform=errors(uniform, targets),
    )
