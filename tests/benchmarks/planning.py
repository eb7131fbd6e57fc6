"""The best plan for a 10,000-point lattice, beside one adjustment of it."""

import json
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import measure, write_network
from tests.simulate import lattice

SIDE = 100
MEAN_REPEATS = 4


def benchmark(folder: Path) -> None:
    network = lattice(SIDE).network
    planned = network.with_observations(network.observations.with_columns(value=np.nan))
    output = folder / "plan.json"
    adjusting = measure(
        "run", write_network(network, folder / "run.yaml"), "--json", output, repeats=3
    )
    path, budget = (
        write_network(planned, folder / "plan.yaml"),
        MEAN_REPEATS * len(network.observations),
    )
    planning = measure("plan", path, "--budget", budget, "--json", output)
    summary = json.loads(output.read_bytes())["summary"]
    print(f"{SIDE**2:,} points, all of them targets, {MEAN_REPEATS} repeats on average")
    print(f"  adjust run   {adjusting}")
    print(f"  adjust plan  {planning}: {planning.seconds / adjusting.seconds:.1f} times the run")
    print(f"  gap {summary['gap']:.2%}, in whole numbers {summary['gap_whole']:.2%}")
    print(f"  {1 - summary['gain']:.3f} of the uniform plan's variance")
    for name, aim in (
        ("worst", ("--budget", budget, "--objective", "worst")),
        ("tolerance", ("--tolerance", "2mm")),
    ):
        timed = measure("plan", path, *aim, "--json", output)
        ratio, summary = (
            timed.seconds / adjusting.seconds,
            json.loads(output.read_bytes())["summary"],
        )
        print(f"  {name:<12} {timed}: {ratio:.1f} times the run; gap {summary['gap']:.2%}")
