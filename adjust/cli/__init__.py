"""The `adjust` command."""

import os
import sys
from pathlib import Path

from adjust.cli.process import tune_for_arrays, tune_interpreter
from adjust.interruption import end_on_signals


def main() -> None:
    end_on_signals()
    tune_interpreter()
    tune_for_arrays()
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
        if hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    from adjust.cli.group import commands

    commands(prog_name="adjust")
