"""Pairs, the file's tolerances, set-up costs and proposed sights."""

import json
import math
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from click.testing import CliRunner
from scipy import stats

import adjust
from adjust.cli.group import commands
from adjust.errors import InputError, NoSolutionError
from adjust.network import Kind, RelativeTolerance
from adjust.planning import variances
from adjust.report.plan.field_list import field_rows
from tests.benchmarks.stations import against_subsets
from tests.formats.samples import read, warnings, write
from tests.planning.oracle import MM, Oracle, measured, random_network
from tests.simulate import true_values
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
FACES = {"pairs": [("FaceW", "FaceE")], "direction": 0.0}


def difference(network, one, other):
    """Rows of the dense unknowns, for each axis."""
    start, end = Oracle(network, (one, other)).functions
    return end - start


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    ("seed", "options", "direction", "objective"),
    [
        (0, {}, None, "mean"),
        (1, {"centring": 0.001}, 0.7, "mean"),
        (2, {"fixed": 0}, 2.0, "worst"),
        (3, {"family": "space"}, None, "worst"),
        (4, {"family": "levelling", "fixed": 1, "control": 0.002}, None, "mean"),
    ],
)
def test_pairs_beside_a_point_agree_with_a_conic_solver(
    monkeypatch, seed, options, direction, objective, inverted
):
    if inverted:
        for name in ("SMALL_ENTRIES", "FEW_FUNCTIONS", "QUICK_SOLVES"):
            monkeypatch.setattr(variances, name, 0)
    network, pairs = random_network(seed, count=7, **options), [("P2", "P6"), ("P3", "P4")]
    oracle = Oracle(network, ("P5",))
    way = None if direction is None else np.array([[math.sin(direction), math.cos(direction)]])
    oracle.functions += [
        difference(network, *pair) if way is None else way @ difference(network, *pair)
        for pair in pairs
    ]
    budget = 4 * oracle.cost.sum()
    plan = adjust.plan(
        network,
        budget=budget,
        targets="P5",
        pairs=pairs,
        direction=direction,
        objective=objective,
        gap=1e-4,
    )
    least = oracle.solve(budget, worst=objective == "worst")
    assert plan.summary.error_optimal**2 == pytest.approx(least, 1e-3)
    assert plan.summary.error_bound**2 <= least * (1 + 1e-6)
    whole = oracle.variances(oracle.by_round(plan.observations.repeats))
    assert plan.pairs.error**2 == pytest.approx(whole[1:], 1e-5)


def test_a_pair_with_uncertain_control_at_one_end_is_free_of_it():
    network = random_network(0, "levelling", fixed=1, control=0.05)
    plan = adjust.plan(network, tolerance=0.0005, pairs=[("P0", "P4")])
    assert 0.00045 < plan.pairs.error[0] <= 0.0005 < 0.05 < plan.points.point_error[4]


def least_cost_by_semidefinite_programming(network, ellipses, sums):
    """Each is a list of functions with the limit on their 1-sigma error."""
    import cvxpy as cp

    oracle = Oracle(network)
    design = oracle.design / np.sqrt(oracle.single.diagonal())[:, None]
    basis = np.linalg.inv(np.linalg.cholesky(design.T @ design)).T
    repeats = cp.Variable(len(oracle.rounds))
    parts = [(design @ basis)[rows] for rows in oracle.rounds]
    normal = sum(repeats[k] * (part.T @ part) for k, part in enumerate(parts))
    limits = [repeats >= 1]
    for function, limit in ellipses:
        own = function @ basis / limit
        limits.append(normal >> own.T @ own)
    limits += [
        cp.matrix_frac((function @ basis / limit).T, normal) <= 1 for function, limit in sums
    ]
    return cp.Problem(cp.Minimize(oracle.cost @ repeats), limits).solve(cp.CLARABEL)


@pytest.mark.parametrize("seed", range(4))
def test_the_files_tolerances_are_met_at_the_least_cost(seed):
    network = random_network(seed)
    once = adjust.plan(
        network.with_settings(point_tolerance=1, relative_tolerance=RelativeTolerance(1, 0))
    )
    point, relative = (0.5 * test.value.max() for test in once.tolerances)
    rule = RelativeTolerance(0.7 * relative, 2e-6, quadrature=bool(seed % 2))
    plan = adjust.plan(
        network.with_settings(point_tolerance=point, relative_tolerance=rule), meet_tolerances=True
    )

    functions = Oracle(network).functions
    functions = [0 * functions[0]] * 2 + functions
    ellipses = []
    for one, other in zip(*network.lines, strict=True):
        length = math.dist(*network.points.coordinates[[one, other], :2])
        limit = (math.hypot if rule.quadrature else np.add)(rule.constant, 2e-6 * length)
        ellipses.append((functions[other] - functions[one], limit / stats.chi2.ppf(0.95, 2) ** 0.5))
    least = least_cost_by_semidefinite_programming(
        network, ellipses, [(one, point) for one in functions[2:]]
    )
    assert plan.summary.cost_optimal == pytest.approx(least, 1e-3)
    assert least * 0.999 < plan.summary.cost_bound <= least * (1 + 1e-6)
    assert all(test.passed for test in plan.tolerances)


def observed(campaign, noise=0.0):
    table = campaign.observations
    values = true_values(table, campaign.points.coordinates) + noise
    values = np.where(np.isnan(table.value), values, table.value)
    return campaign.with_observations(table.with_columns(value=values)).with_settings(
        scaled_by="apriori"
    )


@pytest.mark.parametrize(
    "options", [{"centring": 0.0003}, {"control": 0.001}, {"family": "levelling"}, {"fixed": 0}]
)
def test_a_run_reports_the_tolerances_that_were_planned_for(options):
    network = random_network(5, **options)
    once = adjust.plan(
        network.with_settings(point_tolerance=1, relative_tolerance=RelativeTolerance(1, 0))
    )
    point, relative = (0.7 * test.value.max() for test in once.tolerances)
    network = network.with_settings(
        point_tolerance=point, relative_tolerance=RelativeTolerance(relative, 0)
    )
    assert "relative error exceeds" in warnings(adjust.plan(network))
    plan = adjust.plan(network, meet_tolerances=True)
    for planned, run in zip(
        plan.tolerances, adjust.run(observed(plan.campaign)).tolerances, strict=True
    ):
        assert run.passed
        assert run.value == pytest.approx(planned.value, 1e-5)
    assert plan.summary.tolerance_share > 0.9


def test_a_movement_is_detected_with_the_stated_power():
    network = random_network(1, control=0.02).with_settings(movement_tolerance=4 * MM)
    plan = adjust.plan(network, meet_tolerances=True, targets=["P3", "P4"])
    limit = stats.chi2.ppf(0.95 ** (1 / 6), 2)
    exact = replace(plan.campaign, points=random_network(1).points)
    sigmas = 2**0.5 * adjust.plan(exact).points.ellipse.major[[3, 4]]
    powers = stats.ncx2.sf(limit, 2, (4 * MM / sigmas) ** 2)
    assert 0.8 <= powers.min() < 0.83


def test_tolerances_out_of_reach_name_the_line_and_the_cause():
    network = random_network(0, centring=0.003).with_settings(
        relative_tolerance=RelativeTolerance(MM, 0)
    )
    with pytest.raises(NoSolutionError, match=r"(?s)no plan can bring P\d to P\d.*from centring"):
        adjust.plan(network, meet_tolerances=True)
    with pytest.raises(InputError, match="no tolerances"):
        adjust.plan(random_network(0), meet_tolerances=True)


@pytest.mark.parametrize("by_tolerance", [False, True])
def test_the_choice_of_stations_is_the_best_of_all_subsets(by_tolerance):
    real, whole, bound = against_subsets(2, 5, by_tolerance)
    assert bound <= 1 + 1e-6
    assert (real, whole) == pytest.approx((1, 1), abs=0.02)


def test_every_set_up_is_paid_for_and_another_reduces_centring():
    network = random_network(0, count=4, centring=0.003).with_settings(
        setup_cost=5, setup_errors="shared"
    )
    assert adjust.plan(network).summary.cost == network.observations.cost.sum() + 4 * 5
    once, twice = (adjust.plan(network, budget=400, max_setups=most) for most in (1, 2))
    assert twice.summary.error < 0.8 * once.summary.error
    rows = list(field_rows(twice))
    visits = {(row[0], row[-1]) for row in rows}
    assert twice.summary.cost == sum(row[6] for row in rows) + 5 * len(visits) <= 400
    assert twice.setups.count.sum() == len(visits) > 4
    result = adjust.run(observed(twice.campaign))
    assert result.points.point_error[2:] == pytest.approx(twice.points.point_error[2:], 1e-4)


def test_measuring_again_is_a_new_set_up():
    network = random_network(0, count=4)
    network = measured(network, np.arange(len(network.observations))).with_settings(setup_cost=50)
    plan = adjust.plan(network, budget=80)
    assert (plan.setups.count.sum(), plan.summary.setup_cost) == (1, 50)


def test_the_scatter_at_the_breakthrough_is_as_predicted():
    plan = adjust.plan(
        adjust.load(ROOT / "networks/breakthrough-gyro.yaml"), budget=1500, max_setups=1, **FACES
    )
    campaign, rng, gaps = plan.campaign, np.random.default_rng(0), []
    table, truth = campaign.observations, campaign.points.coordinates
    sighted, given = np.flatnonzero(table.kind != Kind.COORDINATE), table.rows_of(Kind.COORDINATE)
    for _ in range(150):
        values = table.value + table.sigma * rng.normal(size=len(table))
        for setup in np.unique(campaign.setups[sighted]):
            rows = np.flatnonzero(campaign.setups == setup)
            rows = np.setdiff1d(rows, given)
            own = table.take(rows)
            exact = true_values(own, truth + 0.0003 * rng.normal(size=truth.shape))
            sigma = (own.sigma + own.proportional * exact) / np.sqrt(own.repeats)
            values[rows] = exact + sigma * rng.normal(size=len(rows))
        north = adjust.run(
            campaign.with_observations(table.with_columns(value=values))
        ).points.north
        gaps.append(north[plan.pairs.end[0]] - north[plan.pairs.start[0]])
    low, high = stats.chi2.interval(0.99, len(gaps))
    assert low < np.square(gaps / plan.pairs.error[0]).sum() < high


SQUARE = """sigmas: {directions: 1 mgon, distances: 2 mm}
setup_cost: 10
points:
  - {name: A, east: 500000, north: 5000000, fixed: true}
  - {name: B, east: 500100, north: 5000000, fixed: true, setup_cost: 3}
  - {name: C, east: 500100, north: 5000100}
  - {name: Spire, east: 500000, north: 5000100, setup_cost: never}
  - {name: Far, east: 500000, north: 5000900, fixed: true}
"""


def lines_of(network, kind):
    table, names = network.observations, network.points.names
    return {names[table.start[row]] + names[table.end[row]] for row in table.rows_of(kind)}


@pytest.mark.parametrize("crs", ["", "crs: EPSG:25832\n"])
def test_proposed_sights_avoid_obstacles_and_spires(tmp_path, crs):
    shed = np.array([[60, 60], [80, 60], [80, 80], [60, 60]]) + np.array([500000, 5000000])
    if crs:
        shed = np.transpose(
            pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform(*shed.T)
        )
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [shed.tolist()]}}
    path = write(tmp_path, {"net.yaml": crs + SQUARE, "shed.json": json.dumps(feature)})
    network = adjust.propose(path, 150, tmp_path / "shed.json")
    assert lines_of(network, Kind.DISTANCE) == {"AB", "BC", "ASpire", "BSpire", "CSpire"}
    assert lines_of(network, Kind.DIRECTION) == lines_of(network, Kind.DISTANCE) | {"BA", "CB"}
    adjust.save(network, tmp_path / "copy.yaml")
    assert adjust.plan(adjust.load(tmp_path / "copy.yaml")).summary.cost == 12 + 10 + 3 + 10


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"type": "Point", "coordinates": [1, 2]}', '{"features": [{}]}']
)
def test_obstacles_that_are_no_lines_are_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"bad\.json:1"):
        adjust.propose(
            write(tmp_path, {"net.yaml": SQUARE, "bad.json": text}), 150, tmp_path / "bad.json"
        )


def test_a_sight_from_a_point_that_cannot_be_occupied_is_refused(tmp_path):
    network = read(tmp_path, SQUARE + "distances: [[A, Spire], [Spire, B]]")
    with pytest.raises(InputError, match="cannot be occupied"):
        adjust.plan(network)


def test_the_command_gives_pairs_set_ups_and_a_falling_curve(tmp_path):
    path = write(tmp_path, {"net.yaml": SQUARE})
    options = f"--propose 150m --budget 40 --pair C Spire --direction 100 --html {tmp_path}/a.html"
    done = CliRunner().invoke(
        commands, ["plan", str(path), *options.split(), "--json", f"{tmp_path}/a.json"]
    )
    assert "between C and Spire along 100.00000 gon" in done.output
    found = json.loads((tmp_path / "a.json").read_text())
    assert found["pairs"][0]["error"] == found["summary"]["error"] < 0.002
    assert [row["station"] for row in found["setups"] if row["occupied"]] == ["B", "C"]
    assert found["summary"]["error_bound"] <= found["summary"]["error_optimal"]
    assert (np.diff([row["error"] for row in found["curve"]]) < 0).all()
    assert "Error against budget" in (tmp_path / "a.html").read_text()


def test_a_point_that_no_sight_reaches_cannot_meet_a_tolerance(tmp_path):
    text = SQUARE.replace("5000900, fixed: true", "5000900") + "tolerances: {movement: 20 mm}"
    network = adjust.propose(write(tmp_path, {"net.yaml": text}), 150)
    with pytest.raises(NoSolutionError, match="no plan can bring Far"):
        adjust.plan(network, meet_tolerances=True)
    assert adjust.plan(network, meet_tolerances=True, targets="C").tolerances[0].passed


def test_a_station_that_is_lost_keeps_its_measurements(tmp_path):
    rows = "distances: [[Spire, A, 100], [Spire, B, 141.421], [A, Spire]]"
    plan = adjust.plan(read(tmp_path, SQUARE + rows), budget=20)
    assert plan.observations.to_measure.tolist() == [0, 0, 10]
