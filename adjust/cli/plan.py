"""`adjust plan`."""

from pathlib import Path
from typing import Any

import click

from adjust.adjustment.export import save
from adjust.cli.console import (
    deliver,
    geoid_option,
    html_option,
    json_option,
    network_argument,
    threads_option,
    warn,
)
from adjust.formats import load
from adjust.formats.files import output_format
from adjust.formats.output import check_outputs, replacing, write_whole
from adjust.formats.text.quantities import parse_angle, parse_length
from adjust.planning import plan
from adjust.planning.request import AXES, OBJECTIVES
from adjust.report.plan.document import plan_document
from adjust.report.plan.field_list import write_field_list
from adjust.report.plan.terminal import plan_summary
from adjust.report.shared.json_stream import json_chunks


@click.command("plan")
@network_argument
@click.option("--budget", type=float, metavar="N", help="Find the best plan that costs N at most.")
@click.option(
    "--tolerance",
    metavar="LENGTH",
    help="Find the cheapest plan that brings every target within this error, such as 10mm.",
)
@click.option(
    "--target",
    "targets",
    multiple=True,
    metavar="POINT",
    help="A point whose error counts; may be given again. Default: all new points.",
)
@click.option(
    "--meet-tolerances",
    is_flag=True,
    help="Find the cheapest plan that meets the file's tolerances.",
)
@click.option(
    "--pair",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="FROM TO",
    help="Two points whose relative error counts; may be given again.",
)
@click.option(
    "--direction", metavar="AZIMUTH", help="Count only the pairs' error along this azimuth."
)
@click.option(
    "--propose",
    metavar="LENGTH",
    help="Plan every sight up to this length, for the instruments under sigmas.",
)
@click.option(
    "--obstacles",
    metavar="FILE",
    help="GeoJSON lines and polygons that no proposed sight may cross.",
)
@click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    default="mean",
    show_default=True,
    help="Minimise the targets' mean squared error, or the largest.",
)
@click.option(
    "--coordinates",
    type=click.Choice(list(AXES)),
    default="all",
    show_default=True,
    help="Which of a target's coordinates count.",
)
@click.option(
    "--min-repeats",
    type=int,
    metavar="N",
    help="Least repeats of an observation; 0 may drop it. Default: 1, or 0 with --propose.",
)
@click.option(
    "--max-setups",
    type=int,
    default=2,
    show_default=True,
    metavar="N",
    help="Most set-ups at a station, where they have a cost.",
)
@click.option("--max-repeats", type=int, metavar="N", help="Most repeats of an observation.")
@click.option(
    "--min-redundancy",
    type=float,
    default=0.0,
    metavar="R",
    help="Keep redundancy numbers at R or more.",
)
@click.option(
    "--top-up/--no-top-up",
    default=True,
    help="Whether observations that have values may be measured again. They may by default.",
)
@click.option("--gap", type=float, metavar="SHARE", help="Stop at this proven gap, such as 0.001.")
@click.option("--field-list", metavar="FILE", help="Write what to measure, by station, as CSV.")
@click.option(
    "--output", "-o", metavar="FILE", help="Write the plan as a network ready for values."
)
@geoid_option
@threads_option
@json_option
@html_option
def command(
    path: Path,
    geoid: str | None,
    tolerance: str | None,
    direction: str | None,
    propose: str | None,
    obstacles: str | None,
    min_repeats: int | None,
    field_list: str | None,
    output: str | None,
    json_path: str | None,
    html_path: str | None,
    **options: Any,
) -> None:
    """Predict errors; with a budget or a tolerance, find the best plan."""
    if "-" in (field_list, output, html_path):
        raise click.UsageError("Only --json can write to standard output; give a file name.")
    if output:
        output_format(output)
    metres = None if tolerance is None else parse_length(tolerance)
    if obstacles and not propose:
        raise click.UsageError("--obstacles belongs to --propose.")
    if propose:
        from adjust.planning import proposal

        network = proposal.propose(path, parse_length(propose), obstacles, geoid)
    else:
        network = load(path, geoid)
    inputs = [source.path for source in network.sources] + [obstacles or ""] * bool(obstacles)
    check_outputs([json_path, html_path, field_list, output], inputs)
    optimises = tolerance or options["meet_tolerances"] or options["budget"] is not None
    result = plan(
        network,
        tolerance=metres,
        direction=None
        if direction is None
        else parse_angle(direction, network.settings.angle_unit),
        min_repeats=int(not (propose and optimises)) if min_repeats is None else min_repeats,
        curve=bool(html_path),
        **options,
    )
    warn(result.notices)
    if output:
        warn(save(result.campaign, output))
    if field_list:
        with replacing(field_list) as file:
            write_field_list(file, result)
    if html_path:
        from adjust.report.plan.page import plan_page

        write_whole(html_path, plan_page(result))
    deliver(lambda: plan_summary(result), lambda: json_chunks(plan_document(result)), json_path)
