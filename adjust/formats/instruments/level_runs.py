"""Sums a level's set-ups between marks, as rows of `height_differences`."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from adjust.errors import listing
from adjust.fieldwork.levelling import SHARED_BACKSIGHT, pairs_in_setups
from adjust.formats.instruments.account import Account
from adjust.formats.instruments.level_lines import LevelLine, Reading, Setup, Staff, setups_of
from adjust.formats.instruments.sigmas import Sigmas
from adjust.formats.tables.covariance import check_correlation
from adjust.formats.text.table import PointNames
from adjust.formats.yaml.texts import scalar
from adjust.network import Kind, Observations
from adjust.network.display import Units, error_size
from adjust.network.units import KILOMETRE

MOST_NAMES = 12
_TURNING = re.compile(r"\d+|(?:tp|wp)\W*\d*", re.IGNORECASE)


@dataclass
class _Row:
    start: str
    end: str
    rise: float
    length: float
    setups: int  # 0 for an intermediate sight
    line: int
    shared: int  # a number for the rows that have one backsight


class LevelRuns:
    """A mark is a line's end, or a name that the user lists. Any other staff position is a
    turning point, which is one point only while the staff stands on it."""

    def __init__(self, account: Account, lines: list[LevelLine], units: Units) -> None:
        self.account = account
        own = [(line, setups_of(line, account, units)) for line in lines]
        own = [(line, setups) for line, setups in own if setups]
        readings = [one for line in lines for one in line.readings if one.staff is not Staff.HEIGHT]
        account.read("level line", len(lines))
        account.read("level set-up", sum(len(setups) for _, setups in own))
        account.read("staff reading", len(readings))
        ends = [
            end
            for _, all_ in own
            for end in (*all_[0].backs[:1], *all_[-1].fores[: all_[-1].is_last])
        ]
        self.ends = {end.name for end in ends}
        self.marks: dict[str, int] = {}  # with the line that first names each
        self.passed: list[str] = []  # the names that were taken for turning points
        self.rows: list[_Row] = []
        for line, setups in own:
            cuts = [k for k, setup in enumerate(setups) if not (k and setup.continues)]
            for first, last in zip(cuts, [*cuts[1:], len(setups)], strict=True):
                self._add(setups[first:last], line.line * (first == 0))
            name = setups[0].backs[0].name
            if len(cuts) == 1 and any(end.name == name for end in setups[-1].fores):
                gap = error_size(units, sum(one.rise(*one.fores) for one in setups))
                account.remarks.append(f"The loop at line {line.line} misses {name} by {gap}.")
        self._mention_names()

    def _is_mark(self, name: str) -> bool:
        """Along a line, a number may be a turning point's even where it also ends another line."""
        return self.account.inclusion.is_mark(name) or (
            name in self.ends and not _TURNING.fullmatch(name)
        )

    def _named(self, reading: Reading, is_mark: bool) -> str:
        if is_mark and reading.name:
            self.marks.setdefault(reading.name, reading.line)
            return reading.name
        return f"{reading.name or 'turning point'} ({self.account.place(reading.line)})"

    def _add(self, setups: list[Setup], line: int) -> None:
        """An unbroken part of a line. `line` is 0 unless the part starts the line."""
        stands = [setups[0].backs[0], *(one.fores[0] for one in setups if one.fores)]
        marked = [self._is_mark(stand.name) for stand in stands]
        marked[0] |= bool(line)
        marked[-1] |= setups[-1].is_last and bool(setups[-1].fores)
        last = len(stands) - 1
        for k in range(1, last + 1):  # the level was not given the next name
            marked[k] &= stands[k].name != stands[k - 1].name or not marked[k - 1]
        sighted = [k for k, setup in enumerate(setups) if setup.between]
        kept = {0, last, *sighted, *(min(k + 1, last) for k in sighted)}
        kept |= {k for k in range(last) if marked[k]}
        names = {k: self._named(stands[k], marked[k]) for k in kept}
        order = sorted(kept)
        for one, other in pairwise(order):
            if names[one] == names[other]:  # a loop needs a second point
                names[(one + other) // 2] = self._named(stands[(one + other) // 2], False)
        self.passed += [stand.name for stand, mark in zip(stands, marked, strict=True) if not mark]
        order = sorted(names)
        for one, other in zip(order, [*order[1:], last], strict=True):
            part, shared = setups[one:other], len(self.rows)
            if part:
                rise = sum(setup.rise(*setup.fores) for setup in part)
                length = sum(setup.length(*setup.fores) for setup in part)
                at = line if line and not one else part[0].line
                self.rows.append(
                    _Row(names[one], names[other], rise, length, len(part), at, shared)
                )
            for setup in setups[one : one + 1]:
                for sight in setup.between:
                    end = self._named(sight, sight.name != names[one])
                    rise, length = setup.rise(sight), setup.length(sight)
                    self.rows.append(_Row(names[one], end, rise, length, 0, sight.line, shared))

    def _mention_names(self) -> None:
        counts = Counter(filter(None, self.passed))
        lettered = [name for name in counts if not _TURNING.fullmatch(name)]
        if shared := [name for name in counts if name in self.marks]:
            self.account.remark_on(
                [self.marks[shared[0]]],
                f"{listing(shared, MOST_NAMES)} ends a line, but along a line it was taken for a"
                " turning point. If it is one mark, include the file, and add the line marks:"
                f" [{', '.join(map(scalar, shared[:MOST_NAMES]))}]",
            )
        if lettered:
            self.account.remarks.append(
                f"The runs were summed through {listing(lettered, MOST_NAMES)}, as through turning"
                " points. To keep any of them, include the file, and add the line"
                f" marks: [{', '.join(map(scalar, lettered[:2]))}] and so on."
            )
        elif counts and not self.account.inclusion.chain:
            self.account.remarks.append(
                "Numbers along a line were taken as turning points. To keep any of them, include"
                " the file and list them under marks."
            )

    def observations(self, names: PointNames, sigmas: Sigmas) -> Observations:
        start, end, rise, length, setups, line, shared = (
            [getattr(row, name) for row in self.rows] for name in _Row.__annotations__
        )
        points = names.numbers([name for pair in zip(start, end, strict=True) for name in pair])
        lengths = np.where(np.array(length) > 0, length, np.nan)
        constant, _, per_km, per_setup = sigmas.of("height_differences", len(rise), {}).T
        lines, files = np.array(line), np.zeros(len(line), int)
        self.account.findings.reject(
            np.flatnonzero((per_km > 0) & np.isnan(lengths)),
            "the sigma is per √km, but this run has a sight without a length",
            "Give a sigma per √setup.",
            lines,
            files,
        )
        sigma = constant + per_km * np.sqrt(np.nan_to_num(lengths) / KILOMETRE)
        sigma += per_setup * np.sqrt(np.maximum(setups, 1))
        table = Observations.of(
            Kind.HEIGHT_DIFFERENCE,
            start=points[::2],
            end=points[1::2],
            value=rise,
            length=lengths,
            sigma=sigma,
            sections=setups,
            file=0,
            line=lines,
        )
        one, other = pairs_in_setups(np.array(shared))
        if not len(one):
            return table
        upper = sparse.csr_array(
            (np.full(len(one), SHARED_BACKSIGHT), (one, other)), (len(rise),) * 2
        )
        correlation = sparse.csr_array(upper + upper.T)
        check_correlation(correlation, self.account.findings, lines, files)
        return replace(table, correlation=correlation)
