"""Small networks of each datum and weighting."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from adjust.network import Kind
from tests import simulate


def correlated(kinds=simulate.PLANE, fixed=(0, 8), seed=0):
    """Rows are correlated in blocks of three."""
    truth, edges = simulate.scattered_geometry(9)
    table = simulate.on_edges(truth, edges, kinds).network.observations
    block = np.array([[0, 0.5, -0.3], [0.5, 0, 0.2], [-0.3, 0.2, 0]])
    correlation = sparse.csr_array(sparse.kron(sparse.eye_array(len(table)), block))
    table = replace(table, correlation=correlation[: len(table), : len(table)])
    return simulate.survey(truth, table, fixed, seed=seed)


def scattered(kinds, fixed):
    return simulate.on_edges(*simulate.scattered_geometry(9), kinds, fixed)


SURVEYS = {
    "fixed": lambda: scattered(simulate.PLANE, (0, 4, 8)),
    "free": lambda: scattered(simulate.PLANE, ()),
    "free angles": lambda: scattered((Kind.ANGLE,), ()),
    "correlated": correlated,
    "free correlated vectors": lambda: correlated((Kind.VECTOR,), ()),
    "spatial": lambda: scattered(simulate.TOTAL_STATION, (0, 8)),
    "levelling": lambda: scattered((Kind.HEIGHT_DIFFERENCE,), (0, 8)),
}


def with_moved_point(network, point, shift):
    coordinates = network.points.coordinates.copy()
    coordinates[point] += shift
    return simulate.with_points(network, coordinates=coordinates)


def within_sampling_error(hits, trials, rate):
    return abs(hits - trials * rate) < 3.3 * (trials * rate * (1 - rate)) ** 0.5
