"""Misclosures at rough coordinates, and the repair of starting coordinates that are far off."""

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.errors import Notice, listing
from adjust.network import HEIGHT, Kind
from adjust.network.kinds import IN_PLAN, LENGTHS
from adjust.network.potentials import medians
from adjust.network.units import LENGTH_UNITS, wrap_signed
from adjust.problem.model import Model

GROSS = 0.1  # in radians, or as a share of a length: beyond it, linearising may lead astray


def relative_misclosures(model: Model, coordinates: Floats) -> Floats:
    """In radians, or as a share of the length; zero for rows whose equations are linear."""
    table = model.network.observations
    gaps = model.difference(table.value, model.predict(model.state(coordinates, table.value)))
    rows = table.rows_of(Kind.DIRECTION)
    if np.abs(np.nan_to_num(gaps[rows])).max(initial=0) > GROSS / 2:
        # A set's mean orientation would spread one gross error over all its directions.
        sets, middle = medians(table.direction_set[rows], gaps[rows])
        gaps[rows] = wrap_signed(
            gaps[rows] - middle[np.searchsorted(sets, table.direction_set[rows])]
        )
    shares = np.where(table.angular, np.abs(gaps), 0.0)
    rows = table.rows_of(*LENGTHS)
    shares[rows] = np.abs(gaps[rows]) / np.maximum(table.value[rows], 1e-9)
    return shares


def coincident(model: Model, coordinates: Floats) -> Bools:
    """The rows that sight or measure a line of no length in plan."""
    network = model.network
    row, station, target = network.sights
    same = np.flatnonzero(coordinates[station, 0] == coordinates[target, 0])
    same = row[same[coordinates[station[same], 1] == coordinates[target[same], 1]]]
    found = np.zeros(len(network.observations), bool)
    found[same] = network.observations.is_of(*IN_PLAN)[same]
    return found


def restarted(model: Model, coordinates: Floats, doubtful: Bools) -> tuple[Floats, Notice] | None:
    """Coordinates computed afresh for the points of the `doubtful` rows, if any then move far."""
    from adjust.problem.start.coordinates import starting_coordinates

    network = model.network
    row, station, target = network.sights
    ends = np.concatenate([station[doubtful[row]], target[doubtful[row]]])
    unknown = model.unknown_of >= 0
    dropped = np.zeros_like(unknown)
    dropped[ends] = unknown[ends]
    if not dropped.any():
        return None
    if 2 * dropped.sum() > unknown.sum():
        dropped = unknown
    known = np.where(dropped, np.nan, coordinates)
    found = starting_coordinates(network, known, model.used, hints=coordinates).coordinates
    if np.isnan(found[model.used[:, HEIGHT], HEIGHT]).all():
        found[:, HEIGHT] = coordinates[:, HEIGHT]
    found = np.where(np.isnan(found), coordinates, found)
    shift = np.linalg.norm(np.where(dropped, found - coordinates, 0), axis=1)
    reach = np.full(model.point_count, np.inf)
    lengths = np.nan_to_num(
        np.hypot(*(found[station, :HEIGHT] - found[target, :HEIGHT]).T), nan=np.inf
    )
    np.minimum.at(reach, np.append(station, target), np.tile(lengths, 2))
    far = np.flatnonzero(shift > GROSS / 2 * reach)
    if not len(far):
        return None
    far = far[np.argsort(-shift[far])]
    unit = network.settings.length_unit
    text = (
        f"The starting coordinates of {listing(network.points.named(far))} are far off or coincide"
        f" (by up to {shift[far[0]] / LENGTH_UNITS[unit]:,.1f} {unit}); they were computed afresh."
    )
    given = network.points.coordinates[far]
    swapped = np.linalg.norm(given[:, 1::-1] - found[far, :HEIGHT], axis=1) < GROSS * shift[far]
    if swapped.any():
        text += f" East and north look swapped at {listing(network.points.named(far[swapped]))}."
    return found, Notice(text, warning=True)
