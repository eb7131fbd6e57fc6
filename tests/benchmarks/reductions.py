"""What a crs adds to the time of a 10,000-point run."""

from pathlib import Path

from adjust.reductions.reducer import reduce_network
from tests.benchmarks.measure import measure, write_network
from tests.simulate import PLANE, TOTAL_STATION, lattice, with_points

CRS = "EPSG:32633"
ORIGIN = (560_000.0, 5_200_000.0, 800.0)


def _in_the_field(network, truth):
    """The network with its reductions taken off again, so that it closes in the grid."""
    field = network.with_settings(crs=CRS)
    for _ in range(3):
        reduced = reduce_network(field, truth).network.observations.value
        values = field.observations.value - (reduced - network.observations.value)
        field = field.with_observations(field.observations.with_columns(value=values))
    return field


def benchmark(folder: Path) -> None:
    for label, kinds in {"plane": PLANE, "3D": TOTAL_STATION}.items():
        survey = lattice(100, kinds=kinds)
        plain = with_points(survey.network, coordinates=survey.network.points.coordinates + ORIGIN)
        field = _in_the_field(plain, survey.truth + ORIGIN)
        paths = [
            write_network(plain, folder / "plain.yaml"),
            write_network(field, folder / "field.yaml", extra=f"crs: {CRS}"),
        ]
        without, reduced = (
            measure("run", path, "--json", folder / "result.json", repeats=3) for path in paths
        )
        ratio = reduced.seconds / without.seconds
        print(f"10,000 points, {label}: {without}; with a crs {reduced}; ratio {ratio:.2f}")
