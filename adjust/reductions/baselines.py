"""Geocentric baselines as differences of east, north and height.

All baselines are along one set of axes, so their loops close exactly. A step of a point in the
grid is a step along those axes only near the middle of the network. In a wide one, each row
therefore carries its `bend`: how its derivatives differ from those of a plain difference.
"""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.geodesy.sites import Sites
from adjust.network import HEIGHT, Network, Observations
from adjust.network.observations import BEND_CHORD, BEND_OFFSET, BEND_SLOPES
from adjust.network.potentials import carried

# Below this, about 13 km from the middle, sigmas and corrections change by under 0.2%.
SLIGHT_BEND = 2e-3
SAME_BEND = 30.0  # metres that the points may move; the derivatives then change by 5e-6


def _axes(network: Network) -> Floats:
    return np.reshape(network.settings.baseline_axes, (3, 3))


def chords(network: Network, rows: Ints, sites: Sites, heights: Floats) -> Floats:
    """From antenna to antenna along the baselines' axes, (3, n). `heights` are ellipsoidal."""
    table, axes = network.observations, _axes(network)
    start, end = table.start[rows], table.end[rows]
    normals = axes @ sites.horizon[2]
    feet = axes @ (sites.geocentric - sites.geocentric[:, :1])
    found = feet[:, end] + normals[:, end] * (heights[end] + table.target_height[rows])
    return (
        found
        - feet[:, start]
        - normals[:, start] * (heights[start] + table.instrument_height[rows])
    )


def frame_terms(
    network: Network, rows: Ints, sites: Sites, heights: Floats, geoid: Floats
) -> Floats:
    """The plain difference less the chord. `heights` are above the geoid."""
    table = network.observations
    start, end, axis = table.start[rows], table.end[rows], table.axis[rows]
    places = np.vstack([sites.grid, heights])
    chord = chords(network, rows, sites, heights + geoid)[axis, np.arange(len(rows))]
    lift = (table.instrument_height[rows] - table.target_height[rows]) * (axis == HEIGHT)
    placed = sites.placed[start] & sites.placed[end]
    return np.where(placed, places[axis, end] - places[axis, start] - chord, lift)


def steps(network: Network, sites: Sites, heights: Floats) -> Floats:
    """Along the baselines' axes, for a metre of east, north and height: (points, 3, 3)."""
    return np.einsum(
        "ij,kjn,nkl->nil", _axes(network), sites.horizon, sites.to_ground(heights), optimize=True
    )


def bend_of(network: Network, sites: Sites, heights: Floats, geoid: Floats) -> Floats | None:
    """The columns of `Observations.bend`; None where it is slight."""
    table = network.observations
    rows = table.baselines
    start, end, axis = table.start[rows], table.end[rows], table.axis[rows]
    own = steps(network, sites, heights + geoid) - np.eye(3)
    size = np.abs(own).max(axis=(1, 2)) * sites.placed
    if max(size[start].max(), size[end].max()) < SLIGHT_BEND:
        return None
    bend, places = np.zeros((len(table), BEND_CHORD.stop)), np.vstack([sites.grid, heights]).T
    bend[rows, BEND_SLOPES] = np.hstack([-own[start, axis], own[end, axis]])
    at_points = np.einsum("nij,nj->ni", own, places)
    bend[rows, BEND_OFFSET] = at_points[start, axis] - at_points[end, axis]
    bend[rows, BEND_CHORD] = chords(network, rows, sites, heights + geoid).T
    return bend


def bent_by(bend: Floats, table: Observations, rows: Ints, places: Floats) -> Floats:
    """What the bend adds to the rows at these coordinates."""
    ends = np.hstack([places[table.start[rows]], places[table.end[rows]]])
    return np.einsum("ij,ij->i", bend[rows, BEND_SLOPES], ends) + bend[rows, BEND_OFFSET]


def carried_positions(network: Network, rows: Ints, positions: Floats) -> Floats:
    """Geocentric, (3, points): the known ones, and those that whole baselines join to them."""
    table = network.observations
    whole = rows[:-2][(table.axis[rows[:-2]] == 0) & (rows[2:] == rows[:-2] + 2)]
    vectors = _axes(network).T @ table.value[whole + np.arange(3)[:, None]]
    return carried(positions, table.start[whole], table.end[whole], vectors)
