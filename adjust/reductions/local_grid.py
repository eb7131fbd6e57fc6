"""`crs: local`: the job's own grid, which touches a round earth at the middle of the job."""

import numpy as np

from adjust.network import HEIGHT, Network
from adjust.network.settings import LOCAL
from adjust.network.units import EARTH_RADIUS


def is_local(network: Network) -> bool:
    return network.settings.crs == LOCAL


def _middle(network: Network, axis: int) -> float:
    """Of the control, or else of all that is given."""
    given, fixed = network.points.coordinates[:, axis], network.points.fixed[:, axis]
    chosen = given[fixed if fixed.any() else np.isfinite(given)]
    return float(chosen.mean()) if len(chosen) else 0.0


def reference_height(network: Network) -> float:
    """Where lengths in the grid are those on the ground, but for the scale factor."""
    stated = network.settings.reference_height
    return _middle(network, HEIGHT) if stated is None else stated


def local_crs(network: Network) -> str:
    """On the equator, meridians are parallel, so true north is the grid's north throughout."""
    return (
        f"+proj=stere +lat_0=0 +lon_0=0 +R={EARTH_RADIUS + reference_height(network)}"
        f" +k_0={network.settings.scale_factor}"
        f" +x_0={_middle(network, 0)} +y_0={_middle(network, 1)}"
    )


def height_offset(network: Network) -> float:
    """From the file's heights to those above the ellipsoid."""
    return -reference_height(network) if is_local(network) else network.settings.geoid_height
