"""How far each figure fails to close, against what the observations' errors allow."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.conditions.figure_kinds import FigureKind
from adjust.conditions.figures import Figures
from adjust.network import Network, Role
from adjust.problem import Weights

CANCELLED = 1e-10  # a term this small beside its figure's sigma is what rounding left of a zero
STRAYED = 0.02  # sigmas: a general figure less linear is taken at the network's own shape
LINEAR_RANGE = 30.0  # sigmas, up to which that shape is near enough


def _sigmas(matrix: sparse.csr_array, weights: Weights) -> Floats:
    shared = (matrix @ weights.further.errors).power(2).sum(axis=1)
    return np.sqrt((matrix @ weights.covariance).multiply(matrix).sum(axis=1) + shared)


@dataclass(frozen=True, eq=False)
class Misclosures:
    """Columns, with a row for each figure: misclosure + coefficients · corrections = 0."""

    network: Network  # as it was given
    rows: Ints  # the network's row for each column of `coefficients`
    kind: tuple[str, ...]
    unit: tuple[str, ...]  # "rad", "m", or "1" for a ratio
    misclosure: Floats  # NaN where the observed values form no such figure
    sigma: Floats
    coefficients: sparse.csr_array  # by the observations, in the sense of the file
    _figures: Figures

    @classmethod
    def of(
        cls, figures: Figures, source: Network, used: Network, rows: Ints, weights: Weights
    ) -> "Misclosures":
        values, matrix = figures.evaluate(used.observations.value)
        formed = np.isfinite(values + matrix.sum(axis=1))
        general, sigma = (
            np.array(figures.kinds, str) == FigureKind.GENERAL,
            _sigmas(matrix, weights),
        )
        if not formed.all() or general.any():
            rough = figures.evaluate(figures.start_values)[1]
            linear, usual = (
                rough @ (used.observations.value - figures.start_values),
                _sigmas(rough, weights),
            )
            # Noise can move the points of a few rows far, along what those rows hardly hold.
            strayed = ~(np.abs(values - linear) + np.abs(sigma - usual) < STRAYED * usual)
            strayed &= general & (np.abs(linear) < LINEAR_RANGE * usual)
            values, replaced = np.where(strayed, linear, values), strayed | ~formed
            matrix = sparse.vstack([matrix, rough], "csr")[
                np.arange(len(values)) + len(values) * replaced
            ]
            sigma, formed = np.where(replaced, usual, sigma), formed | strayed
        share = np.abs(matrix.data) * weights.sigma[matrix.indices]
        matrix.data[share < CANCELLED * np.repeat(sigma, np.diff(matrix.indptr))] = 0
        matrix.data *= source.observations.sense[rows][matrix.indices]
        rows = rows[used.observations.role != Role.ASSUMED]
        matrix = matrix[:, : len(rows)]
        matrix.eliminate_zeros()
        matrix.sort_indices()
        kinds, units = (tuple(map(str, column)) for column in (figures.kinds, figures.units))
        return cls(
            source, rows, kinds, units, np.where(formed, values, np.nan), sigma, matrix, figures
        )

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def ratio(self) -> Floats:
        """The size of each misclosure in its own sigmas; infinite for a figure that cannot form."""
        return np.where(np.isnan(self.misclosure), np.inf, np.abs(self.misclosure) / self.sigma)

    @cached_property
    def worst_first(self) -> Ints:
        return np.argsort(-self.ratio, kind="stable")

    @cached_property
    def counts(self) -> dict[str, int]:
        """By kind, the commonest first."""
        return dict(Counter(self.kind).most_common())

    def point_indices(self, figure: int) -> tuple[int, ...]:
        """A centre comes first, and a ring in its order."""
        return self._figures.points(figure)

    def points(self, figure: int) -> list[str]:
        return self.network.points.named(self.point_indices(figure))

    def terms(self, figure: int) -> tuple[Ints, Floats]:
        """Indices into `rows`, and their coefficients."""
        entries = slice(*self.coefficients.indptr[figure : figure + 2])
        return self.coefficients.indices[entries], self.coefficients.data[entries]
