"""Whether so much was set aside that the tests of the rest prove nothing.

Remove enough observations, and any network fits: also one that stands in the wrong place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints, combined, firsts
from adjust.network import Network

# The least number of measurements, and the share of the redundancy that they must exceed.
OVERALL, AT_A_POINT = (3, 0.25), (2, 0.5)


@dataclass(frozen=True)
class Overreach:
    removed: int
    redundancy: int  # before any removal
    overall: bool
    points: tuple[int, ...]  # that lost most of their checks, the worst first


def overreach(
    network: Network, removed: Sequence[int], used: Ints, redundancy: Floats, adjusted: Ints
) -> Overreach | None:
    """`redundancy` has a number for each row of `used`, which may hold the removed ones too.

    `adjusted` are the points with unknowns.
    """
    table, gone = network.observations, np.array(removed, int)
    kept = ~np.isin(used, gone)
    distinct = gone[firsts(combined(table.at[gone], table.start[gone], table.end[gone]))]
    ends = np.array([table.at, table.start, table.end]) + 1

    def by_point(rows: Ints, amounts: Floats | float = 1.0) -> Floats:
        each = np.broadcast_to(amounts, (3, len(rows))).ravel()
        return np.bincount(ends[:, rows].ravel(), each, len(network.points) + 1)[1:].astype(float)

    lost, left = by_point(gone), by_point(used[kept], redundancy[kept])
    share = lost / np.maximum(lost + left, 1)
    # A point that is fixed throughout cannot have been put in the wrong place.
    share[~np.isin(np.arange(len(share)), adjusted)] = 0
    points = np.flatnonzero((by_point(distinct) >= AT_A_POINT[0]) & (share > AT_A_POINT[1]))
    before = len(gone) + round(float(redundancy[kept].sum()))
    overall = len(distinct) >= OVERALL[0] and len(gone) > OVERALL[1] * before
    if not overall and not len(points):
        return None
    return Overreach(len(gone), before, overall, tuple(points[np.argsort(-share[points])].tolist()))
