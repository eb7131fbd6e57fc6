"""What no observation measures, and what has no effect on those that there are, is assumed.

That is the distance to a mark that is only sighted, and the place across a baseline of a pillar
that only distances reach. Each assumption is one held row, which adds no redundancy.
"""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats, Ints, look_up
from adjust.errors import Notice, listing
from adjust.network import HEIGHT, Kind, Network, Observations, Role
from adjust.network.kinds import LENGTHS, RAYS
from adjust.network.observations import HELD_SIGMA
from adjust.network.units import wrap_positive
from adjust.problem.start.heights import level_lengths

UNKNOWN_LENGTH = 1000.0  # metres, where a network has no lengths at all
MOST_PILLARS = 100
OFF_LINE = 1e-3  # of a baseline's length: how far a given position may lie from it
SHORTFALL = 1e-4  # of its length: how well distances must add up, where no positions are given


def _assuming(network: Network, kind: Kind, start: Ints, end: Ints, value: Floats) -> Network:
    rows = Observations.of(
        kind, start=start, end=end, value=value, sigma=HELD_SIGMA, role=Role.ASSUMED
    )
    return network.with_observations(Observations.concatenate([network.observations, rows]))


def _in_use(network: Network) -> Network:
    table = network.observations
    used = np.isfinite(table.value) & (table.role != Role.OFF)
    return network if used.all() else network.with_observations(table.take(np.flatnonzero(used)))


def with_marks(network: Network) -> Network:
    """A mark is seen from one station only, by more than one ray, and by no length."""
    used, points = _in_use(network), network.points
    table, count = used.observations, len(points)
    lone = (used.neighbour_counts == 1) & ~points.fixed.any(axis=1) & points.enabled[:, 0]
    if not lone.any() or network.settings.dimension == 1:
        return network
    lone[table.station[table.kind != Kind.AZIMUTH]] = False
    lone[table.end[~table.is_of(*RAYS, Kind.ZENITH_ANGLE) & (table.end >= 0)]] = False
    row, station, target = used.sights
    rays = table.is_of(*RAYS)[row] * table.readings[row]
    ends = np.append(station, target)
    marks = np.flatnonzero(lone & (np.bincount(ends, np.tile(rays, 2), count) > 1))
    stations = look_up(ends, np.append(target, station), marks, -1)
    marks, stations = marks[~lone[stations]], stations[~lone[stations]]
    if not len(marks):
        return network
    plan = points.coordinates[:, :HEIGHT]
    plotted = np.hypot(*(plan[marks] - plan[stations]).T)
    known = np.append(
        table.value[table.rows_of(*LENGTHS)], np.hypot(*(plan[target] - plan[station]).T)
    )
    usual = np.median(known[known > 0]) if (known > 0).any() else UNKNOWN_LENGTH
    is_mark = np.isin(np.arange(count), marks)[:, None]
    points = replace(
        points,
        coordinates=np.where(is_mark, np.nan, points.coordinates),
        datum=points.datum & ~is_mark,
    )
    text = (
        f"Only the bearing to {listing(points.named(marks))} is determined: no distance is known."
    )
    network = replace(network, points=points).with_notice(Notice(text))
    return _assuming(network, Kind.DISTANCE, stations, marks, np.where(plotted > 0, plotted, usual))


def with_baseline(network: Network) -> Network:
    """All points lie on one line, and only lengths, zenith angles and levelling join them."""
    used, points = _in_use(network), network.points
    table = used.observations
    rows = table.rows_of(*LENGTHS)
    if (
        network.settings.dimension == 1
        or not table.is_of(*LENGTHS, Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE).all()
    ):
        return network
    pillars = np.unique([table.start[rows], table.end[rows]])
    given = points.coordinates[pillars, 1] + 1j * points.coordinates[pillars, 0]
    fixed, known = points.fixed[pillars, 0], np.isfinite(given)
    # One point between two fixed ones is more likely a bad intersection.
    fewest = 4 if fixed.sum() > 1 else 3 if known.any() else 2
    if not fewest <= len(pillars) <= MOST_PILLARS or fixed.all():
        return network
    places = given if known.all() else _by_distances(used, pillars, given)
    if places is None or not _are_in_line(places):
        return network
    first = int(fixed.argmax()) if fixed.any() else int(np.abs(places - places.mean()).argmax())
    others = np.flatnonzero(~fixed & (np.arange(len(pillars)) != first))
    coordinates = points.coordinates.copy()
    coordinates[pillars, :HEIGHT] = np.column_stack([places.imag, places.real])
    text = (
        f"The {len(pillars)} points lie on one line, and are adjusted along it. Nothing holds them"
        " across it: there they stay as they are given, and their errors say nothing."
    )
    network = replace(network, points=replace(points, coordinates=coordinates)).with_notice(
        Notice(text, warning=True)
    )
    bearings = wrap_positive(np.angle(places[others] - places[first]))
    return _assuming(
        network, Kind.AZIMUTH, np.full(len(others), pillars[first]), pillars[others], bearings
    )


def _are_in_line(places: np.ndarray) -> bool:
    one = places[np.abs(places - places.mean()).argmax()]
    line = places[np.abs(places - one).argmax()] - one
    distinct = len(np.unique(places)) == len(places)
    return distinct and bool((np.abs(((places - one) / line).imag) < OFF_LINE).all())


def _by_distances(network: Network, pillars: Ints, given: np.ndarray) -> np.ndarray | None:
    """North + i·east of each pillar, if the distances place them all on a line."""
    table, rows = network.observations, network.observations.rows_of(Kind.DISTANCE)
    measured = table.start[rows], table.end[rows], table.corrected[rows]
    start, end, length = map(
        np.append, measured, level_lengths(network, network.points.coordinates)
    )
    inside = np.isin(start, pillars) & np.isin(end, pillars)
    apart = np.full((len(pillars),) * 2, np.nan)
    apart[np.searchsorted(pillars, start[inside]), np.searchsorted(pillars, end[inside])] = length[
        inside
    ]
    if np.isnan(apart := np.fmax(apart, apart.T)).all():
        return None
    along, longest = np.full(len(pillars), np.nan), np.nanmax(apart)
    along[list(np.unravel_index(np.nanargmax(apart), apart.shape))] = 0, longest
    while len(
        waiting := np.flatnonzero(np.isnan(along) & (np.isfinite(apart + along).sum(axis=1) > 1))
    ):
        ties = np.flatnonzero(np.isfinite(apart[waiting[0]] + along))
        (one, other), (near, far) = along[ties[[0, -1]]], apart[waiting[0], ties[[0, -1]]]
        along[waiting[0]] = min((one + near, one - near), key=lambda at: abs(abs(at - other) - far))
    if (
        np.isnan(along).any()
        or np.nanmax(np.abs(np.abs(along[:, None] - along) - apart)) > SHORTFALL * longest
    ):
        return None
    known = np.flatnonzero(np.isfinite(given))
    if not len(known):
        return along + 0j
    one, other = known[[along[known].argmin(), along[known].argmax()]]
    heading = (given[other] - given[one]) / (abs(given[other] - given[one]) or 1) or 1
    return np.where(np.isfinite(given), given, given[one] + heading * (along - along[one]))
