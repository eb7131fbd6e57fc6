"""The records of a data file and of those that it includes, each with the options that hold."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from adjust.formats.starnet import options
from adjust.formats.starnet.options import State
from adjust.formats.starnet.project import find_data, forgive_comments
from adjust.formats.text.findings import BadValue, Findings, quoted
from adjust.formats.text.source import read_text

_PARTS = re.compile(r"""([^#'"]*)(?:['"]([^#]*))?""")
_MEANING = ("UNITS", "MULTIPLIER", "ORDER")
DEEPEST, MOST_FILES = 10, 1000
END = ""  # the code of the record that closes each file of the project


class Record(NamedTuple):
    code: str
    words: list[str]
    description: str
    state: State
    file: int
    line: int


class Lines:
    def __init__(self, findings: Findings, start: State) -> None:
        self.findings, self.start = findings, start
        self._inherited: State | None = None  # what the file before would have left

    def read(self, path: Path) -> tuple[str, int]:
        text = read_text(path, self.findings)
        forgive_comments(text, self.findings)
        sources = self.findings.sources
        measures = re.search(r"(?im)^[ \t]*(?![cpe]h?\s.*[!*]\s*$)[a-z]", text)
        if any(one.sha256 == sources[-1].sha256 for one in sources[:-1]) and measures:
            cause = f"{quoted(path.name)} is the same as a file that is read already"
            raise BadValue(cause, "Name it once.")
        return text, len(sources) - 1

    def records(self, text: str, file: int) -> Iterator[Record]:
        yield from self._records(text, file, self.start, 0)
        yield Record(END, [], "", self.start, file, 0)

    def _records(self, text: str, file: int, state: State, depth: int) -> Iterator[Record]:
        off = 0  # the line of .DATA OFF
        for line, whole in enumerate(text.split("\n"), 1):
            parts = _PARTS.match(whole)
            if not parts or not (words := parts[1].split()):
                continue
            if not words[0].startswith("."):
                if not off:
                    self._doubt(state, file, line)
                    description = (parts[2] or "").strip().strip("\"'")
                    yield Record(words[0].upper(), words[1:], description, state, file, line)
                continue
            try:
                name = options.option_name(words[0][1:])
                if name == "DATA":
                    off = 0 if options.is_on(words[1:]) else off or line
                elif off:
                    if (
                        name in _MEANING
                        and options.after(name, words[1:], state, self.start) != state
                    ):
                        text = f"this .{name} is skipped, since .DATA OFF stands on line {off}."
                        advice = "If it is meant for the lines after the block, repeat it there."
                        self.findings.notice(f"{text} {advice}", line, file)
                elif name == "END":
                    break
                elif name == "INCLUDE":
                    named = whole.partition("#")[0].strip()[len(words[0]) :].strip().strip("\"'")
                    yield from self._included(named, file, state, depth)
                else:
                    state = options.after(name, words[1:], state, self.start)
                    if self._inherited:
                        self._inherited = options.after(
                            name, words[1:], self._inherited, self.start
                        )
            except BadValue as error:
                if not off:
                    self.findings.fault(error.cause, error.remedy, line, file)
        self._inherited = state

    def _included(self, name: str, file: int, state: State, depth: int) -> Iterator[Record]:
        if not (path := find_data(Path(self.findings.sources[file].path).parent, name)):
            raise BadValue(f"the file {quoted(name)} was not found", "Put it beside this one.")
        if depth >= DEEPEST or len(self.findings.sources) > MOST_FILES:
            raise BadValue(
                "the files are included too deeply, or too often", "List them in the project."
            )
        yield from self._records(*self.read(path), state, depth + 1)

    def _doubt(self, state: State, file: int, line: int) -> None:
        """It is not confirmed that options end with their file."""
        before, self._inherited = self._inherited, None
        if before and replace(before, correlations=state.correlations) != state:
            self.findings.notice(
                "the file that was read before this line left options changed, which ended with"
                " it. Repeat here those that are meant to hold.",
                line,
                file,
            )
