"""Read-only columns. One that holds a single value throughout takes no memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


def column(values: ArrayLike, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    return np.broadcast_to(np.asarray(values, dtype), shape)


def is_constant(values: NDArray[Any]) -> bool:
    return len(values) > 0 and values.strides[0] == 0


def taken(values: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
    """Consecutive rows share the column's memory."""
    if is_constant(values):
        return np.broadcast_to(values[0], rows.shape)
    if len(rows) > 1 and rows[0] >= 0 and (np.diff(rows) == 1).all():
        return values[rows[0] : rows[-1] + 1]
    result = values[rows]
    result.flags.writeable = False
    return result


def joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    if all(is_constant(part) for part in parts) and len({p[0].tobytes() for p in parts}) == 1:
        return np.broadcast_to(parts[0][0], (sum(map(len, parts)),))
    return np.concatenate(parts)
