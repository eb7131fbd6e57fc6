"""`--snoop` with 300 blunders in 10,000 points, beside the run without them."""

import json
from functools import partial

import numpy as np

from tests.benchmarks.measure import Comparison, measure, write_network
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
    clean, path = write_network(network, folder / "a.yaml"), folder / "b.yaml"
    found = Comparison.of(
        partial(
            measure, "run", write_network(spoilt(network)[0], path), "--snoop", "--json", output
        ),
        partial(measure, "run", clean, "--json", folder / "clean.json"),
        turns=9,
    )
    removed = len(json.loads(output.read_bytes())["blunders"])
    print(f"{removed} of {BLUNDERS} removed, against a clean run: {found}")
