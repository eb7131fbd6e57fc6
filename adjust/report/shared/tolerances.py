"""The file's tolerances, as measured or as planned: in words, as a table and in the JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from adjust.network import Network
from adjust.network.display import Units, counted
from adjust.network.units import PPM
from adjust.report.shared.json_stream import Column, Labels, Rows
from adjust.report.shared.tables import Fields, Table, words
from adjust.report.shared.verdict import CAUTION, FAIL, PASS, Finding
from adjust.report.shared.words import told_apart

if TYPE_CHECKING:
    from adjust.quality.tolerances import ToleranceTest

_WORDS = {  # the finding, what is tested, and by which value
    "point": ("Point tolerance", "point", "error"),
    "relative": ("Relative 95%", "line", "95% error"),
    "movement": ("Movement", "point", "detectable"),
}


def _limit_words(network: Network, kind: str) -> str:
    settings = network.settings
    name, size, _ = Units.of(settings).small_unit()
    if kind != "relative" or (rule := settings.relative_tolerance) is None:
        return f"{getattr(settings, f'{kind}_tolerance') / size:.4g} {name}"
    text = f"{rule.constant / size:.4g} {name} + {rule.proportional / PPM:.4g} ppm"
    text += " in quadrature" * rule.quadrature
    return f"{text} ({rule.preset.upper()})" if rule.preset else text


def tolerance_findings(network: Network, tests: Sequence["ToleranceTest"]) -> list[Finding]:
    findings, (name, unit, decimals) = [], Units.of(network.settings).small_unit()
    for test in tests:
        title, noun, _ = _WORDS[test.kind]
        if not len(test.value):
            findings.append(Finding(CAUTION, title, f"there is no {noun} to apply it to"))
            continue
        worst, count = test.worst_first[0], counted(len(test.value), noun)
        text = f"{count} within" if test.passed else f"{test.failed.sum():,} of {count} beyond"
        names, value = " to ".join(network.points.named(test.points[worst])), test.value[worst]
        size = told_apart(value / unit, test.limit[worst] / unit, least=decimals)[0]
        size = f"{size} {name}" if np.isfinite(value) else "not adjusted"
        text += f" {_limit_words(network, test.kind)}; worst {names}, {size}"
        findings.append(Finding(PASS if test.passed else FAIL, title, text))
    return findings


def tolerance_table(network: Network, test: "ToleranceTest", most: int | None) -> Table:
    make, rows = Fields(network), test.worst_first[:most]
    ends = ("from", "to") if test.kind == "relative" else ("point",)
    fields = [
        *(make.names(end, points) for end, points in zip(ends, test.points[rows].T, strict=True)),
        make.small(_WORDS[test.kind][2], test.value[rows]),
        make.small("limit", test.limit[rows]),
        words("", ["fail" if failed else "pass" for failed in test.failed[rows].tolist()]),
    ]
    return Table(
        f"{test.kind}-tolerance",
        f"{test.kind.capitalize()} tolerance",
        fields,
        len(test.value),
        "least margin",
        f"The limit is {_limit_words(network, test.kind)}.",
        test.points[rows].tolist(),
        test.failed[rows].tolist(),
    )


def tolerance_rows(network: Network, tests: Sequence["ToleranceTest"]) -> dict[str, Rows]:
    tables = {}
    for test in tests:
        keys = ("from", "to") if test.kind == "relative" else ("name",)
        ends = zip(keys, test.points.T, strict=True)
        columns: dict[str, Column] = {key: Labels(network.points.names, own) for key, own in ends}
        columns |= {"value": test.value, "limit": test.limit, "passed": ~test.failed}
        tables[f"{test.kind}_tolerance"] = Rows(columns)
    return tables


def tolerance_counts(tests: Sequence["ToleranceTest"]) -> dict[str, object]:
    return {
        f"{test.kind}_tolerance": {
            "tested": len(test.value),
            "failed": int(test.failed.sum()),
            "passed": test.passed,
        }
        for test in tests
    }
