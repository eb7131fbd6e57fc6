"""The terms that take each kind of observation from the field to the grid.

Each is the difference between two exact models of a line at the current coordinates, so
none is a truncated series. Heights here are ellipsoidal.
"""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.geodesy.sites import SHORTEST_LINE, Lines, Sites, arc_of_chord, dot
from adjust.network import Kind, Network, Observations, Reference

Terms = dict[str, Floats]


_DEFAULTS = {
    "ground": Reference.GROUND,
    "true_north": Reference.GROUND,
    "ellipsoid": Reference.ELLIPSOID,
    "grid": Reference.GRID,
    "astronomic": Reference.ASTRONOMIC,
}


def references(network: Network, kind: Kind, rows: Ints) -> Ints:
    """Each row's own, or else the file's."""
    settings, own = network.settings, network.observations.reference[rows]
    word = {Kind.AZIMUTH: settings.azimuths_from, Kind.DISTANCE: settings.distances_on}
    return np.where(own == Reference.FILE, _DEFAULTS[word.get(kind, "ground")], own)


def _unless_in_grid(network: Network, kind: Kind, rows: Ints, terms: Terms) -> Terms:
    raw = references(network, kind, rows) != Reference.GRID
    return {name: term * raw for name, term in terms.items()} if raw.any() else {}


def _turn(one: Floats, other: Floats) -> Floats:
    """The clockwise angle from one horizontal vector (east, north) to the other."""
    return np.arctan2(one[1] * other[0] - one[0] * other[1], one[0] * other[0] + one[1] * other[1])


def _sight_terms(lines: Lines, target_height: Floats) -> Terms:
    """From the plane through the station's normal and the target, to the grid's straight line."""
    sites, (east, north, _) = lines.sites, lines.local_chord
    to_target = lines.local_chord + target_height * lines.local_normal
    bearing = sites.north_bearing
    sine, cosine = np.sin(bearing)[lines.start], np.cos(bearing)[lines.start]
    tangent = np.array([cosine * east + sine * north, cosine * north - sine * east])
    terms = {"skew_normal": _turn(to_target, lines.local_chord)}
    if not sites.conformal:
        derivatives = sites.derivatives.take(lines.start, axis=-1)
        undistorted, tangent = tangent, derivatives[:, 0] * east + derivatives[:, 1] * north
        terms["angular_distortion"] = _turn(undistorted, tangent)
    terms["arc_to_chord"] = _turn(tangent, lines.grid)
    return {name: np.where(lines.resolved, term, 0.0) for name, term in terms.items()}


def direction_terms(network: Network, rows: Ints, sites: Sites, heights: Floats) -> Terms:
    start, end = network.observations.start[rows], network.observations.end[rows]
    terms = _sight_terms(sites.lines(start, end), heights[end])
    return _unless_in_grid(network, Kind.DIRECTION, rows, terms)


def azimuth_terms(network: Network, rows: Ints, sites: Sites, heights: Floats) -> Terms:
    lines = sites.lines(network.observations.start[rows], network.observations.end[rows])
    terms = _sight_terms(lines, heights[lines.end])
    terms["convergence"] = sites.north_bearing[lines.start]
    return _unless_in_grid(network, Kind.AZIMUTH, rows, terms)


def angle_terms(network: Network, rows: Ints, sites: Sites, heights: Floats) -> Terms:
    table = network.observations
    back, fore = (
        _sight_terms(sites.lines(table.at[rows], target), heights[target])
        for target in (table.start[rows], table.end[rows])
    )
    terms: Terms = {name: fore[name] - back[name] for name in fore}
    return _unless_in_grid(network, Kind.ANGLE, rows, terms)


def length_terms(lines: Lines, lengths: Floats, mean_height: Floats) -> Terms:
    """For horizontal lengths at this height above the ellipsoid."""
    arcs = lengths / (1 + lines.curvature * mean_height)
    return {"ellipsoid": arcs - lengths, "grid": arcs * (lines.scale - 1)}


def distance_terms(
    network: Network, rows: Ints, sites: Sites, heights: Floats, geoid: Floats
) -> Terms:
    table, reference = network.observations, references(network, Kind.DISTANCE, rows)
    start, end, lengths = table.start[rows], table.end[rows], table.value[rows]
    levels = ((of[start] + of[end]) / 2 for of in (heights, geoid))
    level = np.select([reference == Reference.GROUND, reference == Reference.SEA_LEVEL], [*levels])
    lines = sites.lines(start, end)
    arcs = np.where(reference == Reference.CHORD, arc_of_chord(lengths, lines.curvature), lengths)
    terms = length_terms(lines, arcs, level)
    terms["ellipsoid"] += arcs - lengths
    if np.isin(reference, (Reference.ELLIPSOID, Reference.GRID)).all():
        del terms["ellipsoid"]
    return _unless_in_grid(network, Kind.DISTANCE, rows, terms)


def _raised(
    network: Network, rows: Ints, sites: Sites, heights: Floats
) -> tuple[Lines, Floats, Floats]:
    """The lines, and the heights of their instruments and targets."""
    table = network.observations
    start, end = table.start[rows], table.end[rows]
    instrument = heights[start] + table.instrument_height[rows]
    return sites.lines(start, end), instrument, heights[end] + table.target_height[rows]


def slope_distance_terms(network: Network, rows: Ints, sites: Sites, heights: Floats) -> Terms:
    """In 3D: the horizontal part shrinks to the ellipsoid and takes the grid's scale."""
    lines, instrument, target = _raised(network, rows, sites, heights)
    raw, rise = network.observations.value[rows], target - instrument
    sight = lines.sight(instrument, target)
    true = np.sqrt(dot(sight, sight))
    share = raw / np.maximum(true, SHORTEST_LINE) * lines.resolved
    on_ellipsoid, in_grid = np.hypot(lines.length, rise), np.hypot(lines.grid_length, rise)
    terms = {"ellipsoid": share * (on_ellipsoid - true), "grid": share * (in_grid - on_ellipsoid)}
    table = network.observations
    placed = sites.placed[table.start[rows]] & sites.placed[table.end[rows]]
    if placed.all():
        return terms
    as_if_level = length_terms(lines, raw, (instrument + target) / 2)
    return {name: np.where(placed, terms[name], as_if_level[name]) for name in terms}


def zenith_angle_terms(network: Network, rows: Ints, sites: Sites, heights: Floats) -> Terms:
    """In 3D: the ray is straightened, the earth flattened, and the side taken to the grid."""
    lines, instrument, target = _raised(network, rows, sites, heights)
    east, north, up = lines.sight(instrument, target)
    across = np.hypot(east, north)
    ground = lines.length * (1 + lines.curvature * (instrument + target) / 2)
    on_ground, on_ellipsoid, in_grid = (
        np.arctan2(side, target - instrument) for side in (ground, lines.length, lines.grid_length)
    )
    terms = {
        "refraction": network.refractions(rows) * lines.curvature * across / 2,
        "curvature": on_ground - np.arctan2(across, up),
        "ellipsoid": on_ellipsoid - on_ground,
        "grid": in_grid - on_ellipsoid,
    }
    return {name: np.where(lines.resolved, term, 0.0) for name, term in terms.items()}


def geoid_terms(
    kind: Kind, table: Observations, rows: Ints, sites: Sites, heights: Floats, geoid: Floats
) -> Terms:
    """In 3D: from the rise above the ellipsoid to that above the geoid."""
    start, end = table.start[rows], table.end[rows]
    lines = sites.lines(start, end)
    rise = heights[end] - heights[start] + table.target_height[rows] - table.instrument_height[rows]
    shape = np.arctan2 if kind.angular else np.hypot
    change = shape(lines.grid_length, rise - geoid[end] + geoid[start]) - shape(
        lines.grid_length, rise
    )
    return {"geoid": np.where(lines.resolved, change, 0.0)}


ANGULAR_TERMS = {
    Kind.DIRECTION: direction_terms,
    Kind.ANGLE: angle_terms,
    Kind.AZIMUTH: azimuth_terms,
}
SPATIAL_TERMS = {Kind.SLOPE_DISTANCE: slope_distance_terms, Kind.ZENITH_ANGLE: zenith_angle_terms}
