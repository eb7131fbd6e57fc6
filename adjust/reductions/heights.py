"""The heights at which observations are reduced: given, carried along lines, or assumed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice, listing
from adjust.formats.placing.undulations import Undulations
from adjust.geodesy.sites import Sites
from adjust.network import HEIGHT, Kind, Network, Reference, Role
from adjust.network.blocks import joined_parts
from adjust.network.units import PPM
from adjust.reductions import given_heights
from adjust.reductions.baselines import frame_terms
from adjust.reductions.local_grid import is_local, reference_height
from adjust.reductions.trigonometric import line_heights

# A side depends on the height that it gives. Each pass shrinks the error by Δh/R, at most 1e-3.
REFINEMENTS = 2
# Metres, or 0.08 ppm. Within this of what the sights give, a given height serves as well.
CLOSE_ENOUGH = 0.5
SIGMA_RANGE = (1e-5, 1.0)  # metres


class Links(NamedTuple):
    start: Ints
    end: Ints
    rise: Floats
    sigma: Floats

    def joined(self, other: "Links") -> "Links":
        return Links._make(map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True)
class Heights:
    values: Floats  # above the geoid, for every point
    carried: Bools  # from zenith angles, levelling or vectors
    assumed: Bools


def _rising_rows(network: Network, *kinds: Kind) -> Ints:
    """Levelled lines, or the up components of vectors, that have a value."""
    table = network.observations
    rows = table.rows_of(*kinds)
    vertical = (table.kind[rows] != Kind.VECTOR) | (table.axis[rows] == HEIGHT)
    return rows[vertical & np.isfinite(table.value[rows]) & (table.role[rows] != Role.OFF)]


def measured_links(network: Network, *kinds: Kind) -> Links:
    table, rows = network.observations, _rising_rows(network, *kinds)
    return Links(table.start[rows], table.end[rows], table.value[rows], table.sigma[rows])


def levelled_heights(network: Network, coordinates: Floats) -> Floats:
    """The known heights, and those that levelling joins to them; NaN for the rest.

    In a plane network, which adjusts no height, levelling also overrules those that are not firm.
    """
    links, heights = measured_links(network, Kind.HEIGHT_DIFFERENCE), coordinates[:, HEIGHT]
    if network.settings.dimension != 2:
        return _carrier(heights, links)(links.rise)
    table, rows = network.observations, _observed_heights(network)
    heights = heights.copy()
    heights[table.at[rows]] = table.value[rows]
    return remeasured(network, heights, links)


def _observed_heights(network: Network) -> Ints:
    table = network.observations
    rows = table.rows_of(Kind.COORDINATE)
    rows = rows[(table.axis[rows] == HEIGHT) & np.isfinite(table.value[rows])]
    return rows[~network.points.fixed[table.at[rows], HEIGHT]]


def firm_heights(network: Network) -> Bools:
    """Fixed, or observed as a coordinate."""
    firm = network.points.fixed[:, HEIGHT].copy()
    firm[network.observations.at[_observed_heights(network)]] = True
    return firm


def levelled_parts(network: Network) -> Ints:
    """Points share a number if firm heights and levelling settle the rise between them."""
    part = joined_parts(len(network.points), *measured_links(network, Kind.HEIGHT_DIFFERENCE)[:2])
    return np.where(np.isin(part, part[firm_heights(network)]), -1, part)


def remeasured(network: Network, heights: Floats, links: Links) -> Floats:
    """Carry the firm heights along the links. A point that no link reaches keeps its height.

    A part with no firm height hangs on the median of its most credible ones: those of control
    points before those of new points, and a 0 last.
    """
    if not len(links.start):
        return heights
    given = np.isfinite(heights)
    part = joined_parts(len(heights), links.start, links.end)
    firm = firm_heights(network) & given
    rank = np.select([firm, ~given, heights == 0, network.points.fixed[:, 0]], [0, 4, 3, 1], 2)
    best = np.full(len(part), 3)
    np.minimum.at(best, part, rank)
    voters = np.flatnonzero((rank == best[part]) & ~firm)
    anchors = firm.copy()
    anchors[voters[np.unique(part[voters], return_index=True)[1]]] = True
    carried = _carrier(np.where(anchors, heights, np.nan), links)(links.rise)
    shifts = (heights - carried)[voters]
    order = np.lexsort((shifts, part[voters]))
    floating, first, votes = np.unique(part[voters][order], return_index=True, return_counts=True)
    shift = np.zeros(len(part))
    shift[floating] = shifts[order][first + (votes - 1) // 2]
    return carried + shift[part]


def _carrier(known: Floats, links: Links) -> Callable[[Floats], Floats]:
    """From the links' rises to heights, by least squares, wherever they join a known one."""
    start, end, _, sigma = links
    missing, count = np.isnan(known), len(known)
    if not (missing[start] | missing[end]).any() or missing.all():
        return lambda _: known
    from scipy.sparse.linalg import splu

    part = joined_parts(count, start, end)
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
    if network.settings.dimension == 2:
        heights = _overruled_by_sights(network, sites, heights)
    if np.isnan(heights).any():
        links = _sighted_links(network, sites, _with_mean(heights))
        carry = _carrier(heights, links)
        heights = carry(links.rise)
        for _ in range(REFINEMENTS):
            heights = carry(_sighted_links(network, sites, _with_mean(heights)).rise)
    assumed = np.isnan(heights)
    if is_local(network):  # without a height, a point lies in the grid
        heights = np.where(assumed, reference_height(network), heights)
    return Heights(_with_mean(heights), (heights != given) & ~assumed, assumed)


def _overruled_by_sights(network: Network, sites: Sites, heights: Floats) -> Floats:
    """Replace the heights that are not firm, where zenith angles or vectors contradict them."""
    sighted = given_heights.line_ends(network, Kind.ZENITH_ANGLE, Kind.VECTOR)
    if not sighted.any() or not (np.isfinite(heights) & ~firm_heights(network)).any():
        return heights
    levelled, measured = measured_links(network, Kind.HEIGHT_DIFFERENCE), heights
    for _ in range(REFINEMENTS):
        links = _sighted_links(network, sites, _with_mean(measured))
        measured = remeasured(network, heights, links.joined(levelled))
        side = sites.lines(links.start, links.end).grid_length
        slack = given_heights.slack(network, side, links.sigma)
        slack = given_heights.largest_at_points(len(heights), links.start, links.end, slack)
        if not (wrong := np.abs(measured - heights) > CLOSE_ENOUGH + slack).any():
            break
    return np.where(wrong, measured, heights)


def _sighted_links(network: Network, sites: Sites, heights: Floats) -> Links:
    lines = line_heights(network, sites, heights)
    table, rows = network.observations, _rising_rows(network, Kind.VECTOR)
    start, end = table.start[rows], table.end[rows]
    # The ellipsoid drops below the start's horizon, or below that of all baselines.
    terms = -sites.lines(start, end).local_chord[2]
    if (own := table.reference[rows] == Reference.GEOCENTRIC).any():
        geoid = np.nan_to_num(Undulations.of(network, sites, np.zeros(len(heights), bool)).height)
        terms[own] = frame_terms(network, rows[own], sites, heights, geoid)
    sighted = Links(lines.start, lines.end, lines.height_difference, lines.sigma)
    return sighted.joined(Links(start, end, table.value[rows] + terms, table.sigma[rows]))


def height_notices(network: Network, heights: Heights, radius: float) -> list[Notice]:
    """Say which heights that a length depends on were not in the file."""
    table = network.observations
    kinds = [Kind.SLOPE_DISTANCE, Kind.VECTOR]
    kinds += [Kind.DISTANCE] if network.settings.distances_on == "ground" else []
    rows = table.rows_of(*kinds)
    needed, given = given_heights.line_ends(network, *kinds), network.points.coordinates[:, HEIGHT]
    lengths = rows[table.kind[rows] != Kind.VECTOR]
    known_values = np.where(heights.assumed, np.nan, heights.values)
    notices = given_heights.placeholder_notices(network, known_values, lengths, sloping=False)
    if network.settings.dimension == 2:
        notices += given_heights.replacement_notices(network, known_values, needed)
    if needed.any() and np.isnan(given).all() and not len(_observed_heights(network)):
        # Whatever heights the adjustment has found then hang on an arbitrary level.
        heights = Heights(heights.values, np.zeros_like(needed), np.ones_like(needed))
    if len(carried := np.flatnonzero(needed & heights.carried & np.isnan(given))):
        names = listing(network.points.named(carried))
        text = f"For the reductions, heights were carried to {names} along the observed lines."
        notices.append(Notice(text))
    if len(assumed := np.flatnonzero(needed & heights.assumed)) and not is_local(network):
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
