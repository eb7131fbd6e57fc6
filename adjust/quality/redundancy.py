"""How far the other observations check each one."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.errors import NoSolutionError
from adjust.problem import Cofactors

UNCHECKED = 1e-8  # a redundancy number below this is rounding
# The redundancy numbers must add up to the redundancy, to this much for each unknown.
TRACE_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Redundancy:
    numbers: Floats  # diag(Q_vv P)
    test_weights: Floats  # diag(P Q_vv P): the inverse variance of an estimated blunder, or NaN

    @classmethod
    def of(cls, cofactors: Cofactors) -> "Redundancy":
        weights, jacobian, inverse = cofactors.weights, cofactors.jacobian, cofactors.inverse
        numbers: Floats
        shared = weights.further.errors.shape[1]
        if weights.correlation is None and not shared:
            numbers = np.clip(1 - inverse.products(jacobian) * weights.diagonal, 0, 1)
            test_weights = numbers * weights.diagonal
        else:
            # A row's correction holds its part of the shared errors, so they count as no unknowns.
            weighted, proper = weights.weigh(jacobian), jacobian[:, : cofactors.size - shared]
            proper.resize(jacobian.shape)
            numbers = 1 - inverse.products(proper, weighted)
            test_weights = weights.diagonal - inverse.products(weighted)
        unknowns = cofactors.size - shared - cofactors.transform.motions.shape[1]
        if not abs(len(numbers) - numbers.sum() - unknowns) <= TRACE_TOLERANCE * max(unknowns, 1):
            raise NoSolutionError(
                "the network is too ill-conditioned for its errors to be computed\n"
                "  Add control along its weakest part, or raise sigmas that are nearly zero."
            )
        checked = test_weights > UNCHECKED * weights.diagonal
        return cls(np.where(checked, numbers, 0.0), np.where(checked, test_weights, np.nan))

    def standardised(self, weighted_corrections: Floats) -> Floats:
        """Baarda's w, from P·v."""
        return weighted_corrections / np.sqrt(self.test_weights)
