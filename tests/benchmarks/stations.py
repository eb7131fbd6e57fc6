"""Choosing stations: against a search over all subsets, and 5,000 proposed sights against a run."""

import itertools
import json
import math
from pathlib import Path

import numpy as np

import adjust
from adjust.errors import AdjustError
from tests.benchmarks.measure import measure, write_network
from tests.planning.oracle import random_network
from tests.simulate import lattice

POINTS, SIDE, LONGEST = 200, 5000.0, 1110.0


def best_of_all_subsets(network, setup_cost, budget=None, **aim):
    """The least error or cost, in real and in whole numbers, with each subset planned alone."""
    table, real, whole = network.observations, math.inf, math.inf
    stations = np.unique(table.station)
    for count in range(1, len(stations) + 1):
        for chosen in itertools.combinations(stations, count):
            part = network.with_observations(
                table.take(np.flatnonzero(np.isin(table.station, chosen)))
            )
            fixed = count * setup_cost
            try:
                left = None if budget is None else budget - fixed
                plan = adjust.plan(part, budget=left, min_repeats=0, gap=1e-3, **aim).summary
            except AdjustError:
                continue
            if plan.defect:
                continue
            found = (
                (plan.error_optimal, plan.error)
                if budget
                else (plan.cost_optimal + fixed, plan.cost + fixed)
            )
            real, whole = min(real, found[0]), min(whole, found[1])
    return real, whole


def against_subsets(seed, count, by_tolerance=False):
    """Ours over the best of all subsets, in real and in whole numbers; and the bound over that."""
    network, rng = random_network(seed, count=count), np.random.default_rng(seed)
    cost, targets = (
        float(rng.choice([10, 30, 80])),
        [f"P{k}" for k in range(2, rng.integers(3, count))],
    )
    aim = {"targets": targets, "budget": count * (0.6 * cost + 25)}
    if by_tolerance:
        aim = {
            "targets": targets,
            "tolerance": 0.6 * adjust.plan(network, targets=targets).summary.error,
        }
    ours = adjust.plan(network.with_settings(setup_cost=cost), min_repeats=0, **aim).summary
    real, whole = best_of_all_subsets(network, cost, **aim)
    if by_tolerance:
        return ours.cost_optimal / real, ours.cost / whole, ours.cost_bound / real
    return ours.error_optimal / real, ours.error / whole, ours.error_bound / real


def write_points(folder):
    places = np.random.default_rng(0).uniform(0, SIDE, (POINTS, 2))
    rows = "".join(f"  - [P{k}, {e:.0f}, {n:.0f}, ~, {k < 4}]\n" for k, (e, n) in enumerate(places))
    sigmas = "{directions: 0.5 mgon, distances: 2 mm + 2 ppm}"
    (folder / "points.yaml").write_text(f"setup_cost: 60\nsigmas: {sigmas}\npoints:\n{rows}")
    return folder / "points.yaml"


def benchmark(folder: Path) -> None:
    output, path = folder / "out.json", write_network(lattice(100).network, folder / "run.yaml")
    run = measure("run", path, "--json", output, repeats=3)
    plan = measure(
        "plan",
        write_points(folder),
        "--propose",
        f"{LONGEST}m",
        "--budget",
        15_000,
        "--json",
        output,
    )
    found = json.loads(output.read_bytes())
    sights = sum(row["kind"] == "direction" for row in found["observations"])
    print(
        f"{sights:,} proposed sights: {plan}: {plan.seconds / run.seconds:.1f} times a"
        " 10,000-point run"
    )
    occupied, summary = sum(row["occupied"] for row in found["setups"]), found["summary"]
    print(
        f"  {occupied} of {POINTS} stations; {summary['error'] * 1e3:.3f} mm; gap"
        f" {summary['gap_whole']:.1%}"
    )
    for seed, by_tolerance in itertools.product(range(3), (False, True)):
        ratios = ", ".join(f"{ratio:.4f}" for ratio in against_subsets(seed, 10, by_tolerance))
        print(f"  10 stations, {'cost' if by_tolerance else 'error'}: real, whole, bound: {ratios}")
