"""A column of cells that stay in their file's text. Most never become strings of their own."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from adjust.arrays import Floats, Ints
from adjust.formats.text.scan import Scan, floats


class Pieces(Sequence[str]):
    """The cells have no surrounding spaces."""

    def __init__(self, scan: Scan, starts: Ints, ends: Ints, separator: str) -> None:
        self._scan, self._starts, self._ends, self._separator = scan, starts, ends, separator

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            return self._scan.cut(self._starts[rows], self._ends[rows])
        return self._scan.text[self._starts[rows] : self._ends[rows]].strip()

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __contains__(self, text: object) -> bool:
        return text in self.distinct[0]

    @cached_property
    def _texts(self) -> list[str]:
        return self._scan.cut(self._starts, self._ends)

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """Texts in order of appearance, of which a few may repeat, and each cell's index."""
        return self._scan.distinct(self._starts, self._ends)

    @cached_property
    def numbers(self) -> Floats | None:
        """As `floats` gives them."""
        if floats(self[:1]) is None:
            return None
        values, others, texts = self._scan.plain_numbers(self._starts, self._ends)
        if (rest := floats(texts)) is None:
            return None
        values[others] = rest
        return values

    def may_hold(self, sign: str) -> bool:
        return sign != self._separator and sign in self._scan.text
