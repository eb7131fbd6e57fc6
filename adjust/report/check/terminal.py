"""Figures, checks and explained errors for the terminal."""

import math

import numpy as np

from adjust.conditions.error_sources import Explanation
from adjust.conditions.figure_kinds import FigureKind, Unit
from adjust.conditions.misclosures import Misclosures
from adjust.diagnosis.check import Check
from adjust.diagnosis.figure_suspects import Suspect
from adjust.errors import listing
from adjust.network.display import Units, number
from adjust.network.units import PPM
from adjust.report.check.closures import closure_findings, closure_tables
from adjust.report.rounds.findings import rounds_advice, rounds_findings
from adjust.report.shared.text import table
from adjust.report.shared.verdict import Verdict, verdict_text
from adjust.report.shared.words import path_words

MOST_FIGURES = 20
MOST_SHARES = 15

FIGURE_LABELS: dict[str, str] = {
    FigureKind.REPEAT: "repeated observation",
    FigureKind.STATION: "angle sum at a station",
    FigureKind.HORIZON: "horizon closure",
    FigureKind.TRIANGLE: "triangle closure",
    FigureKind.POLYGON: "polygon closure",
    FigureKind.AZIMUTH: "azimuth condition",
    FigureKind.SIDE: "side condition",
    FigureKind.BASE: "base condition",
    FigureKind.ANSERMET: "Ansermet's closure",
    FigureKind.MIXED_TRIANGLE: "mixed triangle",
    FigureKind.POSITION: "position condition",
    FigureKind.SLOPE_TRIANGLE: "slope triangle",
    FigureKind.LEVEL_LOOP: "level loop",
    FigureKind.HEIGHT_LOOP: "height loop",
    FigureKind.VECTOR_LOOP: "vector loop",
    FigureKind.MARK_DISTANCE: "distance between marks",
    FigureKind.MARK_ANGLE: "angle between marks",
    FigureKind.MARK_HEIGHT: "rise between marks",
    FigureKind.CONTROL_DISTANCE: "distance between control",
    FigureKind.RESECTION: "surplus ray of a resection",
    FigureKind.THREE_RAYS: "three rays",
    FigureKind.GENERAL: "general condition",
}


def figure_amount(units: Units, value: float, unit: str, signed: bool = False) -> str:
    """A misclosure or its sigma, with its unit."""
    if math.isnan(value):
        return "cannot close"
    if unit == Unit.RATIO:
        return f"{number(value / PPM, 1, signed)} ppm"
    return units.small_with_unit(value, unit == Unit.RADIAN, signed)


def figure_points(conditions: Misclosures, figure: int) -> str:
    return path_words(conditions.points(figure))


def figure_counts(conditions: Misclosures) -> str:
    return ", ".join(
        f"{count:,} x {FIGURE_LABELS[kind]}" for kind, count in conditions.counts.items()
    )


def misclosure_text(
    conditions: Misclosures,
    most: int | None = MOST_FIGURES,
    check: Check | None = None,
) -> str:
    """The figures, worst first. A `check` adds its marks and the spherical excess."""
    if not len(conditions):
        return "Figures: none, since there is no redundancy."
    units, shown = Units.of(conditions.network.settings), conditions.worst_first[:most].tolist()
    header = ["figure", "points", "misclosure", "sigma", "ratio"]
    rows = [
        [
            FIGURE_LABELS[conditions.kind[figure]],
            figure_points(conditions, figure),
            figure_amount(units, conditions.misclosure[figure], conditions.unit[figure], True),
            figure_amount(units, conditions.sigma[figure], conditions.unit[figure]),
            number(conditions.ratio[figure], 1),
        ]
        for figure in shown
    ]
    if check and np.isfinite(check.spherical_excess).any():
        header.append("spherical excess")
        for row, figure in zip(rows, shown, strict=True):
            row.append(units.small_with_unit(check.spherical_excess[figure], angular=True))
    if check:
        header.append("")
        for row, figure in zip(rows, shown, strict=True):
            row.append("FAILS" if check.failing[figure] else "")
    lines = [
        f"Figures, worst first ({figure_counts(conditions)})",
        table(header, rows, "<<" + ">" * (len(header) - 2)),
    ]
    if len(shown) < len(conditions):
        lines.append(
            f"  ... and {len(conditions) - len(shown):,} more; --all or --json lists them."
        )
    return "\n".join(lines)


def check_verdict(check: Check) -> str:
    count, failing = len(check.conditions), int(check.failing.sum())
    if not count:
        return "Nothing can be checked: no observation is redundant."
    if not failing:
        figures = f"All {count:,} figures close" if count > 1 else "The one figure closes"
        return f"{figures} within {check.limit:.1f} sigma."
    return f"{failing:,} of {count:,} figures FAIL: off by more than {check.limit:.1f} sigma."


def suspect_text(check: Check, suspect: Suspect) -> str:
    network = check.network
    text = f"{network.locate(suspect.row)}: in {suspect.failing} failing"
    text += f" and {suspect.passing} closing figures"
    if suspect.error is not None:
        angular = bool(network.observations.angular[suspect.row])
        size = Units.of(network.settings).small_with_unit(suspect.error, angular, signed=True)
        text += f"; off by about {size}"
    if suspect.rivals:
        rivals = listing([network.describe(row) for row in suspect.rivals], 4)
        text += f". The figures cannot tell it from the {rivals}"
    return text


def control_text(check: Check) -> str:
    units = Units.of(check.network.settings)
    shifts = [
        f"{one.point} by {units.small_with_unit(one.shift)}" for one in check.control_suspects
    ]
    choices = ", or of ".join(shifts)
    return f"Check the control: every figure closes with a shift of fixed point {choices}."


def check_text(check: Check, most: int | None = MOST_FIGURES) -> str:
    network, conditions = check.network, check.conditions
    head = [network.settings.name, check_verdict(check)]
    if check.ferrero is not None:
        error = Units.of(network.settings).small_with_unit(check.ferrero, angular=True)
        triangles = conditions.counts[FigureKind.TRIANGLE]
        source = f"{triangles:,} triangle{'s' * (triangles > 1)}"
        head.append(f"Ferrero's error of one angle: {error}, from {source}.")
    blocks = ["\n".join(filter(None, head))]
    if check.rounds and not check.rounds.passed:
        findings, advice = rounds_findings(check.rounds), rounds_advice(check.rounds)
        blocks.append(verdict_text(Verdict("The rounds disagree.", advice, findings)))
    if check.control_suspects:
        blocks.append(control_text(check))
    if check.suspects:
        lines = (f"  {k}. {suspect_text(check, one)}." for k, one in enumerate(check.suspects, 1))
        blocks.append("\n".join(["Observations that the failing figures share", *lines]))
    if findings := closure_findings(check.closures):
        blocks.append(verdict_text(Verdict("Limits of closures", [], findings)))
    blocks += [one.as_text() for one in closure_tables(network, check.closures, most) if one.total]
    if len(conditions):
        blocks.append(misclosure_text(conditions, most, check))
    notes = [f"  {notice.text}" for notice in check.notices if not notice.warning]
    if check.excluded:
        notes.append(f"  Left out: {len(check.excluded):,} observations; --json lists them.")
    if notes:
        blocks.append("\n".join(["Notes", *notes]))
    return "\n\n".join(blocks)


def explanation_text(explanation: Explanation, units: Units, most: int | None = MOST_SHARES) -> str:
    name, size, decimals = units.small_unit()
    total, shares = explanation.error**2, explanation.shares

    def cells(variance: float) -> list[str]:
        percent = number(100 * variance / total, 1) if total else "-"
        return [number(variance / size**2, 2 * decimals - 1), percent]

    rows = [
        [share.source, " ".join(share.points), *cells(share.variance)] for share in shares[:most]
    ]
    if rest := shares[len(rows) :]:
        rows.append([f"{len(rest):,} more", "", *cells(sum(share.variance for share in rest))])
    quantity = "point error" if explanation.quantity == "point_error" else "height error"
    title = f"The {quantity} of {explanation.point}, {units.small_with_unit(explanation.error)}"
    return f"{title}, comes from\n" + table(
        ["source", "points", f"variance [{name}²]", "%"], rows, "<<>>"
    )
