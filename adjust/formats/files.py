"""Reading and writing a network file of either format."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from adjust import progress
from adjust.formats.findings import Findings
from adjust.formats.output import PathLike
from adjust.formats.source import read_text
from adjust.network import Network


def load(path: PathLike) -> Network:
    """Read a network from YAML, with its CSV tables, or from gama-local XML.

    The content decides the format. Raises `InputError`, listing the mistakes found.
    """
    progress.announce("reading", str(path))
    findings = Findings()
    with _collector_paused():
        text = read_text(Path(path), findings)
        if re.match(r"\s*+<(?!<)", text):
            from adjust.formats.gama_reader import read
        else:
            from adjust.formats.yaml_reader import read
        network = read(text, findings)
    if not len(network.observations) and not findings.faults:
        findings.fault(
            "this file has no observations", "Add some, such as directions or distances."
        )
    findings.raise_faults()
    return replace(network, sources=tuple(findings.sources), notices=tuple(findings.notices))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, so collecting would only double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
