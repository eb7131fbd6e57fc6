"""The `adjust` command."""

import atexit
import gc
import os
import sys
from pathlib import Path

from adjust.interruption import end_on_signals

OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    end_on_signals()
    # The solver holds BLAS to one thread; not starting the others saves start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the imported modules for garbage, while they load and at the end, finds none.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
        if hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    from adjust.cli.group import commands

    commands(prog_name="adjust")
