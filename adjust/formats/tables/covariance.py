"""Covariance blocks, turned into the sigmas and correlations that `Observations` holds."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints, ranges
from adjust.formats.text import limits, quantities
from adjust.formats.text.findings import Findings
from adjust.network import Observations
from adjust.network.blocks import block_labels, blocks_by_size, dense_blocks

# A correlation matrix with a smaller Cholesky pivot is singular but for rounding.
_SMALLEST_PIVOT = 1e-7
_SMALL_BLOCK = 30
_NOT_POSITIVE = (
    "the covariance matrix is not positive definite",
    "Check the order of its numbers. Variances must be positive, and correlations within ±1.",
)


def band_indices(size: int, band: int) -> tuple[Ints, Ints]:
    """Row and column of each number of an upper band, listed row by row from the diagonal."""
    return (_small_band if size <= _SMALL_BLOCK else _band)(size, band)


def _band(size: int, band: int) -> tuple[Ints, Ints]:
    rows = np.arange(size)
    counts = np.minimum(band + 1, size - rows)
    return np.repeat(rows, counts), ranges(rows, counts)


_small_band = cache(_band)


def band_count(size: int, band: int) -> int:
    return size * (band + 1) - band * (band + 1) // 2


def matrix_numbers(words: list[str]) -> Floats:
    try:
        values = np.array(words, float)
        if (abs(values) <= limits.LARGEST_NUMBER).all() and "_" not in "".join(words):
            return values
    except ValueError:
        pass
    return np.array([quantities.number(word) for word in words])


class Covariances:
    """Gathers the upper halves of matrices, in metres and radians and in the file's sense."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self._entries: list[list[np.ndarray]] = []

    def add(self, one: Ints, other: Ints, values: Floats, line: Ints | int, file: int) -> None:
        """Covariances between rows `one` and `other`, and where they were written."""
        self._entries.append(
            [a.ravel() for a in np.broadcast_arrays(one, other, values, line, file)]
        )

    def correlate(self, one: Ints, other: Ints, values: Floats, line: int, file: int) -> None:
        """Correlation coefficients between rows that keep their own sigmas."""
        pairs = one != other
        self.add(one[pairs], other[pairs], values[pairs], line, file)

    def applied_to(self, table: Observations) -> Observations:
        """The rows with the sigmas and correlations that the matrices give them."""
        if not self._entries:
            return table
        one, other, values, lines, files = map(np.concatenate, zip(*self._entries, strict=True))
        line, file = table.line.copy(), table.file.copy()
        line[one], file[one] = lines, files
        rows, variances = one[one == other], values[one == other]
        positive = variances >= limits.SMALLEST_SIGMA**2
        self.findings.reject(rows[~positive], *_NOT_POSITIVE, line, file)
        scale = np.ones(len(table))
        scale[rows[positive]] = np.sqrt(variances[positive])
        sigma, proportional = table.sigma.copy(), table.proportional.copy()
        sigma[rows], proportional[rows] = scale[rows], 0.0
        table = table.with_columns(sigma=sigma, proportional=proportional)

        pairs = (one != other) & (values != 0)
        if not pairs.any():
            return table
        one, other, scale = one[pairs], other[pairs], scale * table.sense
        coefficients = values[pairs] / scale[one] / scale[other]
        upper = sparse.csr_array((coefficients, (one, other)), shape=(len(table), len(table)))
        correlation = sparse.csr_array(upper + upper.T)
        check_correlation(correlation, self.findings, line, file)
        return replace(table, correlation=correlation)


def check_correlation(
    correlation: sparse.csr_array, findings: Findings, lines: Ints, files: Ints
) -> None:
    for rows in blocks_by_size(block_labels(correlation)):
        if rows.shape[1] > limits.BLOCK_ROWS:
            cause = (
                f"{rows.shape[1]:,} observations are correlated with each other, "
                f"over the limit of {limits.BLOCK_ROWS:,}"
            )
            findings.reject(
                rows[:, 0], cause, "Split the block into independent parts.", lines, files
            )
            continue
        matrices = dense_blocks(correlation, rows)
        if not _positive_definite(matrices):
            wrong = [not _positive_definite(matrix) for matrix in matrices]
            findings.reject(rows[wrong, 0], *_NOT_POSITIVE, lines, files)


def _positive_definite(matrices: Floats) -> bool:
    try:
        factors = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return bool((np.diagonal(factors, axis1=-2, axis2=-1) > _SMALLEST_PIVOT).all())
