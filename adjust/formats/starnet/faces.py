"""The face of a direction that has no zenith angle, in a set where others have."""

import math

import numpy as np

from adjust.arrays import Bools, Ints, combined, look_up
from adjust.network import Observations
from adjust.network.units import wrap_signed


def set_faces(rows: Observations, known: Ints) -> tuple[Ints, Bools]:
    """1 or -1, or 0 in a set without face II; and the rows whose face only their place tells.

    Readings to one target that are half a turn apart are in different faces. Which is which, a
    zenith angle on that target tells; or else the nearest one to the first reading.
    """
    sets, count = rows.direction_set, len(rows)
    with_zenith = np.flatnonzero(known)
    open_rows = (known == 0) & np.isin(sets, sets[known < 0]) & np.isfinite(rows.value)
    if not open_rows.any():
        return known, open_rows
    after = np.searchsorted(with_zenith, np.arange(count))
    near = with_zenith[np.clip([after - 1, after], 0, len(with_zenith) - 1)]
    gaps = np.where(sets[near] == sets, np.abs(near - np.arange(count)), count)
    nearest = known[np.where(gaps[0] < gaps[1], *near)]
    sights = combined(sets, rows.end)
    order = np.argsort(known == 0, kind="stable")
    leading = order[np.unique(sights[order], return_index=True)[1]]
    leader = look_up(sights[leading], leading, sights, -1)
    opposite = np.abs(wrap_signed(rows.value - rows.value[leader])) > math.pi / 2
    faces = np.where(known[leader] != 0, known[leader], nearest[leader]) * np.where(opposite, -1, 1)
    # Rounds start in face I, so a set's first line is in doubt only if face II comes next.
    usual = (nearest[leader] > 0) & (gaps[0] == count)[leader]
    return np.where(open_rows, faces, known), open_rows & (known[leader] == 0) & ~usual
