"""The estimated parameters in words, as a table and as columns."""

import numpy as np

from adjust.errors import listing
from adjust.network.display import Units, number, parameter_unit
from adjust.quality.parameters import EstimatedParameter
from adjust.report.shared.json_stream import Column, labels
from adjust.report.shared.tables import Field, Table, numbers, words
from adjust.report.shared.verdict import FAIL, MOST_NAMED, PASS, Finding
from adjust.report.shared.words import percent
from adjust.result import Result


def parameter_findings(result: Result) -> list[Finding]:
    if not (found := result.parameters):
        return []
    if lost := [f"the {one.parameter.label}" for one in found if one.reason]:
        return [Finding(FAIL, "Parameters", f"not determined: {listing(lost, MOST_NAMED)}")]
    text = f"{len(found):,} estimated; {sum(bool(one.significant) for one in found):,} significant"
    return [Finding(PASS, "Parameters", f"{text} at {percent(result.confidence.level)}")]


def _values(found: tuple[EstimatedParameter, ...], key: str) -> np.ndarray:
    return np.array([getattr(one, key) for one in found], float)


def parameter_table(result: Result) -> Table:
    found, units = result.parameters, Units.of(result.network.settings)
    scales = [parameter_unit(units, one.parameter.kind) for one in found]

    def amounts(key: str) -> Field:
        rows = zip(_values(found, key), scales, strict=True)
        return Field(
            key, [number(v / size, places, key == "value") for v, (_, size, places) in rows]
        )

    tests = {True: "significant", False: "not significant", None: "not determined"}
    fields = [
        words("parameter", [one.parameter.label for one in found]),
        amounts("value"),
        amounts("sigma"),
        words("unit", [name for name, _, _ in scales]),
        words("test", [tests[one.significant] for one in found]),
        numbers("correlation", _values(found, "correlation"), 2, signed=True),
        words("with", [one.correlated_with or "" for one in found]),
    ]
    note = (
        "A measured length is (1 + scale) · true + constant, and a zenith angle in face I is true +"
        " index. The test is against the file's own value, and the correlation is the strongest."
    )
    return Table("parameters", "Parameters", fields, len(found), note=note)


def parameter_columns(result: Result) -> dict[str, Column]:
    found = result.parameters
    return {
        **{
            key: labels([getattr(one.parameter, key) for one in found])
            for key in ("kind", "group", "at", "to", "axis")
        },
        "value": _values(found, "value"),
        "sigma": _values(found, "sigma"),
        "significant": np.array([bool(one.significant) for one in found], bool),
        "correlation": _values(found, "correlation"),
        "correlated_with": labels([one.correlated_with for one in found]),
        "reason": labels([one.reason for one in found]),
    }
