"""Whole adjustments with a crs, by both methods, and of what `reduce` writes."""

import json

import numpy as np
import pyproj
import pytest

from adjust.adjustment.reduced_survey import reduce
from adjust.adjustment.solve import METHODS, solve
from adjust.formats import load, save
from adjust.reductions.needs import needs_reduction
from tests.reductions.field import PLACES, Field
from tests.simulate import with_errors, with_points
from tests.support import NETWORKS, SHARED, needs_shared

both_methods = pytest.mark.parametrize("method", METHODS)
LIMIT = 1e-4  # metres; users are promised 0.5 mm in plan and 1 mm in height
EXAMPLES = [NETWORKS / "mountain-grid.yaml", NETWORKS / "state-plane-3d.yaml"]


def error_of(network, truth, method="parametric"):
    return np.abs(solve(network, method).coordinates - truth)


@needs_shared
@both_methods
def test_the_mountain_case(method):
    network = load(SHARED / "cases/mountain-lv95.yaml")
    known = json.loads((SHARED / "cases/mountain-lv95.json").read_text())
    truth = [[known[name]["east"], known[name]["north"]] for name in network.points.names]
    assert np.abs(solve(network, method).coordinates[:, :2] - truth).max() < LIMIT


@both_methods
@pytest.mark.parametrize("place", PLACES)
def test_a_plane_network_finds_the_true_grid_coordinates(place, method):
    field = Field.at(place, geoid_height=47.0)
    parts = field.directions(), field.azimuths(), field.slope_distances()
    assert error_of(field.network(*parts, dimension=2), field.truth, method).max() < LIMIT


@both_methods
@pytest.mark.parametrize("place", PLACES)
def test_a_3d_network_finds_positions_and_heights_from_the_control_alone(place, method):
    field = Field.at(place, geoid_height=-20.0)
    parts = field.directions(), field.slope_distances(), field.zenith_angles(field.pairs)
    network = field.network(*parts, plan=False, heights=False)
    assert error_of(network, field.truth, method).max() < LIMIT


@both_methods
@pytest.mark.parametrize("place", ["utm-south", "albers", "polar"])
def test_vectors_hold_wherever_grid_north_points(place, method):
    field = Field.at(place)
    network = field.network(field.vectors(), plan=False, heights=False)
    assert error_of(network, field.truth, method).max() < LIMIT


@both_methods
def test_a_plane_network_takes_its_heights_from_the_zenith_angles(method):
    field = Field.at("us-feet")
    parts = field.angles(), field.slope_distances(), field.zenith_angles()
    network = field.network(*parts, plan=False, heights=False, dimension=2)
    assert error_of(network, field.truth, method)[:, :2].max() < LIMIT
    assert reduce(network).heights.values == pytest.approx(field.truth[:, 2], abs=LIMIT, rel=0)


def test_a_3d_network_with_no_height_is_warned_about():
    field = Field.at("swiss", spacing=500, relief=50)
    network = field.network(field.directions(), field.slope_distances(), field.zenith_angles())
    fixed = network.points.fixed & (True, True, False)
    network = with_points(network, coordinates=field.truth * (1, 1, np.nan), fixed=fixed)
    assert any(n.warning and "15.7 ppm" in n.text for n in solve(network).notices)


def test_vectors_give_the_same_adjustment_in_any_grid():
    """Only a covariance that turns with the grid leaves the weighted square sum as it is."""
    field = Field.at("albers", spacing=2000, relief=200)
    noise = np.random.default_rng(0).normal(size=60) * field.vectors().sigma
    network = with_errors(field.network(field.vectors()), dict(enumerate(noise)))
    network = with_points(network, fixed=(np.arange(9) == 0)[:, None])
    in_utm = pyproj.Proj("EPSG:26911")(field.longitude, field.latitude)
    utm = with_points(network, coordinates=np.column_stack([*in_utm, field.truth[:, 2]]))
    sums = [
        solve(one).weighted_square_sum for one in (network, utm.with_settings(crs="EPSG:26911"))
    ]
    assert sums[0] == pytest.approx(sums[1], rel=1e-4)


def noisy_networks():
    field = Field.at("albers", spacing=3000, relief=900)
    sights = field.directions(), field.angles(), field.slope_distances(), field.zenith_angles()
    for parts, dimension in ((sights, 2), ((*sights, field.azimuths(), field.vectors()), 3)):
        network = field.network(*parts, heights=False, dimension=dimension)
        noise = np.random.default_rng(1).normal(0, network.observations.sigma)
        yield with_errors(network, dict(enumerate(noise)))


@pytest.mark.parametrize("source", [*noisy_networks(), *EXAMPLES], ids=["2D", "3D", "LV95", "feet"])
def test_the_written_network_adjusts_to_the_same_coordinates(source, tmp_path):
    network = load(source) if source in EXAMPLES else source
    save(reduce(network).network, tmp_path / "reduced.yaml")
    reduced = load(tmp_path / "reduced.yaml")
    assert reduced.settings.reduced
    assert not needs_reduction(reduced)
    before, after = solve(network), solve(reduced)
    order = [reduced.points.index[name] for name in network.points.names]
    np.testing.assert_allclose(after.coordinates[order], before.coordinates, rtol=0, atol=1e-6)
    assert after.weighted_square_sum == pytest.approx(before.weighted_square_sum, rel=1e-4)


def test_a_network_with_no_solution_is_reduced_at_its_own_coordinates():
    field = Field.at("swiss")
    survey = reduce(field.network(field.distances().take(np.array([0]))))
    assert any(n.warning and "cannot be adjusted" in n.text for n in survey.notices)
    expected = np.hypot(*(field.truth[1] - field.truth[0])[:2])
    assert survey.network.observations.value == pytest.approx([expected], abs=LIMIT)


def test_planned_rows_stay_and_a_lost_distance_is_warned_about():
    field = Field.at("swiss")
    planned = field.azimuths().with_columns(value=np.nan)
    parts = field.directions(), planned, field.slope_distances().take(np.array([0]))
    survey = reduce(field.network(*parts, heights=False, dimension=2))
    assert np.isnan(survey.network.observations.value).sum() == len(planned)
    assert survey.notices[-1].warning
    assert "lacks the slope distance from P0 to P1" in survey.notices[-1].text
