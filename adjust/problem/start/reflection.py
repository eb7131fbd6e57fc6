"""A point started on the wrong side of nearly collinear distances settles in a false minimum."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.network import HEIGHT, Network
from adjust.network.kinds import LENGTHS
from adjust.problem.model import Model

MOST_POINTS = 8
STEPS = 10
CLEAR_GAIN = 25.0  # in the weighted square sum: five sigmas


def reflected(model: Model, sigma: Floats, coordinates: Floats) -> tuple[Floats, Notice] | None:
    """Coordinates with one strained point across its neighbours' line or plane, if that fits."""
    network, unknown = model.network, model.unknown_of >= 0
    row, station, target = network.sights
    values = network.observations.value
    squares = (
        model.difference(values, model.predict(model.state(coordinates, values))) / sigma
    ) ** 2
    strain = np.bincount(np.append(station, target), np.tile(squares[row], 2), len(unknown))
    strain *= unknown.any(axis=1)
    measured = network.observations.is_of(*LENGTHS)[row]
    for point in np.argsort(-strain)[: min(np.count_nonzero(strain > CLEAR_GAIN), MOST_POINTS)]:
        own = (station == point) | (target == point)
        others = np.setdiff1d([station[own & measured], target[own & measured]], point)
        for axes in (HEIGHT, 3):
            around = coordinates[others, :axes]
            if len(others) < axes or not unknown[point, axes - 1] or np.isnan(around).any():
                continue
            normal = np.linalg.svd(around - around.mean(axis=0), full_matrices=False)[2][-1]
            trial = coordinates.copy()
            trial[point, :axes] -= (
                2 * normal * (normal @ (trial[point, :axes] - around.mean(axis=0)))
            )
            before, _ = _fitted_alone(network, sigma, coordinates, point, row[own])
            after, trial = _fitted_alone(network, sigma, trial, point, row[own])
            if before - after > max(CLEAR_GAIN, after):
                text = (
                    f"The starting coordinates of {network.points.names[point]} lie on the wrong"
                    " side of the points that it is measured from; they were computed afresh."
                )
                return trial, Notice(text, warning=True)
    return None


def _fitted_alone(
    network: Network, sigma: Floats, coordinates: Floats, point: int, rows: Ints
) -> tuple[float, Floats]:
    """The least square sum of the point's rows and their sets, with all other points held."""
    sets = network.observations.direction_set
    rows = np.union1d(rows, np.flatnonzero(np.isin(sets, sets[rows]) & (sets >= 0)))
    fixed = np.ones_like(network.points.fixed)
    fixed[point] = network.points.fixed[point]
    table, sigma = (
        network.observations.without_correlation().take(rows),
        sigma[rows],
    )
    model = Model(replace(network, points=replace(network.points, fixed=fixed), observations=table))
    state = model.state(coordinates, table.value)
    for _ in range(STEPS):
        gaps = model.difference(table.value, model.predict(state)) / sigma
        design = model.jacobian(state).toarray() / sigma[:, None]
        state[model.unknown_slots] += np.linalg.lstsq(design, gaps)[0]
    gaps = model.difference(table.value, model.predict(state)) / sigma
    return float(gaps @ gaps), model.by_point(state)
