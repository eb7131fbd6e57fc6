"""Marks that two stations both measure: their distance, angle and height difference must agree.

Each set of directions with its distances is a *frame*, in which its marks have positions. So is
the fixed control. A frame is compared with the earlier ones that share most marks with it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints, combined, look_up, offsets, pair_keys, ranges, turns
from adjust.conditions.array_figures import ArrayFigures
from adjust.conditions.figure_kinds import FigureKind, Unit
from adjust.network import HEIGHT, Kind, Network
from adjust.network.kinds import LENGTHS
from adjust.network.units import wrap_signed

LEAST_SINE = 0.3  # of the zenith angle; a steeper sight says little in plan
APART = 0.01  # of their distance from the station: nearer marks give no direction
MOST_EARLIER = 12  # frames, for each mark
FAN = 4  # marks that are tied to one pair; more would make the normal equations dense
DIRECTION, LENGTH, ZENITH, LIFT = range(4)


@dataclass(frozen=True, eq=False)
class Polar:
    """Sights, frame by frame. The control comes first, as constants."""

    rows: Ints  # (4, sights): direction, length, zenith angle, and -1 for the lift
    values: Floats  # the same, at the rough coordinates
    frame: Ints
    station: Ints
    mark: Ints
    has_height: np.ndarray

    @classmethod
    def of(cls, network: Network, values: Floats) -> "Polar":
        """Only sights to points from which no angle is measured; the others close triangles."""
        table, points, count = network.observations, network.points, len(network.points)
        stations = table.station[table.rows_of(Kind.DIRECTION, Kind.ANGLE)]
        directions = table.rows_of(Kind.DIRECTION)
        directions = directions[~np.isin(table.end[directions], stations)]
        directions = directions[
            turns(pair_keys(table.direction_set[directions], table.end[directions], count)) == 0
        ]

        def key(rows: Ints) -> Ints:
            line = pair_keys(table.start[rows], table.end[rows], count)
            return pair_keys(line, turns(line), len(table))

        length, zenith = (
            look_up(key(rows), rows, key(directions), -1)
            for rows in (table.rows_of(*LENGTHS), table.rows_of(Kind.ZENITH_ANGLE))
        )
        lift = table.instrument_height - table.target_height
        sloping = table.kind[length] == Kind.SLOPE_DISTANCE
        whole = (
            (zenith >= 0) & (lift[zenith] == lift[length]) & (np.sin(values[zenith]) > LEAST_SINE)
        )
        kept = np.flatnonzero((length >= 0) & (whole | ~sloping))
        kept = kept[np.argsort(table.direction_set[directions[kept]], kind="stable")]
        rows = np.array([directions, length, np.where(sloping, zenith, -1), 0 * length - 1])[
            :, kept
        ]
        own = np.where(rows < 0, np.pi / 2, values[rows])
        own[LIFT] = lift[rows[LENGTH]]
        marks = table.end[rows[DIRECTION]]
        control = np.unique(marks[points.fixed[marks, :HEIGHT].all(axis=1)])
        east, north, height = (
            points.coordinates[control] - points.coordinates[control[:1]] * [1, 1, 0]
        ).T
        given = [
            np.arctan2(east, north),
            np.hypot(east, north),
            0 * east + np.pi / 2,
            np.nan_to_num(height),
        ]
        return cls(
            np.hstack([np.full((4, len(control)), -1), rows]),
            np.hstack([given, own]),
            np.append(0 * control, 1 + combined(table.direction_set[rows[DIRECTION]])),
            np.append(0 * control - 1, table.start[rows[DIRECTION]]),
            np.append(control, marks),
            np.append(points.fixed[control, HEIGHT], sloping[kept]),
        )


def _place(sight: Floats) -> np.ndarray:
    """North + i·east, in the sight's frame."""
    return sight[LENGTH] * np.sin(sight[ZENITH]) * np.exp(1j * sight[DIRECTION])


def _between_frames(measure: Callable[..., Floats], marks: int) -> Callable[[Floats], Floats]:
    def formula(arguments: Floats) -> Floats:
        own, other = arguments.reshape(2, marks, 4, -1)
        gap = measure(*own) - measure(*other)
        return wrap_signed(gap) if marks == 3 else gap

    return formula


def _distance(one: Floats, other: Floats) -> Floats:
    return np.abs(_place(other) - _place(one))


def _angle(at: Floats, start: Floats, end: Floats) -> Floats:
    return np.angle((_place(end) - _place(at)) * np.conj(_place(start) - _place(at)))


def _rise(one: Floats, other: Floats) -> Floats:
    low, high = (sight[LENGTH] * np.cos(sight[ZENITH]) + sight[LIFT] for sight in (one, other))
    return high - low


def free_station_figures(network: Network, values: Floats) -> list[ArrayFigures]:
    polar = Polar.of(network, values)
    if not len(ties := list(_ties(polar))):
        return []
    # Each is (2, ties): the sights of the later frame, and of the earlier.
    at, towards, mark = np.concatenate(ties, axis=-1)
    places, is_base = _place(polar.values), towards[0] < 0
    radial = np.angle((places[mark[0]] - places[at[0]]) * np.conj(places[mark[0]]))
    across = is_base & (np.abs(np.sin(radial)) > np.abs(np.cos(radial)))
    spatial = np.asarray(polar.has_height[np.vstack([at, mark])].all(axis=0))
    to_control = polar.frame[mark[1]] == 0

    def figures(
        kind: FigureKind,
        measure: Callable[..., Floats],
        chosen: np.ndarray,
        closing: Ints | int,
        *sights: Ints,
    ) -> ArrayFigures:
        own = np.array(sights)[..., chosen].swapaxes(0, 1).reshape(2 * len(sights), -1)
        rows = polar.rows[:, own].swapaxes(0, 1).reshape(4 * len(own), -1)
        constants = polar.values[:, own].swapaxes(0, 1).reshape(rows.shape)
        if measure is _rise:
            rows[DIRECTION::4] = -1
        return ArrayFigures(
            kind,
            Unit.RADIAN if measure is _angle else Unit.METRE,
            _between_frames(measure, len(sights)),
            rows,
            constants,
            (True, False, True, False) * len(own),
            polar.rows[closing, mark[0]][chosen],
            np.array(
                [
                    polar.station[mark[0]][chosen],
                    *polar.mark[own[: len(sights)]],
                    polar.station[mark[1]][chosen],
                ]
            ).T,
        )

    found = (
        figures(
            FigureKind.MARK_DISTANCE,
            _distance,
            ~to_control,
            np.where(across, DIRECTION, LENGTH),
            at,
            mark,
        ),
        figures(
            FigureKind.CONTROL_DISTANCE,
            _distance,
            to_control,
            np.where(across, DIRECTION, LENGTH),
            at,
            mark,
        ),
        figures(FigureKind.MARK_ANGLE, _angle, ~is_base, DIRECTION, at, towards, mark),
        figures(FigureKind.MARK_HEIGHT, _rise, spatial, ZENITH, at, mark),
    )
    return [one for one in found if len(one)]


def _ties(polar: Polar) -> Iterator[Ints]:
    """(3, 2, ties): a mark that is tied already, another or -1, and the mark to tie to them."""
    if not len(polar.mark):
        return
    places, starts = _place(polar.values), offsets(np.bincount(polar.frame))
    by_mark = np.argsort(polar.mark, kind="stable")
    first, earlier = np.searchsorted(polar.mark[by_mark], polar.mark), turns(polar.mark)
    # Of a mark that many frames see, the control and the latest are enough.
    count = np.minimum(earlier, MOST_EARLIER)
    for frame in range(1, len(starts) - 1):
        own = np.arange(starts[frame], starts[frame + 1])
        others = by_mark[
            np.append(
                ranges((first + earlier - count)[own], count[own]),
                first[own[earlier[own] > MOST_EARLIER]],
            )
        ]
        pairs = np.array(
            [np.append(np.repeat(own, count[own]), own[earlier[own] > MOST_EARLIER]), others]
        )
        frames, shared = np.unique(polar.frame[others], return_counts=True)
        is_tied = np.zeros(len(own), bool)
        for other in frames[np.lexsort((-frames, -shared))][: np.count_nonzero(shared > 1)]:
            common = pairs[:, polar.frame[others] == other]
            if not (tied := is_tied[common[0] - own[0]]).all():
                ties = _tree(common, tied, places)
                is_tied[ties[[0, 2], 0].ravel() - own[0]] = True
                yield ties


def _tree(common: Ints, tied: np.ndarray, places: np.ndarray) -> Ints:
    """The widest pair is the base. Further marks hang on it, and in a large set on one another."""
    own, known = places[common[0]], np.flatnonzero(tied)
    first = known if len(known) else np.arange(len(own))
    one = first[np.abs(own[first] - own[first].mean()).argmax()]
    second = known if len(known) > 1 else np.arange(len(own))
    other = second[np.abs(own[second] - own[one]).argmax()]
    rest = np.setdiff1d(np.flatnonzero(~tied), [one, other])
    fan = FAN if len(rest) > 4 * FAN else 4 * FAN
    if len(rest) > fan:
        rest = np.random.default_rng(0).permutation(rest)
    order, parent = np.append([other, one], rest), 1 + np.arange(len(rest)) // fan
    at, towards = order[parent], order[np.where(parent > 1, 1 + (parent - 2) // fan, 0)]
    # Of two marks that could give the direction, the farther.
    towards = np.where(
        np.abs(own[at] - own[towards]) < np.abs(own[one] - own[other]) / 10,
        np.where(np.abs(own[at] - own[one]) > np.abs(own[at] - own[other]), one, other),
        towards,
    )
    swap = np.abs(own[rest] - own[at]) < np.abs(own[at] - own[towards]) / 10
    at, towards = np.where(swap, towards, at), np.where(swap, at, towards)
    ties = common[:, [at, towards, rest]].swapaxes(0, 1)
    if abs(own[one] - own[other]) < APART * abs(own[one]):
        return ties[..., :0]
    base = np.array([common[:, one], [-1, -1], common[:, other]])[..., None]
    return ties if tied[other] else np.concatenate([base, ties], axis=-1)
