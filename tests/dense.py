"""A dense adjustment by finite differences and the pseudo-inverse, as an independent answer."""

import math
from dataclasses import dataclass

import numpy as np

from tests.simulate import true_values


@dataclass
class Dense:
    """Unknowns are the marked cells of the (points, 3) array `unknown`, then the orientations."""

    unknown: np.ndarray
    design: np.ndarray
    covariance: np.ndarray  # of the observations
    cofactors: np.ndarray  # of the unknowns, in the least-shift datum of `datum`
    null: np.ndarray

    @property
    def correction_cofactors(self):
        return self.covariance - self.design @ self.cofactors @ self.design.T

    @property
    def redundancy(self):
        return np.diag(self.correction_cofactors @ np.linalg.inv(self.covariance))

    def coordinate_cofactors(self):
        """(points, 3, points, 3), zero where a coordinate is no unknown."""
        cells = np.flatnonzero(self.unknown)
        full = np.zeros((self.unknown.size,) * 2)
        full[np.ix_(cells, cells)] = self.cofactors[: len(cells), : len(cells)]
        return full.reshape(*self.unknown.shape, *self.unknown.shape)

    def point_cofactors(self):
        return np.einsum("pipj->pij", self.coordinate_cofactors())


def derivatives(table, coordinates, step=1e-2):
    """(rows, points · 3), by central differences of the fourth order."""

    def change(cell, size):
        shift = np.zeros(coordinates.size)
        shift[cell] = size
        shift = shift.reshape(coordinates.shape)
        gap = true_values(table, coordinates + shift) - true_values(table, coordinates - shift)
        return np.where(table.angular, gap - math.tau * np.rint(gap / math.tau), gap) / (2 * size)

    cells = range(coordinates.size)
    return np.column_stack([(4 * change(c, step) - change(c, 2 * step)) / 3 for c in cells])


def dense_model(network, coordinates, datum=None, sigma=None):
    """`datum` marks the coordinates of least shift; by default, all."""
    table = network.observations
    by_coordinate = derivatives(table, np.nan_to_num(coordinates))
    unknown = by_coordinate.any(axis=0).reshape(-1, 3) & ~network.points.fixed
    unknown[:, :2] = unknown[:, :2].any(axis=1, keepdims=True)
    sets = np.unique(table.direction_set[table.direction_set >= 0])
    by_set = -1.0 * (table.direction_set[:, None] == sets)
    design = np.hstack([by_coordinate[:, unknown.ravel()], by_set])
    sigma = table.sigma / np.sqrt(table.repeats) if sigma is None else sigma
    correlation = np.eye(len(table))
    if table.correlation is not None:
        correlation += table.correlation.toarray()
    covariance = correlation * np.outer(sigma, sigma)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), design)
    scale = np.append(np.ones(unknown.sum()), np.full(len(sets), 1 / 500))
    _, values, vectors = np.linalg.svd(whitened * scale)
    rank = np.count_nonzero(values > 1e-8 * values[0])
    vectors = vectors * scale
    cofactors = vectors[:rank].T / values[:rank] ** 2 @ vectors[:rank]
    null = vectors[rank:].T
    if null.size:
        chosen = np.append((unknown if datum is None else datum)[unknown], np.zeros(len(sets)))
        transform = np.eye(len(chosen)) - null @ np.linalg.pinv(null * chosen[:, None])
        cofactors = transform @ cofactors @ transform.T
    return Dense(unknown, design, covariance, cofactors, null)
