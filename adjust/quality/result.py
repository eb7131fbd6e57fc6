"""The result of an adjustment, in metres and radians. NaN marks what is undefined."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice
from adjust.network import EAST, HEIGHT, NORTH, Network
from adjust.quality.precision import (
    Ellipses,
    control_covariance,
    point_covariance,
    point_errors,
    sigmas,
)
from adjust.quality.redundancy import Redundancy
from adjust.solution import Solution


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
    ellipse: Ellipses


@dataclass(frozen=True, eq=False)
class AdjustedObservations:
    """Columns for the observations in use, in the sense in which the file gives them."""

    rows: Ints  # into the network's observations
    observed: Floats
    correction: Floats
    sigma: Floats
    redundancy: Floats
    w: Floats


@dataclass(frozen=True, eq=False)
class Result:
    network: Network
    method: str
    summary: Summary
    points: AdjustedPoints
    observations: AdjustedObservations
    excluded: dict[int, str]  # the reason, by row of the network's observations
    notices: tuple[Notice, ...]
    solution: Solution


def assess(solution: Solution) -> Result:
    problem = solution.problem
    square_sum = solution.weighted_square_sum
    factor = square_sum / problem.redundancy if problem.redundancy else None
    scaled_by = "apriori" if factor is None else problem.source.settings.scaled_by
    summary = Summary(
        len(problem.rows),
        problem.model.unknown_count,
        problem.datum.defect,
        problem.redundancy,
        square_sum,
        factor,
        scaled_by,
        solution.iterations,
    )
    scale = factor if factor is not None and scaled_by == "aposteriori" else 1.0
    return Result(
        problem.source,
        solution.method,
        summary,
        _points(solution, scale),
        _observations(solution),
        problem.excluded,
        solution.notices,
        solution,
    )


def _points(solution: Solution, scale: float) -> AdjustedPoints:
    model, points = solution.problem.model, solution.problem.source.points
    settled = model.used | points.fixed
    index = np.flatnonzero(settled.any(axis=1))
    undefined = np.where(settled[index], 0.0, np.nan)
    control = control_covariance(solution.cofactors)[index]
    covariance = scale * point_covariance(solution.cofactors)[index] + control
    covariance += undefined[:, :, None]
    control += undefined[:, :, None]
    coordinates = np.where(model.used, solution.coordinates, points.coordinates)[index]
    sigma = sigmas(covariance)
    return AdjustedPoints(
        index=index,
        names=tuple(points.named(index.tolist())),
        east=coordinates[:, EAST],
        north=coordinates[:, NORTH],
        height=coordinates[:, HEIGHT],
        fixed=(model.unknown_of[index] < 0).all(axis=1),
        sigma_east=sigma[:, EAST],
        sigma_north=sigma[:, NORTH],
        sigma_height=sigma[:, HEIGHT],
        point_error=point_errors(covariance),
        point_error_control=point_errors(control),
        sigma_height_control=sigmas(control)[:, HEIGHT],
        ellipse=Ellipses.of(covariance),
    )


def _observations(solution: Solution) -> AdjustedObservations:
    problem = solution.problem
    table = problem.source.observations
    sense = table.sense[problem.rows]
    redundancy = Redundancy.of(solution.cofactors)
    return AdjustedObservations(
        rows=problem.rows,
        observed=table.in_file_sense(table.value)[problem.rows],
        correction=sense * solution.corrections,
        sigma=problem.weights.sigma,
        redundancy=redundancy.numbers,
        w=sense * redundancy.standardised(problem.weights.weigh(solution.corrections)),
    )
