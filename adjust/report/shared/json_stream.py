"""JSON written as a stream, with large tables taken from columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from adjust.arrays import Ints
from adjust.formats.output import Chunk
from adjust.report.shared.json_rows import Coded, Piece, Spans, coded, encoded, row_chunks

FORMAT = 1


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


def json_chunks(document: Mapping[str, object]) -> Iterator[Chunk]:
    """The document's bytes, piece by piece. NaN and infinity become null."""
    yield from _object_chunks(document)
    yield b"\n"


def _object_chunks(document: Mapping[str, object]) -> Iterator[Chunk]:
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


def _row_chunks(rows: Rows) -> Iterator[Chunk]:
    yield b"["
    if count := _count(rows.columns):
        yield from row_chunks(_pieces(rows.columns, {}), count)
    yield b"]"


def _count(column: Column) -> int:
    if isinstance(column, Mapping):
        return _count(next(iter(column.values())))
    return len(column.indices if isinstance(column, Labels) else column)


def _pieces(columns: Mapping[str, Column], texts: dict[int, Spans]) -> Iterator[Piece]:
    """One row's literal text, with the columns where their values belong."""
    for position, (key, column) in enumerate(columns.items()):
        yield (b"," if position else b"{") + _dumps(key) + b":"
        if isinstance(column, Mapping):
            yield from _pieces(column, texts)
        elif isinstance(column, Labels):
            if id(column.texts) not in texts:
                texts[id(column.texts)] = encoded([*column.texts, None])
            yield Coded(texts[id(column.texts)], column.indices)
        else:
            yield column if column.dtype.kind == "f" else coded(column)
    yield b"}"
