"""Sigmas in a working grid, whose scale may be far from 1."""

import numpy as np

from adjust.geodesy.sites import Sites
from adjust.network import Kind, Observations


def in_grid_scale(table: Observations, sites: Sites) -> Observations:
    """Level lengths grow with the scale, and heights do not."""
    scale = np.sqrt(np.append(sites.area_scale, 1.0))
    at_start, at_end = scale[table.station], scale[table.end]
    factor = np.ones(len(table))
    for kind in (Kind.DISTANCE, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE):
        rows = table.rows_of(kind)
        factor[rows] = ((at_start[rows] + at_end[rows]) / 2) ** (-1 if kind.angular else 1)
    instrument, target = table.centrings
    centrings = {"centring": instrument * at_start, "target_centring": target * at_end}
    return table.with_columns(
        sigma=table.sigma * factor, **(centrings if table.has_setup_errors else {})
    )
