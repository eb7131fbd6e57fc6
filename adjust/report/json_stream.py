"""JSON written as a stream, with large tables taken from columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from adjust.arrays import Ints

FORMAT = 1
ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Labels:
    """A column of text, as indices into `texts`; -1 is null."""

    texts: Sequence[str]
    indices: Ints


Column = NDArray[Any] | Labels | Mapping[str, "Column"]


@dataclass(frozen=True)
class Rows:
    """A list of objects with a key for each column. A mapping of columns is a nested object."""

    columns: Mapping[str, Column]


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def json_chunks(document: Mapping[str, object]) -> Iterator[bytes]:
    """The document's bytes, piece by piece. NaN and infinity become null."""
    for position, (key, value) in enumerate(document.items()):
        yield (b",\n" if position else b"{") + _dumps(key) + b":"
        if isinstance(value, Rows):
            yield from _row_chunks(value)
        else:
            yield _dumps(value)
    yield b"}\n"


def _flattened(columns: Mapping[str, Column]) -> Iterator[bytes | NDArray[Any] | Labels]:
    """One row's literal text, with the columns where their values belong."""
    for position, (key, column) in enumerate(columns.items()):
        yield (b"," if position else b"{") + _dumps(key) + b":"
        if isinstance(column, Mapping):
            yield from _flattened(column)
        else:
            yield column
    yield b"}"


def _row_chunks(rows: Rows) -> Iterator[bytes]:
    template: list[Any] = [b",\n"]
    columns: dict[int, tuple[NDArray[Any], NDArray[Any] | None]] = {}
    encoded: dict[int, NDArray[Any]] = {}
    for piece in _flattened(rows.columns):
        if isinstance(piece, bytes):
            template[-1] += piece
            continue
        if isinstance(piece, Labels):
            if id(piece.texts) not in encoded:
                encoded[id(piece.texts)] = np.array([*map(_dumps, piece.texts), b"null"], object)
            columns[len(template)] = piece.indices, encoded[id(piece.texts)]
        else:
            columns[len(template)] = piece, None
        template += [None, b""]
    count = len(columns[1][0])
    yield b"["
    for first in range(0, count, ROWS_AT_ONCE):
        pieces = template * min(ROWS_AT_ONCE, count - first)
        for position, (values, texts) in columns.items():
            part = np.ascontiguousarray(values[first : first + ROWS_AT_ONCE])
            cells = _dumps(part)[1:-1].split(b",") if texts is None else texts[part].tolist()
            pieces[position :: len(template)] = cells
        if not first:
            pieces[0] = pieces[0].removeprefix(b",")
        yield b"".join(pieces)
    yield b"]"
