"""The adjusted points and observations, as columns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Bools, Floats, Ints
from adjust.network import EAST, HEIGHT, NORTH
from adjust.quality.precision import (
    Ellipses,
    control_covariance,
    point_covariance,
    point_errors,
    sigmas,
)
from adjust.quality.reliability import UNCONTROLLED, detectable_errors
from adjust.quality.solution_tests import SolutionTests
from adjust.reductions.positions import along, true_axes


@dataclass(frozen=True, eq=False)
class AdjustedPoints:
    """Columns for the points that are fixed or adjusted, in the file's order."""

    index: Ints  # into the network's points
    names: tuple[str, ...]
    east: Floats
    north: Floats
    height: Floats
    fixed: Bools  # nothing of the point was adjusted
    sigma_east: Floats
    sigma_north: Floats
    sigma_height: Floats
    point_error: Floats
    point_error_control: Floats  # the share that comes from fixed control
    sigma_height_control: Floats
    ellipse: Ellipses  # the standard ellipse
    side_shot: Bools = field(default_factory=lambda: np.zeros(0, bool))  # hangs on one other point
    shift: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # adjusted less given

    @property
    def error(self) -> Floats:
        """The point error, or the height's sigma where only that was adjusted."""
        return np.where(
            self.point_error > 0, self.point_error, np.fmax(self.point_error, self.sigma_height)
        )


@dataclass(frozen=True, eq=False)
class AdjustedObservations:
    """Columns for the observations in use, in the sense in which the file gives them."""

    rows: Ints  # into the network's observations
    observed: Floats
    correction: Floats
    sigma: Floats
    redundancy: Floats
    w: Floats
    tau: Floats
    suspect: Bools
    estimated_error: Floats  # if this one alone is wrong: observed less true
    detectable_error: Floats
    held: Bools = field(default_factory=lambda: np.zeros(1, bool))

    @property
    def uncontrolled(self) -> Bools:
        return (np.isnan(self.w) | (np.abs(self.redundancy) < UNCONTROLLED)) & ~self.held


def adjusted_points(solution: Solution, scale: float) -> AdjustedPoints:
    model, points = solution.problem.model, solution.problem.source.points
    settled = model.used | points.fixed
    network = solution.problem.network
    settled[network.observations.end[network.marks]] = False
    index = np.flatnonzero(settled.any(axis=1))
    undefined = np.where(settled[index], 0.0, np.nan)
    coordinates = np.where(model.used, solution.coordinates, points.coordinates)
    axes, shift = true_axes(network, coordinates), coordinates - points.coordinates
    if axes is not None:
        shift = np.einsum("pij,pj->pi", axes, np.nan_to_num(shift)) + 0 * shift
    control = along(axes, control_covariance(solution.cofactors))[index]
    covariance = scale * along(axes, point_covariance(solution.cofactors))[index] + control
    covariance += undefined[:, :, None]
    control += undefined[:, :, None]
    coordinates = coordinates[index]
    sigma = sigmas(covariance)
    return AdjustedPoints(
        index=index,
        names=tuple(points.named(index.tolist())),
        east=coordinates[:, EAST],
        north=coordinates[:, NORTH],
        height=coordinates[:, HEIGHT],
        fixed=model.unknown_of[index].max(axis=1) < 0,
        sigma_east=sigma[:, EAST],
        sigma_north=sigma[:, NORTH],
        sigma_height=sigma[:, HEIGHT],
        point_error=point_errors(covariance),
        point_error_control=point_errors(control),
        sigma_height_control=sigmas(control)[:, HEIGHT],
        ellipse=Ellipses.of(covariance),
        side_shot=network.side_shots[index],
        shift=shift[index] + undefined,
    )


def adjusted_observations(
    own: SolutionTests, tests: SolutionTests, w_limit: float, shown: int
) -> AdjustedObservations:
    """`tests` may allow for the sigmas of the control. Rows from `shown` on are only assumed."""
    solution, redundancy = own.solution, own.redundancy
    problem, table = solution.problem, solution.problem.source.observations
    sense = table.sense[problem.rows]
    w = sense * tests.w[: len(sense)]
    columns: dict[str, Any] = {
        "rows": problem.rows,
        "observed": table.in_file_sense(table.value)[problem.rows],
        "correction": sense * solution.whole_corrections,
        "sigma": problem.weights.whole_sigma,
        "redundancy": redundancy.numbers,
        "w": w,
        "tau": w / np.sqrt(tests.tau_variance or np.nan),
        "suspect": np.abs(w) > w_limit,
        "estimated_error": -w / np.sqrt(tests.redundancy.test_weights[: len(w)]),
        "detectable_error": detectable_errors(redundancy, tests.settings),
        "held": table.is_held[problem.rows],
    }
    return AdjustedObservations(**{key: column[:shown] for key, column in columns.items()})
