"""The JSON of a large table, put together in arrays: no value becomes an object of its own.

A row is a series of pieces: literal text, and values. Each piece is written for many rows at once.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from adjust.arrays import Ints
from adjust.threads import ahead

ROWS_AT_ONCE = 20_000  # fewer, and threads wait for each other; more, and a chunk leaves the cache
Bytes = NDArray[np.uint8]


class Spans(NamedTuple):
    """Pieces of `text`. It has room after the last for one as long as the longest."""

    text: Bytes
    starts: Ints
    lengths: Ints

    def take(self, indices: Ints) -> "Spans":
        return Spans(self.text, self.starts[indices], self.lengths[indices])


class Coded(NamedTuple):
    """A column of indices into the JSON of its distinct values."""

    values: Spans
    indices: Ints


Piece = bytes | Coded | NDArray[Any]


def encoded(values: Sequence[Any] | NDArray[Any]) -> Spans:
    """Each value's JSON, from one call. No number's holds a comma, and no text's a line break."""
    if isinstance(values, np.ndarray):
        text = np.frombuffer(orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY), np.uint8)
        marks = np.flatnonzero(text == ord(","))
        starts, ends = np.append(1, marks + 1), np.append(marks, len(text) - 1)
    else:
        text = np.frombuffer(orjson.dumps(values, option=orjson.OPT_INDENT_2), np.uint8)
        marks = np.flatnonzero(text == ord("\n"))
        starts, ends = marks[:-1] + 3, np.append(marks[1:-1] - 1, marks[-1])
    lengths = ends - starts
    return Spans(np.append(text, np.zeros(lengths.max(), np.uint8)), starts, lengths)


def coded(column: NDArray[Any]) -> Coded:
    """Of flags or whole numbers."""
    if column.dtype == bool:
        return Coded(encoded([False, True]), column.view(np.uint8))
    values, indices = np.unique(column, return_inverse=True)
    return Coded(encoded(values.tolist()), indices)


def row_chunks(pieces: Iterable[Piece], count: int) -> Iterator[memoryview]:
    """Each row follows a comma, but for the first."""
    row = [b",\n", *pieces]
    bounds = pairwise([*range(0, count, ROWS_AT_ONCE), count])
    return ahead([partial(_chunk, row, slice(*ends)) for ends in bounds])


def _chunk(row: list[Piece], part: slice) -> memoryview:
    pieces: list[bytes | Spans] = []
    for filled in (_filled(piece, part) for piece in row):
        if pieces and isinstance(filled, bytes) and isinstance(pieces[-1], bytes):
            pieces[-1] += filled
        else:
            pieces.append(filled)
    lengths = [len(piece) if isinstance(piece, bytes) else piece.lengths for piece in pieces]
    sizes = sum(lengths, np.zeros(part.stop - part.start, np.intp))
    ends = np.cumsum(sizes)
    text, places = np.empty(ends[-1], np.uint8), ends - sizes
    for piece, length in zip(pieces, lengths, strict=True):
        if isinstance(piece, bytes):
            _cells(text, len(piece))[places] = np.void(piece)
        else:
            _write(text, places, ends - places, piece)
        places += length
    return text[0 if part.start else 1 :].data


def _filled(piece: Piece, part: slice) -> bytes | Spans:
    """A value that is the same in all these rows is literal text too."""
    if isinstance(piece, bytes):
        return piece
    column = piece.indices[part] if isinstance(piece, Coded) else piece[part].astype(float)
    bits = column.view(f"u{column.itemsize}")
    alike = bits[0] == bits[-1] and (bits == bits[0]).all()
    column = column[:1] if alike else column
    spans = piece.values.take(column) if isinstance(piece, Coded) else encoded(column)
    return spans.text[spans.starts[0] :][: spans.lengths[0]].tobytes() if alike else spans


def _write(text: Bytes, places: Ints, room: Ints, spans: Spans) -> None:
    """All as wide as the widest: later pieces overwrite the excess, but it must stay in its row."""
    starts, lengths = spans.starts, spans.lengths
    while True:
        width = int(lengths.max())
        source, target = _cells(spans.text, width), _cells(text, width)
        if room.min() >= width:
            target[places] = source[starts]
            return
        fits = room >= width
        target[places[fits]] = source[starts[fits]]
        places, room, starts, lengths = (part[~fits] for part in (places, room, starts, lengths))


def _cells(text: Bytes, width: int) -> NDArray[np.void]:
    """The `width` bytes from each position on, as one item."""
    return np.ndarray(len(text) - width + 1, f"V{width}", text, strides=(1,))
