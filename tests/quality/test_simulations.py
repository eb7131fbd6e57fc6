"""Stated rates, against seeded surveys."""

from dataclasses import replace

import numpy as np
import pytest

from adjust import run
from adjust.network import Kind, Observations
from adjust.quality.reliability import detectable_shift
from tests import simulate
from tests.quality.cases import correlated, with_moved_point, within_sampling_error

TRIALS = 400


def surveyed_again(survey, rng):
    network = simulate.with_points(survey.network, coordinates=survey.truth)
    return network.with_observations(simulate.observe(network.observations, survey.truth, rng))


@pytest.fixture(scope="module")
def clean_results():
    survey, rng = simulate.lattice(3, significance=0.02), np.random.default_rng(1)
    return [run(surveyed_again(survey, rng)) for _ in range(TRIALS)]


def test_the_global_test_fails_at_the_stated_rate_on_each_side(clean_results):
    outcomes = [result.global_test.outcome for result in clean_results]
    for side in ("too_low", "too_high"):
        assert outcomes.count(side) > 0
        assert within_sampling_error(outcomes.count(side), TRIALS, 0.025)


def test_w_and_tau_raise_false_alarms_at_the_stated_rate(clean_results):
    tests = [result.observation_test for result in clean_results]
    trials, rate = TRIALS * tests[0].tested, tests[0].significance
    assert within_sampling_error(sum(test.suspects for test in tests), trials, rate)
    assert within_sampling_error(sum(test.tau_suspects for test in tests), trials, rate)
    assert np.mean([not test.passed for test in tests]) < tests[0].false_alarm_risk + 0.04


def test_fixed_points_raise_false_alarms_at_the_stated_rate(clean_results):
    alarms = sum(result.control.suspect.sum() for result in clean_results)
    assert within_sampling_error(alarms, 4 * TRIALS, 0.02)


def test_control_with_a_stated_error_is_not_blamed_for_it():
    survey, rng = simulate.lattice(3), np.random.default_rng(2)
    statistics = []
    for _ in range(100):
        network = simulate.with_points(surveyed_again(survey, rng), control_sigma=0.02)
        network = with_moved_point(network, [0, 2, 6, 8], rng.normal(0, 0.02, (4, 3)))
        statistics += run(network).control.statistic.tolist()
    assert np.mean(statistics) == pytest.approx(2, abs=0.5)


def test_a_detectable_error_is_found_with_the_stated_power():
    survey, rng = correlated(), np.random.default_rng(3)
    detectable = run(survey.network).observations.detectable_error
    found = 0
    for row in rng.integers(len(detectable), size=TRIALS).tolist():
        network = simulate.with_errors(surveyed_again(survey, rng), {row: detectable[row]})
        found += run(network).observations.suspect[row]
    assert within_sampling_error(found, TRIALS, 0.8)


def test_one_test_has_baardas_figures():
    assert detectable_shift(simulate.lattice(2).network.settings) == pytest.approx(4.132, abs=1e-3)


def test_a_large_clean_network_has_no_suspects():
    result = run(simulate.lattice(40).network)
    assert (np.abs(result.observations.w) > 3.29).sum() > 5
    assert result.observation_test.passed
    assert result.diagnosis is None


def test_variance_components_recover_planted_sigmas():
    network = simulate.lattice(16).network
    table = network.observations
    second_crew = (table.kind == Kind.DIRECTION) & (table.start % 2 == 1)
    claimed = table.sigma * np.where(second_crew, 0.4, np.where(table.angular, 1.0, 3.0))
    table = table.with_columns(sigma=claimed, group=np.where(second_crew, 0, -1))
    parts = run(replace(network, observations=table, groups=("crew",))).variance_components
    assert [part.name for part in parts] == ["directions", "distances", "crew"]
    for part, factor in zip(parts, (1, 1 / 3, 2.5), strict=True):
        (sigma,) = part.sigmas
        assert part.settled
        assert part.factor == pytest.approx(factor, rel=3 * part.uncertainty)
        assert sigma.constant == pytest.approx(
            simulate.SIGMAS[sigma.kind], rel=3 * part.uncertainty
        )


def test_the_estimated_sigmas_are_final_when_written_back():
    network = simulate.lattice(8).network
    table = network.observations.with_columns(centring=0.0005, proportional=1e-6)
    parts = run(network.with_observations(table)).variance_components
    factor = np.where(table.angular, parts[0].factor, parts[1].factor)
    table = table.with_columns(sigma=table.sigma * factor, proportional=1e-6 * factor)
    again = run(network.with_observations(table)).variance_components
    assert [part.factor for part in again] == pytest.approx([1, 1], abs=1e-3)


def test_a_group_that_nothing_checks_gets_no_estimate():
    truth, edges = simulate.lattice_geometry(3, 3)
    parts = [(Kind.DIRECTION, edges), (Kind.DISTANCE, edges[:1])]
    table = Observations.concatenate([simulate.rows_on(*part, truth) for part in parts])
    directions, distances = run(simulate.survey(truth, table).network).variance_components
    assert directions.factor is not None
    assert distances.factor is None
