"""The station adjustment: means of repeated readings, with the unknowns of their set-ups.

A reading is its target's mean plus B·u. The unknowns u, such as the sets' orientations and the
collimation error, follow from the readings' differences to their own target's average. All
set-ups are solved at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.network.blocks import blocks_by_size, dense_blocks

UNCHECKED = 1e-6  # a redundancy number below this is rounding, or the pull of a wide prior


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Each reading depends on a few. `column` and `factor` have the shape (few, readings)."""

    column: Ints  # -1 for none
    factor: Floats
    prior: Floats  # the weight with which each unknown is held to 0
    setup: Ints  # of each unknown

    @classmethod
    def none(cls, readings: int) -> "Unknowns":
        return cls(
            np.zeros((0, readings), int), np.zeros((0, readings)), np.zeros(0), np.zeros(0, int)
        )

    @property
    def design(self) -> sparse.csr_array:
        place, reading = np.nonzero(self.column >= 0)
        entries = self.factor[place, reading], (reading, self.column[place, reading])
        return sparse.csr_array(entries, (self.column.shape[1], len(self.prior)))


@dataclass(frozen=True, eq=False)
class Means:
    value: Floats
    weight: Floats  # the sum of the readings' weights
    leaning: sparse.csr_array  # H: each mean has lost H·u, and so shares the errors of u
    unknowns: Floats  # u
    root: sparse.csr_array  # R, where the covariance of u is RRᵀ
    residual: Floats  # of each reading: as read, less as adjusted
    redundancy: Floats


def fit_means(values: Floats, weights: Floats, mean: Ints, unknowns: Unknowns) -> Means:
    total = np.bincount(mean, weights).astype(float)
    average = np.bincount(mean, weights * values) / total
    gaps, leverage = values - average[mean], 1 / total[mean]
    count = len(unknowns.prior)
    leaning, root = sparse.csr_array((len(total), count)), sparse.csr_array((count, count))
    solved = np.zeros(count)
    if count:
        design, readings = unknowns.design, np.arange(len(mean))
        leaning = sparse.csr_array((weights / total[mean], (mean, readings))) @ design
        weighted = design.T.tocsr() @ sparse.diags_array(weights)
        normal = weighted @ design - leaning.T.tocsr() @ sparse.diags_array(total) @ leaning
        root = _inverse_root(
            sparse.csr_array(normal + sparse.diags_array(unknowns.prior)), unknowns.setup
        )
        inverse = sparse.csr_array(root @ root.T)
        solved = inverse @ (weighted @ gaps)
        average = average - leaning @ solved
        gaps = values - average[mean] - design @ solved
        leverage = leverage + _leverages(unknowns, leaning, inverse, mean)
    redundancy = 1 - weights * leverage
    return Means(average, total, leaning, solved, root, gaps, redundancy * (redundancy > UNCHECKED))


def _inverse_root(normal: sparse.csr_array, setup: Ints) -> sparse.csr_array:
    """The transposed inverse of the Cholesky factor, block by block."""
    scale = normal.diagonal() ** -0.5
    unit = sparse.csr_array(sparse.diags_array(scale) @ normal @ sparse.diags_array(scale))
    alone = np.flatnonzero(np.bincount(setup)[setup] == 1)
    parts: list[tuple[Floats, Ints, Ints]] = [(np.ones(len(alone)), alone, alone)]
    for members in blocks_by_size(setup):
        inverses = np.linalg.inv(np.linalg.cholesky(dense_blocks(unit, members)))
        below, beside = np.tril_indices(members.shape[1])
        parts.append((inverses[:, below, beside], members[:, beside], members[:, below]))
    values, rows, columns = (np.concatenate(part, axis=None) for part in zip(*parts, strict=True))
    return sparse.csr_array((values * scale[rows], (rows, columns)), normal.shape)


def _leverages(
    unknowns: Unknowns, leaning: sparse.csr_array, inverse: sparse.csr_array, mean: Ints
) -> Floats:
    """(b − h)ᵀQ(b − h) for each reading's row b and its mean's row h, without forming b − h."""
    spread = sparse.csr_array(leaning @ inverse)
    spread.sort_indices()
    inverse.sort_indices()
    total = spread.multiply(leaning).sum(axis=1)[mean]
    terms = [
        (np.maximum(column, 0), factor * (column >= 0))
        for column, factor in zip(unknowns.column, unknowns.factor, strict=True)
        if (column >= 0).any()
    ]
    for place, (column, factor) in enumerate(terms):
        total += factor * (factor * inverse.diagonal()[column] - 2 * spread[mean, column])
        for other, other_factor in terms[:place]:
            total += 2 * factor * other_factor * inverse[column, other]
    return total
