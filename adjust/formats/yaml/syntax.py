"""Takes YAML apart into lists, mappings and text, with line numbers.

No scalar is interpreted, since YAML 1.1 would turn the name 010 into 8 and NO into false.
"""

from typing import Any, NoReturn, TypeAlias

import yaml

from adjust.errors import InputError
from adjust.formats.text import limits
from adjust.formats.text.findings import Findings, quoted
from adjust.formats.yaml.plain_rows import TAG, Run, lift_runs

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
_TOO_DEEP = (
    f"lists and mappings are nested beyond the limit of {limits.NESTING} levels",
    "A table is a list of rows. Check the brackets.",
)
_ROW_DEPTH = 2  # the file's mapping, then a table
_MOST_MERGED_KEYS = 100  # no mapping that could be merged has more


class Items(list["Node"]):
    __slots__ = ("line", "lines", "tight")
    line: int
    lines: list[int]
    tight: list[int]  # the items that follow their comma with no space


class Entries(dict[str, "Node"]):
    __slots__ = ("line", "lines")
    line: int
    lines: dict[str, int]


Node: TypeAlias = str | Items | Entries | Run


def scan(text: str, findings: Findings, fast: bool = True) -> Node:
    if fast:
        lifted, runs = lift_runs(text if text.endswith("\n") else text + "\n")
        if runs and (node := _scan_lifted(lifted, runs, findings)) is not None:
            return node
    return _Scanner(text, [], findings).document()


def _scan_lifted(text: str, runs: list[Run], findings: Findings) -> Node | None:
    """None if some run was not rows of a table after all, but part of a long text, say."""
    trial = Findings()
    trial.sources = findings.sources
    scanner = _Scanner(text, runs, trial)
    try:
        node = scanner.document()
    except InputError:
        if scanner.misplaced or not scanner.placed_all_before(trial.faults[-1].line):
            return None
        raise
    if scanner.misplaced or scanner.placed != len(runs):
        return None
    for fault in trial.faults:
        findings.add(fault)
    return node


class _Scanner:
    def __init__(self, text: str, runs: list[Run], findings: Findings) -> None:
        self.text, self.runs, self.findings = text, runs, findings
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.written = self.repeated = self.placed = 0
        self.misplaced = False

    def placed_all_before(self, line: int | None) -> bool:
        return line is not None and self.placed >= sum(run.line <= line for run in self.runs)

    def document(self) -> Node:
        try:
            self.next_event = _Loader(self.text).get_event
            root: Node = ""
            while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
                if isinstance(event, yaml.NodeEvent) and (node := self.node(event, 0)):
                    if root:
                        remedy = "Remove the --- line above, or keep one network in each file."
                        self.findings.stop("a second document starts here", remedy, _line(event))
                    root = node
            return root
        except yaml.MarkedYAMLError as error:
            self.refuse_syntax(error)
        except yaml.reader.ReaderError as error:
            position = self.text.find(chr(error.character)) if error.character > 0 else 0
            line = self.text.count("\n", 0, max(position, 0)) + 1
            self.findings.stop("this line has a control character", "Delete it.", line)
        except ValueError:  # an escape such as "\ud800"
            self.findings.stop("this is not valid YAML: bad escape", "Check the backslashes.")

    def refuse_syntax(self, error: yaml.MarkedYAMLError) -> NoReturn:
        last_line = self.text.rstrip("\n").count("\n") + 1
        line = min(error.problem_mark.line + 1, last_line) if error.problem_mark else 0
        if "nesting depth" in str(error.problem):  # the parser looks ahead, and has its own limit
            self.findings.stop(*_TOO_DEEP, line)
        cause = f"this is not valid YAML: {error.problem}"
        if error.context and error.context_mark and error.context_mark.line + 1 != line:
            cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        source = self.text.split("\n", line)[line - 1 : line]
        if source and "\t" in source[0][: len(source[0]) - len(source[0].lstrip())]:
            self.findings.stop("this line is indented with a tab", "Indent with spaces.", line)
        remedy = "Check the indentation and brackets, and quote text that has : , # [ ] { } or *."
        self.findings.stop(cause, remedy, line)

    def node(self, event: Any, depth: int) -> Node:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self.alias(event)
        before = self.written + self.repeated
        self.written += 1
        if event.tag and (run := self.tagged(event)):
            return run
        if depth >= limits.NESTING:
            self.findings.stop(*_TOO_DEEP, _line(event))
        node: Node
        if kind is yaml.ScalarEvent:
            node = event.value.strip()
        elif kind is yaml.SequenceStartEvent:
            node = self.items(event, depth + 1)
        else:
            node = self.entries(event, depth + 1)
        if event.anchor:
            size = len(node) // limits.NAME_CHARACTERS if isinstance(node, str) else 0
            self.anchors[event.anchor] = node, self.written + self.repeated - before + size
        return node

    def tagged(self, event: Any) -> Run | None:
        if self.placed < len(self.runs) and event.tag == f"{TAG}{self.placed}":
            run = self.runs[self.placed]
            self.misplaced |= run.line != _line(event)
            self.placed += 1
            self.written += run.text.count(",")
            self.next_event()
            return run
        if event.tag not in _PLAIN_TAGS:
            cause = f"the YAML tag {quoted(event.tag)} has no meaning here"
            self.findings.stop(cause, "Remove it, or quote text that starts with !.", _line(event))
        return None

    def alias(self, event: Any) -> Node:
        if event.anchor not in self.anchors:
            remedy = "Define the anchor first, or quote text that starts with *."
            self.findings.stop(f"the alias {quoted(event.anchor)} is unknown", remedy, _line(event))
        node, size = self.anchors[event.anchor]
        self.written += 1
        self.repeated += size
        if self.repeated > limits.ALIAS_VALUES + limits.ALIAS_VALUES_PER_VALUE * self.written:
            cause = (
                f"aliases expand beyond the limit of {limits.ALIAS_VALUES:,} values, "
                f"plus {limits.ALIAS_VALUES_PER_VALUE} for each value written"
            )
            self.findings.stop(cause, "Write the rows out, or use a CSV table.", _line(event))
        return node

    def items(self, start: Any, depth: int) -> Items:
        items = Items()
        items.line, items.lines, items.tight = _line(start), [], []
        previous_end = -2
        while type(event := self.next_event()) is not yaml.SequenceEndEvent:
            mark = event.start_mark
            if mark.index == previous_end + 1:
                items.tight.append(len(items))
            item = self.node(event, depth)
            if isinstance(item, Run) and depth != _ROW_DEPTH:  # rows of a matrix, say
                items += _Scanner(item.text, [], self.findings).document()  # type: ignore[arg-type]
                items.lines += [item.line] * (len(items) - len(items.lines))
            else:
                items.append(item)
                items.lines.append(mark.line + 1)
            previous_end = event.end_mark.index
        return items

    def entries(self, start: Any, depth: int) -> Entries:
        entries = Entries()
        entries.line, entries.lines = _line(start), {}
        merged: list[Node] = []
        while type(event := self.next_event()) is not yaml.MappingEndEvent:
            key, line = self.node(event, depth), _line(event)
            value = self.node(self.next_event(), depth)
            if not isinstance(key, str):
                self.findings.fault("a key must be plain text", "Check the brackets.", line)
            elif key == "<<":
                merged += value if isinstance(value, Items) else [value]
            elif key in entries and (value or not key[:1].isdigit()):  # decimal commas come later
                cause = f"duplicate key {quoted(key)}: it is also on line {entries.lines[key]}"
                self.findings.fault(cause, "Keep one, or join the two.", line)
            else:
                entries[key], entries.lines[key] = value, line
        for other in merged:
            self.merge(entries, other)
        return entries

    def merge(self, entries: Entries, other: Node) -> None:
        if not isinstance(other, Entries) or len(other) > _MOST_MERGED_KEYS:
            remedy = "Merge a short mapping, as in <<: *defaults."
            self.findings.fault("this cannot be merged with <<", remedy, entries.line)
            return
        for key in other:
            if key not in entries:
                entries[key], entries.lines[key] = other[key], entries.line


def _line(event: Any) -> int:
    return event.start_mark.line + 1
