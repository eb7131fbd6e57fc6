"""Figures of free stations, one-way rays and large meshes, against the parametric method."""

import numpy as np
import pytest

import adjust
from adjust.adjustment.solve import solve
from adjust.conditions import reduction
from adjust.conditions.figures import Figures
from adjust.network import Kind, Observations
from adjust.problem import Model
from tests import simulate
from tests.support import CORPUS, SHARED, needs_shared

PLACES = np.random.default_rng(1).uniform(0, 1000, (10, 3)) * [1, 1, 0.02]
SURVEYS = {
    "resection": lambda: simulate.polar(PLACES, [(9, k) for k in range(6)], (), range(6)),
    "three_rays": lambda: simulate.polar(
        PLACES, [(k, to) for k in range(4) for to in ((k + 1) % 4, 8, 9)], (), range(4)
    ),
    "control_distance": lambda: simulate.track(60),
    "mark_height": lambda: simulate.track(60, simulate.TOTAL_STATION),
    "mark_angle": lambda: simulate.two_stations(300),
}


def named_share(conditions):
    return 1 - conditions.counts.get("general", 0) / len(conditions)


def agreeing(network, tolerance=1e-6):
    """The figures, once both methods agree and the parametric corrections close them."""
    one, other = adjust.run(network, "parametric"), adjust.run(network, "conditions")
    assert np.nanmax(np.abs(one.solution.coordinates - other.solution.coordinates)) < tolerance
    figures = other.misclosures
    implied = -(figures.coefficients @ one.observations.correction)
    assert np.abs((figures.misclosure - implied) / figures.sigma).max() < 0.05
    return figures


@pytest.mark.parametrize("kind", SURVEYS)
def test_each_kind_is_found_and_adjusts(kind):
    figures = agreeing(SURVEYS[kind]().network)
    assert kind in figures.counts
    assert named_share(figures) > 0.9


def test_the_distance_between_two_marks_by_hand():
    network = simulate.polar(PLACES, [(at, to) for at in (0, 1) for to in (2, 3)]).network
    turns, lengths = network.observations.value.reshape(2, 2, 2)
    sides = np.sqrt((lengths**2).sum(1) - 2 * lengths.prod(1) * np.cos(turns[:, 1] - turns[:, 0]))
    figures = adjust.check(network).conditions
    assert (figures.kind, figures.misclosure[0]) == (
        ("mark_distance",),
        pytest.approx(sides[1] - sides[0]),
    )


@pytest.mark.parametrize("kinds", [simulate.PLANE, [Kind.DIRECTION], [Kind.DISTANCE]])
@pytest.mark.parametrize("seed", range(6))
def test_irregular_meshes_in_arrays(kinds, seed, monkeypatch):
    monkeypatch.setattr(reduction, "LARGE_MESH", 0)
    monkeypatch.setattr(reduction, "MOST_LEFT", 1)
    truth, edges = simulate.scattered_geometry(60, seed)
    network = simulate.on_edges(truth, edges, kinds, range(4 * (seed % 2)), seed=seed).network
    if seed > 1:
        kept = np.flatnonzero(np.random.default_rng(seed).random(len(network.observations)) > 0.03)
        network = network.with_observations(network.observations.take(kept))
    assert agreeing(network)._figures._arrays


@pytest.mark.parametrize("kinds", [simulate.PLANE, [Kind.DIRECTION], [Kind.DISTANCE]])
def test_a_large_lattice_is_named_throughout(kinds):
    figures = agreeing(simulate.lattice(34, kinds=kinds).network)
    assert figures.counts["general"] <= 5
    assert "polygon" not in figures.counts


def mixed(seed):
    """Flat ground, on which slope distances hardly give heights; half of everything is missing."""
    rng = np.random.default_rng(seed)
    truth, edges = simulate.scattered_geometry(14, seed)
    truth[:, 2] /= 30
    shares = {
        Kind.ANGLE: 0.7,
        Kind.SLOPE_DISTANCE: 0.9,
        Kind.ZENITH_ANGLE: 0.5,
        Kind.HEIGHT_DIFFERENCE: 0.5,
    }
    parts = [simulate.rows_on(kind, edges, truth) for kind in shares]
    parts = [
        part.take(np.flatnonzero(rng.random(len(part)) < share))
        for part, share in zip(parts, shares.values(), strict=True)
    ]
    return simulate.survey(
        truth, Observations.concatenate(parts), range(3), seed=seed, start_error=0.3
    ).network


def test_clean_mixed_networks_raise_false_alarms_at_the_stated_rate():
    checks = [adjust.check(mixed(seed).with_settings(significance=0.01)) for seed in range(100)]
    ratios = np.concatenate([check.conditions.ratio for check in checks])
    assert np.mean(ratios**2) == pytest.approx(1, abs=0.08)
    assert sum(not check.passed for check in checks) <= 10 + 3 * 3


@pytest.mark.parametrize("seed", range(8))
def test_conditions_solve_mixed_networks_with_a_gross_blunder_and_unequal_sigmas(seed):
    network = mixed(seed)
    table = network.observations
    spread = 10.0 ** np.random.default_rng(seed).uniform(-1.5, 1.5, len(table))
    network = simulate.with_errors(network, {int(table.rows_of(Kind.SLOPE_DISTANCE)[3]): 2.0})
    network = network.with_observations(
        network.observations.with_columns(sigma=table.sigma * spread)
    )
    one, other = (solve(network, method) for method in ("parametric", "conditions"))
    assert np.nanmax(np.abs(one.coordinates - other.coordinates)) < 1e-5


@needs_shared
def test_real_surveys():
    railway = adjust.load(next(CORPUS.glob("*/railway-survey.gkf")))
    assert named_share(agreeing(railway, 1e-5)) > 0.99
    agreeing(adjust.load(SHARED / "geocentric" / "dynadjust-urban" / "urban.yaml"), 1e-5)


@pytest.mark.parametrize("kind", ["resection", "three_rays"])
def test_a_ray_that_is_half_a_turn_off_fails(kind):
    network = SURVEYS[kind]().network
    table = network.observations
    for row in np.flatnonzero((table.start > 7) | (table.end > 7)).tolist():
        figures = Figures(Model(network), network.points.coordinates)
        values = table.value + np.pi * (np.arange(len(table)) == row)
        assert np.abs(figures.evaluate(values)[0]).max() > 1
