"""Vectors, from the horizon of their first point to differences of east, north and height."""

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.geodesy.sites import Lines, Sites
from adjust.network import HEIGHT, Observations
from adjust.network.turning import among_components


def vector_terms(
    table: Observations, rows: Ints, sites: Sites, heights: Floats, geoid: Floats
) -> tuple[Floats, sparse.csr_array]:
    """The change of each component, and the derivatives of the reduced by the raw components."""
    start, end, axis = table.start[rows], table.end[rows], table.axis[rows]
    lines, each = sites.lines(start, end), np.arange(len(rows))
    modelled = lines.sight(heights[start], heights[end])[axis, each]
    in_grid = np.vstack([lines.grid, (heights - geoid)[end] - (heights - geoid)[start]])[axis, each]
    turning = among_components(_derivatives(lines, heights[end]), table, rows)
    misfit = np.nan_to_num(table.value[rows] - modelled)
    return in_grid + turning @ misfit - table.value[rows], turning


def _derivatives(lines: Lines, end_height: Floats) -> Floats:
    """Of the end's east, north and height by the vector's components: shape (3, 3, n)."""
    sites = lines.sites
    between = np.einsum("ikn,jkn->ijn", sites.horizon[:, :, lines.end], lines.start_horizon)
    radii = np.array([sites.normal_radius, sites.ellipsoid.meridian_radius(sites.latitude)])
    to_grid = sites.derivatives[:, :, lines.end] / (1 + end_height / radii[:, lines.end])
    between[:HEIGHT] = np.einsum("ikn,kjn->ijn", to_grid, between[:HEIGHT])
    return between
