"""`adjust reduce`: list the reductions, and write the reduced network."""

from pathlib import Path

import click

from adjust.adjustment.export import save
from adjust.adjustment.reduced_survey import reduce
from adjust.cli.console import deliver, geoid_option, json_option, warn
from adjust.formats import load
from adjust.formats.output import check_outputs
from adjust.geodesy.height_tables import height_table, projection_table
from adjust.report.reduce import reductions_json, reductions_text, zones_json, zones_text
from adjust.report.shared.json_stream import json_chunks


@click.command("reduce")
@click.argument("path", metavar="NETWORK", type=click.Path(path_type=Path), required=False)
@click.option("-o", "--output", metavar="FILE", help="Write the reduced network as YAML.")
@click.option(
    "--height-tables", is_flag=True, help="Print the two Swiss tables of 1919; takes no NETWORK."
)
@geoid_option
@json_option
def command(
    path: Path | None,
    geoid: str | None,
    output: str | None,
    height_tables: bool,
    json_path: str | None,
) -> None:
    """List each observation's reductions, and write the reduced network."""
    if height_tables:
        if path or output:
            raise click.UsageError("--height-tables takes neither a NETWORK nor --output.")
        check_outputs([json_path])
        zones = height_table(), projection_table()
        deliver(lambda: zones_text(*zones), lambda: json_chunks(zones_json(*zones)), json_path)
        return
    if path is None:
        raise click.UsageError("Missing argument 'NETWORK'.")
    network = load(path, geoid)
    check_outputs([output, json_path], [source.path for source in network.sources])
    survey = reduce(network)
    warn(survey.notices)
    if output:
        warn(save(survey.network, output))
    deliver(
        lambda: reductions_text(survey), lambda: json_chunks(reductions_json(survey)), json_path
    )
