"""The report of a check, and the table of misclosures that an adjustment's report shares."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from adjust.conditions.figure_kinds import FigureKind, Unit
from adjust.conditions.misclosures import Misclosures
from adjust.diagnosis.check import Check
from adjust.errors import listing
from adjust.network import HEIGHT
from adjust.network.display import Units, counted, error_size, number, place
from adjust.network.units import PPM
from adjust.report.check.closures import closure_findings, closure_tables
from adjust.report.check.terminal import FIGURE_LABELS, figure_counts, figure_points
from adjust.report.maps import content as maps
from adjust.report.pages.histogram import histogram
from adjust.report.pages.page import Page, most_rows, network_settings, render
from adjust.report.rounds.findings import rounds_advice, rounds_findings, suspect_tables
from adjust.report.shared.tables import (
    Field,
    Fields,
    Table,
    excluded_table,
    flags,
    numbers,
    row_points,
    words,
)
from adjust.report.shared.verdict import (
    CAUTION,
    FAIL,
    MOST_NAMED,
    PASS,
    Finding,
    Verdict,
)

RINGS = {
    FigureKind.TRIANGLE,
    FigureKind.POLYGON,
    FigureKind.MIXED_TRIANGLE,
    FigureKind.LEVEL_LOOP,
    FigureKind.HEIGHT_LOOP,
    FigureKind.VECTOR_LOOP,
    FigureKind.MARK_ANGLE,
    FigureKind.CONTROL_DISTANCE,
}
RINGS_WITH_CENTRE = {FigureKind.SIDE, FigureKind.ANSERMET}
MOST_OUTLINE_POINTS = 200  # of one figure; a chain across a large network has thousands


def check_page(check: Check) -> str:
    network, conditions, most = check.network, check.conditions, most_rows(check.network)
    misclosures = misclosure_table(conditions, check.limit, most, check.spherical_excess)
    sizes = (
        counted(len(network.points), "point"),
        counted(len(conditions.rows), "observation"),
        counted(len(conditions), "figure"),
    )
    page = Page(
        kind="Check of misclosures",
        network=network,
        subtitle=", ".join(sizes),
        verdict=_verdict(check),
        figures=_figures(check),
        content=_map(check),
        tables=[
            *suspect_tables(check.rounds, most),
            _suspect_table(check),
            *closure_tables(network, check.closures, most),
            misclosures,
            excluded_table(network, check.excluded, most),
        ],
        settings=[
            ("Figures", figure_counts(conditions) or "none"),
            ("Test", f"a figure fails beyond {check.limit:.2f} of its own sigmas"),
            *network_settings(network),
            ("Map", "at rough coordinates; nothing has been adjusted"),
        ],
        notices=check.notices,
        histogram=histogram(
            conditions.misclosure / conditions.sigma,
            check.limit,
            "Standardised misclosures",
            "misclosure over sigma",
        ),
    )
    return render(page)


def misclosure_table(
    conditions: Misclosures, limit: float, most: int, excess: Floats | None = None
) -> Table:
    make, chosen = Fields(conditions.network), conditions.worst_first[:most]
    figures = chosen.tolist()
    scales = {
        Unit.RADIAN: make.units.small_unit(angular=True),
        Unit.METRE: make.units.small_unit(),
        Unit.RATIO: ("ppm", PPM, 1),
    }
    units = [scales[Unit(conditions.unit[figure])] for figure in figures]

    def amounts(title: str, values: Floats, signed: bool) -> Field:
        rows = zip(values[chosen].tolist(), units, strict=True)
        cells = [number(value / size, decimals, signed) for value, (_, size, decimals) in rows]
        return Field(title, cells, by_size=signed)

    ratio = conditions.ratio[chosen]
    fields = [
        words("figure", [FIGURE_LABELS[conditions.kind[figure]] for figure in figures]),
        words("points", [figure_points(conditions, figure) for figure in figures]),
        amounts("misclosure", conditions.misclosure, True),
        amounts("sigma", conditions.sigma, False),
        words("unit", [name for name, _, _ in units]),
        numbers("ratio", ratio, 1),
        *([] if excess is None else [make.small("spherical excess", excess[chosen], True)]),
        flags((np.isinf(ratio), "cannot close"), (ratio > limit, "fails")),
    ]
    return Table(
        "misclosures",
        "Misclosures",
        fields,
        len(conditions),
        "worst ratio",
        f"Of the observed values, before adjustment. A figure fails beyond {limit:.2f} sigmas.",
        [_outline(conditions, figure) for figure in figures],
        (ratio > limit).tolist(),
        [conditions.kind[figure] in RINGS | RINGS_WITH_CENTRE for figure in figures],
    )


def _outline(conditions: Misclosures, figure: int) -> list[int]:
    points = [int(point) for point in conditions.point_indices(figure)]
    if conditions.kind[figure] in (FigureKind.RESECTION, FigureKind.THREE_RAYS):
        return [point for other in points[1:] for point in (points[0], other)]
    if conditions.kind[figure] in (FigureKind.MARK_DISTANCE, FigureKind.MARK_HEIGHT):
        return [points[k % len(points)] for k in (1, 0, 2, 3, 1, 2)]
    points = points[:: len(points) // MOST_OUTLINE_POINTS + 1]
    return [*points, points[1]] if conditions.kind[figure] in RINGS_WITH_CENTRE else points


def _verdict(check: Check) -> Verdict:
    network, conditions = check.network, check.conditions
    count, failing = len(conditions), int(check.failing.sum())
    if not count:
        headline = "Nothing checks these observations."
        findings = [Finding(CAUTION, "Figures", "none, since no observation is redundant")]
    elif failing:
        headline = "The figures do not all close."
        text = f"{failing:,} of {count:,} off by more than {check.limit:.2f} sigmas"
        findings = [Finding(FAIL, "Figures", text)]
    else:
        headline = "Every figure closes."
        text = f"the worst of {count:,} is off by {conditions.ratio.max():.2f} sigmas"
        findings = [Finding(PASS, "Figures", f"{text}; the limit is {check.limit:.2f}")]
    if count and (unchecked := len(_unchecked_rows(check))):
        findings.append(
            Finding(CAUTION, "Reliability", f"{counted(unchecked, 'observation')} in no figure")
        )
    if check.excluded:
        text = f"{counted(len(check.excluded), 'observation')} left out"
        findings.append(Finding(CAUTION, "Exclusions", text))
    findings += rounds_findings(check.rounds)
    findings += closure_findings(check.closures)
    if not (failing or check.passed):
        headline = (
            "The rounds disagree." if check.closures.passed else "A limit of closure is not met."
        )
    advice, units = rounds_advice(check.rounds), Units.of(network.settings)
    for suspect in check.suspects[:MOST_NAMED]:
        text = f"Check the {place(network, suspect.row)}: it is in"
        text += f" {counted(suspect.failing, 'failing figure')}"
        if suspect.error is not None:
            angular = bool(network.observations.angular[suspect.row])
            text += f", and seems off by {error_size(units, suspect.error, angular)}"
        if suspect.rivals:
            text += f". The figures cannot tell it from {counted(len(suspect.rivals), 'other')}"
        advice.append(f"{text}.")
    return Verdict(headline, advice, findings)


def _unchecked_rows(check: Check) -> np.ndarray:
    return np.delete(check.conditions.rows, check.conditions.coefficients.indices)


def _figures(check: Check) -> list[tuple[str, str]]:
    figures = [("figures", f"{len(check.conditions):,}"), ("fail", f"{check.failing.sum():,}")]
    if check.ferrero is not None:
        error = Units.of(check.network.settings).small_with_unit(check.ferrero, angular=True)
        figures.append(("Ferrero's error of one angle", error))
    return figures


def _suspect_table(check: Check) -> Table:
    network, make, suspects = check.network, Fields(check.network), check.suspects
    rows = np.array([one.row for one in suspects], int)
    angular = network.observations.angular[rows]
    rivals = [listing([network.describe(row) for row in one.rivals], 4) for one in suspects]
    fields = [
        *make.identity(rows),
        numbers("failing figures", np.array([one.failing for one in suspects]), 0),
        numbers("closing figures", np.array([one.passing for one in suspects]), 0),
        make.small("error", np.array([one.error for one in suspects], float), angular, True),
        make.small_units(angular),
        words("cannot be told apart from", rivals),
    ]
    note = "The observations that the failing figures share, the likeliest first."
    points, marked = row_points(network, rows), [True] * len(rows)
    return Table("suspects", "Suspects", fields, len(rows), "", note, points, marked)


def _map(check: Check) -> maps.MapContent:
    network = check.network
    states = np.full(len(network.observations), maps.OBSERVED)
    states[_unchecked_rows(check)] = maps.UNCONTROLLED
    states[list(check.excluded)] = maps.UNUSED
    states[[row for suspect in check.suspects for row in suspect.rivals]] = maps.SUSPECT
    states[[suspect.row for suspect in check.suspects]] = maps.LIKELIEST
    places = check.coordinates[:, :HEIGHT]
    content = maps.map_of(network, places, maps.states_by_line(network, states))
    return replace(content, labels={maps.LEFT_OUT: "left out"})
