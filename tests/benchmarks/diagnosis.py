"""How often the verdict names a planted cause."""

import itertools
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tests.diagnosis.planted import FAMILIES, LISTED, UNLISTED, case, outcome

SEEDS = range(100, 120)
PAIRS = 400
CAUSES = LISTED | UNLISTED
WHOLE = (
    "Datum point",
    "Grid bearing",
    "Degrees as gon",
    "Packed DMS as gon",
    "Feet as metres",
    "Angle sense",
)


def _run(job):
    family, names, seed = job
    found = case(family, [CAUSES[name] for name in names], seed)
    return found and outcome(found)


def _table(title, jobs, columns, label):
    with ProcessPoolExecutor(2) as pool:
        done = [
            (job, one)
            for job, one in zip(jobs, pool.map(_run, jobs, chunksize=8), strict=True)
            if one
        ]
    print(f"\n| {title} | Surveys | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 2)}")
    rows = {}
    for job, one in done:
        for key in (*label(job), "All"):
            rows.setdefault(key, Counter())[one] += 1
    for key in sorted(rows, key=lambda key: (key == "All", key in FAMILIES)):
        counts = " | ".join(str(rows[key][one]) for one in columns)
        print(f"| {key} | {rows[key].total()} | {counts} |")


def benchmark(_: Path) -> None:
    def each(causes):
        return [
            (family, (name,), seed)
            for name, family, seed in itertools.product(causes, FAMILIES, SEEDS)
        ]

    _table(
        "Cause",
        each(LISTED),
        ["found", "inseparable", "among many", "unnamed", "wrong"],
        lambda job: (job[1][0], job[0]),
    )
    rng, local = np.random.default_rng(0), [name for name in LISTED if name not in WHOLE]
    pairs = [
        (str(rng.choice(list(FAMILIES))), tuple(rng.choice(local, 2, False)), seed)
        for seed in range(4 * PAIRS)
    ]
    columns = ["found", "inseparable", "among many", "unnamed", "several wrong", "one wrong"]
    _table("Not in the list", each(UNLISTED), columns[3:], lambda job: job[1])
    _table("Two at once", pairs, columns, lambda job: job[:1])
