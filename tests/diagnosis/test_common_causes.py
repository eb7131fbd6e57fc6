"""Mistakes that spoil several rows at once, which snooping must not blame on good ones."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from adjust import run
from adjust.network import Kind, Observations
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.verdict import FAIL
from tests import simulate
from tests.diagnosis.planted import changed

MODES = [{"snoop": True}, {"robust": True}]
STATION, INSTRUMENT, TARGET = 4, 1.62, 1.3


def site(seed=0, **options):
    """Seven points with reciprocal sights, and vectors on every third line."""
    truth, edges = simulate.scattered_geometry(7, seed)
    both = np.vstack([edges, edges[:, ::-1]])
    sights = [
        simulate.rows_on(kind, both, truth).with_columns(
            instrument_height=INSTRUMENT, target_height=TARGET
        )
        for kind in (Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)
    ]
    parts = [
        simulate.rows_on(Kind.DIRECTION, edges, truth),
        *sights,
        simulate.rows_on(Kind.VECTOR, [(0, STATION), *edges[::3]], truth),
    ]
    return simulate.survey(truth, Observations.concatenate(parts), (0, 1), seed=seed, **options)


def found(result):
    return {blunder.row for blunder in result.blunders}


def reversed_vector(network, number):
    table = network.observations
    rows = table.rows_of(Kind.VECTOR).reshape(-1, 3)[number]
    return changed(network, rows, start=table.end[rows], end=table.start[rows]), set(rows.tolist())


def wrong_height(network, which):
    table = network.observations
    sights = np.isin(table.kind, (Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE))
    rows = np.flatnonzero(
        sights & ((table.start if which == "instrument" else table.end) == STATION)
    )
    return changed(network, rows, **{f"{which}_height": 1.06}), set(rows.tolist())


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("start_error", [0.05, None])
@pytest.mark.parametrize("number", range(4))
def test_a_reversed_vector_goes_alone_and_is_named(number, start_error, mode):
    survey = site(start_error=start_error)
    network, rows = reversed_vector(survey.network, number)
    result = run(network, **mode)
    assert found(result) == rows
    assert_allclose(result.solution.coordinates, survey.truth, atol=0.01)
    assert "exchange from and to" in result.slips[0].text


@pytest.mark.parametrize("mode", MODES)
def test_a_vector_to_the_wrong_point_goes_alone(mode):
    survey = site(start_error=None)
    rows = survey.network.observations.rows_of(Kind.VECTOR)[:3]
    result = run(changed(survey.network, rows, end=5), **mode)
    assert found(result) == set(rows.tolist())
    assert_allclose(result.solution.coordinates, survey.truth, atol=0.01)


@pytest.mark.parametrize("mode", [{}, *MODES])
@pytest.mark.parametrize(("which", "true"), [("instrument", INSTRUMENT), ("target", TARGET)])
def test_a_wrong_height_is_named_with_its_right_value(which, true, mode):
    survey = site()
    network, rows = wrong_height(survey.network, which)
    result = run(network, **mode)
    (slip,) = result.slips
    assert f"the {which} height at P{STATION}:" in slip.text
    assert float(re.search(r"fit (\S+) m", slip.text)[1]) == pytest.approx(true, abs=0.005)
    assert set(result.diagnosis.causes[0].rows) == rows
    assert not result.blunders
    assert not result.passed


@pytest.mark.parametrize("mode", MODES)
def test_a_wrong_height_is_found_behind_a_larger_blunder(mode):
    survey = site()
    network, _ = wrong_height(survey.network, "instrument")
    result = run(simulate.with_errors(network, {0: 0.005}), **mode)
    assert found(result) == {0}
    assert "instrument height" in result.slips[0].text


def test_single_blunders_are_not_taken_for_a_height():
    network = site().network
    table = network.observations
    for row in table.rows_of(Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE, Kind.VECTOR)[::4].tolist():
        result = run(simulate.with_errors(network, {row: 40 * table.sigma[row]}), snoop=True)
        assert (found(result), result.slips, result.overreach) == ({row}, (), None)


@pytest.mark.parametrize("mode", [{}, *MODES])
def test_a_slip_of_the_whole_file_leads_the_verdict_and_stops_the_search(mode):
    network = simulate.lattice(3).network
    table = network.observations
    result = run(changed(network, table.angular, value=0.9 * table.value[table.angular]), **mode)
    verdict = run_verdict(result)
    assert not result.blunders
    assert "slip" in verdict.headline
    assert "fit as degrees" in verdict.findings[0].text
    assert not re.search("fixed point|--snoop|Measure again", " ".join(verdict.advice))


@pytest.mark.parametrize("mode", MODES)
def test_names_exchanged_at_one_of_two_stations_never_pass(mode):
    truth = np.array([[0, 0], [300, 20], [280, 310], [-10, 290], [90, 140], [210, 170]])
    truth = np.vstack([truth, [[160, 240], [150, 60]]])
    start, end = np.repeat([4, 5], 5), np.array([0, 1, 3, 6, 7, 1, 2, 3, 6, 7])
    sets = Observations.of(Kind.DIRECTION, start=start, end=end, direction_set=start, sigma=1e-5)
    sides = Observations.of(Kind.DISTANCE, start=start, end=end, sigma=0.002)
    table = Observations.concatenate([sets, sides])
    network = simulate.survey(truth, table, range(4), start_error=None).network
    result = run(changed(network, [8, 9, 18, 19], end=[7, 6, 7, 6]), **mode)
    assert result.overreach.points == (5,)
    assert run_verdict(result).status == FAIL
    assert "passes" not in run_verdict(result).headline
    assert not result.passed


@pytest.mark.parametrize("mode", MODES)
def test_a_point_that_loses_most_of_its_checks_does_not_pass(mode):
    network = simulate.lattice(6, kinds=(Kind.HEIGHT_DIFFERENCE,)).network
    table = network.observations
    rows = np.flatnonzero((table.start == 14) | (table.end == 14))[:3].tolist()
    result = run(
        simulate.with_errors(network, dict(zip(rows, (0.9, 0.3, 0.1), strict=True))), **mode
    )
    assert (result.overreach.overall, result.overreach.points) == (False, (14,))
    assert run_verdict(result).headline.startswith("Too many observations")


def test_no_culprit_is_named_where_none_explains_much():
    network = simulate.lattice(2, 3, noise=300.0).network
    verdict = run_verdict(run(network))
    assert "no single error" in verdict.headline
    assert not re.search("Check fixed point|Measure again", " ".join(verdict.advice))


def test_a_fixed_point_may_lose_its_checks():
    network = simulate.lattice(6, kinds=(Kind.HEIGHT_DIFFERENCE,)).network
    table = network.observations
    first, second, _ = np.flatnonzero((table.start == 5) | (table.end == 5)).tolist()
    result = run(simulate.with_errors(network, {first: 0.9, second: -0.3}), snoop=True)
    assert (found(result), result.overreach) == ({first, second}, None)
