"""The JSON document of an adjustment, whose tables the other exports share."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Floats
from adjust.network.network import AXIS_NAMES
from adjust.report.check.closures import closure_lists
from adjust.report.rounds.findings import suspect_columns
from adjust.report.run.parameters import parameter_columns
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.json_columns import (
    excluded_rows,
    file_axes,
    notice_list,
    observation_identity,
    position_columns,
)
from adjust.report.shared.json_stream import FORMAT, Column, Labels, Rows, labels
from adjust.report.shared.tolerances import tolerance_counts, tolerance_rows
from adjust.result import Result

if TYPE_CHECKING:
    from adjust.conditions.error_sources import Explanation

FROM_W = ("tau", "suspect", "estimated_error")


@dataclass(frozen=True)
class Extras:
    """The parts of a result that are computed only on request."""

    lines: bool = False
    pairs: tuple[tuple[str, str], ...] = ()
    reliability: bool = False
    variance_components: bool = False
    explanations: tuple["Explanation", ...] = ()


def run_document(result: Result, extras: Extras | None = None) -> dict[str, object]:
    network, extras = result.network, extras or Extras()
    verdict = run_verdict(result)
    document: dict[str, object] = {
        "format": FORMAT,
        "method": result.method,
        "name": network.settings.name,
        "summary": asdict(result.summary),
        "verdict": {
            "passed": result.passed,
            "headline": verdict.headline,
            "advice": verdict.advice,
            "slips": [slip.text for slip in result.slips],
            "too_many_rejected": result.overreach is not None,
        },
        "tests": _tests(result),
        "confidence": asdict(result.confidence),
        "diagnosis": _diagnosis(result),
        "parameters": [],
        **run_tables(result, extras, brief=not extras.reliability),
        **closure_lists(network, result.closures),
        "suspects": _suspects(result),
        "blunders": _blunders(result),
        "undetermined": [
            {"points": network.points.named(part.points), "reason": part.reason}
            for part in result.solution.problem.left_out
        ],
        "notices": notice_list(result.notices),
    }
    if rounds := result.rounds:
        document["suspect_readings"] = Rows(suspect_columns(rounds.source, rounds.suspects))
    if extras.variance_components:
        document["variance_components"] = [
            vars(part) | {"sigmas": [vars(one) | {"kind": one.kind.key} for one in part.sigmas]}
            for part in result.variance_components
        ]
    if result.method == "conditions":
        from adjust.report.check.document import condition_list

        document["conditions"] = condition_list(result.misclosures)
    if extras.explanations:
        document["explanations"] = list(map(asdict, extras.explanations))
    return document


def run_tables(result: Result, extras: Extras, brief: bool = False) -> dict[str, Rows]:
    """`brief` leaves out the columns that follow from w, which a large file takes long to write."""
    tables = {
        "points": Rows(point_columns(result)),
        "observations": Rows(observation_columns(result, extras.reliability, brief)),
        "excluded": excluded_rows(result.network, result.excluded),
        "control": Rows(_control_columns(result)),
    }
    if result.parameters:
        tables["parameters"] = Rows(parameter_columns(result))
    if len(result.marks.point):
        tables["marks"] = Rows(mark_columns(result))
    tables |= tolerance_rows(result.network, result.tolerances)
    if extras.lines:
        tables["lines"] = Rows(line_columns(result, None))
    if extras.pairs:
        tables["pairs"] = Rows(line_columns(result, extras.pairs))
    return tables


def _ellipses(result: Result, standard: dict[str, Floats]) -> dict[str, Column]:
    factor = result.confidence.ellipse_factor
    axes = {key: factor * standard[key] for key in ("major", "minor")}
    return {"ellipse": standard, "confidence_ellipse": axes}


def point_columns(result: Result) -> dict[str, Column]:
    points, codes = result.points, result.network.points.codes
    return {
        "name": Labels(result.network.points.names, points.index),
        "east": points.east,
        "north": points.north,
        "height": points.height,
        **file_axes(result.network, np.column_stack([points.east, points.north, points.height])),
        **position_columns(result.network, result.positions),
        "fixed": points.fixed,
        "sigma_east": points.sigma_east,
        "sigma_north": points.sigma_north,
        "sigma_height": points.sigma_height,
        "point_error": points.point_error,
        "point_error_control": points.point_error_control,
        "sigma_height_control": points.sigma_height_control,
        **_ellipses(result, vars(points.ellipse)),
        "shift": dict(zip(AXIS_NAMES, points.shift.T, strict=True)),
        "side_shot": points.side_shot,
        **({"code": labels([codes[point] for point in points.index.tolist()])} if codes else {}),
    }


def mark_columns(result: Result) -> dict[str, Column]:
    marks, names = result.marks, result.network.points.names
    ends = {"from": Labels(names, marks.station), "to": Labels(names, marks.point)}
    return {**ends, "bearing": marks.bearing, "sigma_bearing": marks.sigma}


def observation_columns(result: Result, effects: bool, brief: bool) -> dict[str, Column]:
    observations = result.observations
    columns = observation_identity(result.network, observations.rows)
    omitted = {"rows", *(FROM_W if brief else ()), *(() if observations.held.any() else ["held"])}
    columns |= {key: value for key, value in vars(observations).items() if key not in omitted}
    if result.rounds:
        columns["readings"] = result.network.observations.readings[observations.rows]
    if effects:
        columns["effect"] = result.effects.shift
        columns["effect_point"] = Labels(result.network.points.names, result.effects.point)
    reduction = result.solution.problem.reduction
    if reduction and reduction.terms:
        rows, sense = observations.rows, result.network.observations.sense
        columns["reductions"] = {
            key: sense[rows] * term[rows] for key, term in reduction.terms.items()
        }
    return columns


def line_columns(result: Result, pairs: tuple[tuple[str, str], ...] | None) -> dict[str, Column]:
    values, names = dict(vars(result.lines(pairs))), result.network.points.names
    ends = {"from": Labels(names, values.pop("start")), "to": Labels(names, values.pop("end"))}
    ellipses = _ellipses(result, vars(values.pop("ellipse")))
    return {**ends, **values, **ellipses}


def _control_columns(result: Result) -> dict[str, Column]:
    control = result.control
    return {
        "name": Labels(control.names, np.arange(len(control.names))),
        "shift": dict(zip(AXIS_NAMES, control.shift.T, strict=True)),
        "statistic": control.statistic,
        "freedom": control.freedom,
        "limit": control.limit,
        "suspect": control.suspect,
    }


def _tests(result: Result) -> dict[str, object]:
    control, overall, rounds = result.control, result.global_test, result.rounds
    uncontrolled = int(result.observations.uncontrolled.sum())
    return {
        "global": overall and asdict(overall) | {"passed": overall.passed},
        "observations": asdict(result.observation_test)
        | {"uncontrolled": uncontrolled, "passed": result.observation_test.passed},
        "control": {
            "tested": int(np.count_nonzero(control.freedom)),
            "untested": control.untested,
            "suspects": int(control.suspect.sum()),
            "passed": control.passed,
        },
        "rounds": rounds
        and {"tested": rounds.tested, "suspects": len(rounds.suspects), "passed": rounds.passed},
        **tolerance_counts(result.tolerances),
    }


def _diagnosis(result: Result) -> dict[str, object] | None:
    found = result.diagnosis
    if found is None:
        return None
    return {
        "observations": found.observations,
        "fixed_points": [result.control.names[point] for point in found.fixed_points],
        "square_sum_without": found.square_sum_without,
        "outcome": found.outcome,
        "causes": [
            {
                **{key: getattr(one, key) for key in ("kind", "points", "estimate", "sigma")},
                "observations": np.flatnonzero(np.isin(result.observations.rows, one.rows)),
                "shift": one.shift and dict(zip(AXIS_NAMES, one.shift, strict=True)),
                **{key: getattr(one, key) for key in ("error", "advice", "check")},
            }
            for one in found.causes
        ],
    }


def _suspects(result: Result) -> Rows:
    observations = result.observations
    found = np.flatnonzero(observations.suspect)
    found = found[np.argsort(-np.abs(observations.w[found]), kind="stable")]
    identity = observation_identity(result.network, observations.rows[found])
    values = {key: getattr(observations, key)[found] for key in ("w", "tau", "estimated_error")}
    return Rows({"observation": found, **identity, **values})


def _blunders(result: Result) -> Rows:
    network, blunders = result.network, result.blunders
    columns = observation_identity(network, np.array([one.row for one in blunders], int))
    for key in ("error", "sigma", "w", "weight"):
        columns[key] = np.array([getattr(one, key) for one in blunders], float)
    columns["indistinguishable_from"] = labels([one.doubt(network) for one in blunders])
    return Rows(columns | {"line": network.observations.line[[one.row for one in blunders]]})
