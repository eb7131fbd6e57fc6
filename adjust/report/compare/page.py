"""The report of a comparison: a map of arrows, and each point over time."""

from dataclasses import replace

import numpy as np

from adjust.deformation.monitoring import Monitoring
from adjust.network import HEIGHT
from adjust.network.display import Units, counted
from adjust.network.network import AXIS_NAMES
from adjust.quality.precision import Ellipses
from adjust.quality.quantiles import ellipse_factor, interval_factor
from adjust.report.compare import tables
from adjust.report.compare.verdict import comparison_verdict
from adjust.report.maps import content as maps
from adjust.report.pages.charts import Charts, Series, chart
from adjust.report.pages.page import Page, most_point_rows, network_settings, render
from adjust.report.shared.tables import largest
from adjust.report.shared.words import percent

MOST_CHARTS = 60


def comparison_page(found: Monitoring) -> str:
    network, overall = found.network, found.overall
    most, units, points = most_point_rows(network), Units.of(network.settings), overall.points
    earlier = [one for one in found.comparisons if one not in found.latest]
    shown = [tables.shift_table(found, one, most) for one in found.latest]
    shown += [tables.velocity_table(found, most), tables.epoch_table(found)]
    shown += [
        tables.shift_table(found, one, most)
        for one in earlier
        if one.earlier.name == overall.earlier.name
    ]
    lengths = {"largest shift": points.size, "detectable everywhere": points.detectable}
    settings = network.settings
    page = Page(
        kind="Comparison of epochs",
        network=replace(
            network, sources=tuple(one for epoch in found.epochs for one in epoch.network.sources)
        ),
        subtitle=f"{counted(len(found.epochs), 'epoch')}, from {overall.earlier.name} to"
        f" {overall.later.name}; {counted(len(points.names), 'common point')}",
        verdict=comparison_verdict(found),
        figures=[
            ("moved", f"{len(overall.moved):,}"),
            ("stable", f"{len(overall.stable):,}"),
            *(
                (label, units.small_with_unit(float(np.nanmax(own))))
                for label, own in lengths.items()
                if np.isfinite(own).any()
            ),
        ],
        content=shift_map(found),
        tables=shown,
        settings=[
            ("Reference points", ", ".join(found.choices.reference) or "none: all were searched"),
            *network_settings(network),
            ("Errors", "from the files' sigmas, and enlarged where an epoch scatters too much"),
            (
                "Tests",
                f"{percent(1 - settings.confidence)} risk for all points together; power"
                f" {percent(settings.power)}",
            ),
        ],
        notices=found.notices,
        charts=_charts(found),
    )
    return render(page)


def shift_map(found: Monitoring) -> maps.MapContent:
    """From the first epoch to the last."""
    overall, network = found.overall, found.network
    points, level = overall.points, network.settings.confidence

    def spread(values: np.ndarray) -> np.ndarray:
        full = np.zeros((len(network.points), *values.shape[1:]), values.dtype)
        full[points.index] = np.nan_to_num(values)
        return full

    adjusted = overall.earlier.adjusted[:, :HEIGHT]
    places = np.where(
        adjusted,
        overall.earlier.solution.coordinates[:, :HEIGHT],
        network.points.coordinates[:, :HEIGHT],
    )
    start, end = overall.earlier.solution.problem.network.without_assumed().lines
    content = maps.map_of(network, places, (start, end, np.full(len(start), maps.SIDE_LINE)))
    own, factor = points.ellipse, ellipse_factor(level, None)
    ellipse = Ellipses(spread(factor * own.major), spread(factor * own.minor), spread(own.azimuth))
    heights = spread(interval_factor(level, None) * points.sigma[:, HEIGHT])
    return replace(
        content,
        flagged=spread(points.moved),
        ellipse=ellipse if ellipse.major.any() else None,
        height_error=heights if heights.any() else None,
        level=percent(level),
        labels={maps.SIDE_LINE: "observed line"},
        shifts=spread(points.shift),
        stable=spread(points.stable),
    )


def _charts(found: Monitoring) -> Charts:
    series, (unit, size, _) = found.series, Units.of(found.network.settings).small_unit()
    level = found.network.settings.confidence
    rows = largest(np.nan_to_num(np.abs(series.shift)).max(axis=(1, 2)) + series.moved, MOST_CHARTS)
    dated = bool(found.epochs[0].date)
    times = np.array(
        [one.date if dated else number for number, one in enumerate(found.epochs)], float
    )
    ticks = [f"{time:.2f}" if dated else f"{time + 1:.0f}" for time in times]
    shifts, reach = series.shift / size, interval_factor(level, None) * series.sigma / size
    drawn = []
    for row in rows.tolist():
        traces = [
            Series(name, shifts[row, :, axis], reach[row, :, axis])
            for axis, name in enumerate(AXIS_NAMES)
        ]
        if np.isfinite(shifts[row]).any():
            drawn.append(
                chart(
                    series.names[row],
                    "date" if dated else "epoch",
                    times - times[0],
                    traces,
                    (),
                    ticks,
                )
            )
    caption = (
        f"Shifts in {unit} since each point was first measured, with {percent(level)} intervals."
    )
    caption += f" The {MOST_CHARTS} largest of {len(series.names):,}." * (
        len(series.names) > MOST_CHARTS
    )
    return Charts("Points over time", caption, drawn, after_tables=True)
