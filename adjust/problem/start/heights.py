"""Starting heights, and the level length of slope sights."""

import numpy as np

from adjust.arrays import Floats, Ints, line_keys, look_up
from adjust.network import HEIGHT, Kind, Network
from adjust.network.potentials import medians, potentials

STEEP = 0.05  # a flatter sight's rise says too little about its length, and the reverse


class SlopeSights:
    """Zenith angles, each with the slope distance measured along the same line, if any."""

    def __init__(self, network: Network) -> None:
        table, count = network.observations, len(network.points)
        rows, slopes = table.rows_of(Kind.ZENITH_ANGLE), table.rows_of(Kind.SLOPE_DISTANCE)
        self.start, self.end, self.zenith = table.start[rows], table.end[rows], table.value[rows]
        self.lift = table.instrument_height[rows] - table.target_height[rows]
        lines = line_keys(table.start[slopes], table.end[slopes], count)
        wanted = line_keys(self.start, self.end, count)
        self.length = look_up(*medians(lines, table.value[slopes]), wanted, np.nan)

    def rises(self, coordinates: Floats) -> Floats:
        level = np.hypot(*(coordinates[self.end, :2] - coordinates[self.start, :2]).T)
        sine = np.sin(self.zenith)
        from_plan = level / np.where(sine > STEEP / 10, sine, np.nan)
        return (
            np.where(np.isnan(self.length), from_plan, self.length) * np.cos(self.zenith)
            + self.lift
        )


def relative_heights(network: Network, coordinates: Floats) -> tuple[Floats, Ints]:
    """Heights, and each point's component. Only those of component 0 are tied to known heights."""
    table, count = network.observations, len(network.points)
    levelled = table.rows_of(Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)
    levelled = levelled[(table.kind[levelled] != Kind.VECTOR) | (table.axis[levelled] == HEIGHT)]
    sights = SlopeSights(network)
    # Node 0 is the level of zero height.
    start = np.concatenate([table.start[levelled], sights.start, np.full(count, -1)]) + 1
    end = np.concatenate([table.end[levelled], sights.end, np.arange(count)]) + 1
    rise = np.concatenate(
        [table.value[levelled], sights.rises(coordinates), coordinates[:, HEIGHT]]
    )
    known = np.isfinite(rise)
    heights, component = potentials(count + 1, start[known], end[known], rise[known])
    return heights[1:], component[1:]


def level_lengths(network: Network, coordinates: Floats) -> tuple[Ints, Ints, Floats]:
    """Start, end and horizontal length of each line that slope observations give one for."""
    table = network.observations
    rows = table.rows_of(Kind.SLOPE_DISTANCE)
    sights = SlopeSights(network)
    if not len(rows) and not len(sights.start):
        return sights.start, sights.end, sights.length
    heights, component = relative_heights(network, coordinates)

    def rise(start: Ints, end: Ints) -> Floats:
        return np.where(component[start] == component[end], heights[end] - heights[start], np.nan)

    steep = np.abs(np.cos(sights.zenith)) > STEEP
    from_rise = (rise(sights.start, sights.end) - sights.lift) * np.tan(sights.zenith)
    by_angle = np.where(
        np.isnan(sights.length),
        np.where(steep, from_rise, np.nan),
        sights.length * np.sin(sights.zenith),
    )
    count = len(heights)
    start, end = table.start[rows], table.end[rows]
    with_angle = line_keys(sights.start, sights.end, count)
    up = rise(start, end) + table.target_height[rows] - table.instrument_height[rows]
    up[np.isin(line_keys(start, end, count), with_angle)] = np.nan
    by_heights = np.sqrt(np.maximum(table.value[rows] ** 2 - up**2, 0))
    lengths = np.concatenate([by_angle, by_heights])
    usable = lengths >= 0
    return (
        np.append(sights.start, start)[usable],
        np.append(sights.end, end)[usable],
        lengths[usable],
    )
