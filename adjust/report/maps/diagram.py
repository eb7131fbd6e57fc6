"""Places for points that have no coordinates, so that a levelling network can be drawn."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path

from adjust.arrays import Floats, Ints

PIVOTS = 20
MOST_REFINED = 300  # points; beyond, the refinement's dense matrices would take too long
REFINEMENTS = 200
JITTER = 0.05  # of a line's length


def diagram_places(count: int, start: Ints, end: Ints) -> Floats:
    """Distances on the page follow the number of lines between two points."""
    if count == 1:
        return np.zeros((1, 2))
    graph = sparse.csr_array((np.ones(len(start)), (start, end)), (count, count))
    # Separate parts are drawn as if a longer line joined each to the next.
    firsts = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
    graph += sparse.csr_array(
        (np.full(len(firsts) - 1, 2.0), (firsts[:-1], firsts[1:])), graph.shape
    )
    # SciPy 1.13 searches only graphs with 32-bit indices.
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    places = _by_pivots(graph)
    if 2 < count <= MOST_REFINED:
        places = _refined(places, shortest_path(graph, directed=False))
    places -= places.mean(axis=0)
    return places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]


def _by_pivots(graph: sparse.csr_array) -> Floats:
    """Classical scaling on the distances to a few far-flung points (Brandes and Pich)."""
    steps, nearest = [], np.full(graph.shape[0], np.inf)
    for _ in range(PIVOTS):
        steps.append(shortest_path(graph, "D", directed=False, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, steps[-1])
    squares = np.square(steps).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares.T @ squares)
    places = squares @ vectors[:, -2:] / np.maximum(values[-2:], 1) ** 0.25
    # Points with the same neighbours would coincide.
    jitter = np.random.default_rng(0).normal(size=places.shape)
    line = np.linalg.norm(np.subtract(*places[np.array(graph.nonzero())]), axis=1).mean()
    return places + jitter * JITTER * line


def _refined(places: Floats, steps: Floats) -> Floats:
    """Stress majorisation, in which near neighbours count most."""
    weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(REFINEMENTS):
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        pull = np.divide(weights * steps, gaps, out=np.zeros_like(gaps), where=gaps > 0)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places
