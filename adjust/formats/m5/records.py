"""Cuts M5 into its fixed columns: a type, a text, and three values with their names and units."""

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.instruments.pointings import Names, unpacked
from adjust.formats.text.scan import Scan, key
from adjust.network.units import DEGREE, GON, LENGTH_UNITS

_BARS = (6, 16, 48, 71, 94, 117)
_TYPE_AT, _TEXT_AT, TEXT_WIDTH = 17, 21, 27
_VALUES_AT, _NUMBER_END, _UNIT_AT = (49, 72, 95), 17, 18
_ANGLES = {"gon": GON, "deg": DEGREE, "mil": 360 / 6400 * DEGREE}


class Records:
    """Arrays run over the lines that are sound."""

    def __init__(self, text: str) -> None:
        self.scan = scan = Scan(text)
        starts, ends = scan.stripped(scan.line_starts, scan.line_ends)
        sound = np.all([scan.codes[starts + bar] == ord("|") for bar in _BARS], axis=0)
        sound &= ends > starts + _BARS[-1]
        closing = (ends - starts == 3) & scan.has(starts, "END")
        self.damaged: Ints = np.flatnonzero(~sound & (ends > starts) & ~closing) + 1
        flagged = sound & (ends > starts + _BARS[-1] + 1)
        self.flagged: Ints = np.flatnonzero(flagged) + 1
        self.lines, self.starts = np.flatnonzero(sound & ~flagged) + 1, starts[sound & ~flagged]
        self._at = self.starts + np.array(_VALUES_AT)[:, None]
        self._names = scan.keys(self._at, 2)
        self.foot = LENGTH_UNITS["ft"]

    def __len__(self) -> int:
        return len(self.lines)

    def are(self, kind: str) -> Bools:
        return self.scan.has(self.starts + _TYPE_AT, kind)

    def texts(self, rows: Ints | Bools, first: int = 0, last: int = TEXT_WIDTH) -> Names:
        at = self.starts[rows] + _TEXT_AT
        return self.scan.texts(at + first, at + last)

    def _find(self, names: tuple[str, ...]) -> tuple[Ints, Ints]:
        """The rows that have one of these values, and where it stands."""
        found = np.any([self._names == key(name.ljust(2)) for name in names], axis=0)
        field, rows = np.nonzero(found)
        return rows, self._at[field, rows]

    def has(self, *names: str) -> Bools:
        return np.bincount(self._find(names)[0], minlength=len(self)) > 0

    def in_unit(self, unit: str, *names: str) -> Bools:
        rows, at = self._find(names)
        return np.bincount(rows[self._has_unit(at, unit)], minlength=len(self)) > 0

    def _has_unit(self, at: Ints, unit: str) -> Bools:
        return self.scan.has(at + _UNIT_AT, unit.ljust(3))

    def _values(self, names: tuple[str, ...], sizes: dict[str, float]) -> Floats:
        """NaN where the value is absent, and infinity where it or its unit is unreadable."""
        rows, at = self._find(names)
        numbers, values = self.scan.numbers(at + 2, at + _NUMBER_END), np.full(len(self), np.nan)
        values[rows[~np.isnan(numbers)]] = np.inf
        for unit, size in sizes.items():
            own = self._has_unit(at, unit)
            values[rows[own]] = numbers[own] * size if size else unpacked(numbers[own])
        return values

    def lengths(self, *names: str) -> Floats:
        return self._values(names, {"m": 1.0, "ft": self.foot})

    def angles(self, *names: str) -> Floats:
        return self._values(names, _ANGLES | {"DMS": 0.0})

    def steps(self, *names: str) -> Floats:
        """Metres in the last digit of a length."""
        rows, at = self._find(names)
        steps = np.full(len(self), np.nan)
        decimals = [len(text.partition(".")[2]) for text in self.scan.texts(at, at + _NUMBER_END)]
        steps[rows] = 0.1 ** np.array(decimals) * np.where(self._has_unit(at, "ft"), self.foot, 1)
        return steps

    def have_one_text(self, one: Ints, other: Ints) -> Bools:
        same = np.ones(len(one), bool)
        for at in range(_TEXT_AT, _TEXT_AT + TEXT_WIDTH, 8):
            count = _TEXT_AT + TEXT_WIDTH - at
            keys = (self.scan.keys(self.starts[rows] + at, count) for rows in (one, other))
            same &= np.equal(*keys)
        return same
