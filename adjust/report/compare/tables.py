"""The tables of a comparison, for the terminal and the page."""

import numpy as np

from adjust.deformation.comparison import Comparison
from adjust.deformation.monitoring import Monitoring
from adjust.network.display import significant
from adjust.network.network import AXIS_NAMES
from adjust.quality.quantiles import ellipse_factor, interval_factor
from adjust.report.shared.tables import Field, Fields, Table, all_or_largest, flags, numbers, words
from adjust.report.shared.words import percent


def _on_map(found: Monitoring, names: list[str]) -> list[list[int]]:
    index = found.network.points.index
    return [[index[name]] if name in index else [] for name in names]


def shift_table(found: Monitoring, one: Comparison, most: int | None) -> Table:
    points, make, level = one.points, Fields(found.network), found.network.settings.confidence
    rows = all_or_largest(points.statistic / points.limit + 1e6 * points.moved, most)
    names, levels = [points.names[k] for k in rows], found.levels(one)[rows]
    fields = [words("point", names)]
    fields += [
        make.small(name, points.shift[rows, axis], signed=True)
        for axis, name in enumerate(AXIS_NAMES)
    ]
    if found.axis is not None:
        parts = points.by_axis(found.axis)[0][rows].T
        fields += [
            make.small(name, part, signed=True)
            for name, part in zip(("along", "across"), parts, strict=True)
        ]
    factor, ellipse = ellipse_factor(level, None), points.ellipse
    fields += [
        make.small(f"{percent(level)} major", factor * ellipse.major[rows]),
        make.small(f"{percent(level)} minor", factor * ellipse.minor[rows], detail=True),
        make.small(
            f"{percent(level)} height", interval_factor(level, None) * points.sigma[rows, -1]
        ),
        make.small("detectable", points.detectable[rows]),
        numbers("χ²", points.statistic[rows], 1),
        flags(
            (levels == 2, "ALARM"),
            (levels == 1, "warning"),
            (points.in_block[rows], "moved, in the block"),
            (points.moved[rows], "moved"),
            (points.stable[rows], "stable"),
        ),
    ]
    limits = " or ".join(significant(limit) for limit in np.unique(points.limit).tolist())
    note = f"Later less earlier, against the stable points. A χ² over {limits} is a movement."
    key = "points" if one is found.overall else f"shifts-{found.comparisons.index(one) + 1}"
    title, marked = (
        f"Shifts from {one.earlier.name} to {one.later.name}",
        points.moved[rows] | (levels > 0),
    )
    return Table(
        key,
        title,
        fields,
        len(points.names),
        "largest χ²",
        note,
        _on_map(found, names),
        marked.tolist(),
    )


def velocity_table(found: Monitoring, most: int | None) -> Table:
    series, make = found.series, Fields(found.network)
    speeds = np.nansum(series.velocity**2, axis=1)
    rows = all_or_largest(speeds, most)
    names = [series.names[k] for k in rows]
    fields = [words("point", names)]
    for axis, name in enumerate(AXIS_NAMES):
        fields.append(make.small(name, series.velocity[rows, axis], signed=True))
        fields.append(make.small(f"σ {name}", series.sigma_velocity[rows, axis]))
    total, note = (
        len(series.names) * bool(found.epochs[0].date),
        "Of a straight line through all epochs.",
    )
    return Table(
        "velocities", "Velocities, a year", fields, total, "highest", note, _on_map(found, names)
    )


def epoch_table(found: Monitoring) -> Table:
    summaries = [epoch.result.summary for epoch in found.epochs]

    def column(title: str, key: str, decimals: int = 0) -> Field:
        return numbers(title, np.array([getattr(one, key) for one in summaries], float), decimals)

    fields = [
        words("epoch", [epoch.name for epoch in found.epochs]),
        numbers("date", np.array([epoch.date for epoch in found.epochs], float), 2),
        column("observations", "observations"),
        column("defect", "defect"),
        column("redundancy", "redundancy"),
        column("variance factor", "variance_factor", 2),
        numbers("blunders", np.array([len(epoch.result.blunders) for epoch in found.epochs]), 0),
    ]
    marked = [not epoch.is_sound for epoch in found.epochs]
    return Table(
        "epochs", "Epochs", fields, len(summaries), note="Each as a free network.", marked=marked
    )
