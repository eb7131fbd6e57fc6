"""The records of a total station and a level: single sights, direction sets and traverses."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import PurePath

from adjust.formats.starnet import fields
from adjust.formats.starnet.fields import HELD, Reading
from adjust.formats.starnet.lines import END, Record
from adjust.formats.starnet.options import State
from adjust.formats.starnet.rows import Rows
from adjust.formats.text.findings import BadValue, Findings, quoted
from adjust.formats.text.table import PointNames
from adjust.network import Kind

Found = tuple[list[Reading | None], tuple[float, float]]
# The number of names, the angle, and what follows it: a distance, a vertical, or both.
_SINGLE = {
    "A": (3, [Kind.ANGLE], ""),
    "B": (2, [Kind.AZIMUTH], ""),
    "D": (2, [], "d"),
    "V": (2, [], "v"),
    "DV": (2, [], "dv"),
    "M": (3, [Kind.ANGLE], "dv"),
    "SS": (3, [Kind.ANGLE], "dv"),
    "BM": (2, [Kind.AZIMUTH], "dv"),
}
_LEVEL = (0.0, 0.0)


def _kinds(angles: list[Kind], parts: str, state: State) -> list[Kind]:
    sloping = state.spatial and not state.delta
    length = [Kind.SLOPE_DISTANCE if sloping else Kind.DISTANCE] * ("d" in parts)
    vertical = [Kind.ZENITH_ANGLE if sloping else Kind.HEIGHT_DIFFERENCE]
    if parts == "v" and not state.spatial:
        raise BadValue("a V record needs the 3D format", 'Put ".3D" before it.')
    return [*angles, *length, *vertical * (state.spatial and "v" in parts)]


@dataclass
class _Traverse:
    begun: Record
    stations: list[tuple[Record, str, Found]]


def names_in(records: list[Record]) -> set[str]:
    """Of the points that have coordinates or observations."""
    named = (one for one in records if one.words and one.code not in ("TB", "G2", "G3"))
    return {
        name for one in named for name in (one.words[0], *one.words[0].split(one.state.separator))
    }


class Sights:
    def __init__(self, rows: Rows, names: PointNames, codes: dict[int, str], findings: Findings):
        self.rows, self.names, self.codes, self.findings = rows, names, codes, findings
        self.sets = 0
        self.every_name: set[str] = set()  # in the whole job, for what may be a name or a bearing
        self._set: tuple[int, Record] | None = None
        self._traverse: _Traverse | None = None
        self._shots: list[tuple[Record, list[str], Found]] = []
        self._steps: dict[str, Callable[[Record], None]] = {
            "DB": self._begin_set,
            "DN": self._direction,
            "DM": self._direction,
            "DE": self._end_set,
            "TB": self._begin_traverse,
            "T": self._leg,
            "TE": self._end_traverse,
            "L": self._level,
            END: self._end_file,
        }

    def add(self, record: Record) -> None:
        code, words = record.code, record.words
        if code not in _SINGLE and code not in self._steps:
            raise BadValue(f"the record {quoted(code)} is not known", 'Start a comment with "#".')
        if not words and code not in ("DE", "TB", END):
            raise BadValue(f"this {code} line names no point", "Complete it.")
        self._steps.get(code, self._single)(record)

    def _sight(
        self, record: Record, names: list[str], found: Found, direction_set: int = -1
    ) -> None:
        """The names are the station, any backsight, and the target."""
        angle = found[0][0]
        back = self.names[names[1]] if angle and angle.kind is Kind.ANGLE else -1
        station, target = self.names[names[0]], self.names[names[-1]]
        self.rows.sight(record, (station, back, target), *found, direction_set)
        if record.description:
            self.codes.setdefault(station if record.code[0] == "T" else target, record.description)

    def _single(self, record: Record) -> None:
        (count, angles, parts), state = _SINGLE[record.code], record.state
        names = fields.names_of(record.words[0], count, state)
        found = fields.readings(record.words[1:], _kinds(angles, parts, state), state)
        if record.code == "SS":
            self._shots.append((record, names, found))
        else:
            self._sight(record, names, found)

    def add_side_shots(self, others: Collection[str], in_use: set[int]) -> None:
        """Each gets a point of its own, so that none bears on the network.

        `others` are the points of the other files.
        """
        apart, taken = [], {point for row in self.rows.rows for point in row[1:4]} | in_use
        for record, (*sighted, target), found in self._shots:
            if target in others or (target in self.names and self.names[target] in taken):
                target = self._placed(target, record)
                apart.append((target, record))
            try:
                self._sight(record, [*sighted, target], found)
                taken.add(self.names[target])
            except BadValue as error:
                self.findings.fault(error.cause, error.remedy, record.line, record.file)
        for name, record in apart[:1]:
            text = f"a side shot to a point that is known already stays apart, as {quoted(name)}"
            more = f", and {len(apart) - 1:,} more" * (len(apart) > 1)
            self.findings.notice(f"{text}{more}.", record.line, record.file, warning=False)

    def _placed(self, name: str, record: Record) -> str:
        return f"{name} ({PurePath(self.findings.sources[record.file].label).name}:{record.line})"

    def _level(self, record: Record) -> None:
        state, (text, *words) = record.state, record.words
        start, end = (self.names[name] for name in fields.names_of(text, 2, state))
        run = fields.number(words.pop(1)) if words[1:] and words[1] not in "!*&" else math.nan
        if run < 0:
            raise BadValue("the length is negative", "Give the length of the levelled line.")
        (reading,), heights = fields.readings(words, [Kind.HEIGHT_DIFFERENCE], state)
        if any(heights):
            raise BadValue("a levelled line has no instrument height", "Remove it.")
        if reading:
            self.rows.level(record, start, end, reading, run)
        if record.description:
            self.codes.setdefault(end, record.description)

    def _begin_set(self, record: Record) -> None:
        before, self._set, self.sets = self._set, (self.sets, record), self.sets + 1
        if len(record.words) > 1:
            raise BadValue("a DB line names one point", "Correct it.")
        if record.description:
            self.codes.setdefault(self.names[record.words[0]], record.description)
        if before:
            raise BadValue(f"the set of line {before[1].line} is still open", 'End it with "DE".')

    def _direction(self, record: Record) -> None:
        if not self._set:
            raise BadValue("this direction is in no set", 'Start one with "DB" and the station.')
        (number, begun), state = self._set, record.state
        kinds = _kinds([Kind.DIRECTION], "dv" * (record.code == "DM"), state)
        names = [begun.words[0], *fields.names_of(record.words[0], 1, state)]
        self._sight(record, names, fields.readings(record.words[1:], kinds, state), number)

    def _end_set(self, _: Record) -> None:
        before, self._set = self._set, None
        if not before:
            raise BadValue("this DE ends no set", 'Start one with "DB", or remove this line.')

    def _end_file(self, _: Record) -> None:
        for begun, code in (
            (self._set and self._set[1], "DE"),
            (self._traverse and self._traverse.begun, "TE"),
        ):
            if begun:
                self.findings.fault("this is never ended", f'Add "{code}".', begun.line, begun.file)
        self._set = self._traverse = None

    def _begin_traverse(self, record: Record) -> None:
        before, self._traverse = self._traverse, _Traverse(record, [])
        if before:
            raise BadValue(
                f"the traverse of line {before.begun.line} is still open", 'End it with "TE".'
            )

    def _leg(self, record: Record) -> None:
        if not self._traverse:
            raise BadValue("this station is in no traverse", 'Start one with "TB".')
        state = record.state
        kinds = _kinds([Kind.AZIMUTH if state.bearings else Kind.ANGLE], "dv", state)
        (name,) = fields.names_of(record.words[0], 1, state)
        self._traverse.stations.append((record, name, ([None], _LEVEL)))  # to read on after a fault
        self._traverse.stations[-1] = record, name, fields.readings(record.words[1:], kinds, state)

    def _end_traverse(self, record: Record) -> None:
        traverse, self._traverse = self._traverse, None
        if not traverse or not traverse.stations:
            raise BadValue("this TE ends no traverse", 'Start one with "TB" and "T".')
        state, (last, *words), stations = record.state, record.words, traverse.stations
        names = [name for _, name, _ in stations] + [last]
        if words:
            if len(words) < 2:
                raise BadValue(
                    "the closing angle sights nothing", "Add a name or a bearing after it."
                )
            kinds = [Kind.AZIMUTH if state.bearings else Kind.ANGLE]
            stations.append((record, last, fields.readings([words[0], *words[2:]], kinds, state)))
            names.append(self._sighted(record, last, words[1]))
        back, bearing = self._backsight(traverse, names)
        for (own, name, (found, heights)), target in zip(stations, names[1:], strict=True):
            angle = found[0]
            if angle and own.state.bearings == "angles":
                found = [Reading(Kind.ANGLE, angle.value - bearing, angle.sigma), *found[1:]]
                if math.isnan(bearing) and not math.isnan(angle.value):
                    back = ""
            bearing = angle.value + math.pi if angle else math.nan
            try:
                if found[0] and found[0].kind is Kind.ANGLE and not back:
                    if angle and angle.value > 0:
                        raise BadValue(
                            "this angle has no backsight", 'Name it after "TB", or write "?".'
                        )
                    found = [None, *found[1:]]
                self._sight(own, [name, back, target], (found, heights))
            except BadValue as error:
                self.findings.fault(error.cause, error.remedy, own.line, own.file)
            back = name

    def _backsight(self, traverse: _Traverse, names: list[str]) -> tuple[str, float]:
        """Of the first station; and its bearing, where angles are to come from bearings."""
        begun, (first, *_), (_, _, ((closing, *_), _)) = (
            traverse.begun,
            traverse.stations[0],
            traverse.stations[-1],
        )
        words, state = begun.words, first.state
        try:
            if state.bearings == "angles" and len(words) == 2:
                return words[1], fields.angle(words[0], begun.state.angle_unit, bearing=True)
            if state.bearings == "angles" and not words and names[0] == names[-1] and closing:
                return names[-2], closing.value + math.pi
            if len(words) > (not state.bearings):
                raise BadValue("this TB line does not fit its traverse", "Check it, and .MAPMODE.")
            return self._sighted(begun, names[0], words[0]) if words else "", math.nan
        except BadValue as error:
            self.findings.stop(error.cause, error.remedy, begun.line, begun.file)

    def _sighted(self, record: Record, station: str, text: str) -> str:
        """A name; or a bearing, which is held towards a mark of its own."""
        if text in self.every_name or not (
            fields.is_bearing(text) or re.fullmatch(r"[\d.]+", text)
        ):
            return text
        if not re.search(r"(?i)-.*-|[a-z]", text):
            words = f"no point is called {quoted(text)}, so it was taken as a held bearing."
            self.findings.notice(words, record.line, record.file)
        mark = self._placed("bearing", record)
        bearing = Reading(Kind.AZIMUTH, fields.angle(text, record.state.angle_unit, True), HELD)
        self._sight(record._replace(description=""), [station, mark], ([bearing], _LEVEL))
        return mark
