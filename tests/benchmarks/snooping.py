"""`--snoop` with 300 blunders in 10,000 points, beside the run without them."""

import json
from functools import partial

from tests.benchmarks.measure import Comparison, measure, write_network
from tests.simulate import lattice, spoilt

BLUNDERS = 300


def benchmark(folder):
    network, output = lattice(100).network, folder / "out.json"
    clean = write_network(network, folder / "a.yaml")
    path = write_network(spoilt(network, BLUNDERS, seed=0)[0], folder / "b.yaml")
    found = Comparison.of(
        partial(measure, "run", path, "--snoop", "--json", output),
        partial(measure, "run", clean, "--json", folder / "clean.json"),
        turns=9,
    )
    removed = len(json.loads(output.read_bytes())["blunders"])
    print(f"{removed} of {BLUNDERS} removed, against a clean run: {found}")
