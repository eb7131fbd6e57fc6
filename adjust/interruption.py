"""End a command at once on Ctrl-C or SIGTERM, and leave no half-written file."""

import os
import signal
from contextlib import suppress
from pathlib import Path

drafts: set[Path] = set()  # outputs that are being written


def end_on_signals() -> None:
    """An exception would not do: raised within an import, it can turn into another, or be lost."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _end)


def _end(number: int, _: object) -> None:
    for draft in drafts:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):
        os.write(2, b"\n" * os.isatty(2) + b"interrupted\n")
    os._exit(128 + number)
