"""Field observations reduced to the plain Cartesian model that both methods adjust."""

from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice
from adjust.formats.placing.undulations import Undulations, has_geoid
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Reference, Role
from adjust.network.turning import turned_errors
from adjust.reductions.baselines import SAME_BEND, bend_of, bent_by, frame_terms
from adjust.reductions.coverage import check_coverage, projection_of
from adjust.reductions.gnss_doubts import gnss_doubts
from adjust.reductions.grid_scale import flattened_misfits, in_grid_scale
from adjust.reductions.heights import height_notices, levelled_heights, working_heights
from adjust.reductions.local_grid import height_offset, is_local
from adjust.reductions.needs import has_slopes_to_level, is_on_a_grid
from adjust.reductions.plumb_line import PlumbLine
from adjust.reductions.slope import Earth, make_horizontal
from adjust.reductions.terms import (
    ANGULAR_TERMS,
    SPATIAL_TERMS,
    Terms,
    distance_terms,
    geoid_terms,
    length_terms,
)
from adjust.reductions.vectors import vector_terms

# In the order in which they are applied.
TERM_NAMES = (
    "ppm",
    "prism_constant",
    "slope",
    "refraction",
    "deflection",
    "curvature",
    "ellipsoid",
    "grid",
    "geoid",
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
    bent_at: Floats | None = None  # the coordinates at which the baselines' bend was found


def reduce_network(
    network: Network, coordinates: Floats, earlier: Reduction | None = None
) -> Reduction:
    """Reduce at these east, north and height of the points. An `earlier` bend is kept if it serves.

    A line with an end that has no coordinates yet gets only the terms that hold for the region.
    """
    work = _Reducer(network, coordinates)
    if is_on_a_grid(network):
        work.reduce_to_grid(earlier)
    elif has_slopes_to_level(network):
        lines = len(network.observations.rows_of(Kind.SLOPE_DISTANCE))
        work.level_slopes(Earth(np.zeros((2, lines)), np.zeros(len(coordinates))))
    return work.result()


def _sighted(network: Network) -> Bools:
    """The points at which the geoid matters."""
    table, marked = network.observations, np.zeros(len(network.points) + 1, bool)
    rows = ~table.is_of(Kind.HEIGHT_DIFFERENCE, Kind.COORDINATE) & (table.role != Role.OFF)
    marked[table.at[rows]] = marked[table.start[rows]] = marked[table.end[rows]] = True
    marked[table.end[network.marks]] = False
    return marked[:-1]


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
        self.bent_at: Floats | None = None

    def add(self, rows: Ints, terms: Terms) -> None:
        untouched = np.isnan(self.table.value[rows]) | (self.table.role[rows] == Role.ASSUMED)
        at_own_height = is_local(self.network) and not self.network.settings.height_reduction
        for name, term in terms.items():
            if name == "ellipsoid" and at_own_height:
                continue
            if name not in self.terms:
                self.terms[name] = np.zeros(len(self.table))
            self.terms[name][rows] = np.where(untouched, 0.0, term)

    def reduce_to_grid(self, earlier: Reduction | None) -> None:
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
        if network.settings.height_reduction or not is_local(network):
            self.notices += height_notices(network, working, projection.ellipsoid.major)
        self.notices += gnss_doubts(network, sites)
        geoid = Undulations.of(network, sites, _sighted(network)) if has_geoid(network) else None
        offsets = (
            np.nan_to_num(geoid.height)
            if geoid
            else np.full(len(network.points), height_offset(network))
        )
        heights = working.values + offsets
        self.reduce_sights(sites, heights, offsets)
        if geoid:
            self.allow_for_geoid(PlumbLine(network, sites, heights, geoid), offsets)
        if network.settings.working_grid:
            self.table = in_grid_scale(self.table, sites)
            if len(rows := raw.rows_of(Kind.ZENITH_ANGLE)) and network.settings.dimension != 2:
                values = raw.value[rows] + sum(term[rows] for term in self.terms.values())
                self.terms["grid"][rows] += flattened_misfits(
                    raw, rows, values, sites, working.values
                )
        rows = raw.rows_of(Kind.VECTOR)
        if len(rows := rows[raw.reference[rows] != Reference.GEOCENTRIC]):
            change, turning = vector_terms(raw, rows, sites, heights, offsets)
            self.add(rows, {"frame": change})
            self.table = turned_errors(self.table, rows, turning)
        if len(raw.baselines):
            self.reduce_baselines(sites, working.values, offsets, earlier)

    def reduce_sights(self, sites: Sites, heights: Floats, geoid: Floats) -> None:
        network, raw = self.network, self.network.observations
        in_plane = network.settings.dimension == 2
        for kind, terms_of in (
            ANGULAR_TERMS if in_plane else ANGULAR_TERMS | SPATIAL_TERMS
        ).items():
            if len(rows := raw.rows_of(kind)):
                self.add(rows, terms_of(network, rows, sites, heights))
        if len(rows := raw.rows_of(Kind.DISTANCE)):
            self.add(rows, distance_terms(network, rows, sites, heights, geoid))
        if has_slopes_to_level(network):
            rows = raw.rows_of(Kind.SLOPE_DISTANCE)
            start, end = raw.start[rows], raw.end[rows]
            lines = sites.lines(start, end)
            lengths = self.level_slopes(Earth(lines.end_curvatures, heights))
            self.add(rows, length_terms(lines, lengths, (heights[start] + heights[end]) / 2))

    def allow_for_geoid(self, plumb_line: PlumbLine, geoid: Floats) -> None:
        raw, in_plane = self.network.observations, self.network.settings.dimension == 2
        for kind, rows in raw.by_kind.items():
            if not (in_plane and kind is Kind.ZENITH_ANGLE):
                self.add(rows, plumb_line.terms(kind, rows))
            if kind in SPATIAL_TERMS and not in_plane:
                self.add(
                    rows, geoid_terms(kind, raw, rows, plumb_line.sites, plumb_line.heights, geoid)
                )

    def reduce_baselines(
        self, sites: Sites, heights: Floats, geoid: Floats, earlier: Reduction | None
    ) -> None:
        raw, places = self.network.observations, np.vstack([sites.grid, heights]).T
        rows, self.bent_at = raw.baselines, earlier.bent_at if earlier else None
        terms = frame_terms(self.network, rows, sites, heights, geoid)
        if earlier and self.bent_at is not None and np.abs(places - self.bent_at).max() < SAME_BEND:
            bend = earlier.network.observations.bend
        else:
            bend, self.bent_at = bend_of(self.network, sites, heights, geoid), places
        if bend is None:
            self.bent_at = None
        else:
            terms += bent_by(bend, raw, rows, places)
        self.add(rows, {"frame": terms})
        self.table = replace(self.table, bend=bend)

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
        return Reduction(
            reduced, terms, self.unusable, tuple(dict.fromkeys(self.notices)), self.bent_at
        )
