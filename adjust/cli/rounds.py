"""`adjust rounds`."""

from pathlib import Path

import click

from adjust.cli.console import deliver, json_option, network_argument, warn
from adjust.fieldwork.book import rounds
from adjust.formats import load
from adjust.formats.output import check_outputs
from adjust.report.rounds.document import rounds_document
from adjust.report.rounds.terminal import MOST_ROWS, rounds_text
from adjust.report.shared.json_stream import json_chunks


@click.command("rounds")
@network_argument
@click.option("--snoop", is_flag=True, help="Leave bad readings out of the means.")
@click.option("--all", "in_full", is_flag=True, help="Print every row of every table.")
@click.option("--strict", is_flag=True, help="Exit with 1 if the rounds disagree.")
@json_option
def command(path: Path, snoop: bool, in_full: bool, strict: bool, json_path: str | None) -> None:
    """Screen a field book, and give its means and instrument errors."""
    network = load(path)
    check_outputs([json_path], [source.path for source in network.sources])
    book = rounds(network, snoop=snoop)
    warn(network.notices)
    deliver(
        lambda: rounds_text(book, None if in_full else MOST_ROWS),
        lambda: json_chunks(rounds_document(book)),
        json_path,
    )
    if strict and not book.passed:
        raise SystemExit(1)
