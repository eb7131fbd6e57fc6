"""`adjust run`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from adjust import api
from adjust.adjustment.solve import METHODS
from adjust.cli.console import (
    deliver,
    geoid_option,
    html_option,
    json_option,
    network_argument,
    threads_option,
    warn,
)
from adjust.cli.process import expect_observations
from adjust.formats import load
from adjust.formats.output import check_outputs
from adjust.network import Network
from adjust.progress import announce
from adjust.report.run.document import Extras, run_document
from adjust.report.run.terminal import run_text
from adjust.report.shared.json_stream import json_chunks
from adjust.report.shared.pictures import picture_format

NOT_PASSED = 1


@dataclass(frozen=True)
class _Outputs:
    json_path: str | None
    html_path: str | None
    csv_folder: str | None
    geojson_path: str | None
    map_path: str | None
    dxf_path: str | None
    points_path: str | None
    point_order: str | None

    def check(self, network: Network) -> None:
        paths: list[Any] = [self.html_path, self.geojson_path, self.map_path]
        paths += [self.dxf_path, self.points_path]
        if self.point_order and not self.points_path:
            raise click.UsageError("--point-order goes with --points.")
        if "-" in (*paths, self.csv_folder):
            raise click.UsageError("Only --json can write to standard output.")
        if self.map_path:
            picture_format(self.map_path)
        if self.csv_folder:
            paths += api.csv_outputs(self.csv_folder)
        check_outputs([self.json_path, *paths], [source.path for source in network.sources])

    def write(self, result: api.Result, extras: Extras) -> None:
        """All but the JSON. Those that can be refused come first."""
        announce("writing")
        if self.dxf_path:
            result.write_dxf(self.dxf_path)
        if self.geojson_path:
            warn(result.write_geojson(self.geojson_path))
        if self.points_path:
            result.write_points(self.points_path, self.point_order or "ne")
        if self.html_path:
            api.write_report(result, self.html_path, extras)
        if self.csv_folder:
            from adjust.report.run.csv_tables import write_tables

            write_tables(result, self.csv_folder, extras)
        if self.map_path:
            warn(result.write_map(self.map_path))


@click.command("run")
@network_argument
@click.option("--method", type=click.Choice(METHODS), help="Overrides the file's method.")
@click.option("--snoop", is_flag=True, help="Remove blunders, the worst first.")
@click.option("--robust", is_flag=True, help="Keep blunders in, with almost no weight.")
@click.option("--strict", is_flag=True, help="Exit with 1 on a failed test or an exclusion.")
@click.option("--variance-components", is_flag=True, help="Estimate the sigmas of each group.")
@click.option("--reliability", is_flag=True, help="Show how undetected errors would shift points.")
@click.option("--lines", is_flag=True, help="Show the relative errors of all observed lines.")
@click.option(
    "--pair", "pairs", nargs=2, multiple=True, metavar="FROM TO", help="The same for any pair."
)
@click.option(
    "--explain", multiple=True, metavar="POINT", help="Show where this point's error comes from."
)
@click.option("--all", "everything", is_flag=True, help="Print every row of every table.")
@geoid_option
@threads_option
@json_option
@html_option
@click.option("--csv", "csv_folder", metavar="FOLDER", help="Write the tables as CSV files.")
@click.option("--geojson", "geojson_path", metavar="FILE", help="Write points and lines for a GIS.")
@click.option("--map", "map_path", metavar="FILE", help="Draw the map as .svg, .png or .pdf.")
@click.option("--dxf", "dxf_path", metavar="FILE", help="Write a drawing for CAD.")
@click.option("--points", "points_path", metavar="FILE", help="Write a point list for CAD.")
@click.option(
    "--point-order", type=click.Choice(["ne", "en"]), help="North first (the default), or east."
)
def command(
    path: Path,
    geoid: str | None,
    method: str | None,
    snoop: bool,
    robust: bool,
    strict: bool,
    variance_components: bool,
    reliability: bool,
    lines: bool,
    pairs: tuple[tuple[str, str], ...],
    explain: tuple[str, ...],
    everything: bool,
    **paths: str | None,
) -> None:
    """Adjust a network, and judge it."""
    network, outputs = load(path, geoid), _Outputs(**paths)
    outputs.check(network)
    expect_observations(int((network.observations.pointing < 0).sum()))  # readings shrink to means
    if pairs or explain:
        from adjust.quality.relative import pair_numbers, point_numbers

        # A mistyped name should not cost a whole adjustment.
        pair_numbers(network, pairs)
        point_numbers(network, explain)
    result = api.run(network, method, snoop=snoop, robust=robust)
    warn(result.notices)
    explanations = result.explain(explain) if explain else ()
    extras = Extras(lines, pairs, reliability, variance_components, explanations)
    outputs.write(result, extras)
    deliver(
        lambda: run_text(result, extras, everything),
        lambda: json_chunks(run_document(result, extras)),
        outputs.json_path,
    )
    if strict and not result.passed:
        click.get_current_context().exit(NOT_PASSED)
