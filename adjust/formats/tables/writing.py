"""What the two writers share: numbers as text, and the rows that must be written together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError
from adjust.formats.tables.covariance import band_indices
from adjust.formats.tables.senses import axis_order
from adjust.network import HEIGHT, Kind, Network, Observations
from adjust.network.blocks import block_labels, blocks_by_size, chain, dense_blocks
from adjust.network.kinds import BY_COMPONENT, RAYS
from adjust.network.units import ANGLE_UNITS, ARCSEC, wrap_positive

# Just coarse enough to hide the rounding of unit conversions, so typed digits come back as typed.
_DIGITS = 15
_ANGLE_DECIMALS = 12
_SECOND_DECIMALS = 9
_SIGMA_DIGITS = 14
_COVARIANCE_DIGITS = 12


def number_texts(values: Floats, unit: float = 1.0) -> list[str]:
    """NaN is the empty text."""
    if unit == 1:
        return [repr(v).removesuffix(".0") if v == v else "" for v in (values + 0.0).tolist()]
    return [f"{v:z.{_DIGITS}g}" if v == v else "" for v in (values / unit).tolist()]


def sigma_texts(values: Floats, unit: float, suffix: str = "") -> list[str]:
    distinct, codes = np.unique(values, return_inverse=True)
    texts = [
        f"{v:z.{_SIGMA_DIGITS}g}{suffix}" if v == v else "" for v in (distinct / unit).tolist()
    ]
    return np.array(texts, object)[codes].tolist()


def angle_texts(values: Floats, unit: str) -> list[str]:
    if unit == "dms":
        return [_dms(v) if v == v else "" for v in (wrap_positive(values) / ARCSEC).tolist()]
    return [
        f"{v:z.{_ANGLE_DECIMALS}f}".rstrip("0").rstrip(".") if v == v else ""
        for v in (wrap_positive(values) / ANGLE_UNITS[unit]).tolist()
    ]


def _dms(seconds: float) -> str:
    whole, fraction = divmod(round(seconds * 10**_SECOND_DECIMALS), 10**_SECOND_DECIMALS)
    decimals = f".{fraction:0{_SECOND_DECIMALS}}".rstrip(".0")
    return f"{whole // 3600}-{whole // 60 % 60:02}-{whole % 60:02}{decimals}"


def is_anticlockwise(table: Observations) -> bool:
    senses = table.sense[table.rows_of(*RAYS)]
    return bool(len(senses) and (senses < 0).all())


def reached_coordinates(network: Network) -> Bools:
    """The coordinates that the observations depend on."""
    table, count = network.observations, len(network.points)
    needs = np.array([[axis in kind.description.needs for axis in range(3)] for kind in Kind])
    row, axis = np.nonzero(needs[table.kind] | (table.axis[:, None] == np.arange(3)))
    reached = np.zeros((count + 1, 3), bool)  # the last row takes the ends that are -1
    reached[np.array([table.at, table.start, table.end])[:, row], axis] = True
    reached[:, :HEIGHT] = reached[:, :HEIGHT].any(axis=1, keepdims=True)
    return reached[:-1]


def entry_numbers(table: Observations) -> Ints:
    """Each row's entry in a file: the components of one vector or observed point share one."""
    starts = np.ones(len(table), bool)
    for kind in BY_COMPONENT:
        rows = table.rows_of(kind)
        columns = (
            table.at,
            table.start,
            table.end,
            table.repeats,
            table.cost,
            table.group,
            table.role,
        )
        keys = zip(*(column[rows].tolist() for column in columns), strict=True)
        previous, axes = None, set()
        for row, key, axis in zip(rows.tolist(), keys, table.axis[rows].tolist(), strict=True):
            if key == previous and axis not in axes:
                starts[row] = False
                axes.add(axis)
            else:
                previous, axes = key, {axis}
    return np.cumsum(starts) - 1


def follows_axes(table: Observations, kind: Kind, axes: str) -> bool:
    """Whether the components of this kind came from a file in these axes."""
    rows = table.rows_of(kind)
    order, signs = axis_order(axes)
    plane = table.axis[rows][table.axis[rows] != HEIGHT]
    return bool(
        (plane[::2] == order[0]).all()
        and (table.sense[rows] == signs[order[table.axis[rows]]]).all()
    )


@dataclass(frozen=True)
class Arranged:
    """Observations in the order of writing, with `sense` as it will be written."""

    table: Observations
    entry: Ints

    @classmethod
    def of(cls, network: Network, axes: dict[Kind, str]) -> "Arranged":
        """`axes` gives the axes in which vectors and coordinates will be written."""
        table = network.observations
        table = table.take(np.argsort(table.kind, kind="stable"))
        entry, place = entry_numbers(table), np.zeros(len(table), int)
        sense = np.where(table.angular, table.sense, 1)
        sense[table.rows_of(*RAYS)] = -1 if is_anticlockwise(table) else 1
        for kind in BY_COMPONENT:
            rows = table.rows_of(kind)
            order, signs = axis_order(axes[kind])
            place[rows] = order[table.axis[rows]]
            sense[rows] = signs[place[rows]]
            plane = rows[table.axis[rows] != HEIGHT]
            for row in plane[np.bincount(entry[plane])[entry[plane]] == 1][:1]:
                cause = (
                    f"the {network.with_observations(table).describe(row)} cannot be written alone"
                )
                raise InputError(Fault(cause, "Keep east and north together, with equal repeats."))
        return cls(table.with_columns(sense=sense).take(np.lexsort((place, entry))), entry)

    def blocks(self, *together: Ints) -> Iterator[tuple[Ints, Floats]]:
        """The rows and the correlation matrix, in the written sense, of each correlated block.

        Rows with the same entry, or the same number (not -1) in one of `together`, stay together.
        """
        correlation = self.table.correlation
        if correlation is None:
            return
        links = sum((chain(numbers) for numbers in (self.entry, *together)), abs(correlation))
        labels = block_labels(sparse.csr_array(links))
        correlated = np.bincount(labels, abs(correlation).sum(axis=1)) > 0
        for rows in blocks_by_size(labels):
            rows = rows[correlated[labels[rows[:, 0]]]]
            if len(rows):
                sense = self.table.sense[rows]
                matrices = dense_blocks(correlation, rows) * sense[:, :, None] * sense[:, None, :]
                yield from zip(rows, matrices, strict=True)


def band_rows(
    correlation: Floats, sigma: Floats | None = None, band: int | None = None
) -> tuple[int, list[str]]:
    """The width of the upper band, and its rows as text. With `sigma` they are covariances."""
    matrix, digits = correlation, _DIGITS
    if sigma is not None:
        matrix, digits = correlation * np.outer(sigma, sigma), _COVARIANCE_DIGITS
    if band is None:
        one, other = np.nonzero(matrix)
        band = int((other - one).max())
    texts = [f"{v:z.{digits}g}" for v in matrix[band_indices(len(matrix), band)].tolist()]
    rows, start = [], 0
    for row in range(len(matrix)):
        count = min(band + 1, len(matrix) - row)
        rows.append(" ".join(texts[start : start + count]))
        start += count
    return band, rows
