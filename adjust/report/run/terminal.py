"""The summary of an adjustment for the terminal: the verdict, then the tables that matter."""

import numpy as np

from adjust.network import EAST, HEIGHT, NORTH
from adjust.network.display import Units, counted
from adjust.network.exclusions import SERVED
from adjust.network.settings import IF_FAILED
from adjust.report.check.closures import closure_tables
from adjust.report.rounds.findings import suspect_tables
from adjust.report.run import tables as tables
from adjust.report.run.document import Extras
from adjust.report.run.parameters import parameter_table
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.tables import Table, axes_words, excluded_table
from adjust.report.shared.text import printable, wrapped
from adjust.report.shared.tolerances import tolerance_table
from adjust.report.shared.verdict import verdict_text
from adjust.result import Result

SHORT = 10  # rows of a table that is cut
WHOLE_POINTS = 40  # up to so many points are all listed


def run_text(result: Result, extras: Extras | None = None, everything: bool = False) -> str:
    """`everything` lists every row of every table."""
    extras = extras or Extras()
    shown = [table for table in _tables(result, extras, everything) if table.total]
    factors = factor_words(result) * (result.network.settings.scaled_by == IF_FAILED)
    parts = [
        "\n".join(filter(None, [printable(result.network.settings.name), size_words(result)]))
        + (f"\n{wrapped(f'Error factor {factors}')}" if factors else ""),
        verdict_text(run_verdict(result)),
        *(table.as_text() for table in shown),
        *_figure_texts(result, extras, everything),
        "\n".join(map(wrapped, _remarks(result))),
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
        "fixed in plan": (held[:, EAST] & held[:, NORTH] & ~whole).sum(),
        "fixed along one axis": ((held[:, EAST] != held[:, NORTH]) & ~whole).sum(),
        "fixed in height": (held[:, HEIGHT] & ~whole).sum(),
    }
    words = ", ".join(f"{count:,} {how}" for how, count in counts.items() if count)
    return f" ({words})" if words else ""


def factor_words(result: Result) -> str:
    whole, by_kind = result.summary.error_factor, result.summary.error_factors
    kinds = (f"{key.replace('_', ' ')}s {factor:.3f}" for key, factor in by_kind.items())
    return "" if whole is None else f"{whole:.3f}: {', '.join(kinds)}"


def scaling_words(result: Result) -> str:
    if result.summary.scaled_by == "aposteriori":
        return "scaled by the variance factor"
    return "from the file's sigmas (a priori)"


def _tables(result: Result, extras: Extras, everything: bool) -> list[Table]:
    most = None if everything else SHORT
    lone = int(result.points.side_shot.sum())
    shown = [
        tables.point_table(
            result, None if len(result.points.index) - lone <= WHOLE_POINTS else most
        ),
        tables.point_table(result, most, side_shots=True),
        tables.datum_table(result, most),
        tables.mark_table(result),
        parameter_table(result),
        *suspect_tables(result.rounds, most),
        tables.observation_table(result, most, ranked=not everything),
        tables.blunder_table(result, most),
    ]
    removed = {blunder.row for blunder in result.blunders}
    # The verdict counts the zenith angles that served.
    others = {
        row: reason
        for row, reason in result.excluded.items()
        if row not in removed and (everything or reason != SERVED)
    }
    shown += [excluded_table(result.network, others, most), tables.uncontrolled_table(result, most)]
    if everything or (result.diagnosis and result.diagnosis.fixed_points):
        shown.append(tables.control_table(result, most))
    for test in result.tolerances:
        if everything or not test.passed:
            shown.append(
                tolerance_table(result.network, test, most and min(most, test.failed.sum()))
            )
    shown += closure_tables(result.network, result.closures, most)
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
