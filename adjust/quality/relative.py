"""Errors between points: relative ellipses, and the joint covariance of chosen points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product

import numpy as np

from adjust.arrays import Floats, Ints, line_keys
from adjust.errors import Fault, InputError
from adjust.network import HEIGHT, Network
from adjust.network.units import wrap_positive
from adjust.problem import Cofactors
from adjust.quality.batches import batches
from adjust.quality.precision import Ellipses, point_covariance, sigmas
from adjust.reductions.positions import along, geodesic_lines, true_axes

MOST_NAMES_SEARCHED = 20_000  # for the nearest name


@dataclass(frozen=True, eq=False)
class Lines:
    """Columns for pairs of points: the line from `start` to `end`, and its 1-sigma errors."""

    start: Ints  # into the network's points
    end: Ints
    distance: Floats  # horizontal, from the coordinates
    bearing: Floats
    height_difference: Floats
    sigma_distance: Floats
    sigma_bearing: Floats
    sigma_height_difference: Floats
    ellipse: Ellipses  # the relative standard ellipse


def point_numbers(network: Network, names: Sequence[str]) -> Ints:
    index = network.points.index
    faults = []
    for name in dict.fromkeys(name for name in names if name not in index):
        near = get_close_matches(str(name), network.points.names[:MOST_NAMES_SEARCHED], 1)
        remedy = f"Did you mean {near[0]!r}?" if near else "Use a name from the network file."
        faults.append(Fault(f"there is no point {name!r}", remedy))
    if faults:
        raise InputError(*faults)
    return np.array([index[name] for name in names], int)


def pair_numbers(network: Network, pairs: Sequence[tuple[str, str]]) -> tuple[Ints, Ints]:
    for one, other in pairs:
        if one == other:
            raise InputError(Fault(f"a pair names {one!r} twice", "Name two different points."))
    numbers = point_numbers(network, [name for pair in pairs for name in pair])
    return numbers[::2], numbers[1::2]


def line_errors(
    cofactors: Cofactors, scale: float, coordinates: Floats, start: Ints, end: Ints
) -> Lines:
    """`coordinates` are NaN where they were neither adjusted nor fixed."""
    line = coordinates[end] - coordinates[start]
    ends: tuple[Floats, Floats] = np.eye(3), np.eye(3)
    if cofactors.model.network.settings.working_grid:
        line[:, :HEIGHT], ends = geodesic_lines(cofactors.model.network, coordinates, start, end)
    covariance = scale * _difference_cofactors(cofactors, start, end, ends)
    for shifts in _control_shifts(cofactors):
        for batch in batches(len(start), shifts[0].size):
            first, last = (np.broadcast_to(axes, (len(start), 3, 3))[batch] for axes in ends)
            change = last @ shifts[end[batch]] - first @ shifts[start[batch]]
            covariance[batch] += change @ change.transpose(0, 2, 1)
    covariance += 0 * line[:, :, None]
    distance = np.hypot(line[:, 0], line[:, 1])
    length = np.where(distance > 0, distance, np.nan)
    east, north = line[:, :HEIGHT].T / length
    turn = np.array([[east, north], [north, -east]]).transpose(2, 0, 1)
    lengthwise, across = sigmas(turn @ covariance[:, :HEIGHT, :HEIGHT] @ turn.transpose(0, 2, 1)).T
    return Lines(
        start=start,
        end=end,
        distance=distance,
        bearing=wrap_positive(np.arctan2(east, north)),
        height_difference=line[:, HEIGHT],
        sigma_distance=lengthwise,
        sigma_bearing=across / length,
        sigma_height_difference=sigmas(covariance)[:, HEIGHT],
        ellipse=Ellipses.of(covariance),
    )


def _difference_cofactors(
    cofactors: Cofactors, start: Ints, end: Ints, axes: tuple[Floats, Floats]
) -> Floats:
    """The selected inverse holds the observed lines. Any other pair costs a solve."""
    network, unknown_of = cofactors.model.network, cofactors.model.unknown_of
    count = len(network.points)
    observed = np.isin(line_keys(start, end, count), line_keys(*network.sights[1:], count))
    mixed = np.zeros((len(start), 3, 3))
    for one, other in product(range(3), repeat=2):
        rows, columns = unknown_of[start, one], unknown_of[end, other]
        known = observed & (rows >= 0) & (columns >= 0)
        mixed[known, one, other] = cofactors.entries(rows[known], columns[known])
    others = np.flatnonzero(~observed)
    for batch in batches(len(others), 3 * cofactors.size):
        pairs = others[batch]
        columns = _columns(cofactors, end[pairs]).reshape(-1, len(pairs), 3)
        mixed[pairs] = columns[unknown_of[start[pairs]], np.arange(len(pairs))[:, None]]
    own = point_covariance(cofactors)
    if network.settings.working_grid:
        mixed = axes[0] @ mixed @ axes[1].transpose(0, 2, 1)
        return (
            along(axes[0], own[start]) + along(axes[1], own[end]) - mixed - mixed.transpose(0, 2, 1)
        )
    return own[start] + own[end] - mixed - mixed.transpose(0, 2, 1)


def _columns(cofactors: Cofactors, points: Ints) -> Floats:
    """Three columns of the cofactors for each point, with a last row of zeros for index −1."""
    unknowns = cofactors.model.unknown_of[points].ravel()
    loads = np.zeros((cofactors.size + 1, len(unknowns)))
    loads[unknowns, np.arange(len(unknowns))] = 1.0
    return np.vstack([cofactors.solve(loads[:-1]), np.zeros(len(unknowns))])


def _control_shifts(cofactors: Cofactors) -> Iterator[Floats]:
    """(points, 3, k): how all points shift when each of k fixed coordinates errs by its sigma."""
    model = cofactors.model
    points = model.network.points
    for slots, shifts in cofactors.control_effects():
        by_point = np.vstack([shifts, np.zeros(len(slots))])[model.unknown_of]
        point, axis = np.divmod(slots, 3)
        by_point[point, axis, np.arange(len(slots))] = points.control_sigma[point, axis]
        yield by_point
    point, axis = np.nonzero(points.fixed & ~model.used & (points.control_sigma > 0))
    for batch in batches(len(point), 3 * len(points)):
        own = point[batch], axis[batch]
        by_point = np.zeros((len(points), 3, len(own[0])))
        by_point[(*own, np.arange(len(own[0])))] = points.control_sigma[own]
        yield by_point


def joint_covariance(
    cofactors: Cofactors, scale: float, coordinates: Floats, points: Ints
) -> Floats:
    """Of east, north and height of each point in turn; NaN for what has no coordinate."""
    unknowns = cofactors.model.unknown_of[points].ravel()
    covariance = np.zeros((len(unknowns), len(unknowns)))
    for batch in batches(len(points), 3 * cofactors.size):
        columns = slice(3 * batch.start, 3 * batch.stop)
        covariance[:, columns] = scale * _columns(cofactors, points[batch])[unknowns]
    for shifts in _control_shifts(cofactors):
        own = shifts[points].reshape(len(unknowns), shifts.shape[2])
        covariance += own @ own.T
    if (axes := true_axes(cofactors.model.network, coordinates)) is not None:
        blocks = covariance.reshape(len(points), 3, len(points), 3)
        covariance = np.einsum("pia,paqb,qjb->piqj", axes[points], blocks, axes[points]).reshape(
            covariance.shape
        )
    undefined = 0 * coordinates[points].ravel()
    return (covariance + covariance.T) / 2 + undefined + undefined[:, None]
