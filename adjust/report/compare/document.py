"""The JSON document of a comparison, whose tables the other exports share."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.deformation.comparison import Comparison
from adjust.deformation.epochs import Epoch
from adjust.deformation.monitoring import LEVELS, Monitoring
from adjust.network.network import AXIS_NAMES
from adjust.quality.quantiles import ellipse_factor, interval_factor
from adjust.report.compare.verdict import comparison_verdict
from adjust.report.shared.json_columns import notice_list
from adjust.report.shared.json_stream import FORMAT, Column, Labels, Parts, Rows, labels


def comparison_document(found: Monitoring) -> dict[str, object]:
    verdict, level = comparison_verdict(found), found.network.settings.confidence
    return {
        "format": FORMAT,
        "verdict": {"passed": found.passed, "headline": verdict.headline, "advice": verdict.advice},
        "confidence": {
            "level": level,
            "ellipse_factor": ellipse_factor(level, None),
            "interval_factor": interval_factor(level, None),
        },
        "epochs": [_epoch(epoch) for epoch in found.epochs],
        "comparisons": Parts([_comparison(found, one) for one in found.comparisons]),
        "series": Rows(series_columns(found)),
        "velocities": Rows(velocity_columns(found)) if found.epochs[0].date else [],
        "notices": notice_list(found.notices),
    }


def _epoch(epoch: Epoch) -> dict[str, object]:
    result = epoch.result
    return {
        "name": epoch.name,
        "date": epoch.date,
        "summary": asdict(result.summary),
        "scaled_by": epoch.variance_factor,
        "passed": epoch.is_sound,
        "blunders": [result.network.locate(one.row) for one in result.blunders],
    }


def _comparison(found: Monitoring, one: Comparison) -> dict[str, object]:
    block = one.block and {
        "points": [one.points.names[k] for k in np.flatnonzero(one.points.in_block)],
        **_by_axis("", one.block[0]),
        **_by_axis("sigma_", one.block[1]),
    }
    return {
        "earlier": one.earlier.name,
        "later": one.later.name,
        "stable": one.stable,
        "moved": one.moved,
        "stable_test": asdict(one.stable_test) | {"passed": one.stable_test.passed},
        "block": block,
        "rival": one.rival and {"moved": one.rival[0], "margin": one.rival[1]},
        "points": Rows(shift_columns(found, one)),
    }


def _by_axis(prefix: str, values: NDArray[Any]) -> Mapping[str, Any]:
    return {prefix + name: column for name, column in zip(AXIS_NAMES, values.T, strict=True)}


def shift_columns(found: Monitoring, comparison: Comparison) -> dict[str, Column]:
    points, level = comparison.points, found.network.settings.confidence
    ellipse, factor = points.ellipse, ellipse_factor(level, None)
    columns: dict[str, Column] = {
        "name": labels(points.names),
        **_by_axis("", points.shift),
        **_by_axis("sigma_", points.sigma),
        "ellipse": vars(ellipse),
        "confidence_ellipse": {"major": factor * ellipse.major, "minor": factor * ellipse.minor},
        "confidence_interval": interval_factor(level, None) * points.sigma[:, -1],
        **{key: getattr(points, key) for key in ("statistic", "limit", "detectable")},
        **{key: getattr(points, key) for key in ("moved", "stable", "unchecked")},
        "level": Labels(LEVELS[1:], found.levels(comparison) - 1),
    }
    if found.axis is not None:
        parts, sigmas = points.by_axis(found.axis)
        keys = "along", "across", "sigma_along", "sigma_across"
        columns |= dict(zip(keys, [*parts.T, *sigmas.T], strict=True))
    return columns


def series_columns(found: Monitoring) -> dict[str, Column]:
    series = found.series
    point, epoch = np.nonzero(np.isfinite(series.shift).any(axis=2))
    return {
        "name": Labels(series.names, point),
        "epoch": Labels([one.name for one in found.epochs], epoch),
        "date": np.array([one.date for one in found.epochs], float)[epoch],
        **_by_axis("", series.shift[point, epoch]),
        **_by_axis("sigma_", series.sigma[point, epoch]),
    }


def velocity_columns(found: Monitoring) -> dict[str, Column]:
    series = found.series
    return {
        "name": labels(series.names),
        **_by_axis("", series.velocity),
        **_by_axis("sigma_", series.sigma_velocity),
    }
