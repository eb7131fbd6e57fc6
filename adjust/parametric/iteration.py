"""Gauss–Newton iteration with step control."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.problem.cofactors import Cofactors
from adjust.problem.problem import Problem
from adjust.progress import announce
from adjust.sparse import NotPositiveDefiniteError

MOST_ITERATIONS = 200  # a gross blunder makes convergence linear, and slow
SETTLED = 1e-7  # metres: a step below this ends the iteration
# A factor stays in use until the Jacobian or the weights have changed by this share.
STALE = 1e-7
SERVICEABLE = 2e-3  # for one step only
ROUNDING = 1e-13  # the share of the square sum below which a gain cannot be told from rounding
SHORTEST_STEP = 1e-12


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a method of adjustment finds for one problem."""

    coordinates: Floats
    corrections: Floats  # adjusted minus observed, less the errors that the rows share
    iterations: int
    further: Floats  # the changes of the parameters, then the shared errors


class NotConvergedError(Exception):
    """The last coordinates, and how far each point was still moving."""

    def __init__(self, coordinates: Floats, movement: Floats) -> None:
        super().__init__("the iteration did not converge")
        self.coordinates, self.movement = coordinates, movement


class ParametricSolver:
    """Keeps its factor from one `solve` to the next, for problems that differ only by `moved`."""

    def __init__(self, problem: Problem) -> None:
        self.cofactors: Cofactors = problem.take_cofactors()

    def solve(self, problem: Problem) -> Estimate:
        model, weights, values = problem.model, problem.weights, problem.network.observations.value
        count, unknowns, prior = model.coordinate_count, model.unknown_count, weights.further.prior
        state, further = model.state(problem.coordinates, values), np.zeros(len(prior))
        step: Floats = np.zeros(unknowns)
        for iteration in range(1, MOST_ITERATIONS + 1):
            announce("iterating", str(iteration))
            staleness = self._staleness(problem, state)
            # The second step ends so near the solution that a factor made there is the last.
            if staleness > (SERVICEABLE if iteration == 2 else STALE):
                staleness = 0.0
                del self.cofactors
                try:
                    self.cofactors = Cofactors(model, weights, problem.datum, state)
                except NotPositiveDefiniteError:
                    break
            if staleness or weights is not self.cofactors.weights:
                predicted, jacobian, _ = model.linearise_apart(state)
                jacobian = weights.further.beside(jacobian)
            else:
                predicted, jacobian = model.predict(state), self.cofactors.jacobian
            misclosures = model.difference(values, predicted) - weights.further.columns @ further
            loads = jacobian.T @ weights.weigh(misclosures)
            loads[unknowns:] -= prior * further
            step = self.cofactors.solve(loads)
            change = jacobian @ step
            del jacobian, predicted, loads
            before = weights.square_sum(misclosures, further)
            gain = weights.square_sum(change, step[unknowns:])
            shifts = np.pad(problem.datum.shifts(model, state), (0, len(prior)))
            drift = (self.cofactors.transform.apply(shifts) - shifts)[:unknowns]
            noise = SETTLED + 10 * np.spacing(np.abs(state[model.column_slots]).max())
            fits = np.abs(step[:count]).max(initial=0) < noise or gain < ROUNDING**1.25 * before
            length = 1.0 if fits else _step_length(problem, state, further, step, before, gain)
            if length < SHORTEST_STEP:
                break
            state, further = state.copy(), further + length * step[unknowns:]
            state[model.unknown_slots] += length * step[:unknowns] + drift
            if fits and staleness <= STALE and np.abs(drift[:count]).max(initial=0) < noise:
                return Estimate(model.by_point(state), change - misclosures, iteration, further)
            del change, misclosures, shifts, drift  # the next factor needs the room
        movement = np.zeros(model.slot_count)
        movement[model.unknown_slots] = step[:unknowns]
        raise NotConvergedError(
            model.by_point(state), np.linalg.norm(model.by_point(movement), axis=1)
        )

    def _staleness(self, problem: Problem, state: Floats) -> float:
        old = self.cofactors
        return max(
            old.weights.change_to(problem.weights), problem.model.distortion(old.state, state)
        )


def _step_length(
    problem: Problem, state: Floats, further: Floats, step: Floats, before: float, gain: float
) -> float:
    """The share of the step to take: one that brings a fair part of the gain that it promises."""
    model, values = problem.model, problem.network.observations.value
    weights, (step, further_step), length = (
        problem.weights,
        np.split(step, [model.unknown_count]),
        1.0,
    )
    while length >= SHORTEST_STEP:
        trial = state.copy()
        trial[model.unknown_slots] += length * step
        if model.distortion(state, trial) < STALE:
            break
        tried = further + length * further_step
        misclosures = model.difference(values, model.predict(trial))
        after = weights.square_sum(misclosures - weights.further.columns @ tried, tried)
        promised = gain * length * (2 - length)
        if before - after > promised / 4 or abs(before - after) + promised < ROUNDING * before:
            break
        # The least point of the parabola through both ends, within reason.
        least = gain * length / (after - before + 2 * gain * length) if np.isfinite(after) else 0
        length *= min(max(least, 0.1), 0.7)
    return length
