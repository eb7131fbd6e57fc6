"""Takes gama-local XML apart into tables of text. Entities are never expanded, nor DTDs read."""

from array import array
from dataclasses import dataclass, field
from itertools import repeat
from xml.parsers import expat

import numpy as np

from adjust.arrays import Ints
from adjust.formats.gama.plain_elements import INSTRUCTION, NotPlainError, lift_runs, split_run
from adjust.formats.text import limits
from adjust.formats.text.findings import Findings, quoted, suggestion
from adjust.formats.text.table import Table
from adjust.formats.text.xml_index import TOO_DEEP, new_parser, refuse_syntax, without_doctype

_SIGHT = "from to val stdev from_dh to_dh extern"
# The elements that are rows of a table, with their attributes.
ROWS = {
    "point": "id x y z fix adj",
    "direction": _SIGHT,
    "angle": "from bs fs to rs val stdev from_dh bs_dh fs_dh extern",
    "azimuth": _SIGHT,
    "distance": _SIGHT,
    "dh": "from to val stdev dist extern",
    "s-distance": _SIGHT,
    "z-angle": _SIGHT,
    "vec": "from to dx dy dz from_dh to_dh extern",
}
# The other elements: their children, and their attributes (None: any).
_STRUCTURE: dict[str, tuple[str, str | None]] = {
    "": ("gama-local gama-xml", None),
    "gama-local": ("network", None),
    "gama-xml": ("network", None),
    "network": ("description parameters points-observations", "axes-xy angles epoch"),
    "description": ("", ""),
    "parameters": (
        "",
        "sigma-apr conf-pr tol-abs sigma-act algorithm cov-band language encoding angular angles "
        "latitude ellipsoid update-constrained-coordinates",
    ),
    "points-observations": (
        "point obs height-differences vectors coordinates",
        "distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev",
    ),
    "obs": (
        "direction angle azimuth distance s-distance z-angle dh cov-mat",
        "from from_dh orientation",
    ),
    "height-differences": ("dh cov-mat", ""),
    "vectors": ("vec cov-mat", ""),
    "coordinates": ("point cov-mat", "extern"),
    "cov-mat": ("", "dim band"),
}
_CHILDREN = {tag: children.split() for tag, (children, _) in _STRUCTURE.items()}
_ATTRIBUTES = {
    tag: set(names.split()) for tag, (_, names) in _STRUCTURE.items() if names is not None
}
_CHUNK_CHARACTERS = 2**20


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    number: int  # in `Document.elements`
    parent: int
    text: str = ""


@dataclass
class Rows:
    table: Table
    parent: Ints  # index into `Document.elements`
    position: Ints  # grows through the file


@dataclass
class Document:
    elements: list[Element]
    rows: dict[str, Rows]

    def all(self, tag: str) -> list[Element]:
        return [element for element in self.elements if element.tag == tag]


@dataclass
class _Buffer:
    """Rows of one tag. They wait as attribute dictionaries, and are moved to columns in batches."""

    waiting: list[dict[str, str]] = field(default_factory=list)
    places: "array[int]" = field(default_factory=lambda: array("q"))  # line, parent, position
    columns: dict[str, list[str]] = field(default_factory=dict)

    def flush(self, tag: str, findings: Findings) -> None:
        done = len(self.places) // 3 - len(self.waiting)
        for name in sorted(set().union(*self.waiting) - self.columns.keys()):
            if name in ROWS[tag].split():
                self.columns[name] = [""] * done
            else:
                row = done + next(n for n, one in enumerate(self.waiting) if name in one)
                cause = f"<{tag}> has no attribute {quoted(name)}"
                findings.fault(cause, suggestion(name, ROWS[tag].split()), self.places[3 * row])
        for name, cells in self.columns.items():
            cells.extend(map(str.strip, map(dict.get, self.waiting, repeat(name), repeat(""))))
        self.waiting.clear()

    def extend(self, columns: dict[str, list[str]], places: Ints) -> None:
        """Add rows that are in columns already. None may be waiting."""
        for name in columns.keys() - self.columns.keys():
            self.columns[name] = [""] * (len(self.places) // 3)
        for name, cells in self.columns.items():
            cells += columns.get(name) or [""] * len(places)
        self.places.frombytes(places.astype(np.int64).tobytes())


class _Scanner:
    def __init__(self, text: str, findings: Findings, fast: bool) -> None:
        self.findings, self.whole_text = findings, text
        self.text, self.runs = lift_runs(text, ROWS) if fast else (text, [])
        self.buffers = {tag: _Buffer() for tag in ROWS}
        self.buffers_in = {
            tag: {child: self.buffers[child] for child in children if child in ROWS}
            for tag, children in _CHILDREN.items()
        }
        self.elements = [Element("", {}, 0, 0, 0)]
        self.open = self.elements[0]
        self.expected: dict[str, _Buffer] = {}
        self.depth = self.row_count = 0
        self.content: list[str] = []
        self.parser = new_parser(findings)
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.refuse_text
        self.parser.CommentHandler = len  # any handler makes the text before a comment arrive first
        self.parser.ProcessingInstructionHandler = self.take_run

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parser = self.parser
        self.depth += 1
        if self.depth > limits.NESTING:
            self.findings.stop(
                TOO_DEEP, "Close each element, as in <point ... />.", parser.CurrentLineNumber
            )
        if (buffer := self.expected.get(tag)) is None:
            self.enter(tag, attributes)
            return
        buffer.waiting.append(attributes)
        buffer.places.extend((parser.CurrentLineNumber, self.open.number, self.row_count))
        self.row_count += 1

    def take_run(self, target: str, number: str) -> None:
        if target != INSTRUCTION or not self.runs:
            return
        run = split_run(self.whole_text[self.runs[int(number)]])
        lines = self.parser.CurrentLineNumber + run.newlines
        parents = np.full(len(lines), self.open.number)
        if (opens := run.tags.pop("obs", None)) is not None:
            if "obs" not in _CHILDREN.get(self.open.tag, ()):
                raise NotPlainError
            parents[run.in_obs] = (len(self.elements) + np.cumsum(opens) - 1)[run.in_obs]
            stations = zip(run.columns["obs", "from"], lines[opens].tolist(), strict=True)
            self.elements += [
                Element("obs", {"from": station}, line, number, self.open.number)
                for number, (station, line) in enumerate(stations, len(self.elements))
            ]
        places = np.column_stack([lines, parents, self.row_count + np.arange(len(lines))])
        self.row_count += len(lines)
        for tag, marked in run.tags.items():
            columns = {name: cells for (of, name), cells in run.columns.items() if of == tag}
            fits = np.where(run.in_obs[marked], tag in _CHILDREN["obs"], tag in self.expected)
            if not fits.all() or columns.keys() - ROWS[tag].split():
                raise NotPlainError
            self.buffers[tag].flush(tag, self.findings)
            self.buffers[tag].extend(columns, places[marked])

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        line, parent = self.parser.CurrentLineNumber, self.open
        if parent.tag in _CHILDREN and tag not in _CHILDREN[parent.tag]:
            if not parent.tag:
                cause = f"this XML file starts with {quoted(tag)}, so it is not gama-local input"
                self.findings.stop(cause, "Its outermost element must be <gama-local>.", line)
            cause = f"the element {quoted(tag)} does not belong in <{parent.tag}>"
            self.findings.fault(cause, suggestion(tag, _CHILDREN[parent.tag]), line)
        if tag in ROWS:
            return
        if tag in _ATTRIBUTES and not attributes.keys() <= _ATTRIBUTES[tag]:
            for name in sorted(attributes.keys() - _ATTRIBUTES[tag]):
                cause = f"<{tag}> has no attribute {quoted(name)}"
                self.findings.fault(cause, suggestion(name, sorted(_ATTRIBUTES[tag])), line)
        self.open = Element(tag, attributes, line, len(self.elements), parent.number)
        self.elements.append(self.open)
        self.expected = self.buffers_in.get(tag, {})
        if tag in ("description", "cov-mat"):
            self.parser.CharacterDataHandler = self.content.append

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag in ROWS:
            return
        if tag in ("description", "cov-mat"):
            self.parser.CharacterDataHandler = self.refuse_text
            self.open.text = "".join(self.content)
            self.content.clear()
        self.open = self.elements[self.open.parent]
        self.expected = self.buffers_in.get(self.open.tag, {})

    def scan(self) -> Document:
        try:
            for start in range(0, len(self.text), _CHUNK_CHARACTERS):
                self.parser.Parse(self.text[start : start + _CHUNK_CHARACTERS], False)
                self.flush()
            self.parser.Parse("", True)
        except expat.ExpatError as error:
            refuse_syntax(error, self.findings)
        finally:
            del self.parser  # its handlers would keep all the text alive
        self.flush()
        rows = {}
        for tag, buffer in self.buffers.items():
            lines, parent, position = np.array(buffer.places, np.int64).reshape(-1, 3).T
            rows[tag] = Rows(
                Table(f"<{tag}>", {**buffer.columns}, lines, 0, self.findings), parent, position
            )
        return Document(self.elements, rows)

    def flush(self) -> None:
        for tag, buffer in self.buffers.items():
            buffer.flush(tag, self.findings)

    def refuse_text(self, text: str) -> None:
        """An element that has lost its "<" is mere text, and must not vanish."""
        if stray := text.lstrip():
            line = self.parser.CurrentLineNumber - stray.count("\n")  # the parser is at its end
            cause = f"the text {quoted(stray.splitlines()[0].strip())} is outside any element"
            remedy = "Restore the missing <, or put the text in <!-- a comment -->."
            self.findings.stop(cause, remedy, line)


def scan(text: str, findings: Findings, fast: bool = True) -> Document:
    text = without_doctype(text)
    try:
        return _Scanner(text, findings, fast).scan()
    except NotPlainError:
        return _Scanner(text, findings, fast=False).scan()
