"""Figures, checks and explained errors as JSON."""

from dataclasses import asdict

import numpy as np

from adjust.conditions.misclosures import Misclosures
from adjust.diagnosis.check import Check
from adjust.network import Kind
from adjust.report.check.closures import closure_lists
from adjust.report.rounds.findings import suspect_columns
from adjust.report.shared.json_columns import excluded_rows, notice_list, observation_identity
from adjust.report.shared.json_stream import FORMAT, Rows


def condition_list(conditions: Misclosures) -> list[dict[str, object]]:
    """A term's `observation` is an index into the document's `observations`."""
    matrix = conditions.coefficients
    terms = [
        {"observation": observation, "coefficient": coefficient}
        for observation, coefficient in zip(
            matrix.indices.tolist(), matrix.data.tolist(), strict=True
        )
    ]
    starts = matrix.indptr.tolist()
    misclosures, sigmas = conditions.misclosure.tolist(), conditions.sigma.tolist()
    return [
        {
            "kind": conditions.kind[figure],
            "points": conditions.points(figure),
            "unit": conditions.unit[figure],
            "misclosure": misclosures[figure],
            "sigma": sigmas[figure],
            "terms": terms[starts[figure] : starts[figure + 1]],
        }
        for figure in conditions.worst_first.tolist()
    ]


def check_document(check: Check) -> dict[str, object]:
    network, conditions, rounds = check.network, check.conditions, check.rounds
    table, rows = network.observations, conditions.rows
    listed = condition_list(conditions)
    for entry, figure in zip(listed, conditions.worst_first.tolist(), strict=True):
        entry["fails"] = bool(check.failing[figure])
        if np.isfinite(check.spherical_excess[figure]):
            entry["spherical_excess"] = float(check.spherical_excess[figure])
    suspected = np.array([suspect.row for suspect in check.suspects], int)
    names = [*network.points.names, None]
    return {
        "format": FORMAT,
        "name": network.settings.name,
        "summary": {
            "observations": len(rows),
            "conditions": len(conditions),
            "redundancy": len(conditions),
            "failing": int(check.failing.sum()),
            "limit": check.limit,
            "ferrero": check.ferrero,
            "kinds": conditions.counts,
        },
        "suspects": [
            {
                "observation": int(np.searchsorted(rows, row)),
                "kind": Kind(table.kind[row]).key,
                "at": names[table.at[row]],
                "from": names[table.start[row]],
                "to": names[table.end[row]],
                "failing": suspect.failing,
                "passing": suspect.passing,
                "error": suspect.error,
                "rivals": np.searchsorted(rows, suspect.rivals).tolist(),
            }
            for row, suspect in zip(suspected, check.suspects, strict=True)
        ],
        "control_suspects": [asdict(suspect) for suspect in check.control_suspects],
        **(
            {"suspect_readings": Rows(suspect_columns(rounds.source, rounds.suspects))}
            if rounds
            else {}
        ),
        **closure_lists(network, check.closures),
        "conditions": listed,
        "observations": Rows(
            observation_identity(network, rows)
            | {"observed": table.in_file_sense(table.value)[rows]}
        ),
        "excluded": excluded_rows(network, check.excluded),
        "notices": notice_list(check.notices),
    }
