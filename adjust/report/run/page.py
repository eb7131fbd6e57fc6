"""The report of an adjustment, and its short form for a notebook."""

import base64
from dataclasses import replace

import numpy as np

from adjust.conditions.error_sources import Explanation
from adjust.errors import NoSolutionError
from adjust.network.display import Units, significant
from adjust.report.check.closures import closure_tables
from adjust.report.check.page import misclosure_table
from adjust.report.pages.histogram import histogram
from adjust.report.pages.page import (
    Page,
    most_point_rows,
    most_rows,
    network_settings,
    render,
    render_fragment,
)
from adjust.report.rounds.findings import suspect_tables
from adjust.report.run import tables as tables
from adjust.report.run.document import Extras
from adjust.report.run.map import run_map
from adjust.report.run.parameters import parameter_table
from adjust.report.run.terminal import WHOLE_POINTS, factor_words, scaling_words, size_words
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.tables import Table, excluded_table, numbers, words
from adjust.report.shared.tolerances import tolerance_table
from adjust.report.shared.words import percent
from adjust.result import Result

# In observations. Beyond it, whatever needs many solves is in the report only on request.
MOST_FOR_EVERYTHING = 20_000
NOTEBOOK_DOTS_PER_INCH = 100


def run_page(result: Result, extras: Extras | None = None) -> str:
    network, extras, most = result.network, extras or Extras(), most_rows(result.network)
    everything = len(network.observations) <= MOST_FOR_EVERYTHING
    effects, lines, components = (
        everything or asked
        for asked in (extras.reliability, extras.lines, extras.variance_components)
    )
    shown = [
        tables.blunder_table(result, most),
        *suspect_tables(result.rounds, most),
        tables.point_table(result, most_point_rows(network)),
        tables.point_table(result, most_point_rows(network), side_shots=True),
        tables.datum_table(result, most),
        tables.mark_table(result),
        parameter_table(result),
        tables.observation_table(result, most, effects),
        tables.uncontrolled_table(result, most),
        tables.control_table(result, most),
        *(tolerance_table(result.network, test, most) for test in result.tolerances),
    ]
    misclosures = (
        _misclosure_tables(result, most) if everything or result.method == "conditions" else []
    )
    shown += [*closure_tables(network, result.closures, most), *misclosures]
    shown += [_share_table(result, one, key, most) for key, one in enumerate(extras.explanations)]
    if extras.pairs:
        pairs = result.lines(extras.pairs)
        shown.append(tables.line_table(result, pairs, "pairs", "Chosen pairs", most))
    if lines:
        shown.append(tables.line_table(result, result.lines(), "lines", "Relative errors", most))
    if components and result.summary.redundancy:
        shown.append(tables.component_table(result))
    shown += [
        *tables.reduction_tables(result, most),
        excluded_table(network, result.excluded, most),
    ]
    skipped = {
        "Misclosures: not computed; `adjust check` lists them.": bool(misclosures),
        "Effects of undetected errors: not computed without --reliability.": effects,
        "Relative errors of all lines: not computed without --lines.": lines,
        "Variance components: not computed without --variance-components.": components,
    }
    page = Page(
        kind="Adjustment report",
        network=network,
        subtitle=size_words(result),
        verdict=run_verdict(result),
        figures=_figures(result),
        content=run_map(result),
        tables=shown,
        settings=_settings(result),
        notices=result.notices,
        histogram=histogram(
            result.observations.w, result.observation_test.w_limit, "Standardised corrections", "w"
        ),
        summarised=[text for text, done in skipped.items() if not done],
    )
    return render(page)


def notebook_view(result: Result) -> str:
    """Without scripts, which notebooks do not run once they are saved."""
    from adjust.report.maps.picture import map_picture

    picture = map_picture(run_map(result), "png", NOTEBOOK_DOTS_PER_INCH)
    return render_fragment(
        "notebook.html",
        name=result.network.settings.name,
        subtitle=size_words(result),
        verdict=run_verdict(result),
        picture=base64.b64encode(picture.content).decode(),
        table=tables.point_table(result, WHOLE_POINTS),
    )


def _misclosure_tables(result: Result, most: int) -> list[Table]:
    try:
        return [misclosure_table(result.misclosures, result.observation_test.w_limit, most)]
    except NoSolutionError:
        return []


def _share_table(result: Result, explanation: Explanation, key: int, most: int) -> Table:
    name, size, decimals = Units.of(result.network.settings).small_unit()
    shares, index = explanation.shares[:most], result.network.points.index
    variances = np.array([share.variance for share in shares])
    fields = [
        words("source", [share.source for share in shares]),
        words("points", [" ".join(share.points) for share in shares]),
        replace(numbers("variance", variances / size**2, 2 * decimals - 1), unit=f"{name}²"),
        replace(numbers("share", 100 * variances / (explanation.error**2 or np.nan), 1), unit="%"),
    ]
    quantity = "point error" if explanation.quantity == "point_error" else "height error"
    return Table(
        f"shares-{key}",
        f"Sources of the {quantity} of {explanation.point}",
        fields,
        len(explanation.shares),
        "largest shares",
        points=[[index[point] for point in share.points] for share in shares],
        closed=[share.source == "triangle" for share in shares],
    )


def _figures(result: Result) -> list[tuple[str, str]]:
    units, points = Units.of(result.network.settings), result.points
    figures = []
    for label, errors in (
        ("point error", points.point_error),
        ("height error", points.sigma_height),
    ):
        new = np.flatnonzero((errors > 0) & ~points.fixed)
        new = new if points.side_shot[new].all() else new[~points.side_shot[new]]
        if len(new):
            worst = new[errors[new].argmax()]
            mean = float(np.sqrt(np.mean(errors[new] ** 2)))
            figures += [
                (
                    f"largest {label} ({points.names[worst]})",
                    units.small_with_unit(errors[worst]),
                ),
                (f"root mean square {label}", units.small_with_unit(mean)),
            ]
    if (factor := result.summary.variance_factor) is not None:
        figures.append(("scatter, over what the sigmas say", significant(factor**0.5)))
    share = result.summary.redundancy / result.summary.observations
    return [*figures, ("mean redundancy number", f"{share:.2f}")]


def _settings(result: Result) -> list[tuple[str, str]]:
    summary, test, confidence = result.summary, result.observation_test, result.confidence
    method = "condition equations" if result.method == "conditions" else "observation equations"
    datum = "from the control points"
    if summary.defect:
        datum = f"a defect of {summary.defect}, settled by the least shift of the datum points"
    facts = [
        ("Method", f"least squares by {method}; iterations: {summary.iterations}"),
        ("Datum", datum),
        *network_settings(result.network),
        ("Weighted square sum", significant(summary.weighted_square_sum)),
        ("Error factor", factor_words(result) or "none"),
        ("Errors", f"{scaling_words(result)}; the share from fixed control is never scaled"),
        (
            "Confidence",
            f"{percent(confidence.level)}: {confidence.ellipse_factor:.3f} standard ellipses, or"
            f" {confidence.interval_factor:.3f} sigmas of a height",
        ),
    ]
    if test.tested:
        tau = f", |tau| over {test.tau_limit:.2f}" if test.tau_limit else ""
        facts += [
            (
                "Test of observations",
                f"|w| over {test.w_limit:.2f}{tau}; significance {percent(test.significance)} for"
                f" each, and at most {percent(test.false_alarm_risk)} for the whole network",
            ),
            (
                "Power",
                f"{percent(test.power)}, for an error that moves w by {test.detectable_shift:.2f}",
            ),
        ]
    return facts
