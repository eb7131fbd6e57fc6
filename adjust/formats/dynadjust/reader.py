"""Reads a measurement file with the station file beside it, under DynAdjust's conventions."""

import re
from pathlib import Path

import numpy as np

from adjust.formats.dynadjust.content import Content
from adjust.formats.dynadjust.dna import read_dna
from adjust.formats.dynadjust.dynaml import read_dynaml
from adjust.formats.dynadjust.measurements import Measurements
from adjust.formats.dynadjust.stations import points_of
from adjust.formats.inclusion import Inclusion
from adjust.formats.placing.geocentric import frame_of
from adjust.formats.registry import format_of
from adjust.formats.tables.faces import with_faces_settled
from adjust.formats.text.findings import Findings
from adjust.formats.text.source import read_text
from adjust.formats.text.table import PointNames
from adjust.network import HEIGHT, Network, Observations, Points, Settings

_HALF = re.compile(r"(?<=\.)(?:msr|stn)$|(?:msr|stn)(?=\.xml$)", re.IGNORECASE)


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    contents, path = [_content(text, findings)], Path(findings.sources[0].path)
    own = contents[0]
    wanted = "stn" if own.measurements else "msr"
    if not (own.stations and own.measurements) and (own.measurements or not inclusion.chain):
        if other := _beside(path, wanted):
            contents.append(_content(read_text(other, findings), findings))
        elif not inclusion.chain:
            what = "station" if own.measurements else "measurement"
            remedy = (
                f"Put it beside this one as {_HALF.sub(wanted, path.name)}, or include both in"
                " a YAML file."
            )
            findings.stop(f"the {what} file was not found", remedy, 1)
    of_stations = next((file for file, one in enumerate(contents) if one.stations), None)
    stated = inclusion.settings.get("crs")
    target = frame_of(stated or contents[of_stations or 0].frame, findings, 1, of_stations or 0)
    names, points = PointNames(), Points.of([])
    if of_stations is not None:
        points = points_of(contents[of_stations], names, target, findings, of_stations)
    table, sessions = Observations.concatenate([]), 0
    for file, content in enumerate(contents):
        if content.measurements and not len(table):
            reader = Measurements(content, names, points.coordinates[:, :HEIGHT], target, findings)
            reader.file = file
            scalars = reader.scalars(content.measurements[0])
            members, sessions = reader.members(content.measurements[1])
            table = Observations.concatenate([scalars, members])
    findings.raise_faults()
    if inclusion.sigmas:
        findings.notice("a DynAdjust file keeps its own sigmas.", warning=False)
    settings = Settings(
        name=re.sub(r"(?i)[_.-]?(msr|stn)$", "", Path(findings.sources[0].label).stem),
        angle_unit="dms",
        scaled_by="apriori",
        crs=stated or target.code,
        refraction=0.0,
    )
    table = table.take(np.argsort(table.kind, kind="stable"))
    points = points if len(points) else Points.of(names.names)
    network = Network(points, table, settings, setup_names=("",) * sessions)
    return with_faces_settled(network, findings)


def _content(text: str, findings: Findings) -> Content:
    file = len(findings.sources) - 1
    if format_of(text).folder != "dynadjust":
        findings.stop(
            "this is no file of DynAdjust", 'It must start with "!#=DNA", or be DynaML.', 1, file
        )
    return (read_dna if text.lstrip().startswith("!") else read_dynaml)(text, findings, file)


def _beside(path: Path, half: str) -> Path | None:
    """The other half of net.msr is net.stn, and that of netmsr.xml is netstn.xml, in any case."""
    name = _HALF.sub(half, path.name).lower()
    others = (one for one in sorted(path.parent.iterdir()) if one.name.lower() == name)
    return next((one for one in others if one.name != path.name and one.is_file()), None)
