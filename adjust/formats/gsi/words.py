"""Cuts GSI into its words of fixed width, and gives each index as a column over the lines."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adjust.arrays import Bools, Floats, Ints, ranges
from adjust.formats.instruments.pointings import Names, unpacked
from adjust.formats.text.scan import Scan, characters
from adjust.network.units import DEGREE, GON, LENGTH_UNITS

_SIGN, _DIGIT, _BLANK = characters("+-"), characters("0123456789"), characters(" \t\n")
_UNIT_AT, _SIGN_AT = 5, 6
_NUMBERED = (11, 41)  # these have a block number where others have a third digit


def _by_unit(sizes: dict[str, float]) -> Floats:
    table = np.full(256, np.inf)
    table[list(map(ord, sizes))] = list(sizes.values())
    return table


_METRIC = {"0": 1e-3, ".": 1e-3, "6": 1e-4, "8": 1e-5}
_FEET = {"1": 1e-3, "7": 1e-4}
_ANGLES = _by_unit({"2": 1e-5 * GON, "3": 1e-5 * DEGREE, "4": 1.0, "5": 1e-4 * 360 / 6400 * DEGREE})
IN_FEET = characters("".join(_FEET))


class Words:
    """Arrays of results run over all lines of the file. A damaged line has no words."""

    def __init__(self, text: str) -> None:
        self.scan = scan = Scan(text)
        codes = scan.codes
        starts, ends = scan.stripped(scan.line_starts, scan.line_ends)
        starred = (codes[starts] == ord("*")) & (ends > starts)
        starts = starts + starred
        wide = starred | ((ends - starts > 16) & ~_BLANK[codes[starts + 15]])
        width = np.where(wide, 24, 16)
        counts = -((starts - ends) // width)
        row = np.repeat(np.arange(len(starts)), counts)
        at = starts[row] + ranges(counts * 0, counts) * width[row]
        end = at + width[row] - 1
        head = scan.keys(at).view(np.uint8).reshape(-1, 8)
        sound = _DIGIT[head[:, 0]] & _DIGIT[head[:, 1]] & _SIGN[head[:, _SIGN_AT]]
        sound &= _BLANK[codes[end]] & (end <= scan.line_ends[row])
        self.damaged: Bools = np.bincount(row[~sound], minlength=len(starts)) > 0
        self.filled: Bools = counts > 0
        digits = head[:, :3].astype(np.int16) - ord("0")
        index = digits[:, 0] * 10 + digits[:, 1]
        third = _DIGIT[head[:, 2]] & ~np.isin(index, _NUMBERED)
        index = np.where(third, index * 10 + digits[:, 2], index)
        self.index = np.where(self.damaged[row], -1, index)
        self.row, self.at, self.end = row, at, end
        self.foot = LENGTH_UNITS["ft"]

    def __len__(self) -> int:
        return len(self.damaged)

    def _of(self, *indices: int) -> Ints:
        return np.concatenate([np.flatnonzero(self.index == index) for index in indices])

    def has(self, *indices: int) -> Bools:
        return np.bincount(self.row[self._of(*indices)], minlength=len(self)) > 0

    def damaged_with(self, pattern: str) -> Bools:
        return self.scan.matching(self.damaged, pattern)

    def _column(self, words: Ints, values: np.ndarray, empty: object) -> np.ndarray:
        column = np.full(len(self), empty, values.dtype)
        column[self.row[words]] = values
        return column

    def units(self, *indices: int) -> Ints:
        """The code of each unit digit; 0 without the word."""
        words = self._of(*indices)
        return self._column(words, self.scan.codes[self.at[words] + _UNIT_AT], 0)

    def texts(self, *indices: int) -> Names:
        """Without the zeros that pad them."""
        words = self._of(*indices)
        texts, codes = self.scan.distinct(self.at[words] + _SIGN_AT + 1, self.end[words])
        plain = [text.lstrip("0").strip() or text[:1] for text in texts]
        return self._column(words, np.array(plain, object)[codes], "")

    def numbers(self, *indices: int) -> Floats:
        """NaN where the word is absent or holds dashes, and infinity where it is unreadable."""
        words = self._of(*indices)
        values, sizes = np.empty(len(words)), self.end[words] - self.at[words] - _SIGN_AT - 1
        for size in (8, 16):
            own = words[sizes == size]
            cells = sliding_window_view(self.scan.codes, size)[self.end[own] - size] - ord("0")
            found = cells.astype(float) @ 10.0 ** np.arange(size)[::-1]
            for odd in (
                np.flatnonzero(cells.max(axis=1, initial=0) > 9) if (cells > 9).any() else ()
            ):
                text = self.scan.text[self.end[own[odd]] - size : self.end[own[odd]]]
                found[odd] = np.inf if text.lstrip("0 ").strip("-. ") else np.nan
            values[sizes == size] = found
        values *= np.where(self.scan.codes[self.at[words] + _SIGN_AT] == ord("-"), -1, 1)
        return self._column(words, values, np.nan)

    def steps(self, *indices: int) -> Floats:
        """Metres in the last digit of a length."""
        feet = {unit: size * self.foot for unit, size in _FEET.items()}
        return _by_unit(_METRIC | feet)[self.units(*indices)]

    def lengths(self, *indices: int) -> Floats:
        return _scaled(self.numbers(*indices), self.steps(*indices)).round(12)

    def angles(self, index: int) -> Floats:
        values, units = self.numbers(index), self.units(index)
        angles, packed = _scaled(values, _ANGLES[units]), units == ord("4")
        angles[packed] = unpacked(values[packed] / 1e5)
        return angles


def _scaled(values: Floats, sizes: Floats) -> Floats:
    known = np.isfinite(sizes)
    return np.where(known | np.isnan(values), values * np.where(known, sizes, 1), np.inf)
