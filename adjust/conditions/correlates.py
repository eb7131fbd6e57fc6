"""Adjustment by correlates: v = C Bᵀ k, with B C Bᵀ k = −w."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adjust.arrays import Floats
from adjust.conditions.figures import Figures
from adjust.conditions.independence import make_independent
from adjust.conditions.misclosures import Misclosures
from adjust.conditions.normal_equations import Correlates, correlate_structure
from adjust.errors import NoSolutionError
from adjust.network.kinds import LINEAR
from adjust.parametric.iteration import Estimate, ParametricSolver
from adjust.problem import Problem
from adjust.problem.start.improvement import improved
from adjust.progress import announce
from adjust.sparse import NotPositiveDefiniteError, Structure

MOST_ITERATIONS = 100
SETTLED = 1e-5  # in sigmas: a change of the corrections below this ends the iteration
CONSISTENT = 1e-2  # in sigmas: how well coordinates must then fit the corrected observations
LONGEST_STEP = 0.1  # in radians, or as a share of a length


@dataclass(frozen=True, eq=False)
class ConditionEstimate(Estimate):
    problem: Problem
    figures: Figures

    @cached_property
    def misclosures(self) -> Misclosures:
        """Of the observed values."""
        problem = self.problem
        return Misclosures.of(
            self.figures, problem.source, problem.network, problem.rows, problem.weights
        )


class ConditionSolver:
    """Finds the figures once, for problems that differ only by `moved`."""

    def __init__(self, problem: Problem) -> None:
        self.figures = Figures(problem.model, improved(problem.model, problem.coordinates))
        if len(self.figures) != problem.redundancy + len(problem.parameters):
            raise NoSolutionError(
                f"the figures ({len(self.figures):,}) do not match the redundancy"
                f" ({problem.redundancy:,})\n"
                "  The control is collinear, or the datum holds a tilt or scale that instrument"
                " heights barely show. Use --method parametric."
            )
        self._structure = make_independent(self.figures, problem)
        self._adjusted = self.figures.start_values
        self._placer = ParametricSolver(problem)

    def solve(self, problem: Problem) -> ConditionEstimate:
        observed = problem.network.observations.value
        columns, iterations = problem.weights.further.columns, 0
        corrections: Floats = np.zeros(len(observed))
        further: Floats = np.zeros(columns.shape[1])
        if len(self.figures):
            # The blocks of the targets' errors can change with the coordinates.
            if self._structure is None or problem.weights.targets:
                self._structure = correlate_structure(self.figures, problem)
            corrections, further, iterations = self._correct(problem, self._structure)
        announce("coordinates")
        # The corrected observations agree, so any subset gives the same coordinates. Using all of
        # them keeps rounding from piling up, and shows whether a condition was missed.
        table = problem.network.observations.with_columns(
            value=observed + corrections - columns @ further
        )
        closed = replace(problem, network=problem.network.with_observations(table))
        vars(closed)["weights"] = problem.weights
        placed = self._placer.solve(closed)
        if np.abs(placed.corrections / problem.weights.sigma).max() > CONSISTENT:
            raise _unsuitable("the figures close, but the corrected observations do not agree")
        return ConditionEstimate(
            placed.coordinates, corrections, iterations, further, problem, self.figures
        )

    def _correct(self, problem: Problem, structure: Structure) -> tuple[Floats, Floats, int]:
        table, weights = problem.network.observations, problem.weights
        observed, adjusted = table.value, self._adjusted
        scale = np.where(
            table.angular,
            1.0,
            np.where(table.is_of(*LINEAR), np.inf, np.abs(adjusted)),
        )
        for iteration in range(1, MOST_ITERATIONS + 1):
            announce("correlates", str(iteration))
            misclosures, matrix = self.figures.evaluate(adjusted)
            try:
                correlates = Correlates(structure, matrix, weights)
            except NotPositiveDefiniteError:
                break
            solved, changes = correlates.solve(misclosures + matrix @ (observed - adjusted))
            corrections, shared = correlates.corrections(solved)
            further = np.append(changes, shared)
            step = observed + corrections - weights.further.columns @ further - adjusted
            if not np.isfinite(step).all():
                break
            adjusted = adjusted + step / max(np.abs(step / scale).max() / LONGEST_STEP, 1)
            if (np.abs(step) < SETTLED * weights.sigma + 100 * np.spacing(np.abs(observed))).all():
                self._adjusted = adjusted
                return corrections, further, iteration
        raise _unsuitable("the condition equations do not converge")


def _unsuitable(cause: str) -> NoSolutionError:
    return NoSolutionError(
        f"{cause}\n  Look for a gross blunder with `adjust check`, or use --method parametric."
    )
