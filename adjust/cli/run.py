"""`adjust run`."""

from pathlib import Path

import click

from adjust import api
from adjust.cli.console import deliver, json_option, network_argument, warn
from adjust.formats import load
from adjust.formats.output import check_outputs
from adjust.report.json_stream import json_chunks
from adjust.report.run_json import run_document
from adjust.solution import METHODS


@click.command("run")
@network_argument
@click.option("--method", type=click.Choice(METHODS), help="Overrides the file's method.")
@json_option
def command(path: Path, method: str | None, json_path: str | None) -> None:
    """Adjust a network."""
    network = load(path)
    check_outputs([json_path], [source.path for source in network.sources])
    result = api.run(network, method)
    warn(result.notices)
    deliver(lambda: str(result.summary), lambda: json_chunks(run_document(result)), json_path)
