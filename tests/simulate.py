"""Surveys simulated from known coordinates, by formulas that share nothing with the package."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import Delaunay

from adjust.network import Kind, Network, Observations, Points, Settings

ARCSEC = math.pi / 648_000
SIGMAS = {kind: ARCSEC if kind.angular else 0.002 for kind in Kind}
PLANE = (Kind.DIRECTION, Kind.DISTANCE)
TOTAL_STATION = (Kind.DIRECTION, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)


@dataclass(frozen=True)
class Survey:
    network: Network
    truth: np.ndarray  # (points, 3)


def true_values(table, truth, orientations=None):
    """The error-free value of each row. Sets point north unless `orientations` are given."""
    line = truth[table.end] - truth[table.start]
    sight = line + np.outer(table.target_height - table.instrument_height, [0, 0, 1])

    def azimuth(vector):
        return np.angle(vector[:, 1] + 1j * vector[:, 0])

    rows, station = np.arange(len(table)), truth[table.at]
    zero = 0 if orientations is None else orientations[table.direction_set]
    formulas = {
        Kind.DIRECTION: lambda: (azimuth(line) - zero) % math.tau,
        Kind.ANGLE: lambda: (
            (azimuth(truth[table.end] - station) - azimuth(truth[table.start] - station)) % math.tau
        ),
        Kind.AZIMUTH: lambda: azimuth(line) % math.tau,
        Kind.DISTANCE: lambda: np.linalg.norm(line[:, :2], axis=1),
        Kind.HEIGHT_DIFFERENCE: lambda: line[:, 2],
        Kind.SLOPE_DISTANCE: lambda: np.linalg.norm(sight, axis=1),
        Kind.ZENITH_ANGLE: lambda: (
            math.pi / 2 - np.arctan2(sight[:, 2], np.linalg.norm(sight[:, :2], axis=1))
        ),
        Kind.VECTOR: lambda: line[rows, table.axis],
        Kind.COORDINATE: lambda: station[rows, table.axis],
    }
    values = np.empty(len(table))
    for kind, own in table.by_kind.items():
        values[own] = formulas[kind]()[own]
    return values


def observe(table, truth, rng, noise=1.0):
    """The table with values: true, plus `noise` times errors of its own sigmas and correlation."""
    orientations = rng.uniform(0, math.tau, max(table.direction_set.max(initial=0), 0) + 1)
    errors = rng.normal(size=len(table))
    if table.correlation is not None:
        errors = np.linalg.cholesky(table.correlation.toarray() + np.eye(len(table))) @ errors
    values = true_values(table, truth, orientations)
    values += noise * errors * (table.sigma + table.proportional * values) / np.sqrt(table.repeats)
    return table.with_columns(value=np.where(table.angular, values % math.tau, values))


def rows_on(kind, edges, truth, sigma=None):
    """Planned rows of one kind on (k, 2) edges. Directions and angles are taken at both ends."""
    sigma = SIGMAS[kind] if sigma is None else sigma
    start, end = np.asarray(edges).reshape(-1, 2).T
    if kind is Kind.VECTOR:
        axis = np.tile([0, 1, 2], len(start))
        return Observations.of(
            kind, start=start.repeat(3), end=end.repeat(3), axis=axis, sigma=sigma
        )
    if kind not in (Kind.DIRECTION, Kind.ANGLE):
        return Observations.of(kind, start=start, end=end, sigma=sigma)
    start, end = np.append(start, end), np.append(end, start)
    line = truth[end] - truth[start]
    order = np.lexsort((np.arctan2(line[:, 0], line[:, 1]), start))
    start, end = start[order], end[order]
    if kind is Kind.DIRECTION:
        return Observations.of(kind, start=start, end=end, direction_set=start, sigma=sigma)
    first = np.flatnonzero(start[1:] == start[:-1])
    return Observations.of(kind, at=start[first], start=end[first], end=end[first + 1], sigma=sigma)


def survey(truth, table, fixed=(), *, seed=0, noise=1.0, start_error=0.05, **settings):
    """A network of points P0, P1, …. With `start_error=None`, only control has coordinates."""
    rng = np.random.default_rng(seed)
    truth = np.asarray(truth, float)
    truth = np.column_stack([truth, np.zeros(len(truth))])[:, :3]
    table = observe(table, truth, rng, noise)
    is_fixed = np.zeros((len(truth), 3), bool)
    is_fixed[list(fixed)] = True
    rough = truth + rng.normal(size=truth.shape) * (np.nan if start_error is None else start_error)
    points = Points.of(
        (f"P{k}" for k in range(len(truth))), np.where(is_fixed, truth, rough), fixed=is_fixed
    )
    return Survey(Network(points, table, Settings(**settings)), truth)


def on_edges(truth, edges, kinds=PLANE, fixed=(), **options):
    truth = np.asarray(truth, float)
    table = Observations.concatenate([rows_on(kind, edges, truth) for kind in kinds])
    return survey(truth, table, fixed, **options)


def lattice_geometry(rows, columns, seed=0, spacing=500.0):
    """Points and edges of a jittered triangular grid."""
    rng = np.random.default_rng(seed + 1)
    row, column = np.divmod(np.arange(rows * columns), columns)
    truth = spacing * np.column_stack([column + row % 2 / 2, row * math.sqrt(3) / 2, 0 * row])
    truth += rng.uniform(-0.1, 0.1, truth.shape) * spacing
    point, slant = np.arange(rows * columns), column + np.where(row % 2, 1, -1)
    above = row < rows - 1
    edges = [
        np.column_stack([point, point + 1])[column < columns - 1],
        np.column_stack([point, point + columns])[above],
        np.column_stack([point, (row + 1) * columns + slant])[
            above & (slant >= 0) & (slant < columns)
        ],
    ]
    return truth, np.concatenate(edges)


def lattice(rows, columns=None, kinds=PLANE, fixed=None, seed=0, **options):
    """The standard test network: sets of 1″, distances of 2 mm, and the corners fixed."""
    columns = columns or rows
    truth, edges = lattice_geometry(rows, columns, seed)
    corners = (0, columns - 1, (rows - 1) * columns, rows * columns - 1)
    return on_edges(truth, edges, kinds, corners if fixed is None else fixed, seed=seed, **options)


def scattered_geometry(count, seed=0):
    """Random points, no two close together, and the edges of their Delaunay triangles."""
    rng = np.random.default_rng(seed + 1)
    side = math.ceil(math.sqrt(count))
    cells = np.column_stack(np.divmod(rng.permutation(side * side)[:count], side))
    plan = 500 * (cells + rng.uniform(0.15, 0.85, cells.shape))
    triangles = Delaunay(plan).simplices
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    return np.column_stack([plan, rng.uniform(0, 150, count)]), np.unique(edges, axis=0)


def with_points(network, **columns):
    """The network with some columns of its points replaced."""
    changed = {
        name: np.broadcast_to(values, getattr(network.points, name).shape)
        for name, values in columns.items()
    }
    return replace(network, points=replace(network.points, **changed))


def with_errors(network, errors):
    """The network with blunders, given as {row: size}."""
    values = network.observations.value.copy()
    values[list(errors)] += list(errors.values())
    return network.with_observations(network.observations.with_columns(value=values))


def spoilt(network, count, seed=1):
    """The network with blunders of 10 to 50 sigma in random rows, and those rows."""
    rng, table = np.random.default_rng(seed), network.observations
    rows = rng.choice(len(table), count, replace=False)
    errors = table.sigma[rows] * rng.uniform(10, 50, count) * rng.choice([-1, 1], count)
    return with_errors(network, dict(zip(rows.tolist(), errors, strict=True))), rows


def polar(truth, lines, kinds=PLANE, fixed=(), **options):
    """One-way sights: a set at each first point of `lines`."""
    start, end = np.asarray(lines).T
    parts = [rows_on(kind, lines, truth) for kind in kinds if kind is not Kind.DIRECTION]
    sets = np.unique(start, return_inverse=True)[1]
    directions = Observations.of(
        Kind.DIRECTION, start=start, end=end, direction_set=sets, sigma=ARCSEC
    )
    return survey(truth, Observations.concatenate([directions, *parts]), fixed, **options)


def track(points, kinds=PLANE, **options):
    """Pairs of marks every 60 m, a free station on 12 of them every 120 m, control every 900 m."""
    count = points // 5
    pair, side = np.divmod(np.arange(4 * count + 8), 2)
    marks = np.column_stack([60.0 * pair, 12.0 * side - 6, 1.5 + 0 * pair])
    stations = np.column_stack([120.0 * np.arange(count) + 150, np.ones(count), np.zeros(count)])
    truth = np.vstack([marks, stations])
    truth += np.random.default_rng(0).uniform(-1, 1, truth.shape)
    lines = [(len(marks) + k, 4 * k + mark) for k in range(count) for mark in range(12)]
    fixed = np.flatnonzero((pair % 15 == 0) | (pair == pair[-1]))
    return polar(truth, lines, kinds, fixed, **options)


def two_stations(targets, kinds=PLANE, **options):
    """Both fixed, and oriented on one another."""
    truth = np.random.default_rng(0).uniform([-200, 30, 0], [400, 500, 30], (targets + 2, 3))
    truth[:2] = [[0, 0, 0], [200, 0, 0]]
    lines = [(0, 1), (1, 0), *((at, to) for at in (0, 1) for to in range(2, targets + 2))]
    return polar(truth, lines, kinds, (0, 1), **options)
