import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adjust
from adjust.network import Kind, Observations
from adjust.parametric import iteration
from adjust.problem import Model, prepare
from tests import simulate
from tests.dense import dense_model, derivatives
from tests.families import FAMILIES, family_survey

families, seeds = st.sampled_from(list(FAMILIES)), st.integers(0, 10_000)


def plan_of(result):
    return np.column_stack([result.points.east, result.points.north])


@pytest.mark.parametrize("kind", Kind)
@given(seed=seeds)
def test_jacobians_equal_finite_differences(kind, seed):
    truth, edges = simulate.scattered_geometry(6, seed)
    if kind is Kind.COORDINATE:
        table = Observations.of(kind, at=np.arange(6), axis=np.arange(6) % 3, sigma=0.01)
    else:
        table = simulate.rows_on(kind, edges, truth)
    table = table.with_columns(instrument_height=1.6, target_height=0.3)
    model = Model(simulate.survey(truth, table, [0]).network)
    values, jacobian = model.linearise(model.state(truth))
    assert np.abs(model.difference(values, simulate.true_values(table, truth))).max() < 1e-11
    coordinates = model.column_slots < truth.size
    expected = derivatives(table, truth)[:, model.column_slots[coordinates]]
    np.testing.assert_allclose(jacobian.toarray()[:, coordinates], expected, rtol=1e-7, atol=1e-10)


@given(families, seeds, st.sampled_from([0, 3]))
def test_results_equal_a_dense_adjustment(family, seed, control):
    result = adjust.run(family_survey(family, seed, 16, control, scaled_by="apriori").network)
    solution = result.solution
    dense = dense_model(solution.problem.network, solution.coordinates)
    assert result.summary.defect == dense.null.shape[1]
    assert result.observations.redundancy.sum() == pytest.approx(
        result.summary.redundancy, abs=1e-5
    )
    np.testing.assert_allclose(result.observations.redundancy, dense.redundancy, atol=1e-5)
    # At the least square sum, no shift of the points lowers it.
    step = (
        dense.cofactors @ dense.design.T @ np.linalg.solve(dense.covariance, solution.corrections)
    )
    assert np.abs(step).max() < 1e-6
    points = result.points
    sigmas = np.column_stack([points.sigma_east, points.sigma_north, points.sigma_height])
    expected = np.sqrt(np.einsum("pii->pi", dense.point_cofactors()))[points.index]
    np.testing.assert_allclose(np.nan_to_num(sigmas), expected, rtol=1e-4, atol=1e-8)


@given(families, seeds, st.sampled_from([0, 3]))
def test_results_ignore_row_order_and_a_shift_of_10000_km(family, seed, control):
    network = family_survey(family, seed, 16, control).network
    order = np.random.default_rng(seed).permutation(len(network.observations))
    other = network.with_observations(network.observations.take(order))
    other = simulate.with_points(
        other, coordinates=network.points.coordinates + np.array([1e7, 1e7, 0])
    )
    one, other = adjust.run(network), adjust.run(other)
    np.testing.assert_allclose(plan_of(other) - 1e7, plan_of(one), rtol=0, atol=1e-6)
    np.testing.assert_allclose(other.points.point_error, one.points.point_error, rtol=1e-4)
    back = np.argsort(order[other.observations.rows])
    gaps = other.observations.correction[back] - one.observations.correction
    assert np.abs(gaps / one.observations.sigma).max() < 1e-4


@given(seeds, st.sampled_from(["deg", "dms"]), st.sampled_from(["ft", "us_ft"]))
def test_results_ignore_the_units_of_the_file(tmp_path_factory, seed, angle_unit, length_unit):
    network = family_survey("mixed", seed, 12).network
    path = tmp_path_factory.mktemp("units") / "network.yaml"
    adjust.save(network.with_settings(angle_unit=angle_unit, length_unit=length_unit), path)
    one, other = adjust.run(network), adjust.run(adjust.load(path))
    np.testing.assert_allclose(plan_of(other), plan_of(one), rtol=0, atol=1e-6)
    np.testing.assert_allclose(other.points.point_error, one.points.point_error, rtol=1e-5)


@pytest.mark.parametrize("scaled_by", ["apriori", "aposteriori"])
def test_95_percent_ellipses_cover_the_truth(scaled_by):
    runs, inside = 600, 0
    for seed in range(runs):
        survey = simulate.lattice(3, fixed=(0, 2), seed=seed, scaled_by=scaled_by)
        result = adjust.run(survey.network)
        east, north = plan_of(result)[7] - survey.truth[7, :2]
        ellipse = result.points.ellipse
        turned = complex(north, east) * np.exp(-1j * ellipse.azimuth[7])
        size = math.hypot(turned.real / ellipse.major[7], turned.imag / ellipse.minor[7])
        inside += size < result.confidence.ellipse_factor
    assert abs(inside / runs - 0.95) < 3 * math.sqrt(0.95 * 0.05 / runs)


def test_sigmas_add_ppm_linearly_and_centring_in_quadrature():
    truth = np.array([[0, 0, 0], [300, 400, 0], [1200, -500, 0.0]])
    table = Observations.concatenate(
        [
            Observations.of(Kind.DISTANCE, start=0, end=[1, 2], sigma=0.001, proportional=2e-6),
            Observations.of(Kind.AZIMUTH, start=0, end=1, sigma=1e-5),
            Observations.of(Kind.ANGLE, at=0, start=1, end=2, sigma=1e-5),
        ]
    ).with_columns(repeats=4, centring=0.003)
    sigma = adjust.run(simulate.survey(truth, table, [0], noise=0).network).observations.sigma
    # Each point's centring error reaches a row through the row's derivatives by that point.
    centring = 0.003**2 * (derivatives(table, truth) ** 2).sum(axis=1)
    single = np.array([0.002, 0.0036, 1e-5, 1e-5])
    np.testing.assert_allclose(sigma, np.sqrt(single**2 / 4 + centring), rtol=1e-6)


def test_errors_of_fixed_control_are_carried_unscaled():
    network = simulate.lattice(4).network
    control_sigma = np.zeros((16, 3))
    control_sigma[3, :2] = 0.02
    plain = adjust.run(network)
    result = adjust.run(simulate.with_points(network, control_sigma=control_sigma))
    squares = np.zeros(16)
    for axis in (0, 1):
        coordinates = network.points.coordinates.copy()
        coordinates[3, axis] += 0.02
        moved = adjust.run(simulate.with_points(network, coordinates=coordinates))
        squares += ((plan_of(moved) - plan_of(plain)) ** 2).sum(axis=1)
    np.testing.assert_array_equal(plan_of(result), plan_of(plain))
    np.testing.assert_allclose(result.points.point_error_control**2, squares, rtol=1e-3, atol=1e-12)
    expected = np.sqrt(plain.points.point_error**2 + squares)
    np.testing.assert_allclose(result.points.point_error, expected, rtol=1e-3, atol=1e-12)


def test_step_control_converges_from_far_off():
    survey = simulate.lattice(5, start_error=120)
    problem = prepare(survey.network, coordinates=survey.network.points.coordinates)
    estimate = iteration.ParametricSolver(problem).solve(problem)
    assert np.abs(estimate.coordinates - survey.truth)[:, :2].max() < 0.01


def test_failure_to_converge_names_points_and_observations(monkeypatch):
    monkeypatch.setattr(iteration, "MOST_ITERATIONS", 2)
    network = simulate.lattice(4).network
    row = int(network.observations.rows_of(Kind.DISTANCE)[4])
    with pytest.raises(adjust.NoSolutionError, match="does not converge") as raised:
        adjust.run(simulate.with_errors(network, {row: 300.0}))
    assert {"P5", "P6"} & set(raised.value.points)
    assert network.describe(row) in str(raised.value).splitlines()[2]


def test_observations_between_fixed_points_alone_are_still_tested():
    survey = simulate.lattice(2, kinds=[Kind.DISTANCE])
    result = adjust.run(survey.network)
    table = survey.network.observations
    expected = simulate.true_values(table, survey.truth) - table.value
    np.testing.assert_allclose(result.observations.correction, expected, atol=1e-12)
    assert result.summary.unknowns == 0


def test_a_station_may_have_hundreds_of_sets():
    truth = simulate.scattered_geometry(5)[0]
    sets = np.repeat(np.arange(200), 4)
    table = Observations.of(
        Kind.DIRECTION, start=0, end=np.tile([1, 2, 3, 4], 200), direction_set=sets, sigma=1e-5
    )
    survey = simulate.survey(truth, table, [1, 2, 3, 4], scaled_by="apriori")
    result = adjust.run(survey.network)
    one_set = replace(survey.network, observations=survey.network.observations.take(np.arange(4)))
    expected = adjust.run(one_set).points.point_error[0] / math.sqrt(200)
    assert result.points.point_error[0] == pytest.approx(expected, rel=1e-3)
