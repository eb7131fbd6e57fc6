"""The last step of reading: every position in one grid, and every baseline along its axes."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice, listing
from adjust.formats.placing.geocentric import frame_of
from adjust.formats.placing.undulations import Undulations
from adjust.formats.text.findings import Findings
from adjust.geodesy.area_of_use import AREA_MARGIN
from adjust.geodesy.ellipsoid import horizon
from adjust.geodesy.projection import (
    Projection,
    area_covers,
    area_of,
    horizontal_crs,
    open_projection,
)
from adjust.geodesy.sites import Sites
from adjust.geodesy.working_grid import middle, working_grid
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network, Points, Reference
from adjust.network.potentials import carried
from adjust.network.turning import turned


def in_grid(network: Network, findings: Findings) -> Network:
    points, table, settings = network.points, network.observations, network.settings
    rows = np.flatnonzero(table.is_of(Kind.COORDINATE, Kind.VECTOR) & (table.reference > 0))
    marked = np.flatnonzero(points.geodetic.any(axis=1))
    first, row = (points, marked[0]) if len(marked) else (table, rows[0])
    line, file = int(first.line[row]), max(int(first.file[row]), 0)
    frame = frame_of(settings.crs, findings, line, file)
    if settings.reduced and len(table.baselines):
        findings.stop("baselines cannot be reduced already", "Remove reduced.", line, file)
    if settings.dimension in (1, 2) and len(table.baselines):
        findings.stop(
            f"baselines need all three dimensions, but the job has {settings.dimension}",
            'Write "dimension: 3", in a file that includes this one if need be.',
            *(int(column[table.baselines[0]]) for column in (table.line, table.file)),
        )
    if not horizontal_crs(str(settings.crs))[1].is_projected:
        longitude, latitude = _geodetic_places(network, findings, line, file)
        if not area_covers(area_of(frame.geographic), longitude, latitude, AREA_MARGIN).any():
            text = f"the points lie outside the area of {frame.name}."
            findings.notice(
                f"{text} Check the crs, the signs and the order of the columns.", line, file
            )
        grid = settings.working_grid or working_grid(frame, longitude, latitude)
        network = network.with_settings(working_grid=grid)
    projection = open_projection(network.settings.grid or "")
    network = _with_plan(network, projection, findings)
    sites = Sites.of(projection, network.observations.filled_in(network.points.coordinates))
    network = _with_heights(network, sites, findings)
    return _with_baselines(network, sites, findings, line, file)


def _observed(network: Network, reference: Reference, axis: int) -> Ints:
    table = network.observations
    rows = table.rows_of(Kind.COORDINATE)
    return rows[(table.reference[rows] == reference) & (table.axis[rows] == axis)]


def _geodetic_places(network: Network, findings: Findings, line: int, file: int) -> Floats:
    points, table = network.points, network.observations
    cause = "the crs is not projected, so east and north have no meaning"
    remedy = "Give latitude and longitude, or name a projected crs."
    gridded = np.flatnonzero(np.isfinite(points.coordinates[:, EAST]) & ~points.geodetic[:, EAST])
    findings.reject(gridded, cause, remedy, points.line, np.broadcast_to(points.file, len(points)))
    rows = _observed(network, Reference.FILE, EAST)
    findings.reject(rows[np.isfinite(table.value[rows])], cause, remedy, table.line, table.file)
    observed = [table.value[_observed(network, Reference.GEODETIC, axis)] for axis in (EAST, NORTH)]
    places = np.hstack([points.coordinates[points.geodetic[:, EAST], :HEIGHT].T, observed])
    if not places.size:
        _refuse_unplaced(findings, line, file)
    findings.raise_faults()
    return places


def _refuse_unplaced(findings: Findings, line: int, file: int) -> None:
    remedy = "Give one point's position, even a rough one, and its height."
    findings.stop("no point has a position on the earth", remedy, line, file)


def _with_plan(network: Network, projection: Projection, findings: Findings) -> Network:
    points, table = network.points, network.observations
    own, coordinates = np.flatnonzero(points.geodetic[:, EAST]), np.array(points.coordinates)
    coordinates[own, :HEIGHT] = projection.to_grid(*coordinates[own, :HEIGHT].T).T
    east, north = (_observed(network, Reference.GEODETIC, axis) for axis in (EAST, NORTH))
    grid = projection.to_grid(table.value[east], table.value[north])
    cause, remedy = (
        f"this position is not on the map of {projection.name}",
        "Check it, and the crs.",
    )
    files = np.broadcast_to(points.file, len(points))
    findings.reject(own[np.isnan(coordinates[own, EAST])], cause, remedy, points.line, files)
    findings.reject(east[np.isnan(grid[0])], cause, remedy, table.line, table.file)
    findings.raise_faults()
    # Errors are given on the ground, along true east and north.
    steps = np.zeros((3, 3, len(east)))
    steps[:HEIGHT, :HEIGHT] = projection.derivatives(table.value[east], table.value[north])
    rows = np.column_stack([east, north]).ravel()
    table = turned(table, rows, np.repeat(steps, 2, axis=-1), grid.T.ravel())
    if network.settings.working_grid:
        scale = np.ones((len(points), 3))
        derivatives = projection.derivatives(*points.coordinates[own, :HEIGHT].T)
        scale[own, :HEIGHT] = np.hypot(*derivatives[:, 0])[:, None]
        points = replace(points, control_sigma=points.control_sigma * scale)
    return replace(network, points=replace(points, coordinates=coordinates), observations=table)


def _good_sites(network: Network, rough: Sites, needed: Bools, findings: Findings) -> Sites:
    """Where to look the geoid up: as fixed, as observed, or as baselines carry those."""
    points, table = network.points, network.observations
    if not network.settings.geoid:
        return rough
    projection, rows = open_projection(network.settings.grid or ""), table.rows_of(Kind.COORDINATE)
    places = np.full((len(points), 3), np.nan)
    places[table.at[rows], table.axis[rows]] = table.value[rows]
    places = np.where(points.fixed, points.coordinates, places)
    known = Sites.of(projection, places)
    whole = table.baselines[::3][np.isfinite(table.value[table.baselines[::3]])]
    found = carried(
        np.where(known.placed, known.geocentric, np.nan),
        table.start[whole],
        table.end[whole],
        table.value[whole + np.arange(3)[:, None]],
    )
    grid = projection.to_grid(*projection.ellipsoid.geodetic(found)[:2]).T
    vague = np.isnan(grid[:, 0])
    needed = needed & np.isfinite(places[:, HEIGHT])  # a starting value does no harm
    if (
        len(doubted := np.flatnonzero(needed & vague & np.isnan(points.geoid[:, 0])))
        and not vague.all()
    ):
        findings.notice(
            f"the geoid under the ellipsoidal height of {listing(points.named(doubted))} was looked"
            " up at its starting position. 100 m can be worth 10 mm: give the adjusted one.",
            points.line[doubted[0]],
            max(points.file[doubted[0]], 0),
        )
    return Sites.of(projection, np.where(vague[:, None], rough.grid.T, grid))


def _doubt_mixed_heights(network: Network, ellipsoidal: Ints, findings: Findings) -> None:
    points, settings = network.points, network.settings
    if settings.geoid or settings.geoid_height or np.isfinite(points.geoid[:, 0]).any():
        return
    fixed, raised = points.fixed[:, HEIGHT], points.geodetic[:, HEIGHT]
    levelled = (fixed & ~raised).any() or len(_observed(network, Reference.FILE, HEIGHT))
    if levelled and (len(ellipsoidal) or (fixed & raised).any()):
        text = (
            "The control has both heights and ellipsoidal heights, and there is no geoid. They"
            " differ by up to 100 m. Name a grid under geoid, or give geoid_height."
        )
        findings.notices.append(Notice(text, warning=True, slip=True))
    elif not levelled:
        findings.notice("without a geoid, all heights are above the ellipsoid.", warning=False)


def _with_heights(network: Network, sites: Sites, findings: Findings) -> Network:
    """Above the geoid."""
    points, table = network.points, network.observations
    rows, given = _observed(network, Reference.ELLIPSOID, HEIGHT), points.geodetic[:, HEIGHT]
    needed = given | np.isin(np.arange(len(points)), table.at[rows])
    coordinates, values, own = np.array(points.coordinates), table.value.copy(), points.geoid
    if needed.any():
        if network.settings.geoid:
            findings.reject(
                np.flatnonzero(needed & ~sites.placed),
                "an ellipsoidal height needs the point's position, to find the geoid there",
                "Give a rough one.",
                points.line,
                np.broadcast_to(points.file, len(points)),
            )
            findings.raise_faults()
        sites = _good_sites(network, sites, needed, findings)
        geoid = Undulations.of(network, sites, needed).height
        coordinates[given, HEIGHT] -= geoid[given]
        values[rows] -= geoid[table.at[rows]]
        # A point that moves over the geoid must keep the ellipsoidal height that is fixed.
        sliding = given & points.fixed[:, HEIGHT] & ~points.fixed[:, :HEIGHT].all(axis=1)
        if network.settings.geoid and sliding.any():
            own = np.array(own)
            own[sliding, 0] = geoid[sliding]
        _doubt_mixed_heights(network, rows, findings)
    reference = np.where(table.kind == Kind.COORDINATE, Reference.FILE, table.reference)
    placed = replace(
        points, coordinates=coordinates, geoid=own, geodetic=Points.of(points.names).geodetic
    )
    network = replace(
        network, points=placed, observations=table.with_columns(value=values, reference=reference)
    )
    return network.with_settings(
        has_gnss_heights=bool((given & points.fixed[:, HEIGHT]).any() or len(rows))
    )


def _with_baselines(
    network: Network, sites: Sites, findings: Findings, line: int, file: int
) -> Network:
    """Along east, north and up at the middle of the network. One turn for all keeps loops exact."""
    table = network.observations
    if not len(rows := table.baselines):
        return network
    if not sites.placed.any():
        _refuse_unplaced(findings, line, file)
    used = sites.placed & (network.neighbour_counts > 0)
    used = used if used.any() else sites.placed
    centre = np.array(middle(sites.longitude[used], sites.latitude[used]))[:, None]
    (_, across), (_, along) = open_projection(network.settings.grid or "").derivatives(*centre)[
        ..., 0
    ]
    sine, cosine = np.array([across, along]) / np.hypot(across, along)
    axes = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]]) @ horizon(*centre)[..., 0]
    values = table.value[rows].reshape(-1, 3) @ axes.T
    network = network.with_observations(turned(table, rows, axes[..., None], values.ravel()))
    return network.with_settings(baseline_axes=tuple(axes.ravel().tolist()))
