"""Condition equations beside the parametric method, on lattices of 10,000 points."""

from collections import Counter

import orjson

from adjust.network import Kind
from tests.benchmarks import measure as bench
from tests.simulate import PLANE, lattice


def benchmark(folder):
    one, other = folder / "parametric.json", folder / "conditions.json"
    for kinds in ([Kind.DIRECTION], [Kind.DISTANCE], PLANE):
        path = bench.write_network(lattice(100, kinds=kinds).network, folder / "lattice.yaml")
        parametric = bench.measure("run", path, "--json", one, repeats=3)
        run = bench.measure("run", path, "--method", "conditions", "--json", other)
        gap = bench.require_same_points(bench.coordinates_of(one), bench.coordinates_of(other))
        counts = Counter(
            figure["kind"] for figure in orjson.loads(other.read_bytes())["conditions"]
        )
        print(
            f"{' and '.join(f'{kind.label}s' for kind in kinds)}: {run}:"
            f" {run.seconds / parametric.seconds:.1f} times the parametric run ({parametric});"
            f" {1 - counts['general'] / counts.total():.2%} named; within {gap:.0e} m",
            flush=True,
        )
