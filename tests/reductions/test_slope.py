"""Slope distances in a plane network, and trigonometric heights."""

import numpy as np
import pytest

from adjust.geodesy.projection import open_projection
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Observations, Points, Settings
from adjust.reductions.heights import working_heights
from adjust.reductions.needs import needs_reduction
from adjust.reductions.reducer import reduce_network
from adjust.reductions.trigonometric import line_heights
from tests.reductions.field import PLACES, Field, cartesian_values


def slope(value, start=0, end=1, **columns):
    columns = {"sigma": 0.002, **columns}
    return Observations.of(Kind.SLOPE_DISTANCE, start=start, end=end, value=value, **columns)


def zenith(value, start=0, end=1, **columns):
    return Observations.of(
        Kind.ZENITH_ANGLE, start=start, end=end, value=value, sigma=1e-4, **columns
    )


def reduced(*parts, heights=(np.nan, np.nan)):
    points = Points.of("AB", [[np.nan, np.nan, height] for height in heights])
    network = Network(points, Observations.concatenate(parts), Settings(dimension=2))
    assert needs_reduction(network)
    return reduce_network(network, points.coordinates)


def test_heights_make_a_distance_horizontal_and_enlarge_its_sigma():
    part = slope(50.0, instrument_height=1.5, target_height=2.5, proportional=2e-5)
    table = reduced(part, heights=(100, 129)).network.observations
    assert table.kind[0] == Kind.DISTANCE
    assert table.value[0] == pytest.approx(40)
    assert table.sigma[0] + table.proportional[0] * 40 == pytest.approx(0.003 * 50 / 40)


def test_a_zenith_angle_passes_its_error_on():
    reduction = reduced(slope(50.0), zenith(np.arctan2(40, 30)))
    assert reduction.network.observations.value[0] == pytest.approx(40)
    assert reduction.network.observations.sigma[0] == pytest.approx(np.hypot(0.0016, 0.003))
    assert list(reduction.unusable) == [1]
    assert "serve only the reductions" in reduction.unusable[1]


def test_levelling_supplies_a_height():
    levelled = Observations.of(Kind.HEIGHT_DIFFERENCE, start=1, end=0, value=-30.0, sigma=0.001)
    reduction = reduced(slope(50.0), levelled, heights=(100, np.nan))
    assert reduction.network.observations.value[0] == pytest.approx(40)


def test_each_set_up_keeps_its_own_zenith_angle():
    """The instrument heights differ and were not recorded, as is usual in plane work."""
    rises, start = np.array([30.0, -27.0, 30.4]), np.array([0, 1, 0])
    lines = {"start": start, "end": 1 - start}
    reduction = reduced(slope(np.hypot(40, rises), **lines), zenith(np.arctan2(40, rises), **lines))
    assert reduction.network.observations.value[:3] == pytest.approx(40, abs=1e-12)


def test_two_faces_serve_one_distance():
    reduction = reduced(slope(50.0), zenith(np.arctan2(40, 30) + np.array([1e-4, -1e-4])))
    assert reduction.network.observations.value[0] == pytest.approx(40, abs=1e-6)


def test_a_zenith_angle_beats_rough_heights_and_a_conflict_is_named():
    parts = slope(50.0), zenith(np.arctan2(40, 30))
    rough, wrong = reduced(*parts, heights=(100, 131)), reduced(*parts, heights=(100, 70))
    assert rough.network.observations.value[0] == pytest.approx(40)
    assert not rough.notices
    assert "contradict the points' heights on A to B" in wrong.notices[0].text


@pytest.mark.parametrize(
    ("parts", "heights", "words"),
    [
        ([slope(50.0)], (100, np.nan), "give heights"),
        ([slope(50.0)], (100, 151), "no longer than"),
        ([slope(50.0), zenith(np.pi)], (np.nan, np.nan), "vertical"),
    ],
)
def test_a_distance_that_cannot_be_made_horizontal_says_why(parts, heights, words):
    reduction = reduced(*parts, heights=heights)
    assert words in reduction.unusable[0]
    assert reduction.network.observations.value[0] == 50


@pytest.mark.parametrize("spacing", [150.0, 12_000.0])
@pytest.mark.parametrize("reverse", [False, True])
def test_zenith_angles_between_other_heights_reduce_to_the_grid(reverse, spacing):
    field = Field.at("gauss-krueger", spacing, relief=spacing / 5, geoid_height=48.0)
    angles = field.zenith_angles(field.pairs[:, ::-1] if reverse else field.pairs, 1.2, 4.0)
    network = field.network(field.slope_distances(), angles, heights=False, dimension=2)
    coordinates = np.column_stack([field.truth[:, :2], network.points.coordinates[:, 2]])
    reduction = reduce_network(network, coordinates)
    rows = network.observations.rows_of(Kind.SLOPE_DISTANCE)
    expected = cartesian_values(reduction.network, field.truth)[rows]
    assert reduction.network.observations.value[rows] == pytest.approx(expected, abs=5e-5, rel=0)
    assert not any(notice.warning for notice in reduction.notices)


@pytest.mark.parametrize("reciprocal", [False, True])
@pytest.mark.parametrize("place", PLACES)
def test_zenith_angles_recover_the_heights(place, reciprocal):
    field = Field.at(place, geoid_height=-30.0)
    network = field.network(field.zenith_angles(None if reciprocal else field.pairs))
    coordinates = field.truth.copy()
    coordinates[1:, 2] = np.nan
    sites = Sites.of(open_projection(field.settings["crs"]), coordinates)
    heights = working_heights(network, coordinates, sites)
    assert heights.values == pytest.approx(field.truth[:, 2], abs=3e-4, rel=0)
    assert heights.carried.sum() == 8


def test_reciprocal_angles_cancel_and_measure_refraction():
    field = Field.at("swiss", spacing=3000, relief=300)
    network = field.network(field.zenith_angles(refraction=0.2))
    sites = Sites.of(open_projection("EPSG:2056"), field.truth)
    lines = line_heights(network, sites, field.truth[:, 2])
    true = field.truth[lines.end, 2] - field.truth[lines.start, 2]
    assert np.array_equal(np.column_stack([lines.start, lines.end]), field.pairs)
    assert lines.height_difference == pytest.approx(true, abs=1e-4, rel=0)
    assert (lines.forward - true).min() > 0.02
    assert lines.refraction == pytest.approx(0.2, abs=1e-4)
