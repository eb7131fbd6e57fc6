"""The heights at which observations are reduced: given, carried along lines, or assumed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice, listing
from adjust.geodesy.sites import Sites
from adjust.geodesy.trigonometric import line_heights
from adjust.network import HEIGHT, Kind, Network
from adjust.network.units import PPM

# A side depends on the height that it gives. Each pass shrinks the error by Δh/R, at most 1e-3.
REFINEMENTS = 2
SIGMA_RANGE = (1e-5, 1.0)  # metres


class Links(NamedTuple):
    start: Ints
    end: Ints
    rise: Floats
    sigma: Floats


@dataclass(frozen=True)
class Heights:
    values: Floats  # above the geoid, for every point
    carried: Bools  # from zenith angles, levelling or vectors
    assumed: Bools


def _measured_links(network: Network, *kinds: Kind) -> Links:
    """Levelled lines, or the up components of vectors, that have a value."""
    table = network.observations
    rows = table.rows_of(*kinds)
    vertical = (table.kind[rows] != Kind.VECTOR) | (table.axis[rows] == HEIGHT)
    rows = rows[vertical & np.isfinite(table.value[rows])]
    return Links(table.start[rows], table.end[rows], table.value[rows], table.sigma[rows])


def levelled_heights(network: Network, coordinates: Floats) -> Floats:
    """The known heights, and those that levelling joins to them; NaN for the rest."""
    links = _measured_links(network, Kind.HEIGHT_DIFFERENCE)
    return _carrier(coordinates[:, HEIGHT], links)(links.rise)


def _carrier(known: Floats, links: Links) -> Callable[[Floats], Floats]:
    """From the links' rises to heights, by least squares, wherever they join a known one."""
    start, end, _, sigma = links
    missing, count = np.isnan(known), len(known)
    if not (missing[start] | missing[end]).any() or missing.all():
        return lambda _: known
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    _, part = connected_components(sparse.coo_array((sigma, (start, end)), (count, count)), False)
    wanted = np.flatnonzero(missing & np.isin(part, part[~missing]))
    if not len(wanted):
        return lambda _: known
    # These heights need centimetres at best, and weights without a bound could ruin the factor.
    weights = 1 / sigma.clip(*SIGMA_RANGE)
    places = np.tile(np.arange(len(start)), 2), np.concatenate([start, end])
    design = sparse.csc_array((np.concatenate([-weights, weights]), places), (len(start), count))
    explained, design = design @ np.nan_to_num(known), design[:, wanted]
    factor = splu(sparse.csc_array(design.T @ design))

    def carry(rise: Floats) -> Floats:
        filled = known.copy()
        filled[wanted] = factor.solve(design.T @ (weights * rise - explained))
        return filled

    return carry


def _with_mean(heights: Floats) -> Floats:
    missing = np.isnan(heights)
    return np.where(missing, 0.0 if missing.all() else heights[~missing].mean(), heights)


def working_heights(network: Network, coordinates: Floats, sites: Sites) -> Heights:
    """A point that nothing joins to a known height gets the mean of the others, or else 0."""
    given = coordinates[:, HEIGHT]
    heights = levelled_heights(network, coordinates)
    if np.isnan(heights).any():
        links = _sighted_links(network, sites, _with_mean(heights))
        carry = _carrier(heights, links)
        heights = carry(links.rise)
        for _ in range(REFINEMENTS):
            heights = carry(_sighted_links(network, sites, _with_mean(heights)).rise)
    assumed = np.isnan(heights)
    return Heights(_with_mean(heights), np.isnan(given) & ~assumed, assumed)


def _sighted_links(network: Network, sites: Sites, heights: Floats) -> Links:
    lines = line_heights(network, sites, heights)
    start, end, up, sigma = _measured_links(network, Kind.VECTOR)
    drop = sites.lines(start, end).local_chord[2]  # of the ellipsoid below the start's horizon
    return Links(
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
    if needed.any() and np.isnan(network.points.coordinates[:, HEIGHT]).all():
        # Whatever heights the adjustment has found then hang on an arbitrary level.
        heights = Heights(heights.values, np.zeros_like(needed), np.ones_like(needed))
    if len(carried := np.flatnonzero(needed & heights.carried)):
        names = listing(network.points.named(carried))
        text = f"For the reductions, heights were carried to {names} along the observed lines."
        notices.append(Notice(text))
    if len(assumed := np.flatnonzero(needed & heights.assumed)):
        height, known = heights.values[assumed].mean(), heights.values[~heights.assumed]
        text = (
            f"No height is known for {listing(network.points.named(assumed))}, so the reductions "
            f"assume {height:z.0f} m{', the mean of the other points' if len(known) else ''}. "
            f"Each 100 m of error changes their distances by {100 / radius / PPM:.1f} ppm"
        )
        if len(known) and (spread := np.abs(known - height).max()) >= 1:
            text += f"; the spread of the known heights is worth {spread / radius / PPM:.1f} ppm"
        notices.append(Notice(f"{text}. Give rough heights for these points.", warning=True))
    return notices
