"""Fixed coordinates that have a sigma, as observations."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Bools
from adjust.network import Kind, Network, Observations


def with_loose_control(network: Network, used: Bools) -> Network:
    """Of the coordinates that are `used`. The new rows come last."""
    points = network.points
    loosened = used & points.fixed & (points.control_sigma > 0)
    if not loosened.any():
        return network
    point, axis = np.nonzero(loosened)
    given = Observations.of(
        Kind.COORDINATE,
        at=point,
        axis=axis,
        value=points.coordinates[loosened],
        sigma=points.control_sigma[loosened],
    )
    return replace(
        network,
        points=replace(points, fixed=points.fixed & ~loosened),
        observations=Observations.concatenate([network.observations, given]),
    )
