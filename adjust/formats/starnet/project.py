"""A project file: its keys, its instruments and its list of data files."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from adjust.errors import InputError
from adjust.formats.registry import STARNET_PROJECT
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, Findings, quoted
from adjust.formats.text.source import GUESSED, find_file, read_text

_SUFFIXES = (".snproj", ".prj")
T = TypeVar("T")


@dataclass
class Keys:
    """Each key's text and line."""

    findings: Findings
    file: int
    entries: dict[str, tuple[str, int]] = field(default_factory=dict)

    def line(self, key: str) -> int:
        return self.entries.get(key, ("", 1))[1]

    def value(self, key: str, parse: Callable[[str], T], default: T) -> T:
        text, line = self.entries.get(key, ("", 0))
        try:
            return parse(text) if text else default
        except BadValue as error:
            self.findings.fault(f"{key}: {error.cause}", error.remedy, line, self.file)
            return default

    def number(self, key: str, default: float = 0.0) -> float:
        return self.value(key, quantities.number, default)

    def choice(self, key: str, words: Mapping[str, T], default: T) -> T:
        """`words` are how the text may start, in letters and digits alone."""

        def chosen(text: str) -> T:
            squeezed = re.sub(r"\W", "", text).lower()
            for word, meaning in words.items():
                if squeezed.startswith(word.lower()):
                    return meaning
            raise BadValue(f"{quoted(text)} is not known", f"It may be {', '.join(words)}.")

        return self.value(key, chosen, default)


@dataclass
class Project:
    keys: Keys  # of all sections but the library
    library: dict[str, Keys] = field(default_factory=dict)
    files: list[tuple[str, bool, int]] = field(default_factory=list)  # name, ticked, line


def is_project(text: str) -> bool:
    return bool(re.match(STARNET_PROJECT, text))


def read_project(text: str, findings: Findings, file: int) -> Project:
    project, section = Project(Keys(findings, file)), ""
    instrument = Keys(findings, file)
    for number, line in enumerate(text.split("\n"), 1):
        key, value = [*line.split(None, 1), "", ""][:2]
        key, value = key.lower(), value.strip()
        if not key or key[0] in "#*":
            continue
        if key[0] == "[":
            section = key
        elif section == "[datafilelist]":
            if not re.fullmatch("[0-9]{1,9}", key) or not value.strip('"'):
                remedy = 'Write a number and a name, as in: 3 "job.dat".'
                findings.fault("this is no entry of the list of data files", remedy, number, file)
            else:
                project.files.append((value.strip('"'), int(key) % 2 == 1, number))
        elif section != "[instrumentlibrary]":
            project.keys.entries.setdefault(key, (value, number))
        elif key == "instrument_name":
            project.library[value] = instrument = Keys(findings, file)
        else:
            instrument.entries[key] = value, number
    return project


def find_data(folder: Path, name: str) -> Path | None:
    """Jobs come from Windows, where case does not count, and have often moved since."""
    if path := find_file(folder, name):
        return path
    wanted = PureWindowsPath(name).name.lower()
    return next((one for one in _files_in(folder) if one.name.lower() == wanted), None)


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(one for one in folder.iterdir() if one.is_file())
    except OSError:
        return []


def projects_listing(path: Path) -> Iterator[tuple[Path, bool]]:
    """Those beside this data file, each with whether the file is ticked there."""
    for other in _files_in(path.parent):
        if other.suffix.lower() not in _SUFFIXES:
            continue
        try:
            text = read_text(other, scratch := Findings())
            listed = read_project(text, scratch, 0).files if is_project(text) else []
        except InputError:
            continue
        own = [
            ticked
            for name, ticked, _ in listed
            if PureWindowsPath(name).name.lower() == path.name.lower()
        ]
        if own:
            yield other, any(own)


def forgive_comments(text: str, findings: Findings) -> None:
    """The vendor's converters write © in a code page, which is no reason for a warning."""
    if findings.notices and GUESSED in findings.notices[-1].text:
        own = findings.notices[-1].text.startswith(findings.sources[-1].label)
        if own and re.sub("#.*", "", text).isascii():
            findings.notices.pop()
