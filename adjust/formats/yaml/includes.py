"""The files under `include`, each read as a network of its own."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from adjust import progress
from adjust.errors import InputError
from adjust.formats.inclusion import Inclusion
from adjust.formats.registry import format_of
from adjust.formats.tables.joining import Part
from adjust.formats.text import limits, quantities
from adjust.formats.text.findings import BadValue, Findings, quoted
from adjust.formats.text.source import find_file, read_text
from adjust.formats.text.table import PointNames
from adjust.formats.yaml import choices
from adjust.formats.yaml.section import Section, one_of
from adjust.formats.yaml.settings import ANGLE_UNIT, LENGTH_UNIT
from adjust.formats.yaml.sigmas import DefaultSigmas, overruled
from adjust.formats.yaml.syntax import Entries
from adjust.network.units import PPM

KEYS = ("include", "marks")
_FOR_ANY_FORMAT = ("file", "group", "rename")


def _prism_constant(text: str) -> float:
    if abs(value := quantities.length(text, None)) > limits.PRISM_CONSTANT:
        raise BadValue(f"{quoted(text)} is too large", 'Write it as "-34.4 mm".')
    return value


def _ppm(text: str) -> float:
    if abs(value := quantities.number(text.removesuffix("ppm")) * PPM) > limits.PPM:
        raise BadValue(f"{quoted(text)} is too large", "Write parts per million, such as 12.")
    return value


_OPTIONS: dict[str, Callable[[str], Any]] = {
    "length_unit": LENGTH_UNIT,
    "angle_unit": lambda text: ANGLE_UNIT(text).replace(quantities.PACKED, "dms"),
    "prism_constant": _prism_constant,
    "ppm": _ppm,
    "station": str,
    "coordinate_order": one_of(["ne", "en"]),
}
_LISTS = ("station_codes", "target_height_codes")


class Includes:
    """`outer` is what this file was itself told, and `stated` the settings that hold in it."""

    def __init__(
        self,
        top: Section,
        names: PointNames,
        sigmas: DefaultSigmas,
        outer: Inclusion,
        stated: dict[str, Any],
    ) -> None:
        self.top, self.names, self.sigmas, self.outer = top, names, sigmas, outer
        self.stated = stated | dict(outer.settings)
        self.chain = (*outer.chain, Path(top.findings.sources[0].path))
        self.listed = {str(name): line for name, line in choices.entries(top, "marks")}
        self.known = {*outer.names}
        self.marks = {*self.listed, *names.names}

    def parts(self) -> Iterator[Part]:
        self.known |= set(self.names.names if "include" in self.top else ())
        for node, line in choices.entries(self.top, "include"):
            if isinstance(node, str):
                node = Entries(file=node)
                node.lines = {"file": line}
            keys = [*_FOR_ANY_FORMAT, *_OPTIONS, *_LISTS]
            entry = Section("include", node, keys, self.top.findings, line)
            if (path := self._path(entry)) and (part := self._read(path, entry)):
                self.known |= set(part.names)
                yield part

    def _path(self, entry: Section) -> Path | None:
        name = entry.value("file", str, "")
        if not (path := find_file(self.chain[-1].parent, name)):
            cause = f"the file {quoted(name)} was not found" if name else "it is missing"
            entry.fault("file", cause, "Give the name of a file, relative to this one.")
        elif any(one.exists() and path.samefile(one) for one in self.chain):
            entry.fault("file", f"{quoted(name)} includes itself", "Remove this entry.")
        elif len(self.chain) > limits.NESTING:
            cause = f"files are included beyond the limit of {limits.NESTING} levels"
            entry.fault("file", cause, "List them all in one file.")
        else:
            return path
        return None

    def _read(self, path: Path, entry: Section) -> Part | None:
        progress.announce("reading", str(path))
        findings, own = self.top.findings, Findings()
        group, renamed = entry.value("group", str, ""), choices.renaming(entry)
        meant = partial(_meant, [renamed, self.names])
        options = {key: entry.value(key, parse, None) for key, parse in _OPTIONS.items()}
        options |= {key: [str(one) for one, _ in choices.entries(entry, key)] for key in _LISTS}
        inclusion = Inclusion(
            self.chain,
            overruled(self.sigmas.common, self.sigmas.of_group.get(group, {})),
            self.stated,
            {key: value for key, value in options.items() if value},
            self.outer.switched_off
            | {str(name) for name, _ in choices.entries(self.top, "switch_off")},
            lambda name: meant(name) in self.marks or self.outer.is_mark(meant(name)),
            lambda name: meant(name) != name or self.outer.is_renamed(name),
            {**self.sigmas.of_group, **self.outer.groups},
            self.known,
        )
        try:
            text = read_text(path, own, self.top.value("encoding", str, None))
            if self._is_repeated(own, entry):
                return None
            kind = format_of(text)
            for key in inclusion.options.keys() - kind.options.split():
                entry.fault(key, f"a {kind.folder} file does not take this", "Remove it.")
            network = kind.module("reader").read(text, own, inclusion)
            own.raise_faults()
        except InputError as error:
            findings.sources += own.sources
            for fault in error.faults:
                findings.add(fault)
            return None
        if not len(network.observations) and kind.options:
            own.notice("this file has no observations.")
        first = len(findings.sources)
        findings.sources += own.sources
        findings.notices += own.notices
        if group:
            ungrouped = network.observations.group < 0
            numbers = np.where(ungrouped, len(network.groups), network.observations.group)
            table = network.observations.with_columns(group=numbers)
            network = replace(network, observations=table, groups=(*network.groups, group))
        names = [(renamed.meant or str)(name) for name in network.points.names]
        for old, line in entry.section("rename", None).lines.items():
            if old not in network.points.index:
                findings.notice(f"rename: {path.name} does not name {quoted(old)}.", line)
        return Part(network, names, first, entry.line)

    def _is_repeated(self, own: Findings, entry: Section) -> bool:
        """Its observations would count twice, and so would seem more precise than they are."""
        earlier = [one for one in self.top.findings.sources if one.sha256 == own.sources[0].sha256]
        if earlier:
            cause = f"this is the same as {quoted(earlier[0].label)}, which is read already"
            entry.fault("file", cause, "Include it once.")
        return bool(earlier)

    def doubt_marks(self) -> None:
        for name, line in self.listed.items():
            if name not in self.names.names:
                self.top.findings.notice(f"marks: no file names {quoted(name)}.", line)


def _meant(renamings: list[PointNames], name: str) -> str:
    for names in renamings:
        name = names.meant(name) if names.meant else name
    return name
