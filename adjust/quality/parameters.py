"""The estimated parameters, with their errors and tests."""

from dataclasses import dataclass

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.network import Parameter
from adjust.network.network import AXIS_NAMES
from adjust.network.observations import HELD_SIGMA


@dataclass(frozen=True)
class EstimatedParameter:
    """In metres and radians; a scale is a plain ratio. None marks one that is not determined."""

    parameter: Parameter
    value: float | None = None
    sigma: float | None = None
    significant: bool | None = None  # differs from the file's value, at the file's confidence
    correlation: float | None = None  # its strongest
    correlated_with: str | None = None
    reason: str | None = None  # why it is not determined


def estimated_parameters(
    solution: Solution, scale: float, limit: float
) -> tuple[EstimatedParameter, ...]:
    """`scale` multiplies variances, and `limit` is the number of sigmas that is significant."""
    problem, cofactors = solution.problem, solution.cofactors
    model, found = problem.model, []
    if problem.parameters:
        own = model.unknown_count + np.arange(len(problem.parameters))
        rivals = np.append(own, np.arange(model.coordinate_count))
        spreads = np.sqrt(np.maximum(cofactors.entries(rivals, rivals), 0))
    for number, one in enumerate(problem.parameters):
        column = cofactors.solve(np.eye(1, cofactors.size, own[number])[0])
        change = one.change + float(solution.estimate.further[number])
        variance = scale * column[own[number]] + _from_control(solution, column)
        # What a datum or a held value pins has no correlation worth the name.
        usable = (spreads > 10 * HELD_SIGMA) | (np.arange(len(rivals)) < len(own))
        correlations = column[rivals] / np.where(usable, spreads * spreads[number], np.inf)
        correlations[number] = 0
        best, partner = int(np.abs(correlations).argmax()), None
        if correlations[best] and best < len(own):
            partner = problem.parameters[best].label
        elif correlations[best]:
            point, axis = divmod(int(model.unknown_slots[rivals[best]]), 3)
            partner = f"{AXIS_NAMES[axis]} of {problem.source.points.names[point]}"
        sigma, strongest = float(variance**0.5), float(correlations[best]) if partner else None
        found.append(
            EstimatedParameter(
                one, one.stated + change, sigma, abs(change) > limit * sigma, strongest, partner
            )
        )
    return (
        *found,
        *(EstimatedParameter(one.parameter, reason=one.reason) for one in problem.undetermined),
    )


def _from_control(solution: Solution, column: np.ndarray) -> float:
    """The variance that the stated errors of fixed points add."""
    cofactors, points = solution.cofactors, solution.problem.source.points
    pulls = cofactors.control_jacobian.T @ cofactors.weights.weigh(cofactors.jacobian @ column)
    return float(
        np.square(pulls * points.control_sigma.ravel()[cofactors.model.control_slots]).sum()
    )
