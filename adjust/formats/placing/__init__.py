"""From latitudes, geocentric coordinates and baselines to the grid of the model, and back."""

from pathlib import Path

from adjust.formats.output import PathLike
from adjust.formats.text.findings import Findings
from adjust.network import Kind, Network


def placed(network: Network, findings: Findings, geoid: PathLike | None = None) -> Network:
    """`geoid` takes the place of the file's own. A network that needs none of this loads none."""
    if path := geoid or network.settings.geoid:
        from adjust.formats.placing.geoid import with_geoid_file

        network = with_geoid_file(network, Path(path), findings)
    table = network.observations
    if (
        network.points.geodetic.any()
        or table.reference[table.rows_of(Kind.VECTOR, Kind.COORDINATE)].any()
    ):
        from adjust.formats.placing.to_grid import in_grid

        network = in_grid(network, findings)
    return network
