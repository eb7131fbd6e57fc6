"""The variances of linear functions of the unknowns, and how each row's weight lowers them.

With N = BᵀWB, Q its inverse and the functions as the rows of F, the variances are diag(FQFᵀ).
Their sum, weighted by u, falls by hⱼ = bⱼᵀ Q T Q bⱼ for each unit of weight on row j, where
T = Fᵀ diag(u) F. That is the row's influence.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dpotrs

from adjust.arrays import Floats, Ints
from adjust.problem.datum import DatumTransform
from adjust.sparse import NotPositiveDefiniteError, Structure, factorise, selected_inverse

SMALL_ENTRIES = 100_000  # up to this many rows times unknowns, sparse algebra is all overhead
BLOCK_ENTRIES = 10_000_000  # the most that one block of solutions may hold
FEW_FUNCTIONS = 60  # solving for more takes longer than two selected inverses
# Functions times rows that can be solved for in a moment, and in a minute or two.
QUICK_SOLVES, BEARABLE_SOLVES = 20_000_000, 3_000_000_000
# The usual rounding error of bᵀQb, as a share of Σ bₖ²Qₖₖ. A lattice stays below a tenth of it,
# but a long unsupported chain has reached ten times as much, so a proof allows far more.
PRODUCT_ROUNDING = 64 * float(np.finfo(float).eps)
PROOF_ALLOWANCE = 100
LARGEST_STEP = 0.02  # a difference quotient that needs a longer step is too crude


@dataclass(frozen=True, eq=False)
class System:
    """All that does not depend on the weights."""

    rows: sparse.csr_array  # B: independent of one another
    functions: sparse.csr_array  # F, before the datum's transformation
    structure: Structure
    datum: DatumTransform
    pins: Ints  # the unknowns of a minimal datum

    @cached_property
    def is_small(self) -> bool:
        return math.prod(self.rows.shape) <= SMALL_ENTRIES

    @cached_property
    def design(self) -> Floats | sparse.csr_array:
        return self.rows.toarray() if self.is_small else self.rows

    @cached_property
    def transposed(self) -> Floats | sparse.csr_array:
        return self.design.T if self.is_small else self.rows.T.tocsr()

    @cached_property
    def squares(self) -> sparse.csr_array:
        return self.rows.power(2)

    @cached_property
    def all_loads(self) -> Floats:
        return self.loads(slice(None))

    def loads(self, functions: Ints | slice) -> Floats:
        """Columns of Fᵀ, in the network's datum."""
        return self.datum.apply_transposed(self.functions[functions].toarray().T)

    def blocks(self, count: int) -> Iterator[slice]:
        """As many columns at a time as fit in memory."""
        step = max(1, BLOCK_ENTRIES // self.rows.shape[0])
        return (slice(first, first + step) for first in range(0, count, step))


class Solved:
    """By a solve for each function: exact, and the fastest way for a few."""

    def __init__(self, system: System, weights: Floats) -> None:
        self.system, self.weights = system, weights
        if system.is_small:
            normal = (system.transposed * weights) @ system.design
            normal[system.pins, system.pins] += normal.diagonal()[system.pins].max(initial=0)
            self.triangle, failed = dpotrf(normal)
            if failed:
                raise NotPositiveDefiniteError(failed - 1)
            return
        self.normal = system.transposed @ (sparse.diags_array(weights) @ system.rows)
        if len(system.pins):
            stiffness = np.zeros(self.normal.shape[0])
            stiffness[system.pins] = self.normal.diagonal()[system.pins].max()
            self.normal = self.normal + sparse.diags_array(stiffness)
        self.factor = factorise(system.structure, self.normal)

    def solve(self, loads: Floats) -> Floats:
        """In the minimal datum."""
        return dpotrs(self.triangle, loads)[0] if self.system.is_small else self.factor.solve(loads)

    @cached_property
    def _squared_coefficients(self) -> Floats:
        return np.square(self.system.design @ self.solve(self.system.all_loads))

    @cached_property
    def variances(self) -> Floats:
        return self.weights @ self._squared_coefficients

    def influence(self, shares: Floats, accuracy: float, proof: bool = False) -> Floats:
        """h for the weights u = `shares`. For a `proof`, it is never below the true one."""
        return self._squared_coefficients @ shares


class Inverted(Solved):
    """By selected inverses, whose cost does not grow with the number of functions.

    ((N − εT)⁻¹ − Q)/ε is QTQ plus a positive semi-definite rest, so the influence that it gives
    is never too small, which is the side that the certificate needs.
    """

    def __init__(self, system: System, weights: Floats) -> None:
        super().__init__(system, weights)
        self.inverse = selected_inverse(self.factor)
        self.pinned_variances = self.inverse.products(system.functions)
        self.solved_fit = self.solve(system.datum.fit)

    @cached_property
    def variances(self) -> Floats:
        functions, datum = self.system.functions, self.system.datum
        moved = functions @ datum.motions
        spread = 2 * (functions @ self.solved_fit) - moved @ (datum.fit.T @ self.solved_fit)
        return self.pinned_variances - (moved * spread).sum(axis=1)

    @cached_property
    def _products(self) -> Floats:
        return self.inverse.products(self.system.rows)

    def influence(self, shares: Floats, accuracy: float, proof: bool = False) -> Floats:
        system = self.system
        used = np.flatnonzero(shares)
        rounding = PRODUCT_ROUNDING * (system.squares @ self.inverse.diagonal())
        rounding *= PROOF_ALLOWANCE if proof else 1
        balanced = math.sqrt(self.weights @ rounding)  # here the rest is as large as the rounding
        if _prefers_solving(len(used), len(rounding), balanced / accuracy, proof) or (
            balanced > LARGEST_STEP and not proof
        ):
            return self._by_solving(used, shares[used])
        # No eigenvalue of QT exceeds its trace, so N − εT stays positive definite.
        step = min(max(balanced, accuracy / 8), LARGEST_STEP) / (shares @ self.pinned_variances)
        marks = system.functions.T.tocsr() @ (sparse.diags_array(shares) @ system.functions)
        loosened = selected_inverse(factorise(system.structure, self.normal - step * marks))
        influence = (loosened.products(system.rows) - self._products) / step
        if len(system.pins):
            marked = marks @ system.datum.motions
            fitted = system.rows @ self.solved_fit
            mixed = 2 * (system.rows @ self.solve(marked))
            influence += (fitted * (fitted @ (system.datum.motions.T @ marked) - mixed)).sum(axis=1)
        return np.maximum(influence, 0) + proof * rounding / step

    def _by_solving(self, functions: Ints, shares: Floats) -> Floats:
        system, influence = self.system, np.zeros(len(self.weights))
        for block in system.blocks(len(functions)):
            coefficients = system.rows @ self.solve(system.loads(functions[block]))
            influence += np.square(coefficients) @ shares[block]
        return influence


def _prefers_solving(functions: int, rows: int, coarseness: float, proof: bool) -> bool:
    """`coarseness` is the difference quotient's error over the accuracy that is wanted."""
    if functions <= FEW_FUNCTIONS:
        return True
    if not proof:
        return coarseness > 1 / 4 and functions * rows <= QUICK_SOLVES
    return functions * rows <= (BEARABLE_SOLVES if coarseness > 1 / 8 else QUICK_SOLVES)


def factored(system: System, weights: Floats) -> Solved:
    count = system.functions.shape[0]
    few = count <= FEW_FUNCTIONS and count * len(weights) <= BLOCK_ENTRIES
    return (Solved if few or system.is_small else Inverted)(system, weights)
