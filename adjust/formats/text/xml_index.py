"""Finds the elements of a large XML text by their positions, without a step for each.

That works on plain XML. Expat first rewrites any other as plain, line for line, or says what is
wrong with it. Entities are never expanded, nor DTDs read.
"""

import html
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.text import limits
from adjust.formats.text.findings import Findings
from adjust.formats.text.scan import STEP, Scan, characters, key, mask

_AFTER_NAME, _BLANK = characters(" \t\n/>"), characters(" \t\n")
_PLAIN_DOCTYPE = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+(<!DOCTYPE[^\[>]*+(?:\[\s*+\]\s*+)?>)", re.DOTALL
)
_PROLOG = re.compile(r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
_PLAIN_ROOT, _OPENING = re.compile(r"<\w++[\s/>]"), re.compile("<(?!/)")
_COMMENT = re.compile(r"<!--[^<]*?-->")
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d++|#x[\da-fA-F]++);)")
TOO_DEEP = f"elements are nested beyond the limit of {limits.NESTING} levels"


def without_doctype(text: str) -> str:
    """With a DTD named, the parser would skip unknown entities in values instead of failing."""
    if found := _PLAIN_DOCTYPE.match(text):
        text = text[: found.start(1)] + "\n" * found[1].count("\n") + text[found.end() :]
    # The declaration has served, and the parser would refuse blank lines before it.
    if found := re.match(r"\s++<\?xml\s[^>]*+>", text):
        text = "\n" * found[0].count("\n") + text[found.end() :]
    return text


def new_parser(findings: Findings, file: int = 0) -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        findings.stop(
            "the DOCTYPE has declarations of its own, and entities are never expanded",
            "Remove the part in square brackets, and write each entity's text in its place.",
            parser.CurrentLineNumber,
            file,
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    return parser


def refuse_syntax(error: expat.ExpatError, findings: Findings, file: int = 0) -> None:
    cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
    remedy = "Check the quotes and closing tags here, and write & as &amp;."
    findings.stop(cause, remedy, error.lineno, file)


def _without_comments(text: str) -> str:
    if "!" not in text or "<![CDATA[" in text:
        return text
    return _COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)


class _NotPlainError(Exception):
    pass


class _Tags(NamedTuple):
    """An element without children is one tag here, from its start to its end."""

    opens: Ints
    shuts: Ints
    ends: Ints  # of the content; right after `shuts` where there is none
    keys: NDArray[np.uint64]
    steps: Ints  # 1 opens an element, -1 closes one, 0 does both

    @classmethod
    def between(cls, scan: Scan, start: int, stop: int) -> "_Tags":
        codes = scan.codes[start:stop]
        opens, shuts = ((codes == ord(sign)).nonzero()[0] + start for sign in "<>")
        if len(opens) != len(shuts) or (shuts < opens).any() or (opens[1:] < shuts[:-1]).any():
            raise _NotPlainError
        leading = scan.codes[1:][opens]
        closing, empty = leading == ord("/"), scan.codes[shuts - 1] == ord("/")
        if ((closing & empty) | (leading == ord("!")) | (leading == ord("?"))).any():
            raise _NotPlainError
        steps = 1 - 2 * closing.view(np.int8) - empty.view(np.int8)
        leaves = np.flatnonzero((steps[:-1] > 0) & closing[1:])
        after = leaves + 1
        _require_pairs(scan, opens[leaves], closes := opens[after], shuts[after])
        ends, kept = shuts + 1, np.ones(len(opens), bool)
        ends[leaves], steps[leaves], kept[after] = closes, 0, False
        rows = np.flatnonzero(kept)
        keys = scan.keys(opens[rows] + 1)
        opens, shuts, ends = (column[rows].astype(np.uint32) for column in (opens, shuts, ends))
        return cls(opens, shuts, ends, keys, steps[rows])


def _require_pairs(scan: Scan, opens: Ints, closes: Ints, shuts: Ints) -> None:
    lengths = shuts - closes - 2
    alike = scan.are_alike(opens + 1, closes + 2, lengths)
    if not (alike and _AFTER_NAME[scan.codes[opens + 1 + lengths]].all()):
        raise _NotPlainError


def _initials(keys: NDArray[np.uint64]) -> NDArray[np.uint8]:
    """One byte that tells most names apart, by their first three letters."""
    letters = keys.view(np.uint8)
    return letters[::8] * np.uint8(7) + letters[1::8] * np.uint8(3) + letters[2::8]


class XmlIndex:
    """Elements are numbered in the order in which they open."""

    def __init__(self, text: str, findings: Findings, file: int = 0) -> None:
        self._found: dict[str, Elements] = {}
        try:
            self._index(_without_comments(text))
        except _NotPlainError:
            self._index(_as_plain(text, findings, file))

    def _index(self, text: str) -> None:
        self.scan = scan = Scan(text)
        prolog = _PROLOG.match(text)
        cuts = [prolog.end() if prolog else 0]
        if not _PLAIN_ROOT.match(text, cuts[0]) or ("&" in text and _ENTITY.search(text)):
            raise _NotPlainError
        while cut := _OPENING.search(text, cuts[-1] + STEP):
            cuts.append(cut.start())
        parts = [_Tags.between(scan, *span) for span in pairwise([*cuts, len(text)])]
        self.opens, self.shuts, self.ends, self._keys, steps = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self._initials = _initials(self._keys)
        depth = np.cumsum(steps, dtype=np.int32)
        if depth[-1] or depth[:-1].min(initial=1) < 1 or depth.max() > limits.NESTING:
            raise _NotPlainError
        self.level = depth.astype(np.int8) + (steps <= 0)
        # Along one level, opening and closing tags take turns.
        paired = np.flatnonzero(steps)
        begin, end = paired[np.argsort(self.level[paired], kind="stable")].reshape(-1, 2).T
        _require_pairs(scan, self.opens[begin], self.opens[end], self.shuts[end])
        self.last = np.arange(len(steps), dtype=np.int32)  # the tag that ends each element
        self.last[begin] = end
        self._index_attributes()

    def _index_attributes(self) -> None:
        scan = self.scan
        equals, quotes = scan.find("="), np.append(scan.find('"'), [len(scan.text)] * 2)
        tags = np.searchsorted(self.opens, equals.astype(np.uint32)) - 1
        inside = (tags >= 0) & (equals < self.shuts[tags])
        self.equals, self.tag_of_equals = equals, tags = equals[inside], tags[inside]
        self.value_ends = quotes[np.searchsorted(quotes, equals) + 1]
        if (
            (scan.codes[equals + 1] != ord('"')).any()
            or _BLANK[scan.codes[equals - 1]].any()
            or (self.value_ends > self.shuts[tags]).any()
            or (self.value_ends[:-1] > equals[1:]).any()
        ):
            raise _NotPlainError

    def all(self, name: str) -> "Elements":
        if name not in self._found:
            alike = self._initials == _initials(np.array([key(name)]))[0]
            tags = np.flatnonzero(alike) if len(name) > 2 else np.arange(len(alike))
            tags = tags[self._keys[tags] & mask(len(name)) == key(name)]
            starts = self.opens[tags].astype(np.int64) + 1
            own = np.flatnonzero(_AFTER_NAME[self.scan.codes[starts + len(name)]])
            own = own[self.scan.has(starts[own] + 8, name[8:])] if name[8:] else own
            self._found[name] = Elements(self, tags[own])
        return self._found[name]


@dataclass(frozen=True, eq=False)
class Elements:
    """A row for each element. One that is absent has the tag -1, and empty values."""

    index: XmlIndex
    tags: Ints

    def __len__(self) -> int:
        return len(self.tags)

    def __getitem__(self, rows: Ints | Bools) -> "Elements":
        return Elements(self.index, self.tags[rows])

    @property
    def present(self) -> Bools:
        return self.tags >= 0

    @property
    def lines(self) -> Ints:
        return self.index.scan.line_of(self.index.opens[self.tags])

    def within(self, outer: "Elements") -> Ints:
        """The row of `outer` that holds each element, or -1. Those are in order, and not nested."""
        rows = np.flatnonzero(outer.present)
        row = np.append(rows, -1)[np.searchsorted(outer.tags[rows], self.tags) - 1]
        return np.where(self.tags < self.index.last[np.append(outer.tags, 0)[row]], row, -1)

    def child(self, name: str) -> "Elements":
        """The first of each."""
        if not len(self):
            return self
        found, tags = self.index.all(name), np.full(len(self), -1)
        row = found.within(self)
        level = self.index.level
        own = (row >= 0) & (level[found.tags] == level[np.append(self.tags, 0)[row]] + 1)
        tags[row[own][::-1]] = found.tags[own][::-1]
        return Elements(self.index, tags)

    def distinct(self, attribute: str = "") -> tuple[list[str], Ints]:
        """The texts of an attribute, or else of the content; and each row's index among them."""
        texts, codes = self.index.scan.distinct(*self._spans(attribute))
        return list(map(html.unescape, texts)), codes

    def texts(self, attribute: str = "") -> NDArray[np.object_]:
        texts, codes = self.distinct(attribute)
        return np.array(texts, object)[codes]

    def numbers(self, attribute: str = "") -> Floats:
        return self.index.scan.numbers(*self._spans(attribute))

    def are(self, *words: str, attribute: str = "") -> Bools:
        scan = self.index.scan
        starts, ends = scan.stripped(*self._spans(attribute))
        return np.any([(ends - starts == len(w)) & scan.has(starts, w) for w in words], axis=0)

    def _spans(self, attribute: str) -> tuple[Ints, Ints]:
        index, tags = self.index, self.tags
        if not attribute:
            places = np.array([index.shuts[tags] + 1, index.ends[tags]], np.int64) * self.present
            return places[0], places[1]
        names, wanted = index.equals - len(attribute), np.zeros(len(index.opens) + 1, bool)
        wanted[tags] = True
        rows = np.flatnonzero(wanted[index.tag_of_equals])
        rows = rows[_BLANK[index.scan.codes[names[rows] - 1]]]
        rows = rows[index.scan.has(names[rows], attribute)]
        row = np.append(rows, -1)[np.searchsorted(index.tag_of_equals[rows], tags)]
        given = (row >= 0) & (np.append(index.tag_of_equals, -1)[row] == tags)
        starts, ends = (
            np.append(at, 0)[row] * given for at in (index.equals + 2, index.value_ends)
        )
        return starts, ends


_ESCAPES = str.maketrans({sign: f"&#{ord(sign)};" for sign in '&<>"=\n'})


def _as_plain(text: str, findings: Findings, file: int) -> str:
    """With local names and double quotes, and without comments and instructions."""
    parser, parts = new_parser(findings, file), list[str]()
    line, depth = 1, 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal line, depth
        if (depth := depth + 1) > limits.NESTING:
            findings.stop(TOO_DEEP, "Close each element.", parser.CurrentLineNumber, file)
        cells = (f' {key}="{value.translate(_ESCAPES)}"' for key, value in attributes.items())
        breaks, line = "\n" * (parser.CurrentLineNumber - line), parser.CurrentLineNumber
        parts.append(f"{breaks}<{name.rpartition(':')[2] or '_'}{''.join(cells)}>")

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        parts.append(f"</{name.rpartition(':')[2] or '_'}>")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda content: parts.append(content.strip().translate(_ESCAPES))
    try:
        parser.Parse(without_doctype(text), True)
    except expat.ExpatError as error:
        refuse_syntax(error, findings, file)
    return "".join(parts)
