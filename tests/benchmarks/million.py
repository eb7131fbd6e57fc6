"""A million points, beside a hundred thousand. It needs about 14 GB of memory and 4 GB of disk."""

from tests.benchmarks import measure as bench
from tests.simulate import lattice


def benchmark(folder):
    output, runs = folder / "out.json", []
    for side in (316, 1000):
        survey = lattice(side)
        path = bench.write_network(survey.network, folder / "lattice.yaml")
        runs.append(bench.measure("run", path, "--json", output))
        print(f"{side**2:,} points: {runs[-1]}; {bench.require_sound(output, survey)}")
    print(f"  {runs[1].seconds / runs[0].seconds:.1f} times as long")
