"""Weights in a working grid, whose scale may be far from 1.

Level lengths grow with the scale and heights do not, so zenith angles flatten by as much.
"""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Observations


def _scales(table: Observations, sites: Sites) -> tuple[Floats, Floats]:
    scale = np.sqrt(np.append(sites.area_scale, 1.0))
    return scale[table.station], scale[table.end]


def in_grid_scale(table: Observations, sites: Sites) -> Observations:
    at_start, at_end = _scales(table, sites)
    factor = np.ones(len(table))
    for kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE):
        rows = table.rows_of(kind)
        factor[rows] = ((at_start[rows] + at_end[rows]) / 2) ** (-1 if kind.angular else 1)
    instrument, target = table.centrings
    centrings = {"centring": instrument * at_start, "target_centring": target * at_end}
    return table.with_columns(
        sigma=table.sigma * factor, **(centrings if table.has_setup_errors else {})
    )


def flattened_misfits(
    table: Observations, rows: Ints, values: Floats, sites: Sites, heights: Floats
) -> Floats:
    """The term by which the misfit of a reduced zenith angle shrinks as its sigma does."""
    start, end = table.start[rows], table.end[rows]
    lines = sites.lines(start, end)
    rise = heights[end] - heights[start] + table.target_height[rows] - table.instrument_height[rows]
    misfit = np.nan_to_num(values - np.arctan2(lines.grid_length, rise))
    return misfit * (2 / np.add(*_scales(table, sites))[rows] - 1) * lines.resolved
