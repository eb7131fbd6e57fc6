"""JSON written as a stream, with large tables taken from columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from adjust.arrays import Ints

FORMAT = 1
ROWS_AT_ONCE = 2_000  # a chunk then stays in the processor's cache
_MARK = 128


@dataclass(frozen=True)
class Labels:
    """A column of text, as indices into `texts`; -1 is null."""

    texts: Sequence[str]
    indices: Ints


def labels(texts: Sequence[str | None]) -> Labels:
    """A text for each row; an empty one is null."""
    indices = np.array([number if text else -1 for number, text in enumerate(texts)], int)
    return Labels([text or "" for text in texts], indices)


Column = NDArray[Any] | Labels | Mapping[str, "Column"]


@dataclass(frozen=True)
class Rows:
    """A list of objects with a key for each column. A mapping of columns is a nested object."""

    columns: Mapping[str, Column]


@dataclass(frozen=True)
class Parts:
    """A list of one or more objects that hold `Rows`."""

    documents: Sequence[Mapping[str, object]]


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def _each(values: list[Any]) -> NDArray[Any]:
    """Each value's JSON, from one call. No value's own holds a line break."""
    return np.array(orjson.dumps(values, option=orjson.OPT_INDENT_2)[4:-2].split(b",\n  "), object)


def json_chunks(document: Mapping[str, object]) -> Iterator[bytes]:
    """The document's bytes, piece by piece. NaN and infinity become null."""
    yield from _object_chunks(document)
    yield b"\n"


def _object_chunks(document: Mapping[str, object]) -> Iterator[bytes]:
    for position, (key, value) in enumerate(document.items()):
        yield (b",\n" if position else b"{") + _dumps(key) + b":"
        if isinstance(value, Rows):
            yield from _row_chunks(value)
        elif isinstance(value, Parts):
            for number, part in enumerate(value.documents):
                yield b",\n" if number else b"["
                yield from _object_chunks(part)
            yield b"]"
        else:
            yield _dumps(value)
    yield b"}"


def _flattened(columns: Mapping[str, Column]) -> Iterator[bytes | NDArray[Any] | Labels]:
    """One row's literal text, with the columns where their values belong."""
    for position, (key, column) in enumerate(columns.items()):
        yield (b"," if position else b"{") + _dumps(key) + b":"
        if isinstance(column, Mapping):
            yield from _flattened(column)
        else:
            yield column
    yield b"}"


class _Texts(NamedTuple):
    """A column that is not of floats, with the JSON of its distinct values."""

    indices: Ints
    encoded: NDArray[Any]


def _row_chunks(rows: Rows) -> Iterator[bytes]:
    """All floats of a chunk are encoded in one call, and the commas between them filled in.

    That spares a Python object for each number, which would take three times as long.
    """
    floats: list[NDArray[Any]] = []
    gaps: list[list[Any]] = [[b",\n"]]  # what stands before each float, and after the last
    encoded: dict[int, NDArray[Any]] = {}
    for piece in _flattened(rows.columns):
        if isinstance(piece, bytes):
            gaps[-1].append(piece)
        elif isinstance(piece, Labels):
            if id(piece.texts) not in encoded:
                encoded[id(piece.texts)] = _each([*piece.texts, None])
            gaps[-1].append(_Texts(piece.indices, encoded[id(piece.texts)]))
            count = len(piece.indices)
        elif piece.dtype.kind == "f":
            floats.append(piece)
            gaps.append([])
            count = len(piece)
        else:
            values, indices = np.unique(piece, return_inverse=True)
            gaps[-1].append(_Texts(indices, _each(values.tolist())))
            count = len(piece)
    pieces = [piece for gap in gaps for piece in gap]
    yield b"["
    for first in range(0, count, ROWS_AT_ONCE):
        part = slice(first, min(first + ROWS_AT_ONCE, count))
        size = part.stop - first
        fillings = pieces * size
        for position, piece in enumerate(pieces):
            if isinstance(piece, _Texts):
                fillings[position :: len(pieces)] = piece.encoded[piece.indices[part]].tolist()
        template = _template([column[part] for column in floats], list(map(len, gaps)), size)
        chunk = template % tuple(fillings)
        yield chunk if first else chunk[1:]
    yield b"]"


def _template(floats: list[NDArray[Any]], gap_sizes: list[int], rows: int) -> bytes:
    """The rows' numbers, with a placeholder for each piece of each gap."""
    if not floats:
        return b"%b" * gap_sizes[0] * rows
    numbers = _dumps(np.column_stack(floats).ravel())[1:-1]
    sizes = [*gap_sizes[1:-1], gap_sizes[-1] + gap_sizes[0]]
    # A byte that no number holds marks each comma with the size of its gap.
    text = np.frombuffer(numbers, np.uint8).copy()
    commas = np.flatnonzero(text == ord(","))
    text[commas] = np.tile(np.array(sizes, np.uint8) + _MARK, rows)[:-1]
    numbers = text.tobytes()
    for size in sorted(set(sizes)):
        numbers = numbers.replace(bytes([_MARK + size]), b"%b" * size)
    return b"%b" * gap_sizes[0] + numbers + b"%b" * gap_sizes[-1]
