"""Warnings about satellite data that would give a wrong result and pass every test."""

import numpy as np

from adjust.errors import Notice, listing
from adjust.formats.tables.senses import to_xyz
from adjust.geodesy.sites import Sites
from adjust.network import HEIGHT, Kind, Network, Reference, Role

FLATTER = 3.0  # times: a table is geocentric if its lines are so much more level when read so
STEEP = 0.05  # of a line's length
ASKEW = 1e-3  # radians between the working grid's north and true north
FAR_SCALE = 1.05  # of the working grid, about 2,800 km from its middle


def gnss_doubts(network: Network, sites: Sites) -> list[Notice]:
    texts = (
        _geocentric_vectors(network, sites),
        _no_geoid(network),
        _askew(network, sites),
        _far_sights(network, sites),
    )
    return [Notice(text, warning=True) for text in texts if text]


def _geocentric_vectors(network: Network, sites: Sites) -> str:
    table = network.observations
    rows = table.rows_of(Kind.VECTOR)
    rows = rows[(table.reference[rows] == Reference.FILE) & (table.role[rows] == Role.MEASURED)]
    if not len(rows) or len(rows) % 3 or not (table.axis[rows[2::3]] == HEIGHT).all():
        return ""
    vectors = np.zeros((len(rows) // 3, 3))
    vectors[np.arange(len(rows)) // 3, table.axis[rows]] = np.nan_to_num(table.value[rows])
    written = to_xyz(vectors, network.settings.axes or "en")
    rises = np.einsum("nj,jn->n", written, sites.horizon[2][:, table.start[rows[::3]]])
    own, other, length = (np.linalg.norm(part) for part in (vectors[:, HEIGHT], rises, vectors))
    if own <= max(FLATTER * other, STEEP * length):
        return ""
    return (
        "The vectors look geocentric: as east, north and up they slope by"
        f" {own / length:.0%}, and as"
        f" ΔX, ΔY and ΔZ by {other / length:.0%}. If they come from a GNSS program, list them under"
        f" baselines. The first is the {network.locate(int(rows[0]))}."
    )


def _no_geoid(network: Network) -> str:
    table, fixed = network.observations, network.points.fixed[:, HEIGHT]
    settings, baselines = network.settings, len(table.baselines)
    varies = settings.geoid or np.isfinite(network.points.geoid[:, 0]).any()
    if varies or not (baselines or settings.has_gnss_heights):
        return ""
    if table.is_of(Kind.HEIGHT_DIFFERENCE, Kind.ZENITH_ANGLE).any():
        what = "levelling or zenith angles"
    elif settings.has_gnss_heights:
        return ""
    elif fixed.sum() > 1:
        what = "fixed heights"
    elif not settings.geoid_height:
        return (
            "There is no geoid, so heights were taken to be above the ellipsoid. Each 6.4 m between"
            " the two change the scale by 1 ppm. Give the control its ellipsoidal_height, or give"
            " geoid_height or a grid under geoid."
        )
    else:
        return ""
    return (
        f"GNSS heights meet {what} here, and there is no geoid. It may slope by 5 cm a kilometre,"
        " and more in mountains. Name a grid under geoid or with --geoid, or give each point its"
        " geoid_height."
    )


def _askew(network: Network, sites: Sites) -> str:
    fixed = network.points.fixed
    if not network.settings.working_grid:
        return ""
    points = np.flatnonzero((fixed[:, 0] != fixed[:, 1]) & (np.abs(sites.north_bearing) > ASKEW))
    if not len(points):
        return ""
    return (
        f"{listing(network.points.named(points))} can move along one axis only. This far from the"
        " network's middle that is up to"
        f" {np.degrees(np.abs(sites.north_bearing[points]).max()):.1f}°"
        " off the meridian, so give the free coordinate well."
    )


def _far_sights(network: Network, sites: Sites) -> str:
    table = network.observations
    if not network.settings.working_grid or network.settings.dimension == 2:
        return ""
    stations = np.unique(table.start[table.is_of(Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)])
    if not len(far := stations[sites.area_scale[stations] > FAR_SCALE**2]):
        return ""
    return (
        f"Sights from {listing(network.points.named(far))} lie over 2,800 km from the network's"
        " middle, where the weights of steep sights are only approximate. For exact errors,"
        " adjust that part apart."
    )
