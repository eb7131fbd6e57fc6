"""Slope distances of a plane network, made horizontal by zenith angles or by heights."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints, ranges
from adjust.errors import Notice, listing
from adjust.geodesy.sites import arc_of_chord
from adjust.network import Kind, Network

# Heights and a zenith angle contradict each other when they differ by more than rough heights
# and unrecorded instrument heights explain (metres), plus uncertain refraction (share of a side).
HEIGHT_CONFLICT = 5.0
HEIGHT_CONFLICT_SHARE = 5e-4

NO_SLOPE = (
    "it cannot be made horizontal; give heights for both ends, or a zenith angle on this line"
)
TOO_SHORT = (
    "it is no longer than the height difference of its ends; check the distance and the heights"
)
VERTICAL = "it is vertical, so it has no horizontal part; dimension: 3 adjusts it"
SERVED = "in a plane network zenith angles serve only the reductions; dimension: 3 adjusts them"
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
    rise: Floats  # from mark to mark


@dataclass(frozen=True)
class Horizontal:
    length: Floats  # at the mean height of the two marks; the raw value where unusable
    sigma: Floats  # of one measurement, with the proportional part; NaN where unchanged
    unusable: dict[int, str]
    notices: list[Notice]


def make_horizontal(network: Network, known_heights: Floats, earth: Earth) -> Horizontal:
    """Use a sight's own zenith angle, else the heights of its ends, else the reverse angle.

    The sight's own angle comes first because it holds even when heights are rough and
    instrument heights were not recorded.
    """
    table = network.observations
    rows = table.rows_of(Kind.SLOPE_DISTANCE)
    start, end, raw = table.start[rows], table.end[rows], table.value[rows]
    own, reverse = _pairs(network, rows, start, end), _pairs(network, rows, end, start)
    by_heights = _by_heights(network, rows, known_heights, earth)
    by_own = _by_zenith(network, rows, own, earth, reverse=False)
    by_reverse = _by_zenith(network, rows, reverse, earth, reverse=True)
    has_own, has_reverse = (np.bincount(p[0], minlength=len(rows)) > 0 for p in (own, reverse))
    has_heights = np.isfinite(by_heights.rise)
    choice = [has_own, has_heights]
    length = np.select(choice, [by_own.length, by_heights.length], by_reverse.length)
    sigma = np.select(choice, [by_own.sigma, by_heights.sigma], by_reverse.sigma)
    length *= 1 + earth.curvature * (earth.heights[start] + earth.heights[end]) / 2

    failed = np.isfinite(raw) & ~(length > LEAST_HORIZONTAL)
    reasons = np.select([np.isfinite(length), has_own | has_heights | has_reverse], [0, 1], 2)
    texts = (VERTICAL, TOO_SHORT, NO_SLOPE)
    unusable = dict.fromkeys(table.rows_of(Kind.ZENITH_ANGLE).tolist(), SERVED)
    unusable |= {int(r): texts[why] for r, why in zip(rows[failed], reasons[failed], strict=True)}
    conflict = np.abs(by_own.rise - by_heights.rise) > HEIGHT_CONFLICT + HEIGHT_CONFLICT_SHARE * raw
    return Horizontal(
        np.where(failed, raw, length),
        np.where(failed, np.nan, sigma),
        unusable,
        _conflict_notices(network, rows, conflict),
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
    angles = angles[np.isfinite(table.value[angles])]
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
    return np.repeat(positions, taken), angles[ranges(first, taken)]


def _root(square: Floats) -> Floats:
    return np.sqrt(np.where(square > 0, square, np.nan))


def _by_heights(network: Network, rows: Ints, known: Floats, earth: Earth) -> Levelled:
    """The chord at height 0 is √((s² − Δh²) / ((1 + h₁/R)(1 + h₂/R)))."""
    table = network.observations
    start, end, slope = table.start[rows], table.end[rows], table.value[rows]
    instrument, target = table.instrument_height[rows], table.target_height[rows]
    rise = known[end] - known[start]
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
    zenith = zenith + network.settings.refraction * tilt / 2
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
