"""The stochastic model: each observation's standard deviation, and whitening by block."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.errors import InputError
from adjust.network import Kind, Network
from adjust.network.blocks import blocks_by_size, dense_blocks

Rows = TypeVar("Rows", np.ndarray, sparse.csr_array)


def variance_parts(network: Network, coordinates: Floats) -> tuple[Floats, Floats]:
    """For each row, the variance of one measurement, and the variance from centring.

    A row's variance is the first over its repeats, plus the second. A centring error c at each end
    of a line of length s gives 2c² for a distance and 2c²/s² for a direction or an azimuth. For an
    angle with legs a and b, and t between its targets, it gives c²(a² + b² + t²)/(a²b²).
    """
    table = network.observations

    def squared(one: Ints, other: Ints, axes: int = 2) -> Floats:
        return ((coordinates[one, :axes] - coordinates[other, :axes]) ** 2).sum(axis=1)

    single, centring = table.sigma.copy(), np.zeros(len(table))
    for kind, axes in ((Kind.DISTANCE, 2), (Kind.SLOPE_DISTANCE, 3)):
        rows = table.rows_of(kind)
        length = table.value[rows]
        planned = rows[np.isnan(length)]
        length[np.isnan(length)] = np.sqrt(squared(table.start[planned], table.end[planned], axes))
        single[rows] += table.proportional[rows] * length
        centring[rows] = 2
    if table.centring.any():
        rows = table.rows_of(Kind.DIRECTION, Kind.AZIMUTH)
        centring[rows] = 2 / squared(table.start[rows], table.end[rows])
        rows = table.rows_of(Kind.ANGLE)
        at, start, end = table.at[rows], table.start[rows], table.end[rows]
        back, fore = squared(at, start), squared(at, end)
        centring[rows] = (back + fore + squared(start, end)) / (back * fore)
    return single**2, centring * table.centring**2


@dataclass(frozen=True, eq=False)
class Weights:
    """The observations' covariance C = D R D, with D their sigmas and R their correlation."""

    sigma: Floats
    correlation: sparse.csr_array | None = None  # without the diagonal
    decorrelation: sparse.csr_array | None = None  # L⁻¹, where R = L Lᵀ

    @classmethod
    def of(cls, network: Network, coordinates: Floats) -> "Weights":
        table = network.observations
        single, centring = variance_parts(network, coordinates)
        sigma = np.sqrt(single / table.repeats + centring)
        if table.correlation is None or not table.correlation.nnz:
            return cls(sigma)
        # Centring errors are independent, and so dilute the correlation of the measurements.
        share = sparse.diags_array(np.sqrt(single / table.repeats) / sigma)
        correlation = sparse.csr_array(share @ table.correlation @ share)
        return cls(sigma, correlation, _decorrelation(network, correlation))

    def whiten(self, rows: Rows) -> Rows:
        """W · rows, where WᵀW is the weight matrix."""
        scaled = _scaled(rows, 1 / self.sigma)
        return scaled if self.decorrelation is None else self.decorrelation @ scaled

    def weigh(self, rows: Rows) -> Rows:
        rows = self.whiten(rows)
        if self.decorrelation is not None:
            rows = self.decorrelation.T.tocsr() @ rows
        return _scaled(rows, 1 / self.sigma)

    def square_sum(self, corrections: Floats) -> float:
        return float(np.square(self.whiten(corrections)).sum())

    @cached_property
    def diagonal(self) -> Floats:
        """Of the weight matrix."""
        if self.decorrelation is None:
            return 1 / self.sigma**2
        return self.decorrelation.power(2).sum(axis=0) / self.sigma**2

    @cached_property
    def covariance(self) -> sparse.csr_array:
        variances = sparse.diags_array(self.sigma**2, format="csr")
        if self.correlation is None:
            return variances
        sigmas = sparse.diags_array(self.sigma)
        return sparse.csr_array(variances + sigmas @ self.correlation @ sigmas)


def _scaled(rows: Rows, factors: Floats) -> Rows:
    if isinstance(rows, np.ndarray):
        return (rows.T * factors).T
    entries = rows.data * np.repeat(factors, np.diff(rows.indptr))
    return sparse.csr_array((entries, rows.indices.copy(), rows.indptr), rows.shape)


def _decorrelation(network: Network, correlation: sparse.csr_array) -> sparse.csr_array:
    """The inverse Cholesky factors of the blocks; all blocks of one size are done at once."""
    block = network.observations.block
    alone = np.flatnonzero(np.bincount(block)[block] == 1)
    parts: list[tuple[Floats, Ints, Ints]] = [(np.ones(len(alone)), alone, alone)]
    for members in blocks_by_size(block):
        blocks, size = dense_blocks(correlation, members), members.shape[1]
        try:
            inverses = np.linalg.inv(np.linalg.cholesky(blocks))
        except np.linalg.LinAlgError:
            row = members[np.linalg.eigvalsh(blocks)[:, 0].argmin(), 0]
            cause = f"the covariance of the {network.describe(row)} is not positive definite"
            remedy = "Check the order and the signs of its entries."
            raise InputError(network.fault(network.observations, row, cause, remedy)) from None
        below, beside = np.tril_indices(size)
        parts.append((inverses[:, below, beside], members[:, below], members[:, beside]))
    values, rows, columns = (np.concatenate(part, axis=None) for part in zip(*parts, strict=True))
    return sparse.csr_array(
        (values, (rows.astype(np.int32), columns.astype(np.int32))), correlation.shape
    )
