"""The heights at which observations are reduced: given, carried along lines, or assumed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice, listing
from adjust.geodesy.sites import Sites
from adjust.geodesy.trigonometric import line_heights
from adjust.network import HEIGHT, Kind, Network
from adjust.network.units import PPM

# A side depends on the height that it gives. Each pass shrinks the error by Δh/R, at most 1e-3.
TRIGONOMETRIC_PASSES = 3

Links = tuple[Ints, Ints, Floats, Floats]  # start, end, height difference, sigma


@dataclass(frozen=True)
class Heights:
    values: Floats  # above the geoid, for every point
    carried: Bools  # from zenith angles, levelling or vectors
    assumed: Bools


def measured_links(network: Network, *kinds: Kind) -> Links:
    """Levelled lines, or the up components of vectors, that have a value."""
    table = network.observations
    rows = table.rows_of(*kinds)
    vertical = (table.kind[rows] != Kind.VECTOR) | (table.axis[rows] == HEIGHT)
    rows = rows[vertical & np.isfinite(table.value[rows])]
    return table.start[rows], table.end[rows], table.value[rows], table.sigma[rows]


def carry(known: Floats, links: Links) -> Floats:
    """Fill in, by least squares, the heights that the links join to known ones."""
    start, end, rise, sigma = links
    missing = np.isnan(known)
    if not (missing[start] | missing[end]).any() or missing.all():
        return known
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import spsolve

    count = len(known)
    _, part = connected_components(sparse.coo_array((sigma, (start, end)), (count, count)), False)
    wanted = np.flatnonzero(missing & np.isin(part, part[~missing]))
    if not len(wanted):
        return known
    entries = np.concatenate([-1 / sigma, 1 / sigma])
    places = np.tile(np.arange(len(start)), 2), np.concatenate([start, end])
    design = sparse.csc_array((entries, places), (len(start), count))
    misclosure = rise / sigma - design @ np.nan_to_num(known)
    design = design[:, wanted]
    filled = known.copy()
    filled[wanted] = spsolve(sparse.csc_array(design.T @ design), design.T @ misclosure)
    return filled


def _with_mean(heights: Floats) -> Floats:
    missing = np.isnan(heights)
    return np.where(missing, 0.0 if missing.all() else heights[~missing].mean(), heights)


def working_heights(network: Network, coordinates: Floats, sites: Sites) -> Heights:
    """A point that nothing joins to a known height gets the mean of the others, or else 0."""
    given = coordinates[:, HEIGHT]
    heights = levelled = carry(given, measured_links(network, Kind.HEIGHT_DIFFERENCE))
    if np.isnan(levelled).any():
        for _ in range(TRIGONOMETRIC_PASSES):
            heights = carry(levelled, _sighted_links(network, sites, _with_mean(heights)))
    assumed = np.isnan(heights)
    return Heights(_with_mean(heights), np.isnan(given) & ~assumed, assumed)


def _sighted_links(network: Network, sites: Sites, heights: Floats) -> Links:
    lines = line_heights(network, sites, heights)
    start, end, up, sigma = measured_links(network, Kind.VECTOR)
    drop = sites.lines(start, end).local_chord[2]  # of the ellipsoid below the start's horizon
    return (
        np.concatenate([lines.start, start]),
        np.concatenate([lines.end, end]),
        np.concatenate([lines.height_difference, up - drop]),
        np.concatenate([lines.sigma, sigma]),
    )


def height_notices(network: Network, heights: Heights, radius: float) -> list[Notice]:
    """Say which heights that a length depends on were not in the file."""
    table = network.observations
    kinds = [Kind.SLOPE_DISTANCE, Kind.VECTOR]
    kinds += [Kind.DISTANCE] if network.settings.distances_on == "ground" else []
    rows = table.rows_of(*kinds)
    needed = np.zeros(len(heights.values), bool)
    needed[table.start[rows]] = needed[table.end[rows]] = True
    notices = []
    if len(carried := np.flatnonzero(needed & heights.carried)):
        names = listing(network.points.named(carried))
        text = f"For the reductions, heights were carried to {names} along the observed lines."
        notices.append(Notice(text))
    if len(assumed := np.flatnonzero(needed & heights.assumed)):
        height, known = heights.values[assumed[0]], heights.values[~heights.assumed]
        text = (
            f"No height is known for {listing(network.points.named(assumed))}, so the reductions "
            f"assume {height:.0f} m{', the mean of the other points' if len(known) else ''}. "
            f"Each 100 m of error changes their distances by {100 / radius / PPM:.1f} ppm"
        )
        if len(known) and (spread := np.abs(known - height).max()) >= 1:
            text += f"; the spread of the known heights is worth {spread / radius / PPM:.1f} ppm"
        notices.append(Notice(f"{text}. Give rough heights for these points.", warning=True))
    return notices
