"""Whether positions lie in their CRS's area, and which slip would explain it if not."""

import numpy as np

from adjust.arrays import Floats
from adjust.errors import listing
from adjust.geodesy.projection import Projection
from adjust.network.units import DEGREE

# Areas of use are rounded boxes, and surveys reach a little over a border or a zone's edge.
AREA_MARGIN = 0.25 * DEGREE
SAMPLE = 200  # points on which another reading of the coordinates is tried


def fits(projection: Projection, grid: Floats) -> bool:
    """Whether most of these positions lie in the CRS's area."""
    longitude, latitude, _ = projection.locate(grid[:, :: 1 + grid.shape[1] // SAMPLE])
    return bool(projection.covers(longitude, latitude, AREA_MARGIN).mean() > 0.5)


def swap_hint(projection: Projection, grid: Floats) -> str:
    fitting = fits(projection, grid[::-1])
    return "East and north look swapped: the other way round they would fit. " if fitting else ""


def axes_hint(projection: Projection, grid: Floats) -> str:
    """The remedy for westings or southings that were given as east and north."""
    signs = np.sign([[projection.axes.east_unit], [projection.axes.north_unit]])
    if signs.min() > 0 or not any(fits(projection, signs * g) for g in (grid, grid[::-1])):
        return ""
    rules = zip(("east = -westing", "north = -southing"), signs[:, 0], strict=True)
    wanted = listing([rule for rule, sign in rules if sign < 0])
    return f"This CRS counts towards the west or south. Write {wanted}. "
