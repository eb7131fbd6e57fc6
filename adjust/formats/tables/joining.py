"""Joins the networks of several files into one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from adjust.arrays import Ints
from adjust.formats.text.findings import Findings
from adjust.formats.text.table import PointNames
from adjust.network import Kind, Network, Observations, Parameter, Points, Settings
from adjust.network.kinds import LENGTHS, SIGHTED
from adjust.network.settings import LOCAL

# These say what the rows of some kinds mean, so a default is a statement too.
_MEANING = {
    "distances_on": LENGTHS,
    "azimuths_from": (Kind.AZIMUTH,),
    "reduced": SIGHTED,
    "setup_errors": SIGHTED,
}
_OF_THE_GRID = ("crs", "scale_factor", "reference_height", "geoid_height", "geoid", "refraction")
_NOT_INHERITED = ("name", "description", "parameters")


class Part(NamedTuple):
    network: Network
    names: list[str]  # of its points, as the including file knows them
    first_file: int  # where its sources start among all
    line: int  # of its entry

    def parameters(self, names: PointNames) -> Iterator[Parameter]:
        """With the points as `names` calls them."""
        known = zip(self.network.points.names, self.names, strict=True)
        new = {old: names.names[names[name]] for old, name in known}
        for one in self.network.settings.parameters:
            yield replace(one, at=new.get(one.at or ""), to=new.get(one.to or ""))


def joined(
    own: Network,
    parts: Sequence[Part],
    names: PointNames,
    stated: Mapping[str, Any],
    findings: Findings,
) -> Network:
    """`names` has numbered the points of `own`, whose points and `stated` settings win."""
    numbers = [names.numbers(part.names) for part in parts]
    tables, setups, groups = [own.observations], list(own.setup_names), list(own.groups)
    for part, number in zip(parts, numbers, strict=True):
        table, point = part.network.observations, np.append(number, -1)
        groups += [name for name in part.network.groups if name not in groups]
        counts = {
            name: max(int(getattr(one, name).max(initial=-1)) for one in tables) + 1
            for name in ("direction_set", "pointing")
        } | {"setup": len(setups), "file": part.first_file}
        tables.append(
            table.with_columns(
                **{name: point[getattr(table, name)] for name in ("at", "start", "end")},
                **{name: _moved(getattr(table, name), by) for name, by in counts.items()},
                group=np.array([*map(groups.index, part.network.groups), -1])[table.group],
            )
        )
        # A station that two files sight from was set up twice, also where neither says so.
        if len(unnamed := np.flatnonzero(table.is_of(*SIGHTED) & (table.setup < 0))):
            setup = tables[-1].setup.copy()
            setup[unnamed] = len(setups) + len(part.network.setup_names)
            tables[-1] = tables[-1].with_columns(setup=setup)
        taken = set(setups) - {""}
        setups += [
            f"{name} ({len(tables)})" if name in taken else name
            for name in part.network.setup_names
        ] + [""] * bool(len(unnamed))
    table = Observations.concatenate(tables)
    table = table.take(np.argsort(table.kind, kind="stable"))
    findings.reject(
        np.flatnonzero(
            (table.end >= 0)
            & ((table.start == table.end) | (table.at == table.end) | (table.at == table.start))
        ),
        "after renaming, this observation goes from a point to itself",
        "Correct rename.",
        table.line,
        table.file,
    )
    points = _points(own.points, parts, numbers, names.names, findings)
    settings = _settings(own, parts, stated, findings)
    return Network(points, table, settings, tuple(groups), setup_names=tuple(setups))


def _moved(numbers: Ints, by: int) -> Ints:
    return np.where(numbers < 0, -1, numbers + by)


def _points(
    own: Points,
    parts: Sequence[Part],
    numbers: Sequence[Ints],
    names: list[str],
    findings: Findings,
) -> Points:
    """For each axis, the including file decides, or else the first file that fixes or gives it."""
    empty = Points.of(names)
    columns = {one.name: np.array(getattr(empty, one.name)) for one in fields(Points)}
    del columns["names"], columns["codes"]
    for name, column in columns.items():
        column[: len(own)] = getattr(own, name)
    codes = [*own.codes, *[""] * (len(names) - len(own.codes))]
    settled = ~np.isnan(columns["coordinates"])
    for part, number in zip(parts, numbers, strict=True):
        points, before = part.network.points, {name: one[number] for name, one in columns.items()}
        gap = np.abs(points.coordinates - before["coordinates"]) > 0
        clash = (points.fixed & before["fixed"] & ~settled[number] & gap).any(axis=1)
        for row in np.flatnonzero(clash)[:1]:
            findings.fault(
                f"point {names[number[row]]} has other fixed coordinates in"
                f" {findings.path(before['file'][row])}",
                "Give its coordinates in the including file.",
                points.line[row],
                part.first_file + max(points.file[row], 0),
            )
        takes = np.isnan(before["coordinates"]) & ~before["datum"]
        takes |= points.fixed & ~before["fixed"] & ~settled[number]
        takes &= ~np.isnan(points.coordinates) | points.datum | ~points.enabled
        row, axis = np.nonzero(takes)
        for name in ("coordinates", "fixed", "datum", "control_sigma", "enabled", "geodetic"):
            columns[name][number[row], axis] = getattr(points, name)[row, axis]
        for name in ("geoid", "setup_cost"):
            own_value = getattr(points, name)
            columns[name][number] = np.where(np.isnan(before[name]), own_value, before[name])
        new = np.flatnonzero((before["line"] == 0) & (points.line > 0))
        columns["line"][number[new]] = points.line[new]
        columns["file"][number[new]] = part.first_file + np.maximum(points.file[new], 0)
        for point, code in zip(number.tolist(), points.codes, strict=False):
            codes[point] = codes[point] or code
    return Points.of(names, **columns, codes=codes * any(codes))


def _settings(
    own: Network, parts: Sequence[Part], stated: Mapping[str, Any], findings: Findings
) -> Settings:
    """What the including file leaves open comes from the others, if they agree."""
    settings, usual = own.settings, Settings()
    for key in (one.name for one in fields(Settings)):
        if key in stated or key in _NOT_INHERITED:
            continue
        every = [(own, 0, parts[0].line), *((p.network, p.first_file, p.line) for p in parts)]
        said = [
            (getattr(network.settings, key), file, line)
            for network, file, line in every
            if (
                network.observations.is_of(*_MEANING[key]).any()
                if key in _MEANING
                else getattr(network.settings, key) != getattr(usual, key)
            )
        ]
        said = [one for one in said if one[0] != LOCAL] or said  # any grid will do for a raw file
        others = [one for one in said if one[0] != said[0][0]]
        if others and key in (*_MEANING, *_OF_THE_GRID):
            files = " and ".join(str(findings.path(one[1])) for one in (said[0], others[0]))
            remedy = f"State {key} in this file, if one value is right for both."
            findings.fault(f"include: {files} differ in {key}", remedy, others[0][2])
        if said:
            settings = replace(settings, **{key: said[0][0]})
    if (
        settings.length_unit != own.settings.length_unit
        and np.isfinite(own.points.coordinates).any()
    ):
        findings.notice(
            f"an included file is in feet, but this one has no length_unit, so its points are in"
            f' metres. Write "length_unit: {settings.length_unit}" or "length_unit: m".',
            parts[0].line,
        )
        settings = replace(settings, length_unit=own.settings.length_unit)
    return settings
