"""Check a network by its figures, before any adjustment."""

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.conditions.figure import FigureKind
from adjust.conditions.figures import Figures
from adjust.conditions.misclosures import Misclosures
from adjust.conditions.suspects import Suspect, suspects
from adjust.errors import Notice
from adjust.network import Network
from adjust.network.risk import w_limit
from adjust.parametric import Weights
from adjust.parametric.preparation import Preparation
from adjust.parametric.slips import likely_slips


@dataclass(frozen=True, eq=False)
class Check:
    network: Network
    coordinates: Floats  # rough, (points, 3)
    conditions: Misclosures
    limit: float  # a figure fails if it miscloses by more than this many of its sigmas
    failing: Bools
    suspects: tuple[Suspect, ...]  # the likeliest first
    ferrero: float | None  # the error of one angle, √(Σw²/3n), from the triangles
    spherical_excess: Floats  # of each triangle where there is a CRS, and otherwise NaN
    excluded: dict[int, str]  # the reason, by row of the network's observations
    notices: tuple[Notice, ...]

    @property
    def passed(self) -> bool:
        return not self.failing.any()


def check(network: Network) -> Check:
    """The misclosure of every figure. It needs no datum, and no data good enough to adjust."""
    preparation = Preparation(network)
    preparation.start()
    used, coordinates = preparation.model.network, preparation.coordinates
    figures = Figures(preparation.model, coordinates)
    weights = Weights.of(used, coordinates)
    conditions = Misclosures.of(figures, network, used, preparation.rows, weights)
    limit = w_limit(network.settings, len(conditions))
    failing = conditions.ratio > limit
    triangles = [k for k, kind in enumerate(conditions.kind) if kind == FigureKind.TRIANGLE]
    ferrero, excess = None, np.full(len(conditions), np.nan)
    if triangles:
        ferrero = math.sqrt(np.mean(conditions.misclosure[triangles] ** 2) / 3)
    if triangles and network.settings.crs:
        from adjust.geodesy import spherical_excess

        corners = np.array([conditions.point_indices(k) for k in triangles])
        excess[triangles] = spherical_excess(network, coordinates, corners)
    slips = likely_slips(preparation) if failing.any() or preparation.is_doubtful else []
    return Check(
        network,
        coordinates,
        conditions,
        limit,
        failing,
        suspects(conditions, limit),
        ferrero,
        excess,
        dict(sorted(preparation.excluded.items())),
        (*network.notices, *preparation.reduction_notices, *preparation.remarks, *slips),
    )
