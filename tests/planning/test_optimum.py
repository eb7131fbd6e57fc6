"""The optimiser and its certificate, against a conic solver and exhaustive search."""

import numpy as np
import pytest

import adjust
from adjust.planning import variances
from tests.planning.oracle import Oracle, measured, random_network

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

AGREEMENT = 1e-3
SOLVER_ERROR = 2e-6  # Clarabel's own
MODES = ("mean", "worst", "tolerance")
CASES = {
    "sets": ({}, {}),
    "dropping": ({}, {"min_repeats": 0, "targets": ("P3", "P4")}),
    "limits": ({"family": "angles"}, {"min_repeats": 2, "max_repeats": 5}),
    "centring": ({"centring": 0.001}, {}),
    "free": ({"fixed": 0, "centring": 0.0005}, {"targets": ("P1", "P4")}),
    "correlated": ({"correlated": True, "centring": 0.001}, {}),
    "levelling": ({"family": "levelling", "fixed": 1, "control": 0.002}, {"min_repeats": 0}),
    "vectors": ({"family": "vectors", "fixed": 0}, {}),
    "space": ({"family": "space", "count": 5}, {}),
    "floor": ({"count": 5, "family": "levelling"}, {"min_redundancy": 0.35}),
    "floor in sets": ({"count": 5, "fixed": 3}, {"min_redundancy": 0.2}),
}


def aim(oracle, mode, repeats=3.0):
    """A budget or a tolerance of the size of this uniform plan."""
    if mode == "tolerance":
        return {"tolerance": np.sqrt(oracle.variances(np.full(len(oracle.cost), repeats)).max())}
    return {"budget": round(repeats * oracle.cost.sum()), "objective": mode}


def solved(oracle, options):
    return oracle.solve(
        options.get("budget"),
        options.get("tolerance"),
        options.get("objective") == "worst",
        options.get("min_repeats", 1),
        options.get("max_repeats"),
        options.get("min_redundancy", 0),
    )


def found_and_bound(summary):
    if summary.tolerance:
        return summary.cost_optimal, summary.cost_bound
    return summary.error_optimal**2, summary.error_bound**2


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("case", CASES)
def test_agrees_with_a_conic_solver(case, mode):
    shape, limits = CASES[case]
    network = random_network(3 * list(CASES).index(case) + MODES.index(mode), **shape)
    oracle = Oracle(network, limits.get("targets", ()))
    options = aim(oracle, mode) | limits
    plan, best = adjust.plan(network, **options), solved(oracle, options)
    found, bound = found_and_bound(plan.summary)
    assert found == pytest.approx(best, rel=AGREEMENT)
    assert best * (1 - AGREEMENT) <= bound <= best * (1 + SOLVER_ERROR)
    assert plan.summary.gap == pytest.approx(max(1 - bound / found, 0), abs=1e-12)

    whole = oracle.by_round(plan.observations.repeats)
    assert all(np.ptp(plan.observations.repeats[rows]) == 0 for rows in oracle.rounds)
    assert not (whole % 1).any()
    assert (
        limits.get("min_repeats", 1) <= whole.min() <= whole.max() <= limits.get("max_repeats", 1e6)
    )
    assert plan.summary.cost == pytest.approx(oracle.cost @ whole)
    assert plan.summary.cost <= options.get("budget", np.inf) + 1e-9
    assert plan.summary.error <= options.get("tolerance", np.inf)
    errors = plan.points.target_error[plan.points.target]
    assert errors**2 == pytest.approx(oracle.variances(whole), rel=1e-6)
    if "min_redundancy" in limits:
        assert oracle.redundancy(whole).min() >= limits["min_redundancy"]
        assert best > solved(oracle, options | {"min_redundancy": 0}) * (1 + 2 * AGREEMENT)


@pytest.mark.parametrize("mode", MODES)
def test_the_bound_holds_when_the_search_is_cut_short(mode):
    network = random_network(40, centring=0.0005)
    oracle = Oracle(network)
    options = aim(oracle, mode) | {"min_repeats": 0}
    found, bound = found_and_bound(adjust.plan(network, gap=0.3, **options).summary)
    assert 0.7 * found <= bound < solved(oracle, options) < found * (1 - AGREEMENT)


@pytest.mark.parametrize("mode", MODES)
def test_redundant_control_with_errors_is_bounded_by_weighted_control(mode):
    network = random_network(41, fixed=3, control=0.002)
    oracle = Oracle(network)
    options = aim(oracle, mode)
    plan, best = adjust.plan(network, **options), solved(oracle, options)
    found, bound = found_and_bound(plan.summary)
    assert "weighted" in plan.summary.bound_remark
    assert best * (1 - AGREEMENT) <= bound <= best * (1 + SOLVER_ERROR) < found
    errors = plan.points.target_error_optimal[plan.points.target]
    assert errors**2 == pytest.approx(oracle.variances(oracle.by_round(plan.observations.optimal)))


def test_no_shift_of_effort_improves_a_plan_with_redundant_control():
    network = random_network(42, fixed=3, control=0.003)
    oracle = Oracle(network)
    plan = adjust.plan(network, **aim(oracle, "mean"))
    best = oracle.by_round(plan.observations.optimal)
    for giver in np.flatnonzero(best > 1.1):
        for taker in range(len(best)):
            moved = best.copy()
            moved[giver] -= 0.05 / oracle.cost[giver]
            moved[taker] += 0.05 / oracle.cost[taker]
            assert oracle.variances(moved).mean() >= plan.summary.error_optimal**2 * (1 - 1e-6)


def test_observations_that_are_done_cost_nothing():
    network = random_network(43, centring=0.0005)
    done = np.flatnonzero(network.observations.direction_set < 0)[::2]
    network = measured(network, done, repeats=3)
    oracle = Oracle(network)
    options = aim(oracle, "mean")
    kept = adjust.plan(network, top_up=False, **options)
    assert kept.summary.error_optimal**2 == pytest.approx(solved(oracle, options), rel=1e-5)
    assert (kept.observations.repeats[done] == 3).all()
    topped_up = adjust.plan(network, **options)
    assert topped_up.observations.to_measure[done].any()
    assert topped_up.summary.error_optimal < kept.summary.error_bound


@pytest.mark.parametrize("options", [{}, {"objective": "worst"}, {"min_redundancy": 0.12}])
@pytest.mark.parametrize("fixed", [0, 2])
def test_the_way_of_large_networks_gives_the_same(monkeypatch, fixed, options):
    network = random_network(44, count=7, fixed=fixed)
    options = options | {"budget": 3 * network.observations.cost.sum(), "gap": 1e-3}
    direct = adjust.plan(network, **options | {"gap": 1e-5}).summary
    for limit in ("SMALL_ENTRIES", "FEW_FUNCTIONS", "QUICK_SOLVES", "BEARABLE_SOLVES"):
        monkeypatch.setattr(variances, limit, 0)
    monkeypatch.setattr("adjust.planning.whole.MOST_TRIALS", 5)
    inverted = adjust.plan(network, **options).summary
    assert direct.error_bound <= inverted.error_optimal
    assert inverted.error_bound <= direct.error_optimal
    assert inverted.gap < 2e-3


TINY = {
    "sets": ({"count": 3, "centring": 0.001}, 1, 2.0),
    "distances": ({"family": "distances", "count": 4}, 1, 2.0),
    "angles": ({"family": "angles", "count": 3, "costs": False}, 0, 1.0),
    "levelling": ({"family": "levelling", "count": 4, "fixed": 2, "control": 0.001}, 0, 1.1),
    "vectors": ({"family": "vectors", "count": 4, "fixed": 1}, 1, 1.8),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("case", TINY)
def test_whole_numbers_are_within_a_percent_of_exhaustive_search(case, mode, seed):
    shape, lower, repeats = TINY[case]
    network = random_network(50 + seed, **shape)
    oracle = Oracle(network)
    budget = round(repeats * oracle.cost.sum())
    plans = oracle.whole_plans(budget, lower, full=mode != "tolerance")
    each = np.array([oracle.variances(repeats) for repeats in plans])
    overall = each.mean(axis=1) if mode == "mean" else each.max(axis=1)
    if mode == "tolerance":
        limit = 1.15 * overall.min()
        summary = adjust.plan(network, tolerance=np.sqrt(limit), min_repeats=lower).summary
        found, best = summary.cost, (plans @ oracle.cost)[overall <= limit].min()
    else:
        summary = adjust.plan(network, budget=budget, objective=mode, min_repeats=lower).summary
        found, best = summary.error**2, overall.min()
    assert best * (1 - 1e-6) <= found <= best * 1.01
    assert found * (1 - summary.gap_whole) <= best * (1 + 1e-6)
