"""Planted blunders, and wrong fixed points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adjust import load, run
from adjust.adjustment.solve import solve
from adjust.network import Kind, Observations
from tests import simulate
from tests.quality.cases import correlated, with_moved_point
from tests.support import CORPUS, needs_shared

MODES = [{"snoop": True}, {"robust": True}]


def five_errors(seed, **options):
    network = simulate.lattice(20, seed=seed, **options).network
    rows = np.random.default_rng(seed).choice(len(network.observations), 5, replace=False)
    sizes = np.array([20, -60, 300, -2000, 10_000]) * network.observations.sigma[rows]
    errors = dict(zip(rows.tolist(), sizes, strict=True))
    return simulate.with_errors(network, errors), errors


def found(result):
    return {blunder.row for blunder in result.blunders}


@pytest.mark.parametrize("seed", range(3))
def test_snooping_removes_exactly_five_planted_errors(seed):
    network, errors = five_errors(seed)
    result = run(network, snoop=True)
    assert set(result.excluded) == found(result) == set(errors)
    for blunder in result.blunders:
        assert blunder.error == pytest.approx(errors[blunder.row], abs=5 * blunder.sigma)
    without = solve(network, exclude=dict.fromkeys(errors, ""))
    assert_allclose(result.solution.coordinates, without.coordinates, atol=1e-6)
    assert not result.passed


@pytest.mark.parametrize("mode", MODES)
def test_a_clean_network_is_left_alone(mode):
    network = simulate.lattice(20).network
    result = run(network, **mode)
    assert not result.excluded
    assert not result.blunders
    assert_allclose(result.solution.coordinates, solve(network).coordinates, atol=1e-9)


def test_the_robust_estimator_keeps_blunders_in_without_their_pull():
    network, errors = five_errors(0)
    result = run(network, robust=True)
    assert found(result) == set(errors)
    assert not result.excluded
    assert result.network is network
    without = solve(network, exclude=dict.fromkeys(errors, ""))
    assert_allclose(result.solution.coordinates, without.coordinates, atol=2e-4)
    assert_allclose(
        result.observations.correction[list(errors)], -np.array(list(errors.values())), rtol=0.2
    )
    assert result.summary.variance_factor == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("start_error", [0.05, None])
@pytest.mark.parametrize("slip", ["swapped targets", "wrong name", "digit", "half circle"])
def test_gross_errors_are_survived(slip, start_error, mode):
    survey = simulate.lattice(7, start_error=start_error)
    table = survey.network.observations
    first, _, _, opposite = np.flatnonzero((table.start == 24) & table.angular)[:4].tolist()
    side = int(table.rows_of(Kind.DISTANCE)[20])
    value, end = table.value.copy(), table.end.copy()
    if slip == "swapped targets":
        wrong = [first, opposite]
        end[wrong] = end[wrong[::-1]]
    elif slip == "wrong name":
        wrong, end[side] = [side], 47
    elif slip == "digit":
        wrong, value[side] = [side], value[side] * 10
    else:
        wrong, value[first] = [first], value[first] + np.pi
    network = survey.network.with_observations(table.with_columns(value=value, end=end))
    result = run(network, **mode)
    assert found(result) == set(wrong)
    assert_allclose(result.solution.coordinates[:, :2], survey.truth[:, :2], atol=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_a_blunder_in_a_correlated_block_is_found_alone(mode):
    network = simulate.with_errors(correlated((Kind.VECTOR,)).network, {16: 0.1})
    result = run(network, **mode)
    assert found(result) == {16}
    assert result.observation_test.passed


def test_two_sections_of_one_levelling_line_cannot_be_told_apart():
    truth, edges = simulate.lattice_geometry(3, 3)
    truth, edges = np.vstack([truth, [0, -500, 3]]), np.vstack([edges, [[0, 9], [9, 1]]])
    network = simulate.on_edges(truth, edges, (Kind.HEIGHT_DIFFERENCE,), fixed=[4]).network
    both = {len(edges) - 2, len(edges) - 1}
    network = simulate.with_errors(network, {min(both): 0.08})
    assert set(run(network).diagnosis.observations) == both
    result = run(network, snoop=True)
    (blunder,) = result.blunders
    assert {blunder.row, *blunder.rival_rows} == both
    assert "cannot be told apart from the height difference" in result.excluded[blunder.row]
    (kept,) = run(network, robust=True).blunders
    assert {kept.row, *kept.rival_rows} == both


@pytest.mark.parametrize("mode", [{}, *MODES])
@pytest.mark.parametrize("size", [0.05, 90.0])
def test_a_wrong_fixed_point_is_not_blamed_on_the_observations(size, mode):
    network = simulate.lattice(6, fixed=(0, 5, 14, 30, 35)).network
    result = run(with_moved_point(network, 14, [size, 0, 0]), **mode)
    assert not result.blunders
    assert not result.diagnosis.observations
    (point,) = result.diagnosis.fixed_points
    assert result.control.names[point] == "P14"
    assert result.control.shift[point, 0] == pytest.approx(-size, rel=0.1)


def test_a_blunder_beside_a_fixed_point_is_not_blamed_on_it():
    network = simulate.lattice(6, fixed=(0, 5, 14, 30, 35)).network
    table = network.observations
    row = int(np.flatnonzero((table.start == 14) & ~table.angular)[0])
    diagnosis = run(simulate.with_errors(network, {row: 0.05})).diagnosis
    assert (diagnosis.observations, diagnosis.fixed_points) == ((row,), ())


def test_two_fixed_points_that_disagree_cannot_be_told_apart():
    network = with_moved_point(simulate.lattice(4, fixed=(0, 3)).network, 3, [0.1, 0, 0])
    assert len(run(network).diagnosis.fixed_points) == 2


@pytest.mark.parametrize("mode", MODES)
def test_sigmas_that_are_all_too_small_cost_no_good_observation(mode):
    network = simulate.with_errors(simulate.lattice(10, noise=3.0).network, {700: 0.2})
    result = run(network, **mode)
    assert found(result) == {700}
    assert result.observation_test.general_scatter
    assert "--variance-components" in str(result)


def test_an_observation_without_a_check_is_uncontrolled():
    truth, edges = simulate.lattice_geometry(3, 3)
    truth = np.vstack([truth, [0, -500, 0]])
    parts = [(Kind.DISTANCE, [*edges, (0, 9)]), (Kind.AZIMUTH, [(0, 9)])]
    table = Observations.concatenate([simulate.rows_on(*part, truth) for part in parts])
    result = run(simulate.survey(truth, table, (0, 2, 6, 8)).network)
    assert np.flatnonzero(result.observations.uncontrolled).tolist() == [16, 17]
    assert np.isnan(result.observations.detectable_error[16:]).all()


@needs_shared
def test_the_tetrahedrons_blunder_is_named_and_removed_first():
    network = load(CORPUS / "awkward" / "tst-tetrahedron-1.gkf")
    (row,) = np.flatnonzero(network.observations.value == 1500.025)
    plain = run(network)
    assert plain.observations.rows[list(plain.diagnosis.observations)].tolist() == [row]
    assert "Measure again the height difference from 1 to 2" in str(plain)
    snooped = run(network, snoop=True)
    assert next(iter(snooped.excluded)) == row
    assert snooped.blunders[0].error == pytest.approx(1500, abs=0.1)


@pytest.mark.parametrize(("sections", "error"), [(5, 0.3), (60, 0.3), (5, 100), (200, 170)])
def test_of_equal_sections_the_first_in_the_file_goes_in_any_order_of_the_points(sections, error):
    removed = set()
    for seed in range(6):
        ring = np.random.default_rng(seed).permutation(sections)
        ends = np.column_stack([ring, np.roll(ring, -1)])
        truth = np.zeros((sections, 3))
        truth[ring, 2] = np.arange(sections) * 0.37
        # A closing line that is measured four times leaves the other sections one test.
        start, end = np.vstack([ends, *[ends[-1:]] * 3]).T
        table = Observations.of(Kind.HEIGHT_DIFFERENCE, start=start, end=end, sigma=0.002)
        network = simulate.survey(truth, table, ring[:1]).network
        result = run(simulate.with_errors(network, {3: error}), snoop=True)
        removed |= {blunder.row for blunder in result.blunders}
    assert removed == {0}
