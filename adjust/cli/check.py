"""`adjust check`."""

from pathlib import Path

import click

from adjust.cli.console import (
    deliver,
    geoid_option,
    html_option,
    json_option,
    network_argument,
    threads_option,
    warn,
)
from adjust.diagnosis.check import check
from adjust.formats import load
from adjust.formats.output import check_outputs, write_whole
from adjust.network.exclusions import harmful
from adjust.report.check.document import check_document
from adjust.report.check.terminal import MOST_FIGURES, check_text
from adjust.report.shared.json_stream import json_chunks


@click.command("check")
@network_argument
@click.option("--all", "in_full", is_flag=True, help="List every figure.")
@click.option(
    "--strict", is_flag=True, help="Exit with 1 if a figure fails or anything is left out."
)
@geoid_option
@threads_option
@json_option
@html_option
def command(
    path: Path,
    geoid: str | None,
    in_full: bool,
    strict: bool,
    json_path: str | None,
    html_path: str | None,
) -> None:
    """List how the figures misclose, before any adjustment."""
    network = load(path, geoid)
    check_outputs([json_path, html_path], [source.path for source in network.sources])
    result = check(network)
    warn(result.notices)
    if html_path:
        from adjust.report.check.page import check_page

        write_whole(html_path, check_page(result))
    deliver(
        lambda: check_text(result, None if in_full else MOST_FIGURES),
        lambda: json_chunks(check_document(result)),
        json_path,
    )
    if strict and (not result.passed or harmful(result.excluded)):
        raise SystemExit(1)
