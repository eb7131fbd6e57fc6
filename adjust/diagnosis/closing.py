"""How well a corrected network closes at its starting coordinates: far cheaper than adjusting."""

import math
from collections.abc import Iterable

import numpy as np

from adjust.diagnosis.candidates import LARGE
from adjust.diagnosis.causes.cause import Cause
from adjust.errors import AdjustError
from adjust.network import Network, Role
from adjust.network.kinds import LINEAR
from adjust.problem.misfits import relative_misclosures
from adjust.problem.preparation import Preparation

CLOSES = 1e-4  # in radians, or as a share of a length: starting coordinates are no better
USUAL_LINE = 500.0  # metres, for the misclosure of a row that has no length


def closing(causes: Iterable[Cause], network: Network, most: int) -> dict[Cause, float]:
    """Those with which the start closes best, each with the share of the gaps that it leaves."""
    gaps = {cause: _gaps(cause.corrected(network)) for cause in causes}
    before = _gaps(network)
    better = sorted((cause for cause in gaps if gaps[cause] < before - 1), key=gaps.__getitem__)
    return {cause: gaps[cause] / before for cause in better[:most]}


def _gaps(network: Network) -> float:
    try:
        with np.errstate(all="ignore"):
            # Computing a large network's start afresh from wrong values takes long.
            given = network.points.coordinates if len(network.observations) > LARGE else None
            preparation = Preparation(network, None, given)
            preparation.start()
            model, coordinates = preparation.model, preparation.coordinates
            table, shares = model.network.observations, relative_misclosures(model, coordinates)
            if (linear := table.is_of(*LINEAR)).any():
                gaps = table.value - model.predict(model.state(coordinates))
                shares = np.where(linear, np.abs(gaps) / USUAL_LINE, shares)
    except AdjustError:
        return math.inf
    lost = (
        len(preparation.excluded)
        - (network.observations.role == Role.OFF).sum()
        + len(shares) * preparation.start_is_doubtful
    )
    return float(np.log1p(np.nan_to_num(shares, nan=1.0) / CLOSES).sum() - lost * math.log(CLOSES))
