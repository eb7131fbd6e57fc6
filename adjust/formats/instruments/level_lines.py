"""From a digital level's records to set-ups, which are checked against the level's own heights."""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from adjust.formats.instruments.account import Account
from adjust.network.display import Units, error_size


class Staff(Enum):
    BACK = "back"
    FORE = "fore"
    BETWEEN = "between"
    HEIGHT = "height"  # no reading, but the level's own height of the point last sighted


class Reading(NamedTuple):
    line: int
    staff: Staff
    name: str
    value: float
    distance: float = math.nan
    step: float = 1e-4  # of the value's last digit


@dataclass
class LevelLine:
    line: int
    twice: bool = False  # each staff is read twice at a set-up, as in BFFB
    readings: list[Reading] = field(default_factory=list)


@dataclass
class Setup:
    backs: list[Reading] = field(default_factory=list)
    fores: list[Reading] = field(default_factory=list)
    between: list[Reading] = field(default_factory=list)
    height: Reading | None = None  # the level's own, of the foresight
    is_last: bool = False  # of its line, with nothing lost after it
    continues: bool = True  # its backsight stands where the last foresight stood

    @property
    def line(self) -> int:
        return min(reading.line for reading in self.backs + self.fores + self.between)

    def rise(self, *readings: Reading) -> float:
        return _mean(self.backs, "value") - _mean(readings, "value")

    def length(self, *readings: Reading) -> float:
        return _mean(self.backs, "distance") + _mean(readings, "distance")

    def takes(self, reading: Reading, twice: bool) -> bool:
        """Whether this backsight or foresight belongs here, and not to the next set-up."""
        own, other = (self.backs, self.fores)[:: 1 if reading.staff is Staff.BACK else -1]
        if self.height is not None:
            return False
        if not own:  # a backsight may come second, but not to the point just sighted
            return not (reading.name and self.fores and self.fores[0].name == reading.name)
        repeats = reading.name == own[0].name and not (other and other[0].name == reading.name)
        return len(own) == 1 and (twice or repeats)


def _mean(readings: list[Reading] | tuple[Reading, ...], what: str) -> float:
    return sum(getattr(reading, what) for reading in readings) / len(readings)


def setups_of(line: LevelLine, account: Account, units: Units) -> list[Setup]:
    """Those that give a height difference. A gap in the line is reported, never summed over."""
    setups, start, last = [Setup()], None, None
    for reading in line.readings:
        setup = setups[-1]
        if reading.staff is Staff.BETWEEN:
            setup.between.append(reading)
        elif reading.staff is not Staff.HEIGHT:
            if not setup.takes(reading, line.twice):
                setups.append(setup := Setup())
            (setup.backs if reading.staff is Staff.BACK else setup.fores).append(reading)
        elif last is None:
            start = reading
        elif last is not Staff.BETWEEN and setup.fores and len(setup.fores) >= len(setup.backs):
            setup.height = reading
        last = last if reading.staff is Staff.HEIGHT else reading.staff
    setups = [one for one in setups if one.backs or one.fores or one.between]
    _check(setups, start, account, units)
    whole = [bool(one.backs and (one.fores or one.between)) for one in setups]
    for one in setups[-1:]:
        one.is_last = True
    lone = [one for one, is_whole in zip(setups, whole, strict=True) if not is_whole]
    account.leave_out(
        [reading.line for one in lone for reading in one.backs + one.fores + one.between],
        "its set-up lacks a backsight or a foresight",
    )
    return [one for one, is_whole in zip(setups, whole, strict=True) if is_whole]


def _check(setups: list[Setup], start: Reading | None, account: Account, units: Units) -> None:
    """Report where the sums leave the level's own heights, and mark the gaps."""
    height, summed = (start.value if start else math.nan), 0
    for before, setup in zip([None, *setups], setups, strict=False):
        whole = bool(setup.backs and setup.fores)
        height, summed = height + (setup.rise(*setup.fores) if whole else math.nan), summed + 1
        gap, agrees = math.nan, False
        if own := setup.height:
            gap, step = own.value - height, max(own.step, setup.fores[0].step)
            # Each reading and both heights are rounded.
            agrees = abs(gap) <= step * (1.01 + math.sqrt(summed))
            height, summed = own.value, 0
        if before is not None and setup.backs:
            named_alike = bool(before.fores) and before.fores[0].name == setup.backs[0].name
            setup.continues = bool(before.backs and before.fores) and (named_alike or agrees)
            if not setup.continues:
                text = "this backsight does not follow on from a foresight, so the line is cut here"
                account.remark_on([setup.line], text)
        if own and setup.continues and math.isfinite(gap) and not agrees:
            account.remark_on(
                [own.line],
                f"the level's own height differs here by {error_size(units, gap)} from the sum of"
                " the readings, which was used. Look for deleted records, or an inverted staff",
            )
