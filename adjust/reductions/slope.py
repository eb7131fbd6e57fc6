"""Slope distances of a plane network, made horizontal by zenith angles or by heights."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints, look_up, ranges
from adjust.errors import Notice, listing
from adjust.geodesy.sites import arc_of_chord
from adjust.network import Kind, Network, Role
from adjust.network.exclusions import SERVED
from adjust.reductions import given_heights
from adjust.reductions.heights import (
    Links,
    firm_heights,
    levelled_parts,
    measured_links,
    remeasured,
)

# Heights and a zenith angle contradict each other when they differ by more than rough heights
# and unrecorded instrument heights explain (metres), plus uncertain refraction (share of a side).
HEIGHT_CONFLICT = 5.0
HEIGHT_CONFLICT_SHARE = 5e-4
LEAST_CONFLICT = 0.005  # metres; instrument and target heights are taped no better

NO_SLOPE = (
    "it cannot be made horizontal; give heights for both ends, or a zenith angle on this line"
)
TOO_SHORT = (
    "it is no longer than the height difference of its ends; check the distance and the heights"
)
VERTICAL = "it is vertical, so it has no horizontal part; dimension: 3 adjusts it"
LEAST_HORIZONTAL = 1e-6  # metres; sin 180° is not quite 0


@dataclass(frozen=True)
class Earth:
    """What the slope distances are reduced on. A plain Cartesian frame has no curvature."""

    end_curvatures: Floats  # along each line, at its start and at its end
    heights: Floats  # ellipsoidal, of every point; assumed where not known

    @property
    def curvature(self) -> Floats:
        return self.end_curvatures.mean(axis=0)


@dataclass(frozen=True)
class Levelled:
    """For each slope distance; NaN where it cannot be made horizontal."""

    length: Floats  # at height 0
    sigma: Floats  # of one measurement
    rise: Floats  # from mark to mark, away from the station of the zenith angle


@dataclass(frozen=True)
class Horizontal:
    length: Floats  # at the mean height of the two marks; the raw value where unusable
    sigma: Floats  # of one measurement, with the proportional part; NaN where unchanged
    unusable: dict[int, str]
    notices: list[Notice]


def make_horizontal(network: Network, known_heights: Floats, earth: Earth) -> Horizontal:
    """Use a sight's own zenith angle, else the heights of its ends, else the reverse angle.

    The sight's own angle comes first because it holds even when heights are rough and
    instrument heights were not recorded. Heights that are not firm give way to the angles
    that contradict them.
    """
    table = network.observations
    rows = table.rows_of(Kind.SLOPE_DISTANCE)
    start, end, raw = table.start[rows], table.end[rows], table.value[rows]
    own, reverse = _pairs(network, rows, start, end), _pairs(network, rows, end, start)
    by_own = _by_zenith(network, rows, own, earth, reverse=False)
    by_reverse = _by_zenith(network, rows, reverse, earth, reverse=True)
    has_own, has_reverse = (np.bincount(p[0], minlength=len(rows)) > 0 for p in (own, reverse))
    given_rise = known_heights[end] - known_heights[start]
    has_heights = np.isfinite(given_rise)
    sighted_rise = np.where(has_own, by_own.rise, -by_reverse.rise)
    rise, overruled, notices = _checked_rises(
        network, known_heights, sighted_rise, has_heights & ~has_own
    )
    by_heights = _by_heights(network, rows, rise, earth)
    choice = [has_own, has_heights & ~(overruled & has_reverse)]
    length = np.select(choice, [by_own.length, by_heights.length], by_reverse.length)
    sigma = np.select(choice, [by_own.sigma, by_heights.sigma], by_reverse.sigma)
    length *= 1 + earth.curvature * (earth.heights[start] + earth.heights[end]) / 2

    failed = np.isfinite(raw) & ~(length > LEAST_HORIZONTAL)
    reasons = np.select([np.isfinite(length), has_own | has_heights | has_reverse], [0, 1], 2)
    texts = (VERTICAL, TOO_SHORT, NO_SLOPE)
    unusable = dict.fromkeys(table.rows_of(Kind.ZENITH_ANGLE).tolist(), SERVED)
    unusable |= {int(r): texts[why] for r, why in zip(rows[failed], reasons[failed], strict=True)}
    conflict = np.abs(by_own.rise - given_rise) > HEIGHT_CONFLICT + HEIGHT_CONFLICT_SHARE * raw
    return Horizontal(
        np.where(failed, raw, length),
        np.where(failed, np.nan, sigma),
        unusable,
        notices + _conflict_notices(network, rows, conflict),
    )


def _checked_rises(
    network: Network, heights: Floats, sighted_rise: Floats, resting: Bools
) -> tuple[Floats, Bools, list[Notice]]:
    """The rise of each slope distance, and where measurements overruled the heights.

    `resting` marks the distances that have heights, but no zenith angle of their own.
    """
    table = network.observations
    rows = table.rows_of(Kind.SLOPE_DISTANCE)
    start, end, firm = table.start[rows], table.end[rows], firm_heights(network)
    rise = heights[end] - heights[start]
    resting, needed = resting & np.isfinite(table.value[rows]), np.zeros(len(heights), bool)
    needed[start[resting]] = needed[end[resting]] = True
    resting &= ~(firm[start] & firm[end])
    if not resting.any():
        return rise, resting, given_heights.replacement_notices(network, heights, needed)
    angle_sigma = table.sigma[table.rows_of(Kind.ZENITH_ANGLE)]
    seen = np.isfinite(sighted_rise)
    side = table.value[rows[seen]]
    sigma = side * (np.median(angle_sigma) if seen.any() else 0.0) + table.sigma[rows[seen]]
    links = Links(start[seen], end[seen], sighted_rise[seen], sigma)
    slack = given_heights.slack(network, side, sigma)
    slack = given_heights.largest_at_points(len(heights), links.start, links.end, slack)
    # On a grid, a vector's up is not a difference of heights.
    kinds = [Kind.HEIGHT_DIFFERENCE] + [Kind.VECTOR] * (network.settings.crs is None)
    links = links.joined(measured_links(network, *kinds))
    measured = remeasured(network, heights, links)
    measured_rise = measured[end] - measured[start]
    limit = LEAST_CONFLICT + np.maximum(slack[start], slack[end])
    part = levelled_parts(network)
    overruled = resting & (part[start] != part[end]) & (np.abs(measured_rise - rise) > limit)
    rise = np.where(overruled, measured_rise, rise)

    used, bare = heights.copy(), ~firm
    for ends in (start, end):
        used[ends[overruled]] = measured[ends[overruled]]
    bare[links.start] = bare[links.end] = False
    unchecked = rows[resting & (bare[start] | bare[end])]
    return (
        rise,
        overruled,
        given_heights.replacement_notices(network, used, needed)
        + given_heights.placeholder_notices(network, used, unchecked, sloping=True)
        + given_heights.reliance_notices(network, rows[resting], rise[resting], bare),
    )


def _conflict_notices(network: Network, rows: Ints, conflict: Bools) -> list[Notice]:
    if not conflict.any():
        return []
    table, names = network.observations, network.points.names
    lines = [f"{names[table.start[row]]} to {names[table.end[row]]}" for row in rows[conflict]]
    text = (
        f"The zenith angles contradict the points' heights on {listing(lines)}. The slope "
        "distances were made horizontal by the zenith angles. Check both."
    )
    return [Notice(text, warning=True)]


def _pairs(network: Network, rows: Ints, station: Ints, target: Ints) -> tuple[Ints, Ints]:
    """Positions in `rows`, each with a zenith angle from its station to its target.

    As many angles as distances on a sight go together in order; otherwise each distance takes all.
    """
    table, count = network.observations, np.int64(len(network.points))
    angles = table.rows_of(Kind.ZENITH_ANGLE)
    angles = angles[np.isfinite(table.value[angles]) & (table.role[angles] != Role.OFF)]
    angle_keys = table.start[angles] * count + table.end[angles]
    order = np.argsort(angle_keys, kind="stable")
    angles, angle_keys = angles[order], angle_keys[order]
    positions = np.argsort(station * count + target, kind="stable")
    keys = (station * count + target)[positions]
    first = np.searchsorted(angle_keys, keys)
    available = np.searchsorted(angle_keys, keys, "right") - first
    first_distance = np.searchsorted(keys, keys)
    in_order = available == np.searchsorted(keys, keys, "right") - first_distance
    first = first + np.where(in_order, np.arange(len(rows)) - first_distance, 0)
    taken = np.where(in_order, 1, available)
    positions, paired = np.repeat(positions, taken), angles[ranges(first, taken)]
    # In a field book, a distance takes the angle of its own pointing.
    booked = angles[table.pointing[angles] >= 0]
    own = look_up(table.pointing[booked], booked, table.pointing[rows], -1)
    has_own = np.flatnonzero((own >= 0) & (table.start[own] == station))
    others = ~np.isin(positions, has_own)
    return np.append(positions[others], has_own), np.append(paired[others], own[has_own])


def _root(square: Floats) -> Floats:
    return np.sqrt(np.where(square > 0, square, np.nan))


def _by_heights(network: Network, rows: Ints, rise: Floats, earth: Earth) -> Levelled:
    """The chord at height 0 is √((s² − Δh²) / ((1 + h₁/R)(1 + h₂/R)))."""
    table = network.observations
    start, end, slope = table.start[rows], table.end[rows], table.value[rows]
    instrument, target = table.instrument_height[rows], table.target_height[rows]
    level = _root(slope**2 - (rise + target - instrument) ** 2)
    raised = 1 + earth.end_curvatures[0] * (earth.heights[start] + instrument)
    raised *= 1 + earth.end_curvatures[1] * (earth.heights[end] + target)
    sigma = (table.sigma[rows] + table.proportional[rows] * slope) * slope / level
    return Levelled(arc_of_chord(level / np.sqrt(raised), earth.curvature), sigma, rise)


def _by_zenith(
    network: Network, rows: Ints, pairs: tuple[Ints, Ints], earth: Earth, reverse: bool
) -> Levelled:
    """The angle between the two normals is atan(s sin z / (R + h₁ + s cos z))."""
    table = network.observations
    positions, angles = pairs
    distances, curvature = rows[positions], earth.curvature[positions]
    slope, zenith = table.value[distances], table.value[angles]
    near, far = table.instrument_height[distances], table.target_height[distances]
    near, far = (far, near) if reverse else (near, far)
    tilt = curvature * slope * np.sin(zenith)  # of the far vertical
    zenith = zenith + network.refractions(angles) * tilt / 2
    # The distance may have been measured between other heights above the marks than the angle.
    offset = (far - table.target_height[angles]) - (near - table.instrument_height[angles])
    along = _root(slope**2 - (offset * np.sin(zenith)) ** 2) - offset * np.cos(zenith - tilt)
    across, up = along * np.sin(zenith) + offset * tilt, along * np.cos(zenith) + offset
    raised = 1 + curvature * (earth.heights[table.start[angles]] + near + up)
    tangent = curvature * across / raised
    shortening = np.divide(np.arctan(tangent), tangent, np.ones(len(angles)), where=tangent > 0)
    weights = table.repeats[angles] / table.sigma[angles] ** 2
    total = np.bincount(positions, weights, len(rows))
    total = np.where(total > 0, total, np.nan)

    def mean(values: Floats) -> Floats:
        return np.bincount(positions, weights * values, len(rows)) / total

    own_sigma = table.sigma[distances] + table.proportional[distances] * slope
    variance = mean(own_sigma * np.sin(zenith)) ** 2 + mean(up) ** 2 * table.repeats[rows] / total
    return Levelled(
        mean(across / raised * shortening),
        np.sqrt(variance),
        mean(up + across * tangent / 2 + near - far),
    )
