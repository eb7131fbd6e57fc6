"""The lattice from file to JSON, beside one SuperLU factorisation of its normal matrix."""

import subprocess
import sys

import adjust
from tests.benchmarks import measure as bench
from tests.simulate import lattice


def benchmark(folder):
    output = folder / "out.json"
    for side, repeats in ((100, 3), (316, 2)):
        survey = lattice(side)
        path = bench.write_network(survey.network, folder / "lattice.yaml")
        baseline = bench.baseline_seconds(survey, repeats)
        run = bench.measure("run", path, "--json", output, repeats=repeats)
        print(
            f"{side**2:,} points: {run}: {run.seconds / baseline:.2f} times splu ({baseline:.2f} s)"
        )
        print(f"  {bench.require_sound(output, survey)}")
        print(f"  {bench.stage_times('run', path, '--json', output)}")
        expected = bench.coordinates_of(output)

        bare = lattice(side, start_error=None).network
        adjust.save(adjust.load(path), folder / "lattice.gkf")
        variants = {
            "inline YAML": bench.write_network(survey.network, folder / "inline.yaml", inline=True),
            "XML": folder / "lattice.gkf",
            "no starting coordinates": bench.write_network(bare, folder / "bare.yaml"),
        }
        for name, variant in variants.items():
            other = bench.measure("run", variant, "--json", output, repeats=repeats)
            gap = bench.require_same_points(
                *(_plan(p) for p in (bench.coordinates_of(output), expected))
            )
            print(f"  {name}: {other}: {other.seconds / run.seconds:.2f} times; within {gap:.0e} m")
        if side == 100:
            alone = bench.measure("run", path, "--json", output, "--threads", 1, repeats=3)
            busy = _beside_a_busy_core(path, output) / alone.seconds
            print(f"  one thread: {alone}; all, with one core busy: {busy:.2f} times that")


def _plan(points):
    return {name: coordinates[:2] for name, coordinates in points.items()}


def _beside_a_busy_core(path, output):
    spinning = "import time\nend = time.time() + 60\nwhile time.time() < end: pass"
    with subprocess.Popen([sys.executable, "-c", spinning]) as busy:
        try:
            return bench.measure("run", path, "--json", output, repeats=3).seconds
        finally:
            busy.kill()
