"""Awkward shapes and other kinds of network, beside the lattice of 100,000 points."""

from dataclasses import replace

import numpy as np

from adjust.network import Kind, Observations
from tests import simulate
from tests.benchmarks import measure as bench
from tests.simulate import lattice, lattice_geometry

SIDE = 316


def towns():
    """A hundred dense towns, each joined to its neighbours by three lines of about 30 km."""
    town, streets = lattice_geometry(32, 32, spacing=100.0)
    centres, roads = lattice_geometry(10, 10, spacing=30_000.0)
    first = len(town) * np.arange(len(centres))
    ends = np.random.default_rng(0).integers(len(town), size=(3, *roads.shape))
    edges = np.vstack([(first[:, None, None] + streets).reshape(-1, 2), *(first[roads] + ends)])
    truth = (centres[:, None] + town).reshape(-1, 3)
    return simulate.on_edges(truth, edges, fixed=first[[0, 9, 90, 99]])


def hub():
    """One station also sights and measures 20,000 points all over the lattice."""
    truth, edges = lattice_geometry(SIDE, SIDE)
    station = SIDE * SIDE // 2 + SIDE // 2
    targets = np.random.default_rng(0).permutation(np.delete(np.arange(len(truth)), station))
    polar = {"start": station, "end": targets[:20_000]}
    parts = [simulate.rows_on(kind, edges, truth) for kind in simulate.PLANE]
    parts.append(
        Observations.of(Kind.DIRECTION, direction_set=station, sigma=simulate.ARCSEC, **polar)
    )
    parts.append(Observations.of(Kind.DISTANCE, sigma=0.002, **polar))
    corners = (0, SIDE - 1, len(truth) - SIDE, len(truth) - 1)
    return simulate.survey(truth, Observations.concatenate(parts), corners)


def shuffled():
    survey, rng = lattice(SIDE), np.random.default_rng(0)
    points, table = survey.network.points, survey.network.observations
    order = rng.permutation(len(points))
    place = np.argsort(order)
    table = table.with_columns(start=place[table.start], end=place[table.end])
    points = type(points).of(
        points.named(order), points.coordinates[order], fixed=points.fixed[order]
    )
    network = replace(
        survey.network, points=points, observations=table.take(rng.permutation(len(table)))
    )
    return simulate.Survey(network, survey.truth[order])


SHAPES = {
    "corridor of 10 by 10,000": lambda: lattice(10_000, 10),
    "towns": towns,
    "hub": hub,
    "free": lambda: lattice(SIDE, fixed=()),
    "shuffled": shuffled,
    "levelling, no coordinates": lambda: lattice(
        SIDE, kinds=[Kind.HEIGHT_DIFFERENCE], start_error=None
    ),
    "3D, 20,000 points": lambda: lattice(142, kinds=simulate.TOTAL_STATION),
}


def benchmark(folder):
    def timed(survey):
        path = bench.write_network(survey.network, folder / "shape.yaml")
        run = bench.measure("run", path, "--json", folder / "out.json")
        bench.require_sound(folder / "out.json", survey)
        return run, run.seconds / len(survey.network.observations)

    plain, plain_each = timed(lattice(SIDE))
    print(f"lattice: {plain}")
    for name, make in SHAPES.items():
        run, each = timed(make())
        ratios = (
            f"{run.seconds / plain.seconds:.2f} times; {each / plain_each:.2f} for each observation"
        )
        print(f"  {name}: {run}: {ratios}", flush=True)
