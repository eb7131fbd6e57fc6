import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import adjust
from adjust.conditions import correlates
from adjust.conditions.figures import Figures
from adjust.network import Kind, Observations
from adjust.problem import prepare
from tests import simulate
from tests.dense import dense_model
from tests.families import FAMILIES, family_survey
from tests.sketches import sketch
from tests.support import NETWORKS

families, seeds = st.sampled_from(list(FAMILIES)), st.integers(0, 10_000)


def assert_methods_agree(network):
    one, other = adjust.run(network, "parametric"), adjust.run(network, "conditions")
    assert len(other.misclosures) == one.summary.redundancy
    used = one.solution.problem.model.used
    assert np.abs(one.solution.coordinates - other.solution.coordinates)[used].max() < 1e-6
    gaps = (one.observations.correction - other.observations.correction) / one.observations.sigma
    assert np.abs(gaps).max() < 1e-4
    return other


@settings(max_examples=80)
@given(families, seeds, st.sampled_from([12, 40]), st.sampled_from([0, 3, 6]))
def test_both_methods_agree_within_a_micrometre(family, seed, count, control):
    assert_methods_agree(family_survey(family, seed, count, control).network)


@pytest.mark.parametrize(
    ("family", "seed", "control"),
    [("total station", 11, 2), ("total station", 71, 2), ("everything", 11, 2), ("mixed", 15, 0)],
)
def test_figures_that_are_nearly_dependent_are_exchanged(family, seed, control):
    keep = 0.8 if seed % 3 == 2 else 1.0
    result = assert_methods_agree(family_survey(family, seed, 80, control, keep).network)
    assert result.summary.iterations <= 5


@given(families, seeds)
def test_figures_are_complete_and_their_derivatives_right(family, seed):
    survey = family_survey(family, seed, 12, noise=0, start_error=0.0)
    problem = prepare(survey.network)
    figures, table = Figures(problem.model, problem.coordinates), problem.network.observations
    misclosures, matrix = figures.evaluate(table.value)
    assert np.abs(misclosures).max(initial=0) < 1e-8
    dense = dense_model(problem.network, survey.truth)
    scaled = matrix.toarray() * table.sigma
    sizes = np.linalg.norm(scaled, axis=1)
    assert len(figures) == round(dense.redundancy.sum())
    assert not len(figures) or np.linalg.matrix_rank(scaled / sizes[:, None], 1e-9) == len(figures)

    step = table.sigma / 100 * np.random.default_rng(seed).normal(size=len(table))
    change = (figures.evaluate(table.value + step)[0] - figures.evaluate(table.value - step)[0]) / 2
    assert (np.abs(change - matrix @ step) < 1e-6 * sizes).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A>BP A-PP", {"repeat": 1}),
        ("A>BP B>AP P>AB", {"triangle": 1}),
        ("A>BP B>AP A-P", {"mixed_triangle": 1}),
        ("A>BP P-AB", {"mixed_triangle": 1}),
        ("A>BDP A-P", {"azimuth": 1}),
        ("A-B A>BP A-P", {"base": 1}),
        ("P-QRS Q-RS R-S", {"ansermet": 1}),
        ("P=Q Q=T T=S S=P", {"polygon": 1, "position": 2}),
        ("A-P P=Q Q-C P>A Q>C", {"position": 1}),
        ("A^P P^Q Q^B P^R R^Q", {"level_loop": 2}),
        ("P>ABCD", {"resection": 1}),
    ],
)
def test_each_figure_is_known_by_name(text, expected):
    assert (
        assert_methods_agree(sketch(text, start_error=0.05).network).misclosures.counts == expected
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("braced-quadrilateral", {"triangle": 3, "side": 1}),
        ("traverse", {"position": 2, "azimuth": 1}),
    ],
)
def test_the_examples_have_the_textbook_conditions(name, expected):
    assert adjust.check(adjust.load(NETWORKS / f"{name}.yaml")).conditions.counts == expected


def test_a_chain_between_two_bases():
    network = simulate.lattice(8, 2, [Kind.ANGLE], fixed=(0, 1, 14, 15)).network
    counts = assert_methods_agree(network).misclosures.counts
    assert counts == {"triangle": 14, "position": 2, "azimuth": 1, "base": 1}


def test_angles_close_the_horizon_and_add_up_at_a_station():
    truth = simulate.scattered_geometry(5)[0]
    truth[0] = truth[1:].mean(axis=0)
    ring = 1 + np.argsort(np.arctan2(*(truth[1:] - truth[0])[:, :2].T))
    start, end = [*ring, ring[0]], [*np.roll(ring, -1), ring[2]]
    angles = Observations.of(Kind.ANGLE, at=0, start=start, end=end, sigma=1e-5)
    network = simulate.survey(truth, angles.take(np.arange(4)), start_error=0.0).network
    found = adjust.check(network).conditions
    assert found.counts == {"horizon": 1}
    assert found.misclosure[0] == pytest.approx(network.observations.value.sum() - math.tau)
    network = simulate.survey(truth, angles.take(np.array([0, 1, 4])), start_error=0.0).network
    assert adjust.check(network).conditions.counts == {"station": 1}


def test_a_loop_lists_its_points_in_order():
    found = adjust.check(sketch("P^Q R^S Q^R T^P S^T", fixed="P").network).conditions
    assert "".join(found.points(0)) in "PQRSTPQRST PTSRQPTSRQ"


@pytest.mark.parametrize(
    "kinds",
    [[Kind.DIRECTION], [Kind.DISTANCE], simulate.PLANE, simulate.TOTAL_STATION, [Kind.VECTOR]],
)
def test_nearly_all_figures_of_a_lattice_are_named(kinds):
    found = assert_methods_agree(simulate.lattice(14, kinds=kinds).network).misclosures
    assert found.counts.get("general", 0) <= 0.05 * len(found)


@pytest.mark.parametrize("offset", [0, 1e-4, 1e-2, 1, 20])
@pytest.mark.parametrize("text", ["A=BP P=B", "P-ABCD Q-ABCP A-B", "A>BPD B>APC P>ABCD"])
def test_flat_triangles_do_not_spoil_the_result(text, offset):
    places = {"B": (1000, 0), "P": (400, offset)}
    assert_methods_agree(sketch(text, places=places, start_error=0.0).network)


def test_no_correction_comes_from_the_parametric_solver(monkeypatch):
    network = simulate.lattice(4).network
    given_to_it, solve = [], correlates.ParametricSolver.solve

    def spy(self, problem):
        estimate = solve(self, problem)
        given_to_it.append(np.abs(estimate.corrections / problem.weights.sigma).max())
        return estimate

    monkeypatch.setattr(correlates.ParametricSolver, "solve", spy)
    result = adjust.run(network, "conditions")
    assert max(given_to_it) < 1e-5
    assert np.abs(result.observations.w).max() > 1


@pytest.mark.parametrize("seed", range(6))
def test_a_regular_braced_grid_from_a_rough_start(seed):
    truth = 100.0 * np.column_stack(np.divmod(np.arange(25), 5))
    pairs = np.column_stack(np.triu_indices(25, 1))
    edges = pairs[np.linalg.norm(truth[pairs[:, 0]] - truth[pairs[:, 1]], axis=1) < 150]
    options = {"seed": seed, "start_error": 3.0}
    assert_methods_agree(
        simulate.on_edges(truth, edges, [Kind.DIRECTION], (0, 4, 20, 24), **options).network
    )
