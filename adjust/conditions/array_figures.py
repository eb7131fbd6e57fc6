"""Many figures of one formula, held and evaluated as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.conditions.figure_kinds import FigureKind, Unit
from adjust.network.units import wrap_signed

# Central differences with these steps are right to 1e-9 of a coefficient.
ANGLE_STEP, LENGTH_STEP = 1e-6, 1e-4


@dataclass(frozen=True, eq=False)
class ArrayFigures:
    """The formula takes (arguments, figures). An argument is a row's value, or a constant."""

    kind: FigureKind
    unit: Unit
    formula: Callable[[Floats], Floats]
    rows: Ints  # (arguments, figures); -1 for a constant
    constants: Floats
    angular: tuple[bool, ...]  # of each argument
    closing: Ints  # for each figure, a row that no earlier figure holds
    points: Ints  # (figures, a few); -1 for none

    def __len__(self) -> int:
        return len(self.closing)

    def without(self, figure: int) -> "ArrayFigures":
        kept = np.arange(len(self)) != figure
        return replace(
            self,
            rows=self.rows[:, kept],
            constants=self.constants[:, kept],
            closing=self.closing[kept],
            points=self.points[kept],
        )

    def evaluate(self, observations: Floats) -> tuple[Floats, sparse.csr_array]:
        arguments = np.where(self.rows < 0, self.constants, observations[self.rows])
        partials = np.zeros(arguments.shape)
        with np.errstate(all="ignore"):
            for number in np.flatnonzero((self.rows >= 0).any(axis=1)).tolist():
                step = np.zeros((len(arguments), 1))
                step[number] = ANGLE_STEP if self.angular[number] else LENGTH_STEP
                change = self.formula(arguments + step) - self.formula(arguments - step)
                change = np.where(np.abs(change) > np.pi, wrap_signed(change), change)
                partials[number] = change / (2 * step[number])
            return self.formula(arguments), self._matrix(partials, len(observations))

    def pattern(self, row_count: int) -> sparse.csr_array:
        return self._matrix(np.ones(self.rows.shape, bool), row_count)

    def _matrix(self, entries: np.ndarray, row_count: int) -> sparse.csr_array:
        own = self.rows >= 0
        places = np.nonzero(own)[1], self.rows[own]
        return sparse.csr_array((entries[own], places), (len(self), row_count))
