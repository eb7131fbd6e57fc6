"""The JSON document of an adjustment."""

from dataclasses import asdict

import numpy as np

from adjust.quality.result import Result
from adjust.report.columns import excluded_rows, file_axes, notice_list, observation_identity
from adjust.report.json_stream import FORMAT, Column, Labels, Rows


def run_document(result: Result) -> dict[str, object]:
    network = result.network
    return {
        "format": FORMAT,
        "method": result.method,
        "name": network.settings.name,
        "summary": asdict(result.summary),
        "points": Rows(point_columns(result)),
        "observations": Rows(observation_columns(result)),
        "excluded": excluded_rows(network, result.excluded),
        "undetermined": [
            {"points": network.points.named(part.points), "reason": part.reason}
            for part in result.solution.problem.left_out
        ],
        "notices": notice_list(result.notices),
    }


def point_columns(result: Result) -> dict[str, Column]:
    points = result.points
    return {
        "name": Labels(result.network.points.names, points.index),
        "east": points.east,
        "north": points.north,
        "height": points.height,
        **file_axes(result.network, np.column_stack([points.east, points.north, points.height])),
        "fixed": points.fixed,
        "sigma_east": points.sigma_east,
        "sigma_north": points.sigma_north,
        "sigma_height": points.sigma_height,
        "point_error": points.point_error,
        "point_error_control": points.point_error_control,
        "sigma_height_control": points.sigma_height_control,
        "ellipse": vars(points.ellipse),
    }


def observation_columns(result: Result) -> dict[str, Column]:
    observations = result.observations
    columns = observation_identity(result.network, observations.rows) | {
        "observed": observations.observed,
        "correction": observations.correction,
        "sigma": observations.sigma,
        "redundancy": observations.redundancy,
        "w": observations.w,
    }
    reduction = result.solution.problem.reduction
    if reduction and reduction.terms:
        rows, sense = observations.rows, result.network.observations.sense
        columns["reductions"] = {key: (sense * term)[rows] for key, term in reduction.terms.items()}
    return columns
