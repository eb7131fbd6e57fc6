"""The elements of DynaML files."""

import numpy as np

from adjust.arrays import Bools, Floats, Ints, turns
from adjust.formats.dynadjust.content import (
    ANGLES,
    CLUSTERS,
    DEFAULT_EPOCH,
    DEFAULT_FRAME,
    SCALES,
    Content,
    Members,
    Scalars,
    Stations,
)
from adjust.formats.instruments.pointings import unpacked
from adjust.formats.text.findings import Findings
from adjust.formats.text.xml_index import Elements, XmlIndex

_SIGMAS = [f"Sigma{pair}" for pair in ("XX", "XY", "XZ", "YY", "YZ", "ZZ")]


def read_dynaml(text: str, findings: Findings, file: int) -> Content:
    index = XmlIndex(text, findings, file)
    root = index.all("DnaXmlFormat")[np.arange(1)]
    content = Content(
        root.texts("referenceframe")[0] or DEFAULT_FRAME, root.texts("epoch")[0] or DEFAULT_EPOCH
    )
    if stations := index.all("DnaStation"):
        place = stations.child("StationCoord")
        content.stations = Stations(
            stations.lines,
            stations.child("Name").texts(),
            stations.child("Constraints").texts(),
            stations.child("Type").texts(),
            _numbers(place, "XAxis", "YAxis", "Height"),
            place.child("HemisphereZone").texts(),
            stations.child("Description").texts(),
        )
    if measurements := index.all("DnaMeasurement"):
        clustered = measurements.child("Type").are(*CLUSTERS)
        members = _members(measurements[clustered], findings, file)
        content.measurements = _scalars(measurements[~clustered], findings, file), members
    return content


def _numbers(elements: Elements, *names: str) -> Floats:
    return np.stack([elements.child(name).numbers() for name in names], axis=-1)


def _require(sound: Bools, elements: Elements, findings: Findings, file: int) -> None:
    for line in elements[~sound].lines[:1]:
        cause = "this measurement does not have the members and covariances that it states"
        findings.stop(cause, "Correct Total, or restore what is missing.", line, file)


def _scalars(own: Elements, findings: Findings, file: int) -> Scalars:
    further = own.index.all("Directions")
    further = further[further.within(own) >= 0]
    parent, letter = further.within(own), own.child("Type").texts()
    counts = np.bincount(parent, minlength=len(own))
    _require(
        counts == np.where(letter == "D", own.child("Total").numbers(), 0), own, findings, file
    )
    source = np.append(np.arange(len(own)), parent)
    order = np.argsort(source, kind="stable")

    def both(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.concatenate([one, other])[order]

    source, ignored = source[order], own.child("Ignore").are("*")
    value, sigma = both(*(_numbers(one, "Value", "StdDev") for one in (own, further))).T
    instrument, target = _numbers(own, "InstHeight", "TargHeight")[source].T
    return Scalars(
        both(own.lines, further.lines),
        letter[source],
        both(ignored, ignored[parent] | further.child("Ignore").are("*")),
        own.child("First").texts()[source],
        both(own.child("Second").texts(), further.child("Target").texts()),
        own.child("Third").texts()[source],
        np.where(np.isin(letter[source], list(ANGLES)), unpacked(value), value),
        sigma,
        instrument,
        target,
        np.where(letter[source] == "D", source, -1),
    )


def _inside(outer: Elements, *names: str) -> tuple[Elements, Ints]:
    """All of these names, in the file's order, each with its row of `outer`."""
    found = Elements(
        outer.index, np.sort(np.concatenate([outer.index.all(name).tags for name in names]))
    )
    row = found.within(outer)
    return found[row >= 0], row[row >= 0]


def _members(own: Elements, findings: Findings, file: int) -> Members:
    letter = own.child("Type").texts()
    members, cluster = _inside(own, "GPSBaseline", "Clusterpoint")
    total = np.where(letter == "G", 1, own.child("Total").numbers())
    _require((np.bincount(cluster, minlength=len(own)) == total) & (total > 0), own, findings, file)
    ends = []
    for name, wanted in (("First", np.ones(len(own), bool)), ("Second", letter != "Y")):
        found, row = _inside(own[wanted], name)
        _require(
            np.bincount(row, minlength=wanted.sum()) == total[wanted], own[wanted], findings, file
        )
        ends.append(np.full(len(members), "", object))
        ends[-1][wanted[cluster]] = found.texts()
    blocks, member = _inside(members, "GPSCovariance", "PointCovariance")
    later = total[cluster] - 1 - turns(cluster)
    _require(np.bincount(member, minlength=len(members)) == later, members, findings, file)
    return Members(
        members.lines,
        cluster,
        letter[cluster],
        own.child("Ignore").are("*")[cluster],
        ends[0],
        ends[1],
        own.child("Coords").texts()[cluster],
        own.child("ReferenceFrame").texts()[cluster],
        own.child("Epoch").texts()[cluster],
        _numbers(own, *SCALES)[cluster],
        _numbers(members, *"XYZ"),
        _numbers(members, *_SIGMAS),
        np.column_stack([member, member + 1 + turns(member)]),
        _numbers(blocks, *(f"m{row}{column}" for row in "123" for column in "123")).reshape(
            -1, 3, 3
        ),
    )
