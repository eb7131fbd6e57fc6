"""What every command does with the terminal and its output files."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from adjust import progress
from adjust.errors import Fault, InputError, Notice, merged
from adjust.formats.output import Chunk, stream_of, write_whole
from adjust.report.shared.text import printable
from adjust.threads import MOST, MOST_BY_DEFAULT, use_threads

QUIET_SECONDS = 1.0  # shorter runs show no progress
REDRAW_SECONDS = 0.1

network_argument = click.argument("path", metavar="NETWORK", type=click.Path(path_type=Path))
geoid_option = click.option(
    "--geoid", metavar="FILE", help="A geoid grid (GTX, GeoTIFF, NTv2), in place of the file's own."
)
json_option = click.option(
    "--json", "json_path", metavar="FILE", help="Write the results as JSON; - for standard output."
)
html_option = click.option(
    "--html", "html_path", metavar="FILE", help="Write a report as one HTML file."
)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, MOST),
    metavar="N",
    expose_value=False,
    callback=lambda context, _, count: context.with_resource(use_threads(count)),
    help=f"Threads to use; by default one for each core, up to {MOST_BY_DEFAULT}.",
)


class _StatusLine:
    """One line on standard error that is overwritten as the work goes on."""

    def __init__(self) -> None:
        self.next_draw = 0.0
        self.stage = ""
        self.width = 0
        self.began = time.monotonic()

    def draw(self, stage: str, detail: str) -> None:
        now = time.monotonic()
        if now < self.began + QUIET_SECONDS or (stage == self.stage and now < self.next_draw):
            return
        text = printable(f"{now - self.began:4.0f} s  {stage} {detail}")[:79]
        sys.stderr.write(f"\r{text:<{self.width}}")
        sys.stderr.flush()
        self.stage, self.width, self.next_draw = stage, len(text), now + REDRAW_SECONDS

    def clear(self) -> None:
        if self.width:
            sys.stderr.write(f"\r{'':<{self.width}}\r")
            sys.stderr.flush()
            self.width = 0


_status = _StatusLine()


@contextmanager
def progress_line() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    try:
        with progress.listening(_status.draw):
            yield
    finally:
        _status.clear()


def complain(text: str) -> None:
    _status.clear()
    click.echo(printable(text, keep_lines=True), err=True)


def warn(notices: Iterable[Notice]) -> None:
    """Print the warnings among `notices` on standard error."""
    for notice in merged(notices):
        if notice.warning:
            complain(f"warning: {notice.text}")


def deliver(
    summary: Callable[[], str], json: Callable[[], Iterable[Chunk]], json_path: str | None
) -> None:
    """Write the JSON where it was asked for, and the summary unless the JSON takes its place."""
    if json_path == "-" or (json_path and stream_of(json_path) == 1):
        if sys.__stdout__ is None:
            raise InputError(Fault("standard output is closed", "Name a file for the JSON."))
        _status.clear()
        sys.stdout.buffer.writelines(json())
        return
    if json_path:
        write_whole(json_path, json())
    text = summary()
    _status.clear()
    click.echo(printable(text, keep_lines=True))
