"""Comparing epochs: how often exactly the moved points are found, and the time at 10,000 points."""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import measure, write_network
from tests.deformation.surveys import is_right, lattice_epochs, planted
from tests.simulate import lattice
from tests.support import SHARED

SEEDS, QUIET_SEEDS, SHIFT = 500, 2000, 0.015
TARGETS = {  # percent right, for 10%, 30% and 45% moved
    ((3, 10), "random"): (84, 72, 62),
    ((3, 10), "block"): (84, 82, 82),
    ((6, 10), "random"): (92, 92, 92),
    ((6, 10), "block"): (91, 92, 92),
    ((20, 50), "random"): (None, None, 92),
    ((20, 50), "block"): (None, None, 92),
}


def rates() -> None:
    with ProcessPoolExecutor() as pool:

        def rate(count, **recipe):
            return 100 * np.mean(
                list(pool.map(partial(is_right, **recipe), range(count), chunksize=25))
            )

        print(f"false alarms: {100 - rate(QUIET_SEEDS, share=0):.1f}%, of at most 7", flush=True)
        for (size, mode), targets in TARGETS.items():
            for share, target in zip((0.1, 0.3, 0.45), targets, strict=True):
                if target:
                    found = rate(SEEDS, share=share, mode=mode, size=size)
                    print(
                        f"{size} sigmas, {share:.0%} {mode}: {found:.1f}%, of {target}", flush=True
                    )


def timing(folder: Path) -> None:
    survey, output = lattice(100), folder / "out.json"
    for share, block in ((0.1, False), (0.3, True)):
        shifts = planted(survey, share, SHIFT, block)
        paths = [
            write_network(one, folder / f"epoch{k}.yaml")
            for k, one in enumerate(lattice_epochs(survey, shifts))
        ]
        run = measure("run", paths[0], "--json", output, repeats=3)
        compared = measure("compare", *paths, "--json", output)
        found = set(json.loads(output.read_bytes())["comparisons"][0]["moved"])
        truth = set(survey.network.points.named(np.flatnonzero(shifts.any(axis=1))))
        print(f"10,000 points, {share:.0%} moved{' as a block' * block}: {compared}")
        print(
            f"  {compared.seconds / run.seconds:.1f} times a run; {len(truth - found)}"
            f" missed, {len(found - truth)} accused"
        )


def benchmark(folder: Path) -> None:
    timing(folder)
    if (SHARED / "deformation").exists():
        rates()
