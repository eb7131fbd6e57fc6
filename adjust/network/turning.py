"""Vectors and observed positions along other axes, with their covariances."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.network.observations import Observations


def among_components(matrices: Floats, table: Observations, rows: Ints) -> sparse.csr_array:
    """From a 3 × 3 matrix for each row, (3, 3, n), to a block for each vector or position.

    One that has lost a component has a smaller block.
    """
    axis = table.axis[rows]
    follows = axis[1:] > axis[:-1]
    for ends in (table.at[rows], table.start[rows], table.end[rows]):
        follows &= ends[1:] == ends[:-1]
    vector = np.concatenate([[0], np.cumsum(~follows)])
    row = np.repeat(np.arange(len(axis)), 5)
    column = row + np.tile(np.arange(-2, 3), len(axis))
    keep = (column >= 0) & (column < len(axis))
    keep[keep] = vector[row[keep]] == vector[column[keep]]
    row, column = row[keep], column[keep]
    entries = np.broadcast_to(matrices, (3, 3, len(axis)))[axis[row], axis[column], row]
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


def turned(table: Observations, rows: Ints, matrices: Floats, values: Floats) -> Observations:
    """These rows with new values, and with their errors carried through the matrices."""
    if not len(rows):
        return table
    changed = table.value.copy()
    changed[rows] = values
    turning = among_components(matrices, table, rows)
    return turned_errors(table, rows, turning).with_columns(value=changed)
