"""A field book of 2,500 points in seven two-face rounds, against its means in the older tables."""

from pathlib import Path

import numpy as np

import adjust
from adjust.network.units import GON
from tests.benchmarks.measure import coordinates_of, measure, require_same_points
from tests.fieldwork.jobs import READINGS, lattice_job

SIDE, ROUNDS = 50, 7
SETUP = "instrument_centring: 0.5 mm, target_centring: 1 mm, instrument_height: 1 mm"


def _write(path, columns):
    def cells(key, values):
        if values.dtype.kind != "f":
            return values.astype(str)
        return np.char.mod("%.5f", values / (GON if key in READINGS[:2] else 1))

    rows = zip(*(cells(key, values).tolist() for key, values in columns.items()), strict=True)
    path.write_text("\n".join(map(",".join, [columns, *rows])) + "\n")


def _network(path, readings, tables):
    angles, lengths = 0.3 / readings**0.5, 0.6 / readings**0.5
    path.write_text(
        f"angle_unit: gon\ncrs: flat\npoints: points.csv\n{tables}\nsigmas: {{{SETUP},"
        f" target_height: 1 mm, directions: {angles} mgon, zenith_angles: {angles} mgon,"
        f" slope_distances: {lengths} mm}}"
    )
    return path


def benchmark(folder: Path) -> None:
    job = lattice_job(SIDE, rounds=ROUNDS)
    given = np.where(job.fixed[:, None], job.truth, job.truth.round(1))
    points = dict(zip(("east", "north", "height"), given.T, strict=True))
    _write(folder / "points.csv", {"name": np.arange(len(given)), **points, "fixed": job.fixed})
    _write(folder / "book.csv", job.book)
    book = _network(folder / "book.yaml", 1, "sights: book.csv")
    means = adjust.rounds(adjust.load(book)).means
    table, spatial = means.table, adjust.network.Kind.SLOPE_DISTANCE
    columns = {"from": table.start[means.first], "to": table.end[means.first]}
    for key in ("instrument_height", "target_height"):
        columns[key] = means.column(getattr(table, key), spatial)
    columns |= {kind.key: means.column(table.value, kind) for kind in table.by_kind}
    _write(folder / "means.csv", columns)
    tables = "\n".join(f"{key}s: means.csv" for key in READINGS)
    paths = {
        "field book": book,
        "means": _network(folder / "means.yaml", 2 * ROUNDS, tables),
        "means, shared errors": _network(
            folder / "shared.yaml", 2 * ROUNDS, f"{tables}\nsetup_errors: shared"
        ),
    }
    runs = {
        name: measure("run", path, "--json", path.with_suffix(".json"), repeats=3)
        for name, path in paths.items()
    }
    require_same_points(
        coordinates_of(folder / "book.json"), coordinates_of(folder / "shared.json"), 5e-5
    )
    print(f"{SIDE**2:,} points, {len(job.face):,} pointings")
    for name, run in runs.items():
        print(f"{name}: {run}; {run.seconds / runs['means'].seconds:.2f} times the means")
