"""Reliability and relative errors against dense algebra, and against adjusting again."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adjust import InputError, run
from adjust.adjustment.solve import solve
from adjust.diagnosis.blunders import retested
from adjust.quality import batches, control, reliability
from adjust.quality.solution_tests import SolutionTests
from tests import simulate
from tests.dense import dense_model
from tests.quality.cases import SURVEYS, with_moved_point


@pytest.fixture(scope="module", params=SURVEYS)
def case(request):
    result = run(SURVEYS[request.param]().network)
    return result, dense_model(result.network, result.solution.coordinates)


def dense_effects(result, dense):
    """(points, observations): how far each point moves for each detectable error."""
    shifts = dense.cofactors @ dense.design.T @ np.linalg.inv(dense.covariance)
    by_point = np.zeros((*dense.unknown.shape, shifts.shape[1]))
    by_point[dense.unknown] = shifts[: dense.unknown.sum()]
    return np.linalg.norm(by_point, axis=1) * result.observations.detectable_error


def test_internal_reliability(case):
    result, dense = case
    weight, observations = np.linalg.inv(dense.covariance), result.observations
    test_weights = np.diag(weight @ dense.correction_cofactors @ weight)
    pulls = weight @ observations.correction
    shift = result.observation_test.detectable_shift
    assert_allclose(observations.redundancy, dense.redundancy, atol=1e-6)
    assert_allclose(observations.detectable_error, shift / np.sqrt(test_weights), rtol=1e-6)
    assert_allclose(observations.estimated_error, -pulls / test_weights, rtol=1e-5)
    tau = pulls / np.sqrt(test_weights * result.summary.variance_factor)
    assert_allclose(observations.tau, tau, rtol=1e-5)


def test_external_reliability(case, monkeypatch):
    result, dense = case
    monkeypatch.setattr(batches, "ENTRIES_AT_ONCE", 500)
    expected, rows = dense_effects(result, dense), np.arange(len(dense.design))
    assert result.effects.all_points
    assert_allclose(result.effects.shift, expected.max(axis=0), rtol=1e-5, atol=1e-9)
    assert_allclose(expected[result.effects.point, rows], expected.max(axis=0), atol=1e-8)


def test_a_large_network_gives_the_effect_on_each_observations_own_points(case, monkeypatch):
    result, dense = case
    monkeypatch.setattr(reliability, "MOST_EXACT_EFFECTS", 0)
    monkeypatch.setattr(reliability, "ROWS_AT_ONCE", 7)
    effects, table = run(result.network).effects, result.network.observations
    padded = np.vstack([dense_effects(result, dense), np.zeros(len(table))])
    expected = padded[[table.at, table.start, table.end], np.arange(len(table))].max(axis=0)
    assert not effects.all_points
    assert_allclose(effects.shift, expected, rtol=1e-5, atol=1e-9)


def test_covariance_of_chosen_points(case):
    result, dense = case
    points = [5, 0, 2]
    expected = dense.coordinate_cofactors()[points][:, :, points].reshape(9, 9)
    found = result.covariance([f"P{point}" for point in points])
    assert_allclose(np.nan_to_num(found), expected * result.summary.variance_factor, atol=1e-11)
    assert (np.isnan(found.diagonal()[:3]) == ~dense.unknown[5]).all()


def test_relative_errors_of_every_pair(case):
    result, dense = case
    full = dense.coordinate_cofactors() * result.summary.variance_factor
    pairs = list(combinations(result.network.points.names, 2))
    for lines in (result.lines(), result.lines(pairs)):
        a, b = lines.start, lines.end
        relative = full[a, :, a] + full[b, :, b] - full[a, :, b] - full[b, :, a]
        if dense.unknown[:, 2].any():
            assert_allclose(lines.sigma_height_difference**2, relative[:, 2, 2], atol=1e-11)
        if not dense.unknown[:, 0].any():
            continue
        plan = relative[:, :2, :2]

        def variance(azimuth, plan=plan):
            unit = np.column_stack([np.sin(azimuth), np.cos(azimuth)])
            return np.einsum("li,lij,lj->l", unit, plan, unit)

        axes = np.column_stack([lines.ellipse.minor, lines.ellipse.major])
        assert_allclose(axes**2, np.linalg.eigvalsh(plan), atol=1e-11)
        assert_allclose(variance(lines.ellipse.azimuth), lines.ellipse.major**2, atol=1e-11)
        assert_allclose(lines.sigma_distance**2, variance(lines.bearing), atol=1e-11)
        across = (lines.sigma_bearing * lines.distance) ** 2
        assert_allclose(across, variance(lines.bearing + np.pi / 2), atol=1e-11)


def test_errors_of_fixed_control_reach_relative_errors():
    network = SURVEYS["fixed"]().network.with_settings(scaled_by="apriori")
    names, sigma = network.points.names, 0.01
    plain = run(network)
    expected = np.nan_to_num(plain.covariance(names))
    for point in (0, 4, 8):
        for step in sigma * np.eye(3):
            moved = solve(with_moved_point(network, point, step)).coordinates
            change = (moved - plain.solution.coordinates).ravel()
            expected += np.outer(change, change)
    result = run(simulate.with_points(network, control_sigma=sigma))
    assert_allclose(np.nan_to_num(result.covariance(names)), expected, atol=1e-8)
    blocks = expected.reshape(9, 3, 9, 3)[:, :2, :, :2]
    relative = blocks[0, :, 0] + blocks[3, :, 3] - blocks[0, :, 3] - blocks[3, :, 0]
    major = result.lines([("P0", "P3")]).ellipse.major
    assert_allclose(major**2, np.linalg.eigvalsh(relative)[1], rtol=1e-3)


@pytest.mark.parametrize("name", ["fixed", "correlated", "spatial", "levelling"])
def test_a_fixed_points_statistic_is_the_gain_from_setting_it_free(name):
    network = with_moved_point(SURVEYS[name]().network, 8, [0.02, -0.01, 0.015])
    result = run(network)
    fixed = network.points.fixed.copy()
    fixed[8] = False
    freed = run(simulate.with_points(network, fixed=fixed, datum=~fixed))
    gain = result.summary.weighted_square_sum - freed.summary.weighted_square_sum
    assert result.control.statistic[-1] == pytest.approx(gain, rel=1e-4)
    assert result.control.freedom[-1] == result.summary.redundancy - freed.summary.redundancy
    if not freed.summary.defect:
        shift = (freed.solution.coordinates - network.points.coordinates)[8]
        assert_allclose(np.nan_to_num(result.control.shift[-1]), shift, atol=1e-6)


def test_a_large_network_tests_its_most_strained_fixed_points(monkeypatch):
    monkeypatch.setattr(control, "ALARMED_EFFORT", (0, 3))
    network = simulate.lattice(8, fixed=range(0, 64, 3)).network
    result = run(with_moved_point(network, 27, [0.03, 0, 0]))
    assert result.control.untested == 19
    assert result.control.names[result.diagnosis.fixed_points[0]] == "P27"


def test_an_observation_set_aside_gets_the_w_that_it_had(case):
    result, _ = case
    for row in (1, len(result.observations.rows) - 1):
        (found,) = retested(SolutionTests(solve(result.network, exclude={row: ""})), [row])
        assert found.w == pytest.approx(result.observations.w[row], abs=1e-3)
        assert found.error == pytest.approx(result.observations.estimated_error[row], rel=1e-3)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match=r"(?s)no point 'P1x'.*'P1'"):
        run(SURVEYS["fixed"]().network).lines([("P0", "P1x")])
