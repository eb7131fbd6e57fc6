"""One mapping of a YAML file, read key by key, with faults at the right lines."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from adjust.formats.text.findings import BadValue, Findings, quoted, suggestion
from adjust.formats.text.table import NULLS
from adjust.formats.yaml.inline_tables import unknown_key
from adjust.formats.yaml.syntax import Entries, Node

T = TypeVar("T")


class Section:
    """`known` lists the keys that may occur; None allows any."""

    def __init__(
        self, name: str, node: Node, known: Iterable[str] | None, findings: Findings, line: int = 0
    ) -> None:
        self.name, self.findings, self.line = name, findings, line
        self.entries: dict[str, Node] = {}
        self.lines: dict[str, int] = {}
        self.spoiled: set[str] = set()
        if isinstance(node, Entries):
            self.entries, self.lines = node, node.lines
        elif not (isinstance(node, str) and node in NULLS):
            findings.fault(
                f"{name} must be a mapping", 'Write "key: value" entries under it.', line
            )
        if known is not None:
            choices = list(known)
            for key in (key for key in self.entries if key not in choices):
                cause, remedy = unknown_key(key, choices)
                findings.fault(f"{name}: {cause}" if name else cause, remedy, self.lines[key])

    def __contains__(self, key: str) -> bool:
        node = self.entries.get(key, "")
        return not (isinstance(node, str) and node in NULLS)

    def section(self, key: str, known: Iterable[str] | None) -> "Section":
        node, line = self.entries.get(key, ""), self.lines.get(key, self.line)
        return Section(self._path(key), node, known, self.findings, line)

    def value(self, key: str, parse: Callable[[str], T], default: T) -> T:
        if key not in self:
            return default
        try:
            if not isinstance(text := self.entries[key], str):
                raise BadValue(
                    "this is a list or a mapping", "Give one value, quoted if it has brackets."
                )
            return parse(text)
        except BadValue as error:
            self.fault(key, error.cause, error.remedy)
            return default

    def fault(self, key: str, cause: str, remedy: str) -> None:
        self.spoiled.add(key)
        self.findings.fault(f"{self._path(key)}: {cause}", remedy, self.lines.get(key, self.line))

    def _path(self, key: str) -> str:
        return f"{self.name}, {key}" if self.name else key


def one_of(
    choices: Iterable[str], aliases: Mapping[str, str] | None = None
) -> Callable[[str], str]:
    known = list(choices)

    def parse(text: str) -> str:
        word = (aliases or {}).get(text.lower(), text.lower())
        if word not in known:
            raise BadValue(f"{quoted(text)} is not known", suggestion(text, known))
        return word

    return parse
