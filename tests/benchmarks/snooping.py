"""`--snoop` with 300 blunders in 10,000 points, beside the run without them."""

import json

import numpy as np

from tests.benchmarks.measure import measure, write_network
from tests.simulate import lattice

BLUNDERS, SIGMAS = 300, (10, 50)


def spoilt(network):
    rng, table = np.random.default_rng(0), network.observations
    rows, values = rng.choice(len(table), BLUNDERS, replace=False), table.value.copy()
    values[rows] += (
        table.sigma[rows] * rng.uniform(*SIGMAS, BLUNDERS) * rng.choice([-1, 1], BLUNDERS)
    )
    return network.with_observations(table.with_columns(value=values)), rows


def benchmark(folder):
    network, output = lattice(100).network, folder / "out.json"
    clean = measure("run", write_network(network, folder / "a.yaml"), "--json", output, repeats=3)
    path = write_network(spoilt(network)[0], folder / "b.yaml")
    run = measure("run", path, "--snoop", "--json", output, repeats=2)
    removed = len(json.loads(output.read_bytes())["blunders"])
    print(f"{removed} of {BLUNDERS} removed: {run}: {run.seconds / clean.seconds:.1f} times a run")
