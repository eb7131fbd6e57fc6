"""Rows that determine something, and do so firmly.

A slope distance on level ground determines a height only in theory. Figures that rest on it are
far from linear, and nearly repeat one another. So such a row waits until others have done its job.
"""

from collections.abc import Callable, Iterable, Iterator

from adjust.conditions.dependence import GenericRows, Motions

FIRM = 0.2  # metres that a row must change, for each metre of the motion that it stops
ROUNDING = 1e-12

Entries = dict[int, float]


class FirmRows:
    def __init__(self, generic: GenericRows, entries: Callable[[int], Entries]) -> None:
        self._generic, self._entries, self.motions = generic, entries, Motions()
        self.waiting: list[int] = []
        # As `Motions`, in numbers.
        self._of_unknown: dict[int, Entries] = {}
        self._unknowns_of: dict[int, set[int]] = {}

    def sorted_out(self, rows: Iterable[int], least: float | None) -> Iterator[tuple[int, bool]]:
        """Each row that need not wait, and whether it determines something.

        Without `least`, none waits.
        """
        for row in rows:
            form = self._generic[row]
            if least is None:
                yield row, self.motions.add(form)
            elif not self.motions.seen_by(form):
                yield row, False
            elif self._stop(self._entries(row), least):
                yield row, self.motions.add(form)
            else:
                self.waiting.append(row)

    def rest(self) -> Iterator[tuple[int, bool]]:
        """Those that waited, the firmer first."""
        for least in (FIRM, FIRM / 4, FIRM / 16, FIRM / 256, 0.0):
            rows, self.waiting = self.waiting, []
            yield from self.sorted_out(rows, least)

    def _stop(self, row: Entries, least: float) -> bool:
        seen: Entries = {}
        for unknown, value in row.items():
            if unknown not in self._of_unknown:
                self._of_unknown[unknown], self._unknowns_of[unknown] = {unknown: 1.0}, {unknown}
            for motion, share in self._of_unknown[unknown].items():
                seen[motion] = seen.get(motion, 0.0) + value * share
        gone = max(seen, key=lambda motion: abs(seen[motion]), default=None)
        if gone is None or abs(pivot := seen.pop(gone)) < max(least, ROUNDING):
            return not least
        others = [
            (motion, -value / pivot) for motion, value in seen.items() if abs(value) > ROUNDING
        ]
        for unknown in self._unknowns_of.pop(gone):
            shares = self._of_unknown[unknown]
            factor = shares.pop(gone)
            for motion, value in others:
                shares[motion] = shares.get(motion, 0.0) + factor * value
                self._unknowns_of[motion].add(unknown)
        return True
