"""Collects the faults and notices of one reading, so that several are reported in one run."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import NoReturn

from adjust.arrays import Ints
from adjust.errors import Fault, InputError, Notice, listing
from adjust.network import SourceFile

MOST_FAULTS = 50  # reading stops here
MOST_OF_A_KIND = 5  # rows shown for one mistake; the rest are counted
LONGEST_QUOTE = 60

Cause = str | Callable[[int], str]


class BadValue(ValueError):
    """A text that does not mean what its place asks for. The caller knows the place."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= LONGEST_QUOTE else f'"{text[:LONGEST_QUOTE]}..."'


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else all of them."""
    choices = list(known)
    if nearest := get_close_matches(word[:LONGEST_QUOTE].lower(), choices, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"The choices are {listing(choices, most=30)}." if choices else "Remove it."


class Findings:
    """Files are known by their index in `sources`; -1 is no file."""

    def __init__(self) -> None:
        self.sources: list[SourceFile] = []
        self.faults: list[Fault] = []
        self.notices: list[Notice] = []

    def path(self, file: int) -> str | None:
        return self.sources[file].label if 0 <= file < len(self.sources) else None

    def add(self, fault: Fault) -> None:
        if fault not in self.faults:
            self.faults.append(fault)
        if len(self.faults) >= MOST_FAULTS:
            enough = Fault(f"stopped after {MOST_FAULTS} mistakes", "Correct these and run again.")
            raise InputError(*self._in_file_order(), enough)

    def fault(self, cause: str, remedy: str, line: int = 0, file: int = 0) -> None:
        self.add(Fault(cause, remedy, self.path(file), int(line) or None))

    def stop(self, cause: str, remedy: str, line: int = 0, file: int = 0) -> NoReturn:
        """A fault after which nothing more can be read."""
        self.fault(cause, remedy, line, file)
        raise InputError(*self._in_file_order())

    def reject(self, rows: Ints, cause: Cause, remedy: str, lines: Ints, files: Ints) -> None:
        """One mistake in many rows. `lines` and `files` are indexed by row."""
        for count, row in enumerate(rows[:MOST_OF_A_KIND].tolist(), 1):
            text = cause if isinstance(cause, str) else cause(row)
            if count == MOST_OF_A_KIND < len(rows):
                text += f" (and {len(rows) - count:,} more like it)"
            self.fault(text, remedy, lines[row], files[row])

    def notice(self, text: str, line: int = 0, file: int = 0, warning: bool = True) -> None:
        place = ":".join(str(part) for part in (self.path(file), line) if part)
        notice = Notice(f"{place}: {text}" if place else text, warning)
        if notice not in self.notices[-MOST_FAULTS:]:  # several tables may read one file
            self.notices.append(notice)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self._in_file_order())

    def _in_file_order(self) -> list[Fault]:
        order: dict[str | None, int] = {one.label: rank for rank, one in enumerate(self.sources)}
        return sorted(self.faults, key=lambda fault: (order.get(fault.file, 0), fault.line or 0))
