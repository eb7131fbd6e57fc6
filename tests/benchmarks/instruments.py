"""100,000 pointings in each instrument's format, against the same as CSV."""

import time
from pathlib import Path

import numpy as np

import adjust
from tests.benchmarks.measure import measure
from tests.fieldwork.jobs import lattice_job
from tests.instruments import writers

SIDE, ROUNDS, REPEATS = 36, 7, 5
SIGMAS = "sigmas: {directions: 0.3 mgon, zenith_angles: 0.3 mgon, slope_distances: 0.6 mm}\n"


def _loading(path):
    began = time.perf_counter()
    network = adjust.load(path)
    return time.perf_counter() - began, network


def _values(network):
    table = network.observations
    return table.corrected[np.argsort(table.kind, kind="stable")]


def benchmark(folder: Path) -> None:
    job = lattice_job(SIDE, rounds=ROUNDS)
    setups, paths = writers.setups_of(job), {}
    for name, write in ({"job.csv": writers.csv} | writers.WRITERS).items():
        (folder / name).write_text(write(setups))
        paths[name] = folder / f"{name}.yaml"
        key = "sights" if name == "job.csv" else "include"
        paths[name].write_text(f"crs: flat\n{SIGMAS}{key}: {name}\n")
    expected = _values(adjust.load(paths["job.csv"]))
    reading = dict.fromkeys(paths, np.inf)
    for name, path in [*paths.items()] * REPEATS:
        seconds, network = _loading(path)
        reading[name] = min(reading[name], seconds)
        gaps = (_values(network) - expected + np.pi) % (2 * np.pi) - np.pi
        if np.abs(gaps).max() > 1e-4:
            raise RuntimeError(f"{name} is read wrongly")
    whole = {name: measure("rounds", path, repeats=2) for name, path in paths.items()}
    print(f"{len(job.face):,} pointings")
    for name in paths:
        print(
            f"{name}, {(folder / name).stat().st_size / 1e6:.0f} MB: read in {reading[name]:.2f} s,"
            f" {reading[name] / reading['job.csv']:.2f} times CSV; `adjust rounds` {whole[name]},"
            f" {whole[name].seconds / whole['job.csv'].seconds:.2f} times"
        )
