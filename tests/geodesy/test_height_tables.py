"""The Swiss tables of 1919."""

import numpy as np
import pytest

from adjust.geodesy import height_tables as tables
from adjust.geodesy.projection import open_projection
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Observations, Points
from adjust.reductions.trigonometric import line_heights

EXAMPLES = [(530, (66.4, 67.8), 36, -24, 12), (500, (120.5, 121.3), 34, -78, -44)]


def look_up(zones, value):
    (row,) = np.flatnonzero((zones.lower <= value) & (value < zones.upper))
    return zones.units[row], (round(zones.lower[row] / 1000, 1), round(zones.upper[row] / 1000, 1))


@pytest.mark.parametrize(("height", "zone", "for_height", "for_projection", "total"), EXAMPLES)
def test_the_two_examples(height, zone, for_height, for_projection, total):
    offset = np.mean(zone) * 1000
    assert look_up(tables.height_table(), height)[0] == for_height
    assert look_up(tables.projection_table(), offset) == (for_projection, zone)
    assert np.rint(tables.height_term(height)) + np.rint(tables.projection_term(offset)) == total


@pytest.mark.parametrize(("height", "zone", "for_height", "for_projection", "total"), EXAMPLES)
def test_the_rigorous_side_gives_the_same_total(height, zone, for_height, for_projection, total):
    north = 1_200_000 - np.mean(zone) * 1000
    points = Points.of("AB", [[2_700_000, north, 900], [2_702_000, north, height]])
    sight = Observations.of(Kind.ZENITH_ANGLE, start=0, end=1, value=1.7, sigma=1e-5)
    sites = Sites.of(open_projection("EPSG:2056"), points.coordinates)
    lines = line_heights(Network(points, sight), sites, points.coordinates[:, 2])
    assert np.rint(tables.in_log_units(lines.side_correction)) == total


def test_zones_end_at_half_units():
    zones = tables.projection_table()
    assert zones.upper[23:26] == pytest.approx([66_360, 67_760, 69_120], abs=5)
    assert tables.projection_term(zones.upper[23:26]) == pytest.approx([-23.5, -24.5, -25.5])
    assert (zones.units[-1], tables.height_table().units[-1]) == (-80, 272)
