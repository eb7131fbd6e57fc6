"""`adjust compare`."""

from pathlib import Path
from typing import Any

import click

from adjust.api import csv_outputs
from adjust.cli.console import deliver, geoid_option, html_option, json_option, threads_option, warn
from adjust.comparing import compare
from adjust.formats import load
from adjust.formats.output import check_outputs
from adjust.formats.text.quantities import parse_angle, parse_length
from adjust.report.compare.document import comparison_document
from adjust.report.compare.exports import TABLES
from adjust.report.compare.terminal import comparison_text
from adjust.report.shared.json_stream import json_chunks
from adjust.report.shared.pictures import picture_format

NOT_PASSED = 1


@click.command("compare")
@click.argument(
    "paths", metavar="EPOCH EPOCH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--reference",
    multiple=True,
    metavar="POINT",
    help="A point that should be stable; may be given again.",
)
@click.option(
    "--ignore",
    multiple=True,
    metavar="POINT",
    help="A name, or a pattern such as '49*', not to compare.",
)
@click.option(
    "--keep-stations", is_flag=True, help="Compare stations however far apart they stood."
)
@click.option(
    "--date",
    "dates",
    multiple=True,
    metavar="DATE",
    help="Once for each epoch, such as 2024-05-15.",
)
@click.option("--axis", metavar="AZIMUTH", help="Give shifts along and across this direction too.")
@click.option("--warning", metavar="LENGTH", help="A limit on shifts, such as 3mm.")
@click.option("--alarm", metavar="LENGTH", help="A higher limit.")
@click.option(
    "--strict", is_flag=True, help="Exit with 1 over a limit; without limits, on any movement."
)
@click.option("--all", "everything", is_flag=True, help="Print every point and every comparison.")
@geoid_option
@threads_option
@json_option
@html_option
@click.option("--csv", "csv_folder", metavar="FOLDER", help="Write the tables as CSV files.")
@click.option("--geojson", "geojson_path", metavar="FILE", help="Write the shifts for a GIS.")
@click.option("--map", "map_path", metavar="FILE", help="Draw the map as .svg, .png or .pdf.")
def command(
    paths: tuple[Path, ...],
    axis: str | None,
    warning: str | None,
    alarm: str | None,
    strict: bool,
    everything: bool,
    geoid: str | None,
    json_path: str | None,
    html_path: str | None,
    csv_folder: str | None,
    geojson_path: str | None,
    map_path: str | None,
    **options: Any,
) -> None:
    """Find what moved between epochs, the earliest first."""
    outputs: list[Any] = [html_path, geojson_path, map_path]
    if "-" in (*outputs, csv_folder):
        raise click.UsageError("Only --json can write to standard output.")
    if map_path:
        picture_format(map_path)
    networks = [load(path, geoid) for path in paths]
    outputs += csv_outputs(csv_folder, TABLES) if csv_folder else []
    check_outputs(
        [json_path, *outputs], [one.path for network in networks for one in network.sources]
    )
    found = compare(
        networks,
        axis=None if axis is None else parse_angle(axis, networks[0].settings.angle_unit),
        warning=None if warning is None else parse_length(warning),
        alarm=None if alarm is None else parse_length(alarm),
        **options,
    )
    warn(found.notices)
    if geojson_path:
        warn(found.write_geojson(geojson_path))
    if html_path:
        found.write_html(html_path)
    if csv_folder:
        found.write_csv(csv_folder)
    if map_path:
        warn(found.write_map(map_path))
    deliver(
        lambda: comparison_text(found, everything),
        lambda: json_chunks(comparison_document(found)),
        json_path,
    )
    if strict and not found.passed:
        click.get_current_context().exit(NOT_PASSED)
