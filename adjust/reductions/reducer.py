"""Field observations reduced to the plain Cartesian model that both methods adjust."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Role
from adjust.reductions.coverage import check_coverage, projection_of
from adjust.reductions.heights import height_notices, levelled_heights, working_heights
from adjust.reductions.local_grid import height_offset, is_local
from adjust.reductions.slope import Earth, make_horizontal
from adjust.reductions.terms import PLANE_TERMS, SPATIAL_TERMS, Terms, length_terms
from adjust.reductions.vectors import turned_errors, vector_terms

# In the order in which they are applied.
TERM_NAMES = (
    "ppm",
    "prism_constant",
    "slope",
    "refraction",
    "curvature",
    "ellipsoid",
    "grid",
    "skew_normal",
    "angular_distortion",
    "arc_to_chord",
    "convergence",
    "frame",
)


@dataclass(frozen=True)
class Reduction:
    """`network` has the rows of the raw one, and each value is the raw one plus its terms.

    Angles are not wrapped, so a direction near 0 may come out slightly negative.
    """

    network: Network
    terms: dict[str, Floats]  # over all rows; 0 where a term does not apply
    unusable: dict[int, str]  # rows that cannot be adjusted, with reason and remedy
    notices: tuple[Notice, ...]


def _on_a_grid(network: Network) -> bool:
    return network.settings.crs is not None and not network.settings.reduced


def _has_slopes_to_level(network: Network) -> bool:
    return network.settings.dimension == 2 and Kind.SLOPE_DISTANCE in network.observations.by_kind


def needs_reduction(network: Network) -> bool:
    table = network.observations
    corrected = bool(table.prism_constant.any() or table.ppm.any())
    return corrected or _on_a_grid(network) or _has_slopes_to_level(network)


def reduce_network(network: Network, coordinates: Floats) -> Reduction:
    """Reduce at these east, north and height of the points.

    A line with an end that has no coordinates yet gets only the terms that hold for the region.
    """
    work = _Reducer(network, coordinates)
    if _on_a_grid(network):
        work.reduce_to_grid()
    elif _has_slopes_to_level(network):
        lines = len(network.observations.rows_of(Kind.SLOPE_DISTANCE))
        work.level_slopes(Earth(np.zeros((2, lines)), np.zeros(len(coordinates))))
    return work.result()


class _Reducer:
    """Gathers the terms and the changed columns of one reduction."""

    def __init__(self, network: Network, coordinates: Floats) -> None:
        raw = network.observations
        self.raw_values, self.coordinates = raw.value, coordinates
        own = (
            {"ppm": raw.ppm * raw.value, "prism_constant": raw.prism_constant + 0 * raw.value}
            if raw.ppm.any() or raw.prism_constant.any()
            else {}
        )
        self.terms: Terms = {
            name: np.nan_to_num(term) for name, term in own.items() if np.nan_to_num(term).any()
        }
        # Kinds and sigmas change in this table; its values only at the end.
        self.table = (
            raw.with_columns(value=raw.corrected, prism_constant=0.0, ppm=0.0) if own else raw
        )
        self.network = network.with_observations(self.table)
        self.unusable: dict[int, str] = {}
        self.notices: list[Notice] = []

    def add(self, rows: Ints, terms: Terms) -> None:
        untouched = np.isnan(self.table.value[rows]) | (self.table.role[rows] == Role.ASSUMED)
        for name, term in terms.items():
            if name not in self.terms:
                self.terms[name] = np.zeros(len(self.table))
            self.terms[name][rows] = np.where(untouched, 0.0, term)

    def reduce_to_grid(self) -> None:
        network, raw = self.network, self.network.observations
        projection = projection_of(network)
        if not set(raw.by_kind) - {Kind.HEIGHT_DIFFERENCE, Kind.COORDINATE}:
            return
        sites = Sites.of(projection, self.coordinates)
        if not is_local(network):
            self.notices += check_coverage(network, projection, self.coordinates, sites)
        if not sites.placed.any():
            given = network.points.coordinates
            sites = Sites.of(projection, np.nan_to_num(given) if is_local(network) else given)
        working = working_heights(network, self.coordinates, sites)
        self.notices += height_notices(network, working, projection.ellipsoid.major)
        heights = working.values + height_offset(network)
        in_plane = network.settings.dimension == 2
        for kind, terms_of in (PLANE_TERMS if in_plane else PLANE_TERMS | SPATIAL_TERMS).items():
            if len(rows := raw.rows_of(kind)):
                self.add(rows, terms_of(network, rows, sites, heights))
        if _has_slopes_to_level(network):
            rows = raw.rows_of(Kind.SLOPE_DISTANCE)
            start, end = raw.start[rows], raw.end[rows]
            lines = sites.lines(start, end)
            lengths = self.level_slopes(Earth(lines.end_curvatures, heights))
            self.add(rows, length_terms(lines, lengths, (heights[start] + heights[end]) / 2))
        if len(rows := raw.rows_of(Kind.VECTOR)):
            change, turning = vector_terms(raw, rows, sites, heights)
            self.add(rows, {"frame": change})
            self.table = turned_errors(self.table, rows, turning)

    def level_slopes(self, earth: Earth) -> Floats:
        """Turn the slope distances into horizontal ones, and return their lengths."""
        network, table = self.network, self.table
        rows = table.rows_of(Kind.SLOPE_DISTANCE)
        horizontal = make_horizontal(network, levelled_heights(network, self.coordinates), earth)
        self.add(rows, {"slope": horizontal.length - table.value[rows]})
        self.unusable |= horizontal.unusable
        self.notices += horizontal.notices
        propagated = np.isfinite(horizontal.sigma) & ~table.is_held[rows]

        def changed(name: str, where: Ints, values: Floats | float) -> Floats:
            column = getattr(table, name).copy()
            column[where] = values
            return column

        self.table = table.with_columns(
            kind=changed("kind", rows, Kind.DISTANCE),
            sigma=changed("sigma", rows[propagated], horizontal.sigma[propagated]),
            proportional=changed("proportional", rows[propagated], 0.0),
            length=changed("length", rows, table.value[rows]),
            instrument_height_sigma=changed("instrument_height_sigma", rows, 0.0),
            target_height_sigma=changed("target_height_sigma", rows, 0.0),
            instrument_height=changed("instrument_height", rows, 0.0),
            target_height=changed("target_height", rows, 0.0),
        )
        return horizontal.length

    def result(self) -> Reduction:
        terms = {name: self.terms[name] for name in TERM_NAMES if name in self.terms}
        for term in terms.values():
            term[list(self.unusable)] = 0.0
        table = self.table.with_columns(value=self.raw_values + sum(terms.values()))
        reduced = self.network.with_observations(table).with_settings(reduced=True)
        return Reduction(reduced, terms, self.unusable, tuple(dict.fromkeys(self.notices)))
