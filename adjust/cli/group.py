"""The group of commands, and how each error ends one."""

import os
import sys
from importlib import import_module

import click

from adjust.errors import AdjustError

# Each is a module of this package with a `command`, imported only when it is called.
COMMANDS = (
    "run",
    "rounds",
    "check",
    "plan",
    "compare",
    "reduce",
    "geodesic",
    "distortion",
    "convert",
)

PIPE_CLOSED = 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__package__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> None:
        from adjust.cli.console import complain, progress_line

        try:
            with progress_line():
                super().invoke(ctx)
            sys.stdout.flush()
        except AdjustError as error:
            complain(f"error: {error}")
            ctx.exit(error.exit_status)
        except MemoryError:
            complain("error: out of memory\n  Split the network, or use a larger machine.")
            ctx.exit(3)
        except BrokenPipeError:
            _discard_output()
            ctx.exit(PIPE_CLOSED)
        except OSError as error:
            _discard_output()
            complain(f"error: {error.filename or 'standard output'}: {error.strerror}")
            ctx.exit(AdjustError.exit_status)


def _discard_output() -> None:
    """Python flushes standard output again on exit, which would fail with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="netadjust")
def commands() -> None:
    """Adjust, check, plan and compare survey networks by least squares."""
