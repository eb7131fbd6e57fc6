"""The keys of a network file that refer to its points, groups and set-ups."""

import re
from pathlib import PurePath

import numpy as np

from adjust.arrays import Bools
from adjust.formats.text.findings import BadValue, quoted, suggestion
from adjust.formats.text.table import PointNames
from adjust.formats.yaml.section import Section, one_of
from adjust.formats.yaml.syntax import Entries, Items, Node
from adjust.network import Network, Observations, Parameter, Role
from adjust.network.settings import PARAMETER_KINDS, ROTATION_AXES

KEYS = ("rename", "switch_off", "parameters")
_PLACE = re.compile(r"(.+):(\d{1,9})(?:-(\d{1,9}))?")
MOST_SUGGESTED = 1000  # names among which the nearest is looked for


def renaming(top: Section) -> PointNames:
    section = top.section("rename", None)
    meant = {old: section.value(old, str, "") for old in section.entries}
    for old in (old for old, new in meant.items() if not new):
        section.fault(old, "the new name is missing", 'Write it as {1087: "103"}.')
    return PointNames((lambda text: meant.get(text, text)) if meant else None)


def with_choices(top: Section, network: Network, names: PointNames) -> Network:
    for old, line in top.section("rename", None).lines.items():
        if old not in names:
            top.findings.notice(f"rename: no table names {quoted(old)}.", line)
    tolerance = network.settings.relative_tolerance
    for name in dict.fromkeys(
        name for pair in (tolerance.pairs if tolerance else ()) for name in pair
    ):
        try:
            _point(network, name)
        except BadValue as error:
            top.section("tolerances", None).fault("pairs", error.cause, error.remedy)
    return _switched_off(top, network).with_settings(parameters=_parameters(top, network))


def entries(top: Section, key: str) -> list[tuple[Node, int]]:
    node = top.entries.get(key, "")
    if isinstance(node, Items):
        return list(zip(node, node.lines, strict=True))
    return [(node, top.lines[key])] if key in top else []


def _point(network: Network, name: str) -> str:
    if name not in network.points.index:
        remedy = suggestion(name, network.points.names[:MOST_SUGGESTED])
        raise BadValue(f"there is no point {quoted(name)}", remedy)
    return name


def _switched_off(top: Section, network: Network) -> Network:
    """A name is a set-up's; or else a station's, with all its set-ups; or else FILE:LINES."""
    table, labels = network.observations, network.setup_names
    for name, line in entries(top, "switch_off"):
        if name and name in labels:
            off = table.setup == labels.index(name)
        else:
            off = (table.station == network.points.index.get(str(name), -2)) & (table.end >= 0)
        if not off.any() and (place := _PLACE.fullmatch(str(name))):
            try:
                off = _at_lines(place, table, top)
            except BadValue as error:
                top.findings.fault(f"switch_off: {error.cause}", error.remedy, line)
                continue
        if not off.any():
            stations = network.points.named(np.unique(network.sights[1])[:MOST_SUGGESTED])
            remedy = suggestion(str(name), [*filter(None, labels[:MOST_SUGGESTED]), *stations])
            top.findings.fault(
                f"switch_off: there is no set-up or station {quoted(str(name))}", remedy, line
            )
        table = table.with_columns(role=np.where(off, Role.OFF, table.role))
    return network.with_observations(table)


def _at_lines(place: re.Match[str], table: Observations, top: Section) -> Bools:
    """The rows at a place such as day1.gsi:58 or day1.gsi:58-70."""
    ending, sources = PurePath(place[1].replace("\\", "/")).parts, top.findings.sources
    files = [
        k for k, one in enumerate(sources) if PurePath(one.label).parts[-len(ending) :] == ending
    ]
    if len({sources[file].path for file in files}) != 1:
        cause = f"{'several files are' if files else 'no file is'} called {quoted(place[1])}"
        raise BadValue(cause, "Name it as under include, with its folder.")
    own, first, last = np.isin(table.file, files), int(place[2]), int(place[3] or place[2])
    if not (off := own & (table.line >= first) & (table.line <= last)).any():
        above = table.line[own & (table.line < first)]
        hint = f" The last one above is at line {above.max()}." if len(above) else ""
        remedy = "Give the line of an observation, or the first line of a set-up or a level run."
        raise BadValue(f"nothing starts at {quoted(place[0])}", remedy + hint)
    return off


def _parameters(top: Section, network: Network) -> tuple[Parameter, ...]:
    found: list[Parameter] = []
    for node, line in entries(top, "parameters"):
        if isinstance(node, str):  # the kind alone
            node = Entries(kind=node)
            node.lines = {"kind": line}
        entry = Section(
            "parameters", node, ["kind", "group", "at", "to", "axis"], top.findings, line
        )
        parameter = Parameter(
            entry.value("kind", one_of(PARAMETER_KINDS), ""),
            entry.value("group", lambda name: _group(network, name), None),
            entry.value("at", lambda name: _point(network, name), None),
            entry.value("to", lambda name: _point(network, name), None),
            entry.value("axis", one_of(ROTATION_AXES), None),
        )
        if "kind" not in entry:
            entry.fault("kind", "it is missing", suggestion("", PARAMETER_KINDS))
        elif parameter.kind == "instrument_height" and "at" not in entry:
            entry.fault(
                "at", "it is missing", "Name the station whose instrument height is unknown."
            )
        elif parameter.kind == "target_height" and "to" not in entry:
            entry.fault("to", "it is missing", "Name the point whose target height is unknown.")
        elif parameter.axis and parameter.kind != "vector_rotation":
            entry.fault("axis", "only a vector_rotation has one", "Remove it.")
        elif parameter in found and not entry.spoiled:
            entry.fault("kind", "this parameter is listed twice", "Keep one.")
        found.append(parameter)
    return tuple(found)


def _group(network: Network, name: str) -> str:
    if name not in network.groups:
        raise BadValue(f"no row is in a group {quoted(name)}", suggestion(name, network.groups))
    return name
