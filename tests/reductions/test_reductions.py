"""Each reduction against observations simulated in geocentric coordinates."""

from dataclasses import replace

import numpy as np
import pytest

from adjust.errors import InputError
from adjust.geodesy.projection import open_projection
from adjust.geodesy.sites import spherical_excess
from adjust.geodesy.wgs84 import to_wgs84
from adjust.network import Kind, Points
from adjust.network.units import ARCSEC, wrap_signed
from adjust.reductions.needs import needs_reduction
from adjust.reductions.reducer import reduce_network
from tests.reductions.field import PLACES, Field, cartesian_values

LENGTH_LIMIT = 2e-5
ANGLE_LIMIT = 1e-4 * ARCSEC


def misfits(network, truth, coordinates=None):
    """Reduced minus Cartesian values of the usable rows, without the sets' orientations."""
    reduction = reduce_network(network, truth if coordinates is None else coordinates)
    table = reduction.network.observations
    misfit = table.value - cartesian_values(reduction.network, truth)
    for station in set(table.start[table.rows_of(Kind.DIRECTION)]):
        rows = (table.kind == Kind.DIRECTION) & (table.start == station)
        misfit[rows] -= misfit[rows][0]
    misfit[list(reduction.unusable)] = 0
    return np.abs(wrap_signed(misfit[table.angular])), np.abs(misfit[~table.angular])


def with_coordinates(network, coordinates):
    return replace(network, points=Points.of(network.points.names, coordinates))


def warnings_of(network):
    notices = reduce_network(network, network.points.coordinates).notices
    return " ".join(notice.text for notice in notices if notice.warning)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("place", PLACES)
def test_reduced_values_fit_the_true_grid_coordinates(place, dimension):
    field = Field.at(place, geoid_height=47.0)
    plane = field.directions(), field.angles(), field.azimuths(), field.distances()
    spatial = [field.zenith_angles(), field.vectors()] if dimension == 3 else []
    network = field.network(*plane, field.slope_distances(), *spatial, dimension=dimension)
    angular, linear = misfits(network, field.truth)
    assert angular.max() < ANGLE_LIMIT
    assert linear.max() < LENGTH_LIMIT
    assert warnings_of(network) == ""


@pytest.mark.parametrize("spacing", [3.0, 200.0, 60_000.0])
def test_short_and_long_lines(spacing):
    field = Field.at("utm-north", spacing, relief=min(spacing, 2500))
    network = field.network(field.directions(), field.slope_distances(), dimension=2)
    angular, linear = misfits(network, field.truth)
    assert angular.max() < 10 * ANGLE_LIMIT
    assert linear.max() < LENGTH_LIMIT


@pytest.mark.parametrize("surface", ["ground", "ellipsoid", "grid"])
def test_distances_start_from_the_surface_that_the_file_names(surface):
    field = Field.at("utm-south")
    network = field.network(field.distances(surface), distances_on=surface)
    assert misfits(network, field.truth)[1].max() < LENGTH_LIMIT


def test_terms_add_up_and_agree_with_the_textbook_series():
    field = Field.at("utm-north")
    network = field.network(
        field.azimuths(), field.distances("ellipsoid"), distances_on="ellipsoid"
    )
    reduction = reduce_network(network, field.truth)
    table, terms = network.observations, reduction.terms
    assert np.array_equal(reduction.network.observations.value, table.value + sum(terms.values()))

    rows, radius = table.rows_of(Kind.AZIMUTH), 6_389_500 * 0.9996
    (x1, y1), (x2, y2) = ((field.truth[end, :2] - (500_000, 0)).T for end in field.pairs.T)
    latitude = np.radians(field.latitude[field.pairs[:, 0]])
    from_centre = np.radians(field.longitude[field.pairs[:, 0]] - 15)
    height = field.truth[field.pairs[:, 1], 2]
    skew = 0.0067 * height / (2 * radius) * np.cos(latitude) ** 2 * np.sin(2 * table.value[rows])
    chord = -(y2 - y1) * (2 * x1 + x2) / (6 * radius**2)
    assert terms["skew_normal"][rows] == pytest.approx(skew, abs=0.002 * ARCSEC)
    assert terms["arc_to_chord"][rows] == pytest.approx(chord, abs=0.005 * ARCSEC)
    convergence = np.arctan(np.tan(from_centre) * np.sin(latitude))
    assert terms["convergence"][rows] == pytest.approx(-convergence, abs=0.05 * ARCSEC)
    rows = table.rows_of(Kind.DISTANCE)
    scale = 0.9996 * (1 + (x1**2 + x1 * x2 + x2**2) / (6 * radius**2))
    assert terms["grid"][rows] / table.value[rows] == pytest.approx(scale - 1, abs=5e-8)
    assert "angular_distortion" not in terms


def test_vectors_take_their_covariance_into_the_grid():
    field = Field.at("albers")
    network = field.network(field.vectors())
    table = network.observations

    def reduced(values):
        changed = network.with_observations(table.with_columns(value=values))
        return reduce_network(changed, field.truth).network.observations

    base = reduced(table.value)
    moved = field.truth.copy()
    moved[field.pairs[0, 1]] += (0.3, -0.2, 0.1)
    shifted = reduce_network(network, moved).network.observations.value
    assert shifted[:3] == pytest.approx(base.value[:3], abs=1e-6)  # whatever the coordinates
    columns = []
    for axis in range(3):
        nudged = table.value.copy()
        nudged[axis] += table.sigma[axis]
        columns.append(reduced(nudged).value[:3] - base.value[:3])
    expected = np.transpose(columns) @ columns
    found = (base.correlation[:3, :3].toarray() + np.eye(3)) * np.outer(*[base.sigma[:3]] * 2)
    assert found == pytest.approx(expected, abs=1e-12)
    assert abs(base.correlation[0, 1]) > 0.3  # grid north is 14° off here


def test_vectors_without_an_up_component():
    field = Field.at("lambert")
    vectors = field.vectors()
    network = field.network(vectors.take(np.flatnonzero(vectors.axis < 2)), dimension=2)
    assert misfits(network, field.truth)[1].max() < LENGTH_LIMIT


@pytest.mark.parametrize("dimension", [2, 3])
def test_points_without_coordinates_get_the_regional_terms(dimension):
    field = Field.at("utm-north", spacing=500, relief=20)
    parts = field.azimuths(), field.distances(), field.slope_distances(), field.zenith_angles()
    network = field.network(*parts, field.vectors(), plan=False, heights=False, dimension=dimension)
    angular, linear = misfits(network, field.truth, network.points.coordinates)
    assert angular.max() < 100 * ARCSEC  # of a convergence of 2°
    assert linear.max() < 0.3  # vectors turn by 18 m
    kinds = (
        reduce_network(network, c).network.observations.kind
        for c in (field.truth, field.truth * np.nan)
    )
    assert np.array_equal(*kinds)


def test_planned_rows_pass_through():
    field = Field.at("swiss")
    parts = field.directions(), field.slope_distances(), field.vectors()
    network = field.network(*(part.with_columns(value=np.nan) for part in parts), dimension=2)
    reduction = reduce_network(network, field.truth)
    assert np.isnan(reduction.network.observations.value).all()
    assert np.isfinite(reduction.network.observations.sigma).all()
    assert not reduction.unusable
    assert not any(term.any() for term in reduction.terms.values())


def test_nothing_is_reduced_twice():
    field = Field.at("swiss")
    network = field.network(field.directions(), field.slope_distances(), dimension=2)
    once = reduce_network(network, field.truth).network
    assert needs_reduction(network)
    assert not needs_reduction(once)
    twice = reduce_network(once, field.truth).network
    assert np.array_equal(twice.observations.value, once.observations.value)


def test_missing_heights_are_named_with_what_is_at_stake():
    field = Field.at("swiss")
    network = field.network(field.distances(), heights=False)
    text = warnings_of(network)
    assert "P1, P2" in text
    assert f"assume {field.truth[[0, 8], 2].mean():.0f} m" in text
    assert "15.7 ppm" in text
    assert "assume 0 m" in warnings_of(with_coordinates(network, field.truth * (1, 1, np.nan)))
    assert warnings_of(field.network(field.directions(), heights=False)) == ""


@pytest.mark.parametrize("place", ["swiss", "utm-north", "gauss-krueger"])
def test_swapped_east_and_north_are_suggested(place):
    field = Field.at(place)
    network = with_coordinates(field.network(field.distances()), field.truth[:, [1, 0, 2]])
    assert "outside the area" in warnings_of(network)
    assert "swapped" in warnings_of(network)


def test_one_point_far_away_is_named():
    field = Field.at("swiss")
    coordinates = field.truth.copy()
    coordinates[4, 0] += 900_000
    text = warnings_of(with_coordinates(field.network(field.distances()), coordinates))
    assert text.startswith("P4 lies outside")
    assert "swapped" not in text


def test_feet_read_as_metres_are_refused():
    field = Field.at("us-feet")
    network = field.network(field.distances(), length_unit="m")
    assert "US survey foot" in warnings_of(network)
    with pytest.raises(InputError, match="length_unit: us_ft"):
        warnings_of(with_coordinates(network, field.truth * 3937 / 1200))
    assert "US survey foot" in warnings_of(network.with_settings(length_unit="ft"))


@pytest.mark.parametrize("place", ["krovak-south-west", "lo-west-south"])
def test_westings_given_as_east_are_refused(place):
    field = Field.at(place)
    network = with_coordinates(field.network(field.distances()), field.truth * (-1, -1, 1))
    with pytest.raises(InputError, match="east = -westing and north = -southing"):
        warnings_of(network)


@pytest.mark.parametrize(
    ("crs", "words"),
    [
        ("EPSG:4326", "(?s)geographic.*UTM"),
        ("EPSG:4978", "geocentric"),
        ("EPSG:5728", "not a projected"),
        ("EPSG:99999999", "not known"),
        ("EPSG:2218", "cannot compute"),
    ],
)
def test_a_crs_that_is_no_map_grid_is_refused(crs, words):
    field = Field.at("swiss")
    with pytest.raises(InputError, match=words):
        warnings_of(field.network(field.distances(), crs=crs))


def test_a_crs_needs_a_position():
    field = Field.at("swiss")
    with pytest.raises(InputError, match="no point has east and north"):
        warnings_of(with_coordinates(field.network(field.distances()), np.nan))


def test_a_compound_crs_acts_as_its_horizontal_part():
    field = Field.at("swiss")
    network = field.network(field.distances(), crs="EPSG:2056+5728")
    assert misfits(network, field.truth)[1].max() < LENGTH_LIMIT
    assert "outside" in warnings_of(with_coordinates(network, field.truth[:, [1, 0, 2]]))


def test_web_mercator_is_warned_about():
    field = Field.at("swiss")
    network = field.network(field.distances(), crs="EPSG:3857")
    assert "distorts lengths" in warnings_of(with_coordinates(network, field.truth * (1, 5, 1)))


@pytest.mark.parametrize("place", ["swiss", "albers"])
def test_spherical_excess_is_that_of_the_geodesic_triangle(place):
    field = Field.at(place)
    triangles = np.array([[0, 2, 7], [7, 2, 0], [1, 5, 6]])
    expected = []
    for corners in triangles:
        ahead = np.roll(corners, -1)
        ends = [part[p] for p in (corners, ahead) for part in (field.longitude, field.latitude)]
        forward, back, _ = np.radians(field.geod.inv(*ends))
        expected.append(np.abs(wrap_signed(forward - np.roll(back, 1))).sum() - np.pi)
    network = field.network(field.directions())
    assert spherical_excess(
        open_projection(network.settings.crs), field.truth, triangles
    ) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("place", sorted(set(PLACES) - {"paris-grads"}))
def test_to_wgs84_is_within_a_datum_shift_of_the_crs_own_position(place):
    field = Field.at(place)
    longitude, latitude = to_wgs84(field.settings["crs"], np.vstack([field.truth, [np.nan] * 3]))[
        0
    ].T
    assert longitude[:-1] == pytest.approx(field.longitude, abs=0.003)
    assert latitude[:-1] == pytest.approx(field.latitude, abs=0.003)
    assert np.isnan(longitude[-1])
