import numpy as np
import pytest

import adjust
from adjust.adjustment.solve import solve
from adjust.diagnosis.far_apart import without_rows
from adjust.diagnosis.fit import Fit
from adjust.diagnosis.snooping import Search
from adjust.problem import cofactors
from adjust.quality.solution_tests import SolutionTests
from tests import simulate
from tests.simulate import spoilt


@pytest.mark.parametrize("fixed", [None, ()])
def test_the_linear_model_without_some_rows_is_the_adjustment_without_them(fixed):
    network, rows = spoilt(simulate.lattice(8, fixed=fixed).network, 12)
    rest = without_rows(Fit.of(SolutionTests(solve(network)), network), rows)
    expected = SolutionTests(solve(network, exclude=dict.fromkeys(rows.tolist(), "a blunder")))
    sigma = expected.solution.problem.weights.sigma
    gaps = np.delete(rest.pulls, rows) + expected.weighted_corrections
    assert np.abs(gaps * sigma).max() < 0.01
    assert np.abs(rest.coordinates - expected.solution.coordinates)[:, :2].max() < 2e-5
    assert rest.square_sum == pytest.approx(expected.square_sum, abs=0.5)


@pytest.mark.parametrize("fixed", [None, ()])
def test_removing_together_ends_where_removing_one_by_one_does(monkeypatch, fixed):
    network, planted = spoilt(simulate.lattice(26, fixed=fixed).network, 30)
    removed, start = {}, None
    while True:
        solution = solve(network, exclude=removed, coordinates=start)
        tests, start = SolutionTests(solution), solution.coordinates
        if tests.observation_test.passed:
            break
        removed[int(solution.problem.rows[np.nanargmax(np.abs(tests.w))])] = "the worst"

    factors, factorise = [], cofactors.factorise
    monkeypatch.setattr(cofactors, "factorise", lambda *a: factors.append(1) or factorise(*a))
    result = adjust.run(network, snoop=True)
    assert {blunder.row for blunder in result.blunders} == set(removed) == set(planted)
    assert len(factors) <= 5
    expected = adjust.Result.of(solve(network, exclude=removed))
    for key in ("east", "north", "sigma_east", "sigma_north"):
        found, wanted = (getattr(one.points, key) for one in (result, expected))
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-8)
    np.testing.assert_allclose(result.observations.w, expected.observations.w, atol=1e-5)


@pytest.mark.parametrize(
    ("seed", "target", "sights", "constant"),
    [(2, 338, 2, 0.015), (25, 353, 3, 0.015), (39, 661, 3, 0.025)],
)
def test_the_distances_to_a_wrong_prism_are_not_taken_for_blunders(seed, target, sights, constant):
    network, planted = spoilt(simulate.lattice(26, seed=seed).network, 20, seed)
    table = network.observations
    to_it = np.flatnonzero(~table.angular & (table.end == target)).tolist()
    assert len(to_it) == sights
    result = adjust.run(simulate.with_errors(network, dict.fromkeys(to_it, constant)), snoop=True)
    removed = {blunder.row for blunder in result.blunders}
    assert removed.isdisjoint(to_it)
    assert len(removed) >= len(planted) - 1
    assert not result.passed


def test_rows_go_one_round_at_a_time_where_the_linear_model_does_not_settle(monkeypatch):
    network, planted = spoilt(simulate.lattice(26).network, 30)
    monkeypatch.setattr("adjust.diagnosis.far_apart.MOST_STEPS", 1)
    assert without_rows(Fit.of(SolutionTests(solve(network)), network), planted) is None
    assert {blunder.row for blunder in adjust.run(network, snoop=True).blunders} == set(planted)


def test_a_row_goes_back_if_others_at_its_point_still_fail(monkeypatch):
    network = simulate.lattice(26).network
    table = network.observations
    to_it = np.flatnonzero(~table.angular & (table.end == 300)).tolist()
    monkeypatch.setattr(Search, "_remove_far_apart", lambda own: own._move_to(to_it[:1]))
    result = adjust.run(simulate.with_errors(network, dict.fromkeys(to_it, 0.05)), snoop=True)
    assert not result.blunders
    assert not result.passed


def test_a_row_goes_back_if_the_diagnosis_then_removes_others_at_its_point(monkeypatch):
    network = simulate.lattice(26).network
    table = network.observations
    of_a_set = np.flatnonzero(table.angular & (table.start == 300))[:2]
    turned = simulate.with_errors(network, dict.fromkeys(of_a_set.tolist(), 1e-4))
    monkeypatch.setattr(Search, "_remove_far_apart", lambda own: own._move_to([int(of_a_set[0])]))
    result = adjust.run(turned, snoop=True)
    assert not result.blunders
    assert not result.passed
