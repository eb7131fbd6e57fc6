"""`adjust convert`: between YAML and gama-local XML."""

import re
from pathlib import Path

import click

from adjust.adjustment.export import save
from adjust.cli.console import deliver, geoid_option, json_option, warn
from adjust.errors import Fault, InputError, legible
from adjust.formats.files import load, output_format
from adjust.formats.output import check_outputs
from adjust.report.shared.json_stream import FORMAT, json_chunks


@click.command("convert")
@click.argument("source", metavar="IN", type=click.Path(path_type=Path))
@click.argument("target", metavar="OUT", type=click.Path(path_type=Path))
@geoid_option
@json_option
def command(source: Path, geoid: str | None, target: Path, json_path: str | None) -> None:
    """Write any input as YAML (.yaml) or gama-local XML (.xml, .gkf), and say what is lost."""
    written_as = output_format(target).folder
    network = load(source, geoid)
    check_outputs([target, json_path], [file.path for file in network.sources])
    if target.is_file() and re.search(
        rf"(?ms)^include:.*{re.escape(source.name)}", target.read_text("utf-8", "replace")
    ):
        cause = f"this file includes {source.name}, and its control and settings would be lost"
        raise InputError(Fault(cause, "Choose another name for the output.", str(target)))
    notices = network.notices + save(network, target)
    warn(notices)
    points, observations = len(network.points), len(network.observations)
    document = {
        "format": FORMAT,
        "output": {"path": legible(target), "kind": written_as},
        "summary": {"points": points, "observations": observations},
        "notices": [notice.text for notice in notices],
    }
    lines = [f"Converted {points:,} points and {observations:,} observations to {target}."]
    lines += [notice.text for notice in notices if not notice.warning]
    deliver(lambda: "\n".join(lines), lambda: json_chunks(document), json_path)
