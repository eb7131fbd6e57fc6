"""The JSON document of a plan."""

from dataclasses import asdict

import numpy as np

from adjust.arrays import Floats
from adjust.planning.result import ChainTable, Plan
from adjust.reductions.positions import positions_of
from adjust.report.shared.json_columns import (
    excluded_rows,
    file_axes,
    notice_list,
    observation_identity,
    position_columns,
)
from adjust.report.shared.json_stream import FORMAT, Column, Labels, Rows
from adjust.report.shared.tolerances import tolerance_counts, tolerance_rows


def plan_document(plan: Plan) -> dict[str, object]:
    return {
        "format": FORMAT,
        "name": plan.network.settings.name,
        "summary": asdict(plan.summary),
        "points": Rows(_point_columns(plan)),
        "observations": Rows(_observation_columns(plan)),
        "excluded": excluded_rows(plan.network, plan.excluded),
        "chain": plan.chain and _chain(plan.chain),
        **_extras(plan),
        "tests": tolerance_counts(plan.tolerances),
        **tolerance_rows(plan.network, plan.tolerances),
        "notices": notice_list(plan.notices),
    }


def _extras(plan: Plan) -> dict[str, object]:
    names, found = plan.network.points.names, dict[str, object](pairs=[], setups=[])
    if pairs := plan.pairs:
        errors = {key: column for key, column in vars(pairs).items() if key.startswith("error")}
        found["pairs"] = Rows(
            {"from": Labels(names, pairs.start), "to": Labels(names, pairs.end), **errors}
        )
    if setups := plan.setups:
        columns: dict[str, Column] = {
            "occupied": setups.count > 0,
            "count": setups.count,
            "cost": setups.cost,
        }
        found["setups"] = Rows({"station": Labels(names, setups.station), **columns})
    return found | ({"curve": Rows(vars(plan.curve))} if plan.curve else {})


def _point_columns(plan: Plan) -> dict[str, Column]:
    points = plan.points
    columns = {key: column for key, column in vars(points).items() if key not in ("index", "names")}
    return {
        "name": Labels(plan.network.points.names, points.index),
        **columns,
        "ellipse": vars(points.ellipse),
        **file_axes(plan.network, np.column_stack([points.east, points.north, points.height])),
        **position_columns(plan.network, positions_of(plan.network, points)),
    }


def _observation_columns(plan: Plan) -> dict[str, Column]:
    observations = plan.observations
    return observation_identity(plan.network, observations.rows) | {
        "optimal": observations.optimal,
        "repeats": _counts(observations.repeats),
        "done": _counts(observations.done),
        "to_measure": _counts(observations.to_measure),
        "cost": observations.cost,
        "sigma": observations.sigma,
        "redundancy": observations.redundancy,
        "detectable_error": observations.detectable_error,
    }


def _counts(repeats: Floats) -> np.ndarray:
    """Integers, unless the file itself has fractions."""
    return repeats if (repeats % 1).any() else repeats.astype(np.int64)


def _chain(chain: ChainTable) -> dict[str, object]:
    columns = {
        "points": chain.corners,
        "hinge": chain.hinge,
        "lever": chain.lever.tolist(),
        "factor": chain.factor.tolist(),
        "closed_form": chain.closed_form.tolist(),
        "optimal": chain.optimal.tolist(),
        "repeats": _counts(chain.repeats).tolist(),
        "share": chain.share.tolist(),
    }
    rows = zip(*columns.values(), strict=True)
    return {
        "ends": chain.ends,
        "target": chain.target,
        "control_share": chain.control_share,
        "triangles": [dict(zip(columns, row, strict=True)) for row in rows],
    }
