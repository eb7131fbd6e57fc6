"""Irregular surveys of every family, with holes, one-way sights and several control points."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from adjust.network import Kind, Observations
from tests.simulate import TOTAL_STATION, rows_on, scattered_geometry, survey

# For each family: the kinds, and the share of each kind's rows that is observed.
FAMILIES = {
    "directions": {Kind.DIRECTION: 0.9},
    "angles": {Kind.ANGLE: 0.95},
    "trilateration": {Kind.DISTANCE: 1.0},
    "mixed": {Kind.DIRECTION: 0.7, Kind.DISTANCE: 0.6, Kind.ANGLE: 0.1, Kind.AZIMUTH: 0.04},
    "traverses": {Kind.ANGLE: 1.0, Kind.DISTANCE: 1.0},
    "free stations": {Kind.DIRECTION: 1.0, Kind.DISTANCE: 1.0},
    "total station": dict.fromkeys(TOTAL_STATION, 0.85),
    "levelling": {Kind.HEIGHT_DIFFERENCE: 0.9},
    "everything": {
        **dict.fromkeys(TOTAL_STATION, 0.5),
        Kind.DISTANCE: 0.3,
        Kind.HEIGHT_DIFFERENCE: 0.3,
        Kind.VECTOR: 0.2,
    },
}


def family_survey(family, seed, count=30, control=3, keep=1.0, **options):
    """`keep` thins the observations further."""
    rng = np.random.default_rng([seed, 7])
    truth, edges = scattered_geometry(count, seed)
    if count >= 20:
        hole = np.argsort(np.linalg.norm(truth[:, :2] - truth[:, :2].mean(axis=0), axis=1))
        kept = np.sort(hole[count // 12 :])
        edges = np.searchsorted(kept, edges[np.isin(edges, kept).all(axis=1)])
        truth = truth[kept]
    if family == "traverses":
        edges = _loops(edges, len(truth), rng)
    parts = []
    for kind, share in FAMILIES[family].items():
        if family == "free stations":
            parts.append(_from_stations(kind, truth))
        elif kind is Kind.VECTOR:
            parts.append(
                _correlated(rows_on(kind, edges[rng.random(len(edges)) < share], truth), rng)
            )
        else:
            rows = rows_on(kind, edges, truth)
            parts.append(rows.take(np.flatnonzero(rng.random(len(rows)) < share)))
    table = Observations.concatenate(parts)
    table = table.take(np.flatnonzero(rng.random(len(table)) < keep))
    slope = np.isin(table.kind, [Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE])
    table = table.with_columns(
        sigma=table.sigma * rng.uniform(0.5, 2, len(table)),
        instrument_height=slope * (1.4 + table.start % 3 / 10),
        target_height=slope * (1.3 + table.end % 2 / 2),
    )
    return survey(truth, table, rng.permutation(len(truth))[:control], seed=seed, **options)


def _loops(edges, count, rng):
    """A random spanning tree, and a few more edges that close it into loops."""
    weights = sparse.csr_array(
        (rng.uniform(1, 2, len(edges)), edges.T.astype(np.int32)), (count, count)
    )
    tree = np.column_stack(minimum_spanning_tree(weights).nonzero())
    return np.unique(np.sort([*tree, *edges[rng.random(len(edges)) < 0.12]], axis=1), axis=0)


def _from_stations(kind, truth):
    """Every third point sights its seven nearest others, and nothing sights back."""
    stations = np.arange(0, len(truth), 3)
    targets = np.setdiff1d(np.arange(len(truth)), stations)
    apart = np.linalg.norm(truth[stations, None, :2] - truth[targets, :2], axis=2)
    end = targets[np.argsort(apart, axis=1)[:, :7]]
    start = np.repeat(stations, end.shape[1])
    sets = start if kind is Kind.DIRECTION else -1
    sigma = rows_on(kind, [[0, 1]], truth).sigma[0]
    return Observations.of(kind, start=start, end=end.ravel(), direction_set=sets, sigma=sigma)


def _correlated(vectors, rng):
    if not len(vectors):
        return vectors
    blocks = [np.corrcoef(rng.normal(size=(3, 6))) - np.eye(3) for _ in range(len(vectors) // 3)]
    correlation = sparse.csr_array(sparse.block_diag([block * (1 - np.eye(3)) for block in blocks]))
    correlation.eliminate_zeros()
    return replace(vectors, correlation=correlation)
