"""Directions read in both faces of the instrument within one set.

Face II becomes a set of its own. The values then stay as the file has them, and the second
orientation takes up the half turn together with the collimation error.
"""

import math

import numpy as np

from adjust.arrays import Bools, Ints, numbered_by_appearance
from adjust.errors import listing
from adjust.formats.text.findings import Findings
from adjust.network import Kind, Network
from adjust.network.units import GON, wrap_signed

# Wide, so that a face II reading with a slip in it is still tested within its own face.
_HALF_TURN_MARGIN = 5 * GON
_OWN_SET = 'Give the rows of each face their own "set".'


def with_faces_apart(network: Network, findings: Findings) -> Network:
    table = network.observations
    rows = table.rows_of(Kind.DIRECTION)
    keys = table.direction_set[rows].astype(np.int64) * len(network.points) + table.end[rows]
    if np.diff(np.sort(keys)).all():
        return network
    measured = np.isfinite(table.value[rows])
    rows, keys = rows[measured], keys[measured]
    _, first, sight = np.unique(keys, return_index=True, return_inverse=True)
    turn = wrap_signed(table.value[rows] - table.value[rows[first[sight]]])
    second = abs(turn) > math.pi - _HALF_TURN_MARGIN
    if not second.any():
        return network
    paired = np.isin(sight, sight[second])
    sets = table.direction_set[rows]
    chosen = np.flatnonzero(np.isin(sets, sets[second]))
    chosen = chosen[np.argsort(sets[chosen], kind="stable")]
    rows, second, paired = rows[chosen], second[chosen], paired[chosen]
    by_zenith = _zenith_faces(network, rows, findings)
    # The zenith angles settle a set if each of its rows has one, and they show both faces.
    sets = table.direction_set[rows]
    settled = np.isin(sets, sets[by_zenith < 0]) & np.isin(sets, sets[by_zenith > 0])
    settled &= ~np.isin(sets, sets[by_zenith == 0])
    second = np.where(settled, by_zenith < 0, second)
    _report(network, rows, second, paired, settled, findings)
    face = np.zeros(len(table), np.int64)
    face[rows[second]] = 1
    directions, numbers = table.rows_of(Kind.DIRECTION), table.direction_set.copy()
    numbers[directions] = numbered_by_appearance(2 * numbers[directions] + face[directions])
    return network.with_observations(table.with_columns(direction_set=numbers))


def _zenith_faces(network: Network, rows: Ints, findings: Findings) -> Ints:
    """1 or -1 where the same row of a CSV file has a zenith angle in face I or II; else 0."""
    table = network.observations
    angles = table.rows_of(Kind.ZENITH_ANGLE)
    angles = angles[np.isfinite(table.value[angles])]
    file = int(table.file[rows[0]])
    if (
        not len(angles)
        or not file
        or findings.path(int(table.file[angles[0]])) != findings.path(file)
    ):
        return np.zeros(len(rows), int)
    of_line = np.zeros(table.line.max() + 1, int)
    of_line[table.line[angles]] = table.sense[angles]
    return of_line[table.line[rows]]


def _report(
    network: Network, rows: Ints, second: Bools, paired: Bools, settled: Bools, findings: Findings
) -> None:
    """`rows` are grouped by set, in file order."""
    table = network.observations
    sets = table.direction_set[rows]

    def notice(text: str, where: Bools, warning: bool) -> None:
        row = rows[where.argmax()]
        findings.notice(text, int(table.line[row]), int(table.file[row]), warning)

    stations = listing(network.points.named(np.unique(table.start[rows])))
    text = f"directions at {stations} are repeated half a turn apart, and were taken as face II."
    notice(f"{text} Each face has its own orientation.", second, False)

    # Rows of face I that follow one of face II in their set: the order no longer tells the face.
    place = np.arange(len(rows))
    before = np.maximum.accumulate(np.where(second, place, -1))
    late = ~second & ~settled & (before >= 0) & (sets[before] == sets)
    inner = np.r_[False, sets[:-2] == sets[2:], False][: len(rows)]
    enclosed = late & ~paired & inner & np.roll(second, 1) & np.roll(second, -1)
    findings.reject(
        rows[enclosed],
        lambda row: f"the {network.describe(row)} stands among face II, but has no face I",
        _OWN_SET,
        table.line,
        table.file,
    )
    sights = sets.astype(np.int64) * len(network.points) + table.end[rows]
    late[np.setdiff1d(place, np.unique(sights, return_index=True)[1])] = False
    if late.any():
        names = listing(network.points.named(np.unique(table.end[rows[late]])))
        text = f"the first direction to {names} follows face II, and was taken as face I."
        notice(f"{text} If it is not, it is half a turn wrong. {_OWN_SET}", late, True)
