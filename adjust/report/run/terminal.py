"""The summary of an adjustment for the terminal: the verdict, then the tables that matter."""

import textwrap

import numpy as np

from adjust.network import EAST, HEIGHT
from adjust.report.run import tables as tables
from adjust.report.run.document import Extras
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.tables import Table, axes_words, excluded_table
from adjust.report.shared.text import Units, printable
from adjust.report.shared.verdict import CAUTION, FAIL, PASS, Verdict
from adjust.report.shared.words import counted
from adjust.result import Result

WIDTH = 100
SHORT = 10  # rows of a table that is cut
WHOLE_POINTS = 40  # up to so many points are all listed
MARKS = {PASS: "ok", CAUTION: "note", FAIL: "FAIL"}


def run_text(result: Result, extras: Extras | None = None, everything: bool = False) -> str:
    """`everything` lists every row of every table."""
    extras = extras or Extras()
    shown = [table for table in _tables(result, extras, everything) if table.total]
    parts = [
        "\n".join(filter(None, [printable(result.network.settings.name), size_words(result)])),
        _verdict_text(run_verdict(result)),
        *(table.as_text() for table in shown),
        *_figure_texts(result, extras, everything),
        "\n".join(map(_wrapped, _remarks(result))),
    ]
    if any(table.extent for table in shown):
        parts.append("Tables are cut: --all lists every row, and --html, --csv or --json has more.")
    return "\n\n".join(filter(None, parts))


def size_words(result: Result) -> str:
    summary = result.summary
    parts = [
        counted(len(result.points.index), "point") + _fixed_words(result),
        counted(summary.observations, "observation"),
        counted(summary.unknowns, "unknown"),
        *([f"datum defect {summary.defect}"] if summary.defect else []),
        f"redundancy {summary.redundancy:,}",
    ]
    return (
        f"{', '.join(parts)}; {'by conditions' if result.method == 'conditions' else 'parametric'}"
    )


def _fixed_words(result: Result) -> str:
    whole, held = result.points.fixed, result.network.points.fixed[result.points.index]
    counts = {
        "fixed": whole.sum(),
        "fixed in plan": (held[:, EAST] & ~whole).sum(),
        "fixed in height": (held[:, HEIGHT] & ~whole).sum(),
    }
    words = ", ".join(f"{count:,} {how}" for how, count in counts.items() if count)
    return f" ({words})" if words else ""


def scaling_words(result: Result) -> str:
    if result.summary.scaled_by == "aposteriori":
        return "scaled by the variance factor"
    return "from the file's sigmas (a priori)"


def _wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _verdict_text(verdict: Verdict) -> str:
    width = max(len(finding.title) for finding in verdict.findings)
    findings = [
        _wrapped(finding.text, f"  {MARKS[finding.status]:<4}  {finding.title:<{width}}  ")
        for finding in verdict.findings
    ]
    advice = [_wrapped(line, "  - ") for line in verdict.advice]
    return "\n".join([verdict.headline, *findings, *([""] if advice else []), *advice])


def _tables(result: Result, extras: Extras, everything: bool) -> list[Table]:
    most = None if everything else SHORT
    whole = len(result.points.index) <= WHOLE_POINTS
    shown = [
        tables.point_table(result, None if whole else most),
        tables.observation_table(result, most, ranked=not everything),
        tables.blunder_table(result, most),
    ]
    removed = {blunder.row for blunder in result.blunders}
    others = {row: reason for row, reason in result.excluded.items() if row not in removed}
    shown += [excluded_table(result.network, others, most), tables.uncontrolled_table(result, most)]
    if everything or (result.diagnosis and result.diagnosis.fixed_points):
        shown.append(tables.control_table(result, most))
    for test in result.tolerances:
        if everything or not test.passed:
            shown.append(
                tables.tolerance_table(result, test, most and min(most, test.failed.sum()))
            )
    if extras.reliability:
        shown.append(tables.effect_table(result, most))
    if extras.lines:
        shown.append(tables.line_table(result, result.lines(), "lines", "Observed lines", most))
    if extras.pairs:
        shown.append(tables.line_table(result, result.lines(extras.pairs), "pairs", "Pairs", None))
    if extras.variance_components:
        shown.append(tables.component_table(result))
    return shown


def _figure_texts(result: Result, extras: Extras, everything: bool) -> list[str]:
    if result.method != "conditions" and not extras.explanations:
        return []
    from adjust.report.check.terminal import MOST_SHARES, explanation_text, misclosure_text

    units, texts = Units.of(result.network.settings), []
    if result.method == "conditions":
        texts.append(misclosure_text(result.misclosures, None if everything else SHORT))
    most = None if everything else MOST_SHARES
    return texts + [explanation_text(one, units, most) for one in extras.explanations]


def _remarks(result: Result) -> list[str]:
    remarks = [f"Errors are 1-sigma, {scaling_words(result)}."]
    if np.isfinite(result.points.east).any():
        remarks += filter(None, [axes_words(result.network)])
    return remarks + [notice.text for notice in result.notices if not notice.warning]
