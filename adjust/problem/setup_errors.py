"""How the centring and height errors of instruments and targets reach the observations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints, combined, firsts, pair_keys
from adjust.network import HEIGHT, Kind, Network, Reference, Role
from adjust.network.kinds import IN_SPACE, LENGTHS
from adjust.network.measurements import measurements
from adjust.problem.equations import EQUATIONS, slots


@dataclass(frozen=True, eq=False)
class Loads:
    """A column for each independent error: what one sigma of it does to each row."""

    matrix: sparse.csr_array
    row: Ints  # the first that each error acts on
    vertical: np.ndarray  # an error of height, not of centring

    def joined(self, other: "Loads") -> "Loads":
        matrix = sparse.csr_array(sparse.hstack([self.matrix, other.matrix], "csr"))
        return Loads(
            matrix, np.append(self.row, other.row), np.append(self.vertical, other.vertical)
        )


def shared_loads(network: Network, coordinates: Floats) -> tuple[Loads, Loads]:
    """Of the set-ups' instruments, and of their targets. Each is numbered as the rows meet it."""
    table, count = network.observations.without_correlation(), len(network.points)
    state = np.append(coordinates, np.zeros(table.direction_set.max(initial=-1) + 1))
    found: tuple[list[tuple[np.ndarray, ...]], ...] = ([], [])
    shared = network.shares_errors & (table.reference != Reference.GEOCENTRIC)
    for kind, rows in table.by_kind.items():
        own = table.take(rows := rows[shared[rows]])
        if not own.has_setup_errors:
            continue
        places = slots(kind, own, count)
        partials = EQUATIONS[kind](own, [state[place] for place in places])[1]
        sigmas = tuple(
            zip(own.centrings, (own.instrument_height_sigma, own.target_height_sigma), strict=True)
        )
        axes = len(kind.description.needs) or 1
        for number, place in enumerate(places[: len(places) - (kind is Kind.DIRECTION)]):
            end = int(number >= axes)
            sigma = np.where(place % 3 == HEIGHT, sigmas[end][1], sigmas[end][0])
            load, acts = partials[number] * sigma, sigma > 0
            keys = pair_keys(network.setups[rows], place, 3 * count)
            found[end].append((rows[acts], keys[acts], load[acts]))
    instruments, targets = (_gathered(parts, len(table)) for parts in found)
    if len(table.baselines) and table.has_setup_errors:
        targets = targets.joined(_gathered(_antenna_loads(network, state), len(table)))
    return instruments, targets


def _antenna_loads(network: Network, state: Floats) -> list[tuple[np.ndarray, ...]]:
    """The baselines of a session share each antenna's errors, at whichever end it stands."""
    rows, count = network.observations.baselines, len(network.points)
    own = network.observations.without_correlation().take(rows)
    alone = (own.setup < 0) | (network.settings.setup_errors == "independent")
    session = np.where(alone, len(network.setup_names) + measurements(own), own.setup)
    places = slots(Kind.VECTOR, own, count)
    partials = EQUATIONS[Kind.VECTOR](own, [state[place] for place in places])[1]
    heights = own.instrument_height_sigma, own.target_height_sigma
    parts: list[tuple[np.ndarray, ...]] = []
    for number, place in enumerate(places):
        end = 2 * number // len(places)
        sigma = np.where(place % 3 == HEIGHT, heights[end], own.centrings[end])
        acts = sigma > 0
        parts.append(
            (
                rows[acts],
                pair_keys(session, place, 3 * count)[acts],
                (partials[number] * sigma)[acts],
            )
        )
    return parts


def _gathered(parts: list[tuple[np.ndarray, ...]], row_count: int) -> Loads:
    if not parts:
        return Loads(sparse.csr_array((row_count, 0)), np.zeros(0, int), np.zeros(0, bool))
    rows, keys, loads = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    rows, keys, loads = rows[order], keys[order], loads[order]
    first = firsts(column := combined(keys))
    matrix = sparse.csr_array((loads, (rows, column)), (row_count, len(first)))
    return Loads(matrix, rows[first], keys[first] % 3 == HEIGHT)


def independent_variances(network: Network, coordinates: Floats) -> Floats:
    """From the set-up errors of the rows that each have their own.

    Centring errors c and d at the two ends give c² + d² for a distance, and that over s² for a
    direction or an azimuth. For an angle with legs a and b, and t between its targets, they give
    (c²t² + d²(a² + b²))/(a²b²). A zenith angle has only those of the heights, unless
    the centring is projected on the sight as they are.
    """
    table = network.observations
    variances = np.zeros(len(table))
    if not table.has_setup_errors:
        return variances

    def squared(one: Ints, other: Ints) -> Floats:
        return ((coordinates[one, :HEIGHT] - coordinates[other, :HEIGHT]) ** 2).sum(axis=1)

    instrument, target = np.square(table.centrings)
    heights = table.instrument_height_sigma**2 + table.target_height_sigma**2
    own = ~network.shares_errors & ~table.is_held
    projected = network.settings.centring_on_slopes == "projected"
    for kind, rows in table.by_kind.items():
        rows = rows[own[rows]]
        start, end, centring = table.start[rows], table.end[rows], (instrument + target)[rows]
        if kind is Kind.ANGLE:
            back, fore = squared(table.at[rows], start), squared(table.at[rows], end)
            variances[rows] = (
                instrument[rows] * squared(start, end) + target[rows] * (back + fore)
            ) / (back * fore)
        elif kind in (Kind.DIRECTION, Kind.AZIMUTH):
            variances[rows] = centring / squared(start, end)
        elif kind in IN_SPACE and (projected or heights[rows].any()):
            up = (
                coordinates[end, HEIGHT]
                - coordinates[start, HEIGHT]
                + table.target_height[rows]
                - table.instrument_height[rows]
            )
            level, length = squared(start, end), squared(start, end) + up**2
            by_height, by_plan = (
                (level / length, up**2 / length) if kind.angular else (up**2, level)
            )
            variances[rows] = (heights[rows] * by_height + projected * centring * by_plan) / length
            if projected:
                continue
        elif kind is Kind.VECTOR:
            variances[rows] = np.where(table.axis[rows] == HEIGHT, heights[rows], centring) * (
                table.role[rows] == Role.PLUMB
            )
        elif kind is Kind.HEIGHT_DIFFERENCE:
            variances[rows] = heights[rows]
        variances[rows] += centring * (kind in LENGTHS)
    return variances
