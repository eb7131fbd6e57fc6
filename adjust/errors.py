"""The errors that a user can cause, and the notices that do not stop a run."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

MOST_ALIKE = 2
_PARTICULARS = re.compile(r'"[^"]*"|\S*\d\S*')


class AdjustError(Exception):
    """Base of every error that netadjust raises on purpose."""

    exit_status = 2


@dataclass(frozen=True)
class Fault:
    """One mistake in the input."""

    cause: str
    remedy: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{place + ': ' if place else ''}{self.cause}\n  {self.remedy}"


class InputError(AdjustError):
    """The input cannot be used as it stands. `faults` lists every mistake found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class NoSolutionError(AdjustError):
    """The input is well formed but has no solution. `points` names the points concerned."""

    exit_status = 3

    def __init__(
        self, message: str, points: Iterable[str] = (), causes: Iterable[Any] = ()
    ) -> None:
        super().__init__(message)
        self.points = tuple(points)
        self.causes = tuple(causes)  # as in a result's diagnosis, where any would give a solution


@dataclass(frozen=True)
class Notice:
    """Something that was assumed or left out. Commands print a `warning` on standard error."""

    text: str
    warning: bool = False
    slip: bool = False  # names a likely slip in the file, which would explain a misfit


def merged(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Warnings that differ only in their place, numbers and quoted text are given once."""
    alike: dict[object, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        like = notice.warning and not notice.slip and (text := _PARTICULARS.sub("", notice.text))
        alike.setdefault(text if like else notice, []).append(notice)
    found: list[Notice] = []
    for first, *others in alike.values():
        if len(others) < MOST_ALIKE:
            found += [first, *others]
        else:
            found.append(Notice(f"{first.text} There are {len(others):,} more like it.", True))
    return tuple(found)


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names for a sentence: "A, B and C", or the first `most` and a count of the rest."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def legible(path: object) -> str:
    """A file's name as valid text. Bytes that are not UTF-8 are shown as escapes."""
    return str(path).encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
