"""A network as a file must give it: baselines geocentric, and no working grid."""

from dataclasses import replace

import numpy as np

from adjust.geodesy.projection import open_projection
from adjust.network import EAST, HEIGHT, Kind, Network, Reference
from adjust.network.turning import turned


def as_given(network: Network) -> Network:
    points, table, settings = network.points, network.observations, network.settings
    if len(rows := table.baselines):
        axes = np.reshape(settings.baseline_axes, (3, 3))
        values = table.value[rows].reshape(-1, 3) @ axes
        table = turned(table, rows, axes.T[..., None], values.ravel())
    if settings.working_grid:
        projection, coordinates = (
            open_projection(settings.working_grid),
            np.array(points.coordinates),
        )
        *places, derivatives = projection.locate(coordinates[:, :HEIGHT].T)
        coordinates[:, :HEIGHT], sigma = np.transpose(places), np.array(points.control_sigma)
        sigma[:, :HEIGHT] /= np.nan_to_num(np.hypot(*derivatives[:, 0]), nan=1)[:, None]
        geodetic = np.isfinite(coordinates) & [True, True, False]
        points = replace(points, coordinates=coordinates, geodetic=geodetic, control_sigma=sigma)
        east = table.rows_of(Kind.COORDINATE)
        east = east[(table.axis[east] == EAST) & np.isfinite(table.value[east])]
        rows = np.column_stack([east, east + 1]).ravel()
        *places, derivatives = projection.locate(table.value[rows].reshape(-1, 2).T)
        steps = np.zeros((3, 3, len(east)))
        steps[:HEIGHT, :HEIGHT] = np.linalg.inv(derivatives.transpose(2, 0, 1)).transpose(1, 2, 0)
        table = turned(table, rows, np.repeat(steps, 2, axis=-1), np.transpose(places).ravel())
        reference = table.reference.copy()
        reference[rows] = Reference.GEODETIC
        table = table.with_columns(reference=reference)
    return replace(network, points=points, observations=table)
