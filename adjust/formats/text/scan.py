"""Pieces of a text, found and converted many at a time by their positions."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from adjust.arrays import Bools, Floats, Ints, leaders, ranges
from adjust.formats.text.limits import LARGEST_NUMBER

LONGEST_NUMBER = 40  # characters
_WORD = 8  # characters that are compared at once
_MASKS = np.array([256**count - 1 for count in range(_WORD + 1)], np.uint64)
_POWERS = np.array([float(10**power) for power in range(LONGEST_NUMBER + 1)])
STEP = 2**18  # characters searched at once, so that the marks stay in the cache
NUMBERS_AT_ONCE = 2**15
_FEW = 100  # pieces are cut out sooner one by one
_PADDING = 160  # a fixed column may lie beyond the end of a short last line


def characters(text: str) -> Bools:
    """A table that tells, by its code, whether a character is among these."""
    return np.isin(np.arange(256), list(text.encode()))


class Scan:
    """Positions count characters. In `codes`, those beyond Latin-1 are question marks."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.codes = np.empty(len(text) + _PADDING, np.uint8)
        self.codes[len(text) :] = ord("\n")
        for start in range(0, len(text), STEP):
            part = text[start : start + STEP].encode("latin-1", "replace")
            self.codes[start : start + len(part)] = np.frombuffer(part, np.uint8)
        self._words = np.ndarray(len(self.codes) - _WORD, "<u8", self.codes, strides=1)

    def find(self, character: str) -> Ints:
        codes, code = self.codes[: len(self.text)], ord(character)
        steps = range(0, len(codes) or 1, STEP)
        return np.concatenate([(codes[at : at + STEP] == code).nonzero()[0] + at for at in steps])

    @cached_property
    def line_ends(self) -> Ints:
        return np.append(self.find("\n"), len(self.text))

    @cached_property
    def line_starts(self) -> Ints:
        return np.append(0, self.line_ends[:-1] + 1)

    def line(self, number: int) -> str:
        return self.text[self.line_starts[number - 1] : self.line_ends[number - 1]]

    def matching(self, among: Bools, pattern: str) -> Bools:
        """Of the marked lines, those in which the pattern is found."""
        found, rows = among.copy(), np.flatnonzero(among).tolist()
        found[rows] = [bool(re.search(pattern, self.line(row + 1))) for row in rows]
        return found

    def line_of(self, positions: Ints) -> Ints:
        """Counted from 1."""
        return np.searchsorted(self.line_ends, positions) + 1

    def stripped(self, starts: Ints, ends: Ints, left: bool = True) -> tuple[Ints, Ints]:
        """The same pieces without the blanks around them."""
        starts, ends = starts.copy(), ends.copy()
        for moved, step in ((ends, -1), (starts, 1))[: 1 + left]:
            rows = np.arange(len(starts))
            for _ in range(_PADDING):
                blank = self.codes[moved[rows] + min(step, 0)] <= ord(" ")
                if not len(rows := rows[blank & (starts[rows] < ends[rows])]):
                    break
                moved[rows] += step
        return starts, ends

    def keys(self, positions: Ints, count: int | Ints = _WORD) -> NDArray[np.uint64]:
        """Up to eight characters as one number, to compare with `key`."""
        return self._words[positions] & mask(count)

    def has(self, positions: Ints, word: str) -> Bools:
        found = self.keys(positions, len(word)) == key(word)
        if len(word) > _WORD:
            found[found] = self.has(positions[found] + _WORD, word[_WORD:])
        return found

    def are_alike(self, one: Ints, other: Ints, lengths: Ints) -> bool:
        while len(one):
            if ((self._words[one] ^ self._words[other]) & mask(lengths)).any():
                return False
            more = np.flatnonzero(lengths > _WORD)
            one, other, lengths = one[more] + _WORD, other[more] + _WORD, lengths[more] - _WORD
        return True

    def texts(self, starts: Ints, ends: Ints) -> NDArray[np.object_]:
        """Without the blanks around them."""
        found, codes = self.distinct(starts, ends)
        return np.array(found, object)[codes]

    def distinct(self, starts: Ints, ends: Ints) -> tuple[list[str], Ints]:
        """Texts, and each piece's index among them. Repeats are mostly cut out only once."""
        lengths, codes = np.maximum(ends - starts, 0), np.arange(len(starts))
        if (longest := lengths.max(initial=0)) <= LONGEST_NUMBER and len(codes):
            steps = range(0, max(longest, 1), _WORD)
            words = [self.keys(starts + at, np.maximum(lengths - at, 0)) for at in steps]
            if not self.text.isascii():  # a question mark may stand for any letter
                asks = [(word.view(np.uint8).reshape(-1, _WORD) == ord("?")) for word in words]
                words.append(np.where(np.any(asks, axis=(0, 2)), starts + 1, 0))
            leader = leaders(*(word.astype(np.uint64, copy=False) for word in words))
            leads = leader == codes
            starts, ends, codes = starts[leads], ends[leads], (np.cumsum(leads) - 1).take(leader)
        return self.cut(starts, ends), codes

    def numbers(self, starts: Ints, ends: Ints) -> Floats:
        """NaN for a blank piece, and infinity for one that is no number."""
        values, others, texts = self.plain_numbers(starts, ends)
        values[others] = list(map(_number, texts)) if (found := floats(texts)) is None else found
        return values

    def plain_numbers(self, starts: Ints, ends: Ints) -> tuple[Floats, Ints, list[str]]:
        """The values of pieces like "-12.50", or NaN; and the other pieces, with their texts."""
        values, plain = np.full(len(starts), np.nan), ends <= starts
        filled = np.flatnonzero(~plain)
        for first in range(0, len(filled), NUMBERS_AT_ONCE):
            rows = filled[first : first + NUMBERS_AT_ONCE]
            lengths = ends[rows] - starts[rows]
            width = min(int(lengths.max()), LONGEST_NUMBER)
            cells = sliding_window_view(self.codes, width)[starts[rows]].T.copy()
            np.putmask(cells, np.arange(width)[:, None] >= lengths, ord(" "))
            values[rows], plain[rows] = _decimals(cells)
            plain[rows[lengths > width]] = False
        others = np.flatnonzero(~plain)
        return values, others, self.cut(starts[others], ends[others])

    def cut(self, starts: Ints, ends: Ints) -> list[str]:
        """Each piece's text, without the blanks around it."""
        text, lengths = self.text, np.maximum(ends - starts, 0) + 1
        if len(starts) > _FEW and text.isascii() and lengths.max() <= LONGEST_NUMBER:
            joined = self.codes.take(ranges(starts, lengths))
            joined[np.cumsum(lengths) - 1] = 0
            if np.count_nonzero(joined <= ord(" ")) == len(starts):  # one split does it
                return joined[:-1].tobytes().decode().split("\0")
        spans = zip(starts.tolist(), ends.tolist(), strict=True)
        return [text[start:end].strip() for start, end in spans]


def floats(cells: Sequence[str]) -> Floats | None:
    """The values if all cells are plain numbers or empty (NaN)."""
    empty = cells.count("")
    try:
        filled = [cell or "nan" for cell in cells] if empty else cells
        values = np.fromiter(map(float, filled), float, len(cells))
    except ValueError:
        return None
    usable = np.count_nonzero(abs(values) <= LARGEST_NUMBER)
    return values if usable + empty == len(cells) and "_" not in "".join(cells) else None


def _decimals(cells: NDArray[np.uint8]) -> tuple[Floats, Bools]:
    """The value of each column of characters, and whether it is as plain as " -12.50"."""
    digits, blank = cells - np.uint8(ord("0")), cells == ord(" ")
    is_digit, point, minus = digits < 10, cells == ord("."), cells == ord("-")
    digits, tens = digits * is_digit, is_digit * np.uint8(9) + np.uint8(1)
    whole, decimals = np.zeros(cells.shape[1]), np.zeros(cells.shape[1], np.uint8)
    past, begun, ended, odd = np.zeros((4, cells.shape[1]), bool)
    for place in range(len(cells)):
        whole *= tens[place]
        whole += digits[place]
        decimals += is_digit[place] & past
        fits = is_digit[place] | (point[place] & ~past) | (minus[place] & ~begun)
        odd |= ~blank[place] & (ended | ~fits)
        past, ended, begun = (
            past | point[place],
            ended | (begun & blank[place]),
            begun | ~blank[place],
        )
    # One division of two exact numbers rounds as `float` would.
    values = np.where(minus.any(axis=0), -whole, whole) / _POWERS[decimals]
    exact = (whole < 2**53) & (decimals <= 22) & (np.abs(values) <= LARGEST_NUMBER)
    return values, exact & ~odd & is_digit.any(axis=0)


def mask(count: int | Ints) -> NDArray[np.uint64]:
    return _MASKS[np.minimum(count, _WORD)]


def key(word: str) -> np.uint64:
    return np.uint64(int.from_bytes(word.encode()[:_WORD], "little"))


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", ".")) if text else np.nan
    except ValueError:
        return np.inf
    return value if not text or (abs(value) <= LARGEST_NUMBER and "_" not in text) else np.inf
