"""Condition equations beside the parametric method."""

from collections import Counter

import orjson

from adjust.network import Kind
from tests.benchmarks import measure as bench
from tests.simulate import lattice, track, two_stations

SURVEYS = {
    "10,000 points, directions": lambda: lattice(100, kinds=[Kind.DIRECTION]),
    "10,000 points, distances": lambda: lattice(100, kinds=[Kind.DISTANCE]),
    "10,000 points, both": lambda: lattice(100),
    "Track of 2,500 points": lambda: track(2500),
    "Two stations, 2,000 targets": lambda: two_stations(2000),
    "Two stations, 20,000 targets": lambda: two_stations(20_000),
}


def benchmark(folder):
    one, other = folder / "parametric.json", folder / "conditions.json"
    for name, survey in SURVEYS.items():
        path = bench.write_network(survey().network, folder / "network.yaml")
        parametric = bench.measure("run", path, "--json", one, repeats=2)
        run = bench.measure("run", path, "--method", "conditions", "--json", other, repeats=2)
        gap = bench.require_same_points(bench.coordinates_of(one), bench.coordinates_of(other))
        counts = Counter(
            figure["kind"] for figure in orjson.loads(other.read_bytes())["conditions"]
        )
        print(
            f"{name}: {run}:"
            f" {run.seconds / parametric.seconds:.1f} times the parametric run ({parametric});"
            f" {1 - counts['general'] / counts.total():.2%} named; within {gap:.0e} m",
            flush=True,
        )
