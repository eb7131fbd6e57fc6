"""Heights that a plane network gives but does not adjust, checked against what was measured.

Nothing else would correct a rough one, and it goes straight into the reduced distances.
"""

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice, listing
from adjust.network import HEIGHT, Kind, Network
from adjust.network.units import EARTH_RADIUS, MILLIMETRE, PPM

REFRACTION_DOUBT = 0.1  # of the coefficient
NOTABLE = 0.05  # metres; a smaller change of a height is rounding
CONTRADICTION = 2.5  # metres: more than a forgotten instrument height
LOWEST_SITE = 10.0  # metres; lower than this, a height of 0 may be a rough one
CLIFF = 100.0  # metres; no point stands this far, and over 45°, above or below all its neighbours
_CONFIRM = "If a given height is right, mark it `fixed: height`."


def slack(network: Network, side: Floats, sigma: Floats) -> Floats:
    """How far a height difference from a zenith angle can be off, with no mistake in it."""
    unknown_share = REFRACTION_DOUBT if network.settings.crs else 1.0  # of the curvature
    return 3 * sigma + unknown_share * side**2 / (2 * EARTH_RADIUS)


def largest_at_points(count: int, start: Ints, end: Ints, values: Floats) -> Floats:
    largest = np.zeros(count)
    np.fmax.at(largest, start, values)
    np.fmax.at(largest, end, values)
    return largest


def replacement_notices(network: Network, used: Floats, needed: Bools) -> list[Notice]:
    """Name the given heights in whose place the reductions took measured ones."""
    given = network.points.coordinates[:, HEIGHT]
    change = np.where(needed, np.nan_to_num(np.abs(used - given)), 0.0)
    if not len(points := np.flatnonzero(change > NOTABLE)):
        return []
    worst = int(change.argmax())
    text = (
        f"The observations contradict the given height of {listing(network.points.named(points))}: "
        f"{network.points.names[worst]} is at {used[worst]:z.2f} m, not {given[worst]:z.2f} m. "
        f"The reductions use the measured heights. {_CONFIRM}"
    )
    return [Notice(text, warning=bool(change[worst] > CONTRADICTION))]


def placeholder_notices(network: Network, used: Floats, rows: Ints, sloping: bool) -> list[Notice]:
    """Warn about given heights that the distances in `rows` rest on, and that fit no neighbour."""
    table, points = network.observations, network.points
    start, end, length = table.start[rows], table.end[rows], table.value[rows]
    as_given = used == points.coordinates[:, HEIGHT]
    others = used[np.isfinite(used) & (used != 0)]
    if not len(others) or not len(rows) or not as_given.any():
        return []
    lowest = np.abs(others).min()
    # A fixed 0 may be the origin of local heights, but hardly in a grid on high ground.
    fixed_limit = np.inf if sloping else CLIFF
    zero = (used == 0) & (lowest > np.where(points.fixed[:, HEIGHT], fixed_limit, LOWEST_SITE))
    rise = np.abs(used[end] - used[start])
    gentle = ~(rise > np.maximum(CLIFF, length))
    cliff = largest_at_points(len(used), start, end, gentle * 1.0) == 0
    reached = np.zeros(len(used), bool)
    reached[start] = reached[end] = True
    odd = reached & as_given & (zero | (cliff & ~points.fixed[:, HEIGHT]))
    if not odd.any():
        return []
    lines = odd[start] | odd[end]
    rise = np.where(np.isnan(rise), lowest, rise)
    if sloping:
        level = np.sqrt(np.maximum(length**2 - rise**2, 0))
        stake = (
            f"it shortens a slope distance by {np.nanmax((length - level)[lines], initial=0):.3f} m"
        )
    else:
        stake = f"the difference is worth {rise[lines].max() / 2 / EARTH_RADIUS / PPM:.0f} ppm"
    text = (
        f"The given height of {listing(points.named(np.flatnonzero(odd)))} does not fit the "
        f"neighbouring points, and may be a placeholder. The reductions use it, and {stake}. "
        f"Correct it or leave it out. {_CONFIRM}"
    )
    return [Notice(text, warning=True)]


def reliance_notices(network: Network, rows: Ints, rise: Floats, bare: Bools) -> list[Notice]:
    """Say what rests on heights that are neither fixed nor measured (`bare`)."""
    table = network.observations
    start, end = table.start[rows], table.end[rows]
    level_squared = table.value[rows] ** 2 - rise**2
    lines = (bare[start] | bare[end]) & (level_squared > 0)
    if not lines.any():
        return []
    ends = np.unique(np.concatenate([start[lines], end[lines]]))
    level = np.sqrt(level_squared[lines])
    per_metre = (np.abs(rise[lines]) + 0.5) / level
    text = (
        "Slope distances were made horizontal by the given height of "
        f"{listing(network.points.named(ends[bare[ends]]))}, which no observation checks. An error "
        f"of 1 m there changes a distance by up to {per_metre.max() / MILLIMETRE:.0f} mm."
    )
    return [Notice(text)]


def line_ends(network: Network, *kinds: Kind) -> Bools:
    table = network.observations
    rows, ends = table.rows_of(*kinds), np.zeros(len(network.points), bool)
    ends[table.start[rows]] = ends[table.end[rows]] = True
    return ends
