"""Sights that the observation equations cannot take as they are, restated as rows that they can.

A vertical sight becomes a vector. A zenith angle to a point that cannot be placed in plan becomes,
with its distance, a height difference.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined, line_keys, look_up, pair_keys, turns
from adjust.errors import Notice
from adjust.network import HEIGHT, Kind, Network, Observations, Role
from adjust.network.kinds import BY_COMPONENT, LENGTHS, RAYS, SIGHTED
from adjust.network.units import EARTH_RADIUS
from adjust.problem.requirements import PLUMB_SIGMAS
from adjust.problem.start.heights import relative_heights

if TYPE_CHECKING:
    from adjust.reductions.reducer import Reduction


class _Sights:
    """Zenith angles, each with a distance on its line: that of its own pointing if it has one."""

    def __init__(self, network: Network, rows: Ints) -> None:
        table, count = network.observations, len(network.points)
        lengths = np.flatnonzero(_in_use(table) & (table.kind == Kind.SLOPE_DISTANCE))
        both = np.append(lengths, rows)
        sight = combined(
            pair_keys(table.start[both], table.end[both], count),
            table.setup[both],
            table.pointing[both] * (table.readings[both] == 1),
        )
        keys, wanted = (
            pair_keys(one, turns(one), len(table)) for one in np.split(sight, [len(lengths)])
        )
        distance = look_up(keys, lengths, wanted, -1)
        distance = np.where(
            distance < 0, network.distance_rows(table.start[rows], table.end[rows]), distance
        )
        self.rows, self.found = rows, distance >= 0
        self.angles = angles = table.without_correlation().take(rows)
        self.distances = distances = table.without_correlation().take(distance)
        self.sine, self.cosine = np.sin(angles.value), np.cos(angles.value)
        self.lift = angles.instrument_height - angles.target_height
        # The distance may have been measured between other heights above the marks than the angle.
        own_lift = distances.instrument_height - distances.target_height
        offset = self.lift - np.where(distances.start == angles.start, own_lift, -own_lift)
        sloping, measured = distances.kind == Kind.SLOPE_DISTANCE, distances.corrected
        along = (
            np.sqrt(np.maximum(measured**2 - (offset * self.sine) ** 2, 0)) - offset * self.cosine
        )
        self.slope = np.where(sloping, along, measured / np.maximum(self.sine, 1e-9))
        self.slope_sigma = (distances.sigma + distances.proportional * measured) / np.sqrt(
            distances.repeats
        )
        self.angle_sigma = angles.sigma / np.sqrt(angles.repeats)


def _in_use(table: Observations) -> Bools:
    return np.isfinite(table.value) & (table.role == Role.MEASURED)


def _restated(network: Network, lines: Ints, new: Observations, text: str) -> Network:
    """With `new` in place of the sights on these lines."""
    table, count = network.observations, len(network.points)
    on_lines = np.isin(line_keys(table.start, table.end, count), lines) & (table.at < 0)
    kept = table.take(np.flatnonzero(~(on_lines & table.is_of(*SIGHTED) & _in_use(table))))
    return network.with_observations(Observations.concatenate([kept, new])).with_notice(
        Notice(text)
    )


def with_plumb_lines(network: Network) -> Network:
    table, count = network.observations, len(network.points)
    rows = table.rows_of(Kind.ZENITH_ANGLE)
    rows = rows[
        _in_use(table)[rows]
        & (np.abs(np.sin(table.value[rows])) < PLUMB_SIGMAS * table.sigma[rows])
    ]
    if not len(rows):
        return network
    sights = _Sights(network, rows)
    angles, measured = sights.angles, sights.found & (sights.distances.kind == Kind.SLOPE_DISTANCE)
    heights, part = relative_heights(network, network.points.coordinates)
    levelled = np.where(
        part[angles.start] == part[angles.end], heights[angles.end] - heights[angles.start], np.nan
    )
    slope = np.where(measured, sights.slope, np.abs(levelled - sights.lift))
    across, upward = slope > 0, measured
    dimension = network.settings.dimension
    which, axis = np.nonzero(
        np.column_stack([across & (dimension != 1)] * 2 + [upward & (dimension != 2)])
    )
    if not len(which):
        return network
    vertical = axis == HEIGHT
    new = angles.take(which).with_columns(
        kind=Kind.VECTOR,
        role=Role.PLUMB,
        axis=axis,
        value=np.where(vertical, (slope * sights.cosine + sights.lift)[which], 0.0),
        sigma=np.where(vertical, sights.slope_sigma[which], (slope * sights.angle_sigma)[which]),
        repeats=1.0,
        sense=1,
    )
    text = (
        f"The {network.locate(rows[which[0]])} is vertical. Each such sight is adjusted as a vector"
        " whose east and north are 0."
    )
    return _restated(network, line_keys(new.start, new.end, count), new, text)


def _levelling_rows(network: Network) -> Ints:
    table, count = network.observations, len(network.points)
    rows = table.rows_of(Kind.ZENITH_ANGLE)
    if not len(rows) or network.settings.dimension in (2, 3):
        return rows[:0]
    rows = rows[_in_use(table)[rows]]
    if network.settings.dimension == 1:
        # The older tables' sights stay out of a network that levelling alone covers.
        levelled = np.zeros(count, bool)
        lines = table.rows_of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)
        levelled[table.start[lines]] = levelled[table.end[lines]] = True
        rows = rows[
            (table.pointing[rows] >= 0) | ~levelled[[table.start[rows], table.end[rows]]].all()
        ]
    else:
        unplaceable = _unplaceable(network)
        rows = rows[unplaceable[table.start[rows]] | unplaceable[table.end[rows]]]
    return rows[network.distance_rows(table.start[rows], table.end[rows]) >= 0]


def _bending(network: Network, rows: Ints) -> Floats:
    """A level sight's rise from curvature and refraction, over its length squared."""
    curved = bool(network.settings.crs and not network.settings.reduced)
    return (1 - network.refractions(rows)) / (2 * EARTH_RADIUS) * curved


def with_levelling_reduced(network: Network, reduction: "Reduction") -> "Reduction":
    """For a reduced file. These sights have no place in the grid, and are only straightened."""
    if not len(rows := _levelling_rows(network)) or not _bending(network, rows).any():
        return reduction
    table, sights = network.observations, _Sights(network, rows)
    lines = line_keys(table.start, table.end, len(network.points))
    own = np.isin(lines, lines[rows]) & table.is_of(*SIGHTED) & (table.at < 0)
    terms = {
        name: term * (~own | (name in ("ppm", "prism_constant")))
        for name, term in reduction.terms.items()
    }
    bent = terms.setdefault("curvature", np.zeros(len(table)))
    bent[rows] = -_bending(network, rows) * sights.slope * sights.sine
    reduced = reduction.network.observations
    reduced = reduced.with_columns(value=np.where(own, table.corrected + bent, reduced.value))
    unusable = {row: why for row, why in reduction.unusable.items() if not own[row]}
    return replace(
        reduction,
        network=network.with_observations(reduced),
        terms=terms,
        unusable=unusable,
        bent_at=None,
    )


def with_trigonometric_levelling(network: Network) -> Network:
    if not len(rows := _levelling_rows(network)):
        return network
    sights, count = _Sights(network, rows), len(network.points)
    level, bending = sights.slope * sights.sine, _bending(network, rows)
    new = sights.angles.with_columns(
        kind=Kind.HEIGHT_DIFFERENCE,
        role=Role.TRIGONOMETRIC,
        value=sights.slope * sights.cosine + bending * level**2 + sights.lift,
        sigma=np.hypot(level * sights.angle_sigma, sights.cosine * sights.slope_sigma),
        length=sights.slope,
        repeats=1.0,
        index_share=sights.angles.index_share * sights.angles.sense,
        sense=1,
    )
    text = (
        f"Trigonometric levelling: {len(new):,} zenith angles and their distances are adjusted as"
        " height differences, without positions."
    )
    return _restated(network, line_keys(new.start, new.end, count), new, text)


def _unplaceable(network: Network) -> Bools:
    """Points that lengths alone leave loose or ambiguous in plan, whatever their values."""
    table, points = network.observations, network.points
    given, oriented = np.isfinite(points.coordinates[:, 0]), np.zeros(len(points) + 1, bool)
    rows = np.flatnonzero(
        table.is_of(*RAYS) | (table.is_of(*BY_COMPONENT) & (table.axis != HEIGHT))
    )
    oriented[[table.at[rows], table.start[rows], table.end[rows]]] = True
    open_points, gone = (
        ~oriented[:-1] & ~points.fixed[:, :HEIGHT].any(axis=1),
        np.zeros(len(points), bool),
    )
    ties = table.rows_of(*LENGTHS, Kind.ZENITH_ANGLE)
    lines = np.unique(line_keys(table.start[ties], table.end[ties], len(points)))
    one, other = np.divmod(lines, len(points))
    if not open_points.any() or (len(one) == len(points) == 3 and not given.any()):
        return gone  # a lone triangle is its own frame
    while True:
        left = ~gone[one] & ~gone[other]
        ties = np.bincount(np.append(one[left], other[left]), minlength=len(points))
        if not (loose := open_points & ~gone & (ties < np.where(given, 2, 3))).any():
            return gone
        gone |= loose
