"""The lattice from file to JSON, beside one SuperLU factorisation of its normal matrix."""

import subprocess
import sys
from functools import partial

import adjust
from tests.benchmarks import measure as bench
from tests.simulate import lattice


def benchmark(folder):
    output = folder / "out.json"
    for side, turns, repeats in ((100, 21, 5), (316, 5, 2)):
        survey = lattice(side)
        path = bench.write_network(survey.network, folder / "lattice.yaml")
        job = partial(bench.measure, "run", path, "--json", output)
        found = bench.Comparison.of(job, bench.baseline(survey), turns)
        run = found.job
        print(f"{side**2:,} points, against splu: {found}")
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
            alone = partial(job, "--threads", 1)
            print(f"  against one thread: {bench.Comparison.of(job, alone, 9)}")
            busy = bench.Comparison.of(partial(_beside_a_busy_core, job), alone, 9)
            print(f"  with one core busy, against one thread: {busy}")


def _plan(points):
    return {name: coordinates[:2] for name, coordinates in points.items()}


def _beside_a_busy_core(job):
    spinning = "import time\nend = time.time() + 60\nwhile time.time() < end: pass"
    with subprocess.Popen([sys.executable, "-c", spinning]) as busy:
        try:
            return job()
        finally:
            busy.kill()
