"""The stochastic model, and the unknowns that go with it.

The observations' covariance is D + EEᵀ. D is block diagonal: each row's own variance, the file's
correlations, and the errors of each target, which only a few rows share. E holds the errors that
all rows of a set-up share. Its columns stay unknowns with a prior, which keeps everything sparse.
The file's parameters are further columns, without a prior.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.errors import InputError
from adjust.network import HEIGHT, Network
from adjust.network.blocks import block_labels, blocks_by_size, dense_blocks
from adjust.network.kinds import LENGTHS
from adjust.network.observations import HELD_SIGMA
from adjust.problem.effects import Effects
from adjust.problem.setup_errors import Loads, independent_variances, shared_loads

UNCORRELATED = 1e-12  # what rounding leaves between a direction and the distance along it
Rows = TypeVar("Rows", np.ndarray, sparse.csr_array)


def variance_parts(network: Network, coordinates: Floats) -> tuple[Floats, Floats]:
    """For each row, the variance of one measurement, and that of the set-up errors it has alone.

    A row's own variance is the first over its repeats, plus the second.
    """
    table, single = network.observations, network.observations.sigma.copy()

    def lengths(rows: Ints, axes: int) -> Floats:
        line = coordinates[table.end[rows], :axes] - coordinates[table.station[rows], :axes]
        return np.linalg.norm(line, axis=1)

    for kind in LENGTHS:
        rows = table.rows_of(kind)
        length = table.value[rows]
        if (planned := np.isnan(length)).any():
            length[planned] = lengths(rows[planned], len(kind.description.needs))
        single[rows] += table.proportional[rows] * length
    if len(held := np.flatnonzero(table.is_held & table.angular)):
        single[held] = HELD_SIGMA / lengths(held, HEIGHT)
    return single**2, independent_variances(network, coordinates)


@dataclass(frozen=True, eq=False)
class Further:
    """The further unknowns: parameters, then shared errors in units of their sigma."""

    columns: sparse.csr_array
    parameters: int
    row: Ints  # for each error, a row of its set-up
    vertical: Ints  # 1 for an error of height, 0 of centring; -1 for one that means share

    @classmethod
    def none(cls, rows: int) -> "Further":
        return cls(sparse.csr_array((rows, 0)), 0, np.zeros(0, int), np.zeros(0, int))

    @classmethod
    def of(cls, network: Network, coordinates: Floats, errors: Loads) -> "Further":
        table, parameters = network.observations, network.settings.parameters
        of_means = sparse.csc_array((len(table), 0) if table.loads is None else table.loads)
        effects = Effects(network, coordinates) if parameters else None
        columns = [sparse.csr_array(effects.of(one)[:, None]) for one in parameters if effects]
        rows = np.append(of_means.indices, 0)[of_means.indptr[:-1]]
        return cls(
            sparse.csr_array(sparse.hstack([*columns, of_means, errors.matrix], "csr")),
            len(parameters),
            np.append(rows, errors.row),
            np.append(np.full(len(rows), -1), errors.vertical),
        )

    def __len__(self) -> int:
        return self.columns.shape[1]

    @cached_property
    def prior(self) -> Floats:
        return 1.0 * (np.arange(len(self)) >= self.parameters)

    @cached_property
    def errors(self) -> sparse.csr_array:
        """E."""
        return self.columns[:, self.parameters :]

    def beside(self, jacobian: sparse.csr_array) -> sparse.csr_array:
        return sparse.hstack([jacobian, self.columns], "csr") if len(self) else jacobian


@dataclass(frozen=True, eq=False)
class Weights:
    """D, as sigmas and their correlation R; and the further unknowns."""

    sigma: Floats
    correlation: sparse.csr_array | None = None  # without the diagonal
    decorrelation: sparse.csr_array | None = None  # L⁻¹, where R = L Lᵀ
    shared: Further | None = None
    targets: Loads | None = None  # their errors, which D holds

    @classmethod
    def of(cls, network: Network, coordinates: Floats, targets_apart: bool = False) -> "Weights":
        """With `targets_apart`, the targets' errors are unknowns too, and not in D."""
        table, further, targets = network.observations, None, None
        single, alone = variance_parts(network, coordinates)
        variances, between = single / table.repeats + alone, None
        if table.correlation is not None and table.correlation.nnz:
            measuring = sparse.diags_array(np.sqrt(single / table.repeats))
            between = measuring @ table.correlation @ measuring
        shares = table.has_setup_errors and (
            network.shares_errors.any() or len(table.baselines) > 0
        )
        if shares or table.loads is not None or network.settings.parameters:
            instruments, targets = shared_loads(network, coordinates)
            further = Further.of(
                network, coordinates, instruments.joined(targets) if targets_apart else instruments
            )
        if targets and targets.matrix.nnz and not targets_apart:
            spread = targets.matrix @ targets.matrix.T
            variances, spread = (
                variances + spread.diagonal(),
                spread - sparse.diags_array(spread.diagonal()),
            )
            between = spread if between is None else between + spread
        sigma = np.sqrt(variances)
        correlation = None
        if between is not None:
            inverse = sparse.diags_array(1 / sigma)
            correlation = sparse.csr_array(inverse @ between @ inverse)
            correlation.data[np.abs(correlation.data) < UNCORRELATED] = 0
            correlation.eliminate_zeros()
        return replace(cls.of_rows(network, sigma, correlation), shared=further, targets=targets)

    @classmethod
    def of_rows(
        cls, network: Network, sigma: Floats, correlation: sparse.csr_array | None
    ) -> "Weights":
        """Without further unknowns."""
        if correlation is None or not correlation.nnz:
            return cls(sigma)
        return cls(sigma, correlation, _decorrelation(network, correlation))

    @cached_property
    def further(self) -> Further:
        return Further.none(len(self.sigma)) if self.shared is None else self.shared

    @cached_property
    def whole_sigma(self) -> Floats:
        """With the errors that each row shares."""
        if not len(self.further):
            return self.sigma
        return np.sqrt(self.sigma**2 + self.further.errors.power(2).sum(axis=1))

    def spread(self, loads: Floats) -> Floats:
        """The whole covariance matrix times these."""
        errors = self.further.errors
        return self.covariance @ loads + errors @ (errors.T @ loads)

    def change_to(self, other: "Weights") -> float:
        """The largest change of a sigma or a further column, as a share."""
        if other is self:
            return 0.0
        change = np.abs(self.sigma / other.sigma - 1).max()
        if len(self.further):
            gaps, sizes = (
                abs(one).max(axis=0).toarray()
                for one in (self.further.columns - other.further.columns, self.further.columns)
            )
            change = max(change, (gaps / np.where(sizes > 0, sizes, 1)).max())
        return float(change)

    def whiten(self, rows: Rows) -> Rows:
        """W · rows, where WᵀW is the weight matrix."""
        scaled = _scaled(rows, 1 / self.sigma)
        return scaled if self.decorrelation is None else self.decorrelation @ scaled

    def weigh(self, rows: Rows) -> Rows:
        rows = self.whiten(rows)
        if self.decorrelation is not None:
            rows = self.decorrelation.T.tocsr() @ rows
        return _scaled(rows, 1 / self.sigma)

    def square_sum(self, corrections: Floats, further: Floats | None = None) -> float:
        """Of the rows' own corrections, and of the shared errors among `further`."""
        own = float(np.square(self.whiten(corrections)).sum())
        return own if further is None else own + float(self.further.prior @ further**2)

    @cached_property
    def diagonal(self) -> Floats:
        """Of the weight matrix."""
        if self.decorrelation is None:
            return 1 / self.sigma**2
        return self.decorrelation.power(2).sum(axis=0) / self.sigma**2

    @cached_property
    def covariance(self) -> sparse.csr_array:
        """D."""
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
    block = block_labels(correlation)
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
