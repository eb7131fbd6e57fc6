"""Cuts RW5 into its records and their tagged fields."""

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.instruments.pointings import Names
from adjust.formats.text.scan import Scan, key

NOTE = "--"


class Fields:
    """Arrays of results run over all lines of the file."""

    def __init__(self, text: str) -> None:
        self.scan = scan = Scan(text)
        starts, ends = scan.stripped(scan.line_starts, scan.line_ends)
        self.filled = ends > starts
        # SurvCE may write the units only as a comment.
        starts += len(NOTE) * scan.has(starts, f"{NOTE}MO,")
        self.typed = scan.has(starts + 2, ",")
        self.comment: Bools = scan.has(starts, NOTE) & self.filled
        self._types = np.where(self.filled, scan.keys(starts, 3), 0)
        at = scan.find(",") + 1
        row = scan.line_of(at - 1) - 1
        tag = scan.keys(at, 2)
        # A note runs to the end of its line, commas and all.
        notes = np.cumsum(tag == key(NOTE))
        before = np.append(0, notes)[np.searchsorted(row, row)]
        kept = ~self.comment[row] & (notes - before == (tag == key(NOTE)))
        self.at, self.row, self.tag = at[kept], row[kept], tag[kept]
        last = np.append(np.diff(self.row) != 0, True)[: len(self.row)]
        self.end = np.where(last, ends[self.row], np.roll(self.at, -1) - 1)

    def __len__(self) -> int:
        return len(self.filled)

    def are(self, *types: str) -> Bools:
        return np.isin(self._types, [key(f"{name},"[:3]) for name in types])

    def holding(self, among: Bools, tags: str) -> Bools:
        """Of these lines, those with such a type or field, wherever it stands."""
        return self.scan.matching(among, rf"\b(?:{tags})")

    def _spans(self, tag: str, among: Bools) -> tuple[Ints, Ints]:
        own = np.flatnonzero(self.tag == key(tag))
        own = own[among[self.row[own]]]
        starts, ends = np.zeros((2, len(self)), int)
        starts[self.row[own]], ends[self.row[own]] = self.at[own] + len(tag), self.end[own]
        return starts, ends

    def texts(self, tag: str, among: Bools) -> Names:
        return self.scan.texts(*self._spans(tag, among))

    def numbers(self, tag: str, among: Bools) -> Floats:
        return self.scan.numbers(*self._spans(tag, among))

    def have_others(self, tags: str) -> Bools:
        """The lines with a field that is not among these, or that is there twice."""
        keys = np.array(sorted(key(tag) for tag in [*tags.split(), NOTE]))
        place = np.searchsorted(keys[:-1], self.tag)
        filled = self.end > self.at
        odd = np.bincount(self.row[(keys[place] != self.tag) & filled], minlength=len(self)) > 0
        counts = np.bincount(
            (self.row * len(keys) + place)[filled], minlength=len(self) * len(keys)
        )
        return odd | (counts.reshape(len(self), -1) > 1).any(axis=1)
