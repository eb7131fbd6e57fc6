"""Plans as a surveyor uses them: predicted, observed, adjusted, and topped up."""

from dataclasses import replace

import numpy as np
import pytest

import adjust
from adjust.network import Kind, Observations
from adjust.progress import listening
from adjust.quality.reliability import detectable_shift
from tests.planning.oracle import measured, random_network
from tests.simulate import lattice, true_values, with_points
from tests.support import NETWORKS

TUNNEL = NETWORKS / "tunnel-plan.yaml"


def warnings_of(plan):
    return " ".join(notice.text for notice in plan.notices if notice.warning)


def adjusted(network):
    """With true values wherever there are none, and errors that follow from the sigmas."""
    table = network.observations
    values = true_values(table, np.nan_to_num(network.points.coordinates))
    table = table.with_columns(value=np.where(np.isnan(table.value), values, table.value))
    return adjust.run(network.with_observations(table).with_settings(scaled_by="apriori"))


def weighted_control(network):
    given = Observations.of(
        Kind.COORDINATE,
        at=[0, 0, 1, 1],
        axis=[0, 1, 0, 1],
        value=network.points.coordinates[:2, :2].ravel(),
        sigma=0.004,
    )
    return network.with_observations(Observations.concatenate([network.observations, given]))


DATUMS = {
    "fixed": random_network(1, centring=0.001),
    "control with errors": random_network(2, fixed=3, control=0.003),
    "free": random_network(3, fixed=0),
    "free on chosen points": with_points(
        random_network(4, fixed=0), datum=np.arange(6)[:, None] < 3
    ),
    "partly fixed": with_points(random_network(5, fixed=1, control=0.002), datum=True),
    "weighted": weighted_control(random_network(6, fixed=0)),
    "levelling": random_network(7, "levelling", fixed=2, control=0.001),
    "space": random_network(8, "space", fixed=0),
    "vectors": random_network(9, "vectors", fixed=1),
}


@pytest.mark.parametrize("budget", [None, 250])
@pytest.mark.parametrize("datum", DATUMS)
def test_the_prediction_is_what_the_adjustment_will_report(datum, budget):
    plan = adjust.plan(DATUMS[datum], budget=budget)
    result = adjusted(plan.campaign)
    for name in ("sigma_east", "sigma_north", "sigma_height"):
        expected = getattr(result.points, name)
        assert getattr(plan.points, name) == pytest.approx(expected, abs=1e-9, nan_ok=True)
    assert plan.points.ellipse.major == pytest.approx(
        result.points.ellipse.major, abs=1e-9, nan_ok=True
    )
    assert plan.observations.redundancy == pytest.approx(result.observations.redundancy, abs=1e-7)
    if budget:
        summary = plan.summary
        assert summary.error_bound <= summary.error_optimal * (1 + 1e-9) < summary.error_uniform
        assert summary.gap < 1e-5 or summary.bound_remark


def test_a_detectable_error_moves_w_by_baardas_shift():
    network = random_network(1, correlated=True)
    plan = adjust.plan(network)
    table = measured(network, np.arange(len(network.observations))).observations
    shift = detectable_shift(network.settings, len(table))
    for row in (0, len(table) - 1):
        values = table.value.copy()
        values[row] += plan.observations.detectable_error[row]
        result = adjust.run(network.with_observations(table.with_columns(value=values)))
        assert abs(result.observations.w[row]) == pytest.approx(shift, rel=1e-3)


def test_the_scatter_of_simulated_campaigns_matches_the_prediction():
    """Every single measurement is drawn, and so are centring and the control's true places."""
    network = random_network(11, count=5, fixed=3, control=0.001, centring=0.001)
    plan = adjust.plan(network, budget=3 * network.observations.cost.sum())
    table, points = plan.campaign.observations, plan.campaign.points
    rng, runs = np.random.default_rng(0), 400
    line = (points.coordinates[table.end] - points.coordinates[table.start])[:, :2]
    reach = np.where(table.angular, np.linalg.norm(line, axis=1), 1.0)
    row = np.repeat(np.arange(len(table)), table.repeats.astype(int))
    squares = np.zeros(len(points))
    for _ in range(runs):
        truth = points.coordinates + rng.normal(size=(len(points), 3)) * points.control_sigma
        values = true_values(table, truth)
        values += np.bincount(row, rng.normal(0, table.sigma[row])) / table.repeats
        values += rng.normal(0, table.centring, (2, len(table))).sum(axis=0) / reach
        result = adjust.run(plan.campaign.with_observations(table.with_columns(value=values)))
        squares += (result.points.east - truth[:, 0]) ** 2 + (
            result.points.north - truth[:, 1]
        ) ** 2
    # A point error from n runs has a relative deviation of at most 1/√(2n).
    assert np.sqrt(squares / runs) == pytest.approx(
        plan.points.point_error, rel=3 / np.sqrt(2 * runs)
    )


def test_a_finished_campaign_is_topped_up_by_new_set_ups():
    network = random_network(12, centring=0.001)
    count = len(network.observations)
    network = measured(network, np.arange(count), repeats=2)
    plan = adjust.plan(network, budget=40, max_repeats=4)
    observations, table = plan.observations, plan.campaign.observations
    assert (observations.done == 2).all()
    assert set(observations.to_measure) == {0, 1, 2}
    assert 38 <= plan.summary.cost == observations.to_measure @ network.observations.cost <= 40
    assert table.value[:count].tolist() == network.observations.value.tolist()
    assert np.isnan(table.value[count:]).all()
    assert set(table.direction_set[count:]) & set(table.direction_set[:count]) <= {-1}
    assert plan.points.point_error == pytest.approx(adjusted(plan.campaign).points.point_error)
    assert plan.summary.error < adjust.plan(network).summary.error


def test_a_tolerance_that_is_met_already_costs_nothing():
    network = random_network(12)
    plan = adjust.plan(measured(network, np.arange(len(network.observations))), tolerance=0.1)
    assert (plan.summary.cost, plan.summary.gap_whole) == (0, 0)


def test_a_new_direction_in_a_measured_set_needs_the_whole_set_again():
    network = random_network(13)
    network = measured(network, np.arange(1, len(network.observations)))
    assert "planned in a set that has values" in warnings_of(adjust.plan(network))
    plan = adjust.plan(network, budget=30, top_up=False)
    in_set = network.observations.direction_set == network.observations.direction_set[0]
    assert ((plan.observations.to_measure > 0) == in_set).all()
    assert np.ptp(plan.observations.to_measure[in_set]) == 0


def test_weighted_control_is_neither_repeated_nor_a_target():
    plan = adjust.plan(DATUMS["weighted"], budget=200)
    assert not plan.observations.to_measure[-4:].any()
    assert plan.points.target.tolist() == [False] * 2 + [True] * 4


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 0, 2)])
def test_a_vector_is_one_measurement(axes):
    """Even without correlation, in any order of its components, and on a line measured twice."""
    network = random_network(14, "levelling", count=3, fixed=1)
    table = Observations.of(
        Kind.VECTOR,
        start=np.repeat([0, 0, 1], 3),
        end=np.repeat([1, 1, 2], 3),
        axis=np.tile(axes, 3),
        sigma=[0.001, 0.002, 0.003, 0.01, 0.02, 0.03, 0.003, 0.002, 0.001],
    )
    plan = adjust.plan(network.with_observations(table), budget=9, targets="P2")
    assert plan.observations.repeats.tolist() == [4] * 3 + [1] * 3 + [4] * 3
    assert plan.summary.cost == pytest.approx(9)


def test_levelling_needs_no_coordinates_and_its_point_error_is_in_height():
    network = random_network(15, "levelling", fixed=1)
    coordinates = np.full((6, 3), np.nan)
    coordinates[0, 2] = 100
    bare = with_points(network, coordinates=coordinates, fixed=np.isfinite(coordinates))
    plan = adjust.plan(bare, budget=60)
    assert np.isnan(plan.points.height[1:]).all()
    assert plan.points.point_error.tolist() == plan.points.sigma_height.tolist()
    assert plan.summary.error == pytest.approx(adjust.plan(network, budget=60).summary.error)


def test_the_coordinates_that_count_steer_the_effort():
    network = random_network(16, "space", count=5)
    zenith = network.observations.kind == Kind.ZENITH_ANGLE
    plans = {
        part: adjust.plan(network, budget=250, coordinates=part)
        for part in ("plan", "all", "height")
    }
    efforts = [plan.observations.cost[zenith].sum() for plan in plans.values()]
    assert efforts[0] < efforts[1] < efforts[2]
    points = plans["all"].points
    assert points.target_error[2:] == pytest.approx(
        np.hypot(points.point_error, points.sigma_height)[2:]
    )
    assert plans["height"].points.target_error[2:] == pytest.approx(
        plans["height"].points.sigma_height[2:]
    )


def test_dropping_observations_warns_of_what_is_lost():
    plan = adjust.plan(adjust.load(TUNNEL), budget=30, targets="W", min_repeats=0)
    assert "left uncontrolled" in warnings_of(plan)
    assert "does not determine E" in warnings_of(plan)
    assert np.isnan(plan.points.point_error[plan.points.names.index("E")])
    assert len(plan.campaign.observations) == np.count_nonzero(plan.observations.repeats)
    assert np.isnan(plan.observations.redundancy[plan.observations.repeats == 0]).all()


@pytest.mark.parametrize("options", [{"budget": 1400}, {"tolerance": 0.0015}])
def test_whole_numbers_keep_the_floor_on_a_larger_network(options):
    network = lattice(7).network
    network = network.with_observations(network.observations.with_columns(value=np.nan))
    plan = adjust.plan(network, min_redundancy=0.3, gap=0.003, **options)
    assert plan.observations.redundancy.min() >= 0.3
    assert plan.summary.gap_whole < 0.08


def test_the_floor_passes_over_what_nothing_can_check():
    network = random_network(17, "levelling", fixed=1)
    spur = Observations.of(Kind.HEIGHT_DIFFERENCE, start=0, end=6, sigma=0.002)
    table = Observations.concatenate([network.observations, spur])
    network = replace(random_network(17, "levelling", count=7, fixed=1), observations=table)
    plan = adjust.plan(network, budget=80, min_redundancy=0.2)
    assert plan.observations.redundancy[:-1].min() >= 0.2
    assert "1 observation left uncontrolled" in warnings_of(plan)


def test_a_budget_beyond_the_limits_is_not_spent():
    network = random_network(18)
    plan = adjust.plan(network, budget=1e6, max_repeats=3)
    assert (plan.observations.repeats == 3).all()
    assert plan.summary.gap < 1e-9


def test_decimal_costs_fill_the_budget():
    network = random_network(19, "distances")
    network = network.with_observations(network.observations.with_columns(cost=0.1))
    assert adjust.plan(network, budget=2.9).observations.repeats.sum() == 29


@pytest.mark.parametrize(
    ("shape", "limits", "cause"),
    [
        ({"centring": 0.003}, {}, "centring"),
        ({"control": 0.01}, {}, "the errors of fixed control"),
        ({}, {"max_repeats": 2}, "the measurements themselves"),
    ],
)
def test_a_tolerance_out_of_reach_names_the_cause(shape, limits, cause):
    with pytest.raises(adjust.NoSolutionError, match="no plan can bring") as caught:
        adjust.plan(random_network(20, **shape), tolerance=0.001, **limits)
    assert str(caught.value).splitlines()[2].endswith(f"from {cause}")
    assert caught.value.points


def test_a_floor_out_of_reach_names_observations():
    with pytest.raises(adjust.NoSolutionError, match=r"(?s)at 0\.6 or more.*distance from"):
        adjust.plan(adjust.load(TUNNEL), budget=300, min_redundancy=0.6)


@pytest.mark.parametrize("budget", [0, 2, 5])
def test_a_budget_that_cannot_determine_the_targets(budget):
    with pytest.raises(adjust.NoSolutionError, match="determines"):
        adjust.plan(
            random_network(21, "levelling", 7, 1, costs=False), budget=budget, min_repeats=0
        )


def test_the_files_tolerance_is_checked():
    network = adjust.load(TUNNEL).with_settings(point_tolerance=0.007)
    assert "tolerance at Farm and Quarry" in warnings_of(adjust.plan(network))


def test_progress_is_announced():
    heard = []
    with listening(lambda *said: heard.append(said)):
        adjust.plan(random_network(22), budget=150)
    assert any(stage == "optimising" and "gap" in detail for stage, detail in heard)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 20}, "least repeats alone cost 74"),
        ({"budget": float("nan")}, "budget is nan"),
        ({"budget": -1}, "budget is -1"),
        ({"budget": 99, "tolerance": 0.01}, "both"),
        ({"tolerance": 0}, "tolerance is 0"),
        ({"budget": 99, "objective": "best"}, "unknown objective"),
        ({"budget": 99, "min_repeats": 1.5}, "least number"),
        ({"budget": 999, "min_repeats": 3, "max_repeats": 2}, "3 or more"),
        ({"budget": 99, "min_redundancy": 1}, "floor"),
        ({"max_repeats": 3}, "nothing to optimise"),
        ({"targets": "Rige"}, "Did you mean Ridge"),
        ({"targets": "Church"}, r"tunnel-plan.yaml:\d+: target Church is fixed"),
        ({"coordinates": "height"}, "no point is adjusted in height"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(adjust.InputError, match=message):
        adjust.plan(adjust.load(TUNNEL), **options)


def test_a_plan_may_not_drop_a_point_of_the_datum():
    network = random_network(23, "levelling", 7, fixed=0, costs=False)
    with pytest.raises(adjust.NoSolutionError, match="determines"):
        adjust.plan(network, budget=4, targets="P3", min_repeats=0)


@pytest.mark.parametrize("tolerance", [0.05, 1.0, 1000.0])
def test_a_wide_tolerance_needs_only_a_spanning_tree(tolerance):
    network = random_network(24, "levelling", 7, fixed=1, costs=False)
    assert adjust.plan(network, tolerance=tolerance, min_repeats=0).summary.cost == 6


def test_zenith_angles_that_only_reduce_distances_are_not_forgotten():
    plan = adjust.plan(random_network(25, "space").with_settings(dimension=2), budget=300)
    assert "Measure them with their distances" in warnings_of(plan)
    assert Kind.ZENITH_ANGLE in plan.campaign.observations.by_kind


def test_rounds_that_compete_for_redundancy_are_both_brought_to_the_floor():
    network = random_network(252, "space", fixed=0)
    plan = adjust.plan(network, budget=171, targets="P4", min_redundancy=0.1)
    assert plan.observations.redundancy.min() >= 0.1
