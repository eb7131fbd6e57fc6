"""Trigonometric heights: height differences from zenith angles and sides in the grid."""

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints, combined, line_keys
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Role
from adjust.reductions.local_grid import height_offset

# Within 1° of the vertical, a side says next to nothing about a height difference.
STEEPEST_SINE = math.sin(math.radians(1))


@dataclass(frozen=True)
class TrigonometricSights:
    """One entry for each zenith angle that gives a height difference."""

    rows: Ints
    grid_side: Floats
    ground_side: Floats  # at the target's height
    height_difference: Floats  # from mark to mark, with the file's refraction
    refraction_effect: Floats  # change of the height difference for a coefficient larger by 1
    sigma: Floats  # from the zenith angle alone


def sight_heights(
    network: Network, sites: Sites, heights: Floats, rows: Ints | None = None
) -> TrigonometricSights:
    """One-way height differences. `heights` need only be rough: 10 m changes a side by 1.6 ppm.

    With θ the angle between the two normals, z the zenith angle of the chord and h the target's
    ellipsoidal height, Δh = 2 (R + h) sin(θ/2) cos(z − θ/2) / sin z. Refraction makes the
    observed angle smaller than z by k times half the ground side over R.
    """
    table = network.observations
    rows = table.rows_of(Kind.ZENITH_ANGLE) if rows is None else rows
    rows = rows[(np.sin(table.value[rows]) > STEEPEST_SINE) & (table.role[rows] != Role.OFF)]
    rows = rows[sites.lines(table.start[rows], table.end[rows]).resolved]
    lines = sites.lines(table.start[rows], table.end[rows])
    target = heights[table.end[rows]] + table.target_height[rows] + height_offset(network)
    raised = 1 + lines.curvature * target
    ground = lines.length * raised
    bending = ground * lines.curvature / 2
    zenith = table.value[rows] + network.refractions(rows) * bending
    half_angle = lines.length * lines.curvature / 2
    rise = lines.chord_length * raised * np.cos(zenith - half_angle) / np.sin(zenith)
    lever = ground / np.sin(zenith) ** 2
    return TrigonometricSights(
        rows,
        lines.grid_length,
        ground,
        rise + table.instrument_height[rows] - table.target_height[rows],
        -lever * bending,
        lever * table.sigma[rows] / np.sqrt(table.repeats[rows]),
    )


@dataclass(frozen=True)
class TrigonometricLines:
    """One entry for each line with zenith angles, taken in the direction of its first one."""

    start: Ints
    end: Ints
    grid_side: Floats
    ground_side: Floats
    forward: Floats  # height difference from the angles at the start
    backward: Floats  # the same difference from the angles at the end; NaN on a one-way line
    height_difference: Floats  # refraction cancels in the mean of a reciprocal pair
    refraction: Floats  # the coefficient that makes a reciprocal pair agree
    sigma: Floats

    @property
    def side_correction(self) -> Floats:
        """From the grid to the ground, as a share of the side."""
        return self.ground_side / self.grid_side - 1


def line_heights(network: Network, sites: Sites, heights: Floats) -> TrigonometricLines:
    """Repeated sights are averaged by weight, and the two ends of a line equally."""
    table = network.observations
    sights = sight_heights(network, sites, heights)
    start, end = table.start[sights.rows], table.end[sights.rows]
    line = combined(line_keys(start, end, len(heights)))
    first = np.unique(line, return_index=True)[1]
    slot = 2 * line + (start != start[first][line])
    weights = sights.sigma**-2

    def by_end(values: Floats) -> Floats:
        return np.bincount(slot, values, 2 * len(first)).astype(float).reshape(-1, 2).T

    total = np.where(by_end(weights) > 0, by_end(weights), np.nan)
    forward, reverse = by_end(weights * sights.height_difference) / total
    effect = (by_end(weights * sights.refraction_effect) / total).sum(axis=0)
    one_way = np.isnan(reverse)
    return TrigonometricLines(
        start[first],
        end[first],
        sights.grid_side[first],
        sights.ground_side[first],
        forward,
        -reverse,
        np.where(one_way, forward, (forward - reverse) / 2),
        network.settings.refraction - (forward + reverse) / effect,
        np.where(one_way, total[0] ** -0.5, np.sqrt((1 / total).sum(axis=0)) / 2),
    )
