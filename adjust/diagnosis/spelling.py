"""Names that differ only in their spelling."""

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Notice
from adjust.network import Network

SAME_PLACE = 0.1  # metres
_CONFUSED = str.maketrans("oil", "011", " _-.")


def bare(name: str) -> str:
    return name.casefold().translate(_CONFUSED)


def twin_notices(network: Network, coordinates: Floats) -> list[Notice]:
    """Two spellings of one name make two points at one place, and no misfit."""
    points, first, notices = network.points, dict[str, int](), []
    if not (points.line == 0).any() or not network.sources:
        return []
    for point, name in enumerate(points.names):
        if (other := first.setdefault(bare(name), point)) != point:
            gap = np.abs(coordinates[point] - coordinates[other])
            if np.isfinite(gap).any() and np.nanmax(gap) < SAME_PLACE:
                both = f"{points.names[other]} and {name}"
                text = f"{both} lie at the same place: one may be a mistyped name."
                notices.append(Notice(text, warning=True))
    return notices
