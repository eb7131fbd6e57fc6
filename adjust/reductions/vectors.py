"""Vectors, from the horizon of their first point to differences of east, north and height."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.geodesy.sites import Lines, Sites
from adjust.network import HEIGHT, Observations


def vector_terms(
    table: Observations, rows: Ints, sites: Sites, heights: Floats
) -> tuple[Floats, sparse.csr_array]:
    """The change of each component, and the derivatives of the reduced by the raw components."""
    start, end, axis = table.start[rows], table.end[rows], table.axis[rows]
    lines, each = sites.lines(start, end), np.arange(len(rows))
    modelled = lines.sight(heights[start], heights[end])[axis, each]
    in_grid = np.vstack([lines.grid, heights[end] - heights[start]])[axis, each]
    turning = _among_components(_derivatives(lines, heights[end]), start, end, axis)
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


def _among_components(derivatives: Floats, start: Ints, end: Ints, axis: Ints) -> sparse.csr_array:
    """A block for each vector. One that has lost a component has a smaller block."""
    follows = (start[1:] == start[:-1]) & (end[1:] == end[:-1]) & (axis[1:] > axis[:-1])
    vector = np.concatenate([[0], np.cumsum(~follows)])
    row = np.repeat(np.arange(len(axis)), 5)
    column = row + np.tile(np.arange(-2, 3), len(axis))
    keep = (column >= 0) & (column < len(axis))
    keep[keep] = vector[row[keep]] == vector[column[keep]]
    row, column = row[keep], column[keep]
    entries = derivatives[axis[row], axis[column], row]
    return sparse.csr_array((entries, (row, column)), (len(axis), len(axis)))


def turned_errors(table: Observations, rows: Ints, turning: sparse.csr_array) -> Observations:
    """The table with the covariance of these rows carried through `turning`."""
    count = len(table)
    others = np.ones(count)
    others[rows] = 0
    scaled = sparse.coo_array(turning @ sparse.diags_array(table.sigma[rows]))
    mapping = sparse.csr_array((scaled.data, (rows[scaled.row], rows[scaled.col])), (count, count))
    mapping += sparse.diags_array(others)
    before = sparse.eye_array(count, format="csr")
    before = before if table.correlation is None else before + table.correlation
    covariance = sparse.coo_array(mapping @ before @ mapping.T)
    spread = np.sqrt(covariance.diagonal())
    upper = covariance.row < covariance.col
    one, other = covariance.row[upper], covariance.col[upper]
    coefficients = covariance.data[upper] / (spread[one] * spread[other])
    half = sparse.csr_array((coefficients, (one, other)), (count, count))
    turned = table.with_columns(sigma=np.where(others, table.sigma, spread))
    return replace(turned, correlation=sparse.csr_array(half + half.T))
