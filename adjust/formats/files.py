"""Reading and writing a network file of any format."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from adjust import progress
from adjust.collector import collector_paused
from adjust.errors import Fault, InputError, Notice
from adjust.formats.inclusion import Inclusion
from adjust.formats.output import PathLike, check_outputs, write_whole
from adjust.formats.placing import placed
from adjust.formats.registry import FORMATS, Format, format_of
from adjust.formats.text.findings import Findings
from adjust.formats.text.source import read_text
from adjust.network import Network


def load(path: PathLike, geoid: PathLike | None = None) -> Network:
    """Read a network from YAML with its tables, or from an instrument's or another program's file.

    The content decides the format. `geoid` is a grid, in place of the file's own.
    Raises `InputError`, listing the mistakes found.
    """
    return read_network(path, geoid, Inclusion())


def read_network(
    path: PathLike, geoid: PathLike | None, inclusion: Inclusion, may_be_empty: bool = False
) -> Network:
    progress.announce("reading", str(path))
    findings = Findings()
    inclusion = replace(inclusion, settings={"geoid": str(geoid)} if geoid else {})
    with collector_paused():
        text = read_text(Path(path), findings)
        network = format_of(text).module("reader").read(text, findings, inclusion)
    if not (len(network.observations) or findings.faults or may_be_empty):
        reasons = [notice.text for notice in findings.notices if findings.sources[0].records]
        remedy = "\n  ".join(reasons) or "Add some, such as directions or distances."
        findings.fault("this file has no observations", remedy, bool(reasons))
    findings.raise_faults()
    network = placed(network, findings, geoid)
    findings.raise_faults()
    return replace(network, sources=tuple(findings.sources), notices=tuple(findings.notices))


def save(network: Network, path: PathLike) -> tuple[Notice, ...]:
    """In the format that the suffix names. The notices say what it could not hold."""
    write = output_format(path).module("writer").write
    check_outputs([path], [source.path for source in network.sources])
    progress.announce("writing", str(path))
    with collector_paused():
        lines, notices = write(network)
        write_whole(path, (line.encode("utf-8", "replace") for line in lines))
    return tuple(notices)


def output_format(path: PathLike) -> Format:
    for one in FORMATS:
        if Path(path).suffix.lower() in one.suffixes:
            return one
    remedy = "End it with .yaml for a network file, or .xml or .gkf for gama-local."
    raise InputError(Fault("this name does not say which format to write", remedy, str(path)))


def from_arrays(**keys: Any) -> Network:
    """Build a network from columns of numbers, in metres and radians.

    The keywords are the keys of a network file. Each table maps its column names to arrays, or to
    one value for all rows; a data frame will do. NaN and None are empty cells. `angle_unit` and
    `length_unit` only say how to show results. Raises `InputError`, with the table and the row.

        from_arrays(
            points={"name": ["A"], "height": [100.0], "fixed": True},
            height_differences={"from": ["A"], "to": ["B"], "value": [1.25], "sigma": 0.002},
        )
    """
    from adjust.formats.yaml.from_arrays import network_from

    with collector_paused():
        return network_from(keys)
