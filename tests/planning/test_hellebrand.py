"""Hellebrand's published figures, and his closed forms against the general optimiser."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adjust
from adjust.network import Kind, Network, Observations, Points
from adjust.planning.hellebrand import HungChain, split_effort, triangle_error, triangle_weights
from tests.simulate import ARCSEC
from tests.support import NETWORKS

SIGMA = 10 * ARCSEC
CM = 0.01


def angle_network(points, triangles, ends, repeats=1.0, control=(0.0, 0.0)):
    triangles = np.asarray(triangles)
    at, start, end = (np.roll(triangles, -turn, axis=1).ravel() for turn in range(3))
    table = Observations.of(
        Kind.ANGLE, at=at, start=start, end=end, sigma=SIGMA, repeats=np.ravel(repeats)
    )
    fixed, sigma = np.zeros((2, len(points), 3))
    fixed[list(ends), :2] = 1
    sigma[list(ends), :2] = np.array(control)[:, None] / np.sqrt(2)
    coordinates = np.column_stack([points, np.full(len(points), np.nan)])
    names = map(str, range(len(points)))
    return Network(Points.of(names, coordinates, fixed=fixed, control_sigma=sigma), table)


def irregular_chain(rng, count):
    """Each triangle stands on one of the two free sides of the one before, so fans occur too."""
    points, side, triangles = [np.array([0.0, 0.0]), np.array([0.0, 1000.0])], [0, 1], []
    for _ in range(count):
        base = points[side[1]] - points[side[0]]
        outward = np.array([base[1], -base[0]]) / np.linalg.norm(base)
        along, out = rng.uniform(0.1, 0.9), rng.uniform(250, 1200)
        points.append(points[side[0]] + along * base + out * outward)
        triangles.append([*side, len(points) - 1])
        side[rng.integers(2) if len(triangles) % 3 else len(triangles) % 2] = len(points) - 1
    (first,) = set(triangles[0]) - set(triangles[1])
    ends = first, len(points) - 1
    return np.array(points), triangles, ends, rng.choice(np.delete(range(len(points)), ends))


def test_the_papers_chain():
    plan = adjust.plan(adjust.load(NETWORKS / "hellebrand-chain.yaml"), budget=84, targets="D")
    summary, observations = plan.summary, plan.observations
    assert summary.error_optimal / CM == pytest.approx(12.217, abs=5e-4)
    assert summary.error_uniform / CM == pytest.approx(12.597, abs=5e-4)
    assert summary.error / CM == pytest.approx(12.218, abs=5e-4)
    assert summary.gap < 1e-6
    best = [8.876, 8.876, 15.373, 17.751, 15.373, 8.876, 8.876]
    assert observations.optimal.reshape(7, 3).sum(axis=1) == pytest.approx(best, abs=1e-3)
    assert observations.repeats.reshape(7, 3).sum(axis=1).tolist() == [9, 9, 15, 18, 15, 9, 9]
    assert plan.chain.closed_form == pytest.approx(best, abs=5e-4)
    assert plan.chain.share.sum() / CM**2 == pytest.approx(100.286, abs=5e-4)
    assert plan.chain.control_share / CM**2 == pytest.approx(49, abs=5e-4)


def test_the_files_own_repeats_are_the_uniform_plan():
    plan = adjust.plan(adjust.load(NETWORKS / "hellebrand-chain.yaml"), targets="D")
    assert plan.summary.cost == 84
    assert plan.summary.error / CM == pytest.approx(12.597, abs=5e-4)
    assert plan.chain.share.sum() / CM**2 == pytest.approx(109.687, abs=5e-4)


@pytest.mark.parametrize(
    ("new", "best", "error"),
    [((300, 1400), (5.932, 2.570, 3.498), 0.05096), ((450, 200), (0, 5.483, 6.517), 0.02173)],
)
def test_single_triangles(new, best, error):
    corners = [new, (0, 0), (1000, 0)]
    weights = triangle_weights(corners, 12)
    assert weights == pytest.approx(best, abs=5e-4)
    assert triangle_error(corners, weights, SIGMA) == pytest.approx(error, abs=5e-6)
    plan = adjust.plan(angle_network(corners, [[0, 1, 2]], (1, 2)), budget=12, min_repeats=0)
    assert plan.observations.optimal == pytest.approx(best, abs=1e-3)
    assert plan.summary.error_optimal == pytest.approx(error, abs=5e-6)
    assert plan.chain.share.sum() == pytest.approx(plan.summary.error**2, rel=1e-9)


def test_the_second_chains_split():
    factors = np.array([5.32, 3.95, 9.27, 8.64, 6.74, 4.23, 3.55])
    whole = split_effort(factors, 84, whole=True)
    assert whole.tolist() == [11, 8, 19, 17, 14, 8, 7]
    assert split_effort(factors, 84) == pytest.approx(84 * factors / 41.7)


@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=4), st.integers(4, 11))
def test_the_whole_split_is_the_best(factors, total):
    squares = np.square(factors)
    splits = itertools.product(range(1, total + 1), repeat=len(factors))
    least = min((squares / split).sum() for split in splits if sum(split) == total)
    assert (squares / split_effort(factors, total, whole=True)).sum() == pytest.approx(least)


@pytest.mark.parametrize("seed", range(12))
def test_shares_add_up_to_the_rigorous_variance(seed):
    rng = np.random.default_rng(seed)
    points, triangles, ends, target = irregular_chain(rng, 2 + seed % 7)
    repeats, control = rng.uniform(1, 9, (len(triangles), 3)), rng.uniform(0, 0.1, 2)
    chain = HungChain.of(points, triangles, target)
    plan = adjust.plan(
        angle_network(points, triangles, ends, repeats, control), targets=str(target)
    )
    variance = chain.shares(repeats, SIGMA).sum() + chain.control_share(*control)
    assert plan.summary.error**2 == pytest.approx(variance, rel=1e-9)
    assert plan.chain.share.sum() + plan.chain.control_share == pytest.approx(variance, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_optimiser_finds_the_closed_form(seed):
    points, triangles, ends, target = irregular_chain(np.random.default_rng(seed), 2 + seed % 7)
    chain, budget = HungChain.of(points, triangles, target), 12 * len(triangles)
    least = chain.factors(SIGMA).sum() ** 2 / budget
    assert chain.shares(chain.best_repeats(budget), SIGMA).sum() == pytest.approx(least)
    network = angle_network(points, triangles, ends)
    summary = adjust.plan(network, budget=budget, targets=str(target), min_repeats=0).summary
    assert summary.error_optimal**2 == pytest.approx(least, rel=1e-6)
    assert summary.error_bound**2 <= least * (1 + 1e-9)


def test_no_table_where_the_formulas_do_not_hold():
    points, triangles, ends, target = irregular_chain(np.random.default_rng(0), 5)
    network = angle_network(points, triangles, ends)
    centred = network.with_observations(network.observations.with_columns(centring=0.002))
    on_a_base = angle_network(points, triangles, (0, 1))
    assert adjust.plan(network).chain is None
    assert adjust.plan(centred, targets=str(target)).chain is None
    assert adjust.plan(on_a_base, targets="4").chain is None


@pytest.mark.parametrize(
    "call",
    [
        lambda: triangle_weights([(0, 0), (1, 1), (2, 2)]),
        lambda: triangle_error([(0, 1), (0, 0), (1, 0)], (1, -1, 1), SIGMA),
        lambda: split_effort([1, 2, 3], 2, whole=True),
        lambda: HungChain.of(np.eye(5, 2), [[0, 1, 2], [2, 3, 4]], 2),
    ],
)
def test_impossible_figures_are_refused(call):
    with pytest.raises(adjust.InputError):
        call()
