"""Solve a network by either method, with reductions and weights at the final coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError, NoSolutionError, Notice, listing
from adjust.network import Network
from adjust.parametric.iteration import SETTLED, Estimate, NotConvergedError, ParametricSolver
from adjust.problem import Cofactors, Problem, misfits, weakness
from adjust.problem.own_frame import in_own_frame
from adjust.problem.preparation import Preparation
from adjust.problem.start.reflection import reflected
from adjust.sparse import NotPositiveDefiniteError

METHODS = ("parametric", "conditions")
MOST_PASSES = 12
MOST_RESTARTS = 5
DOUBTFUL_SIGMAS = 5.0  # a larger correction may come from a false minimum
UNCHANGED = 1e-5  # in sigmas: reductions and weights that change less are final
# Corrections beyond both of these may come from a slip in the file.
STRAINED_SHARE, STRAINED_SIGMAS = 1e-3, 20.0


class Solver(Protocol):
    """A method of adjustment. It is given one problem, then the same one `moved`."""

    def solve(self, problem: Problem) -> Estimate: ...


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    method: str
    estimate: Estimate  # of the method's own type
    iterations: int
    cofactors: Cofactors  # at the adjusted coordinates
    remarks: tuple[Notice, ...] = ()

    @property
    def coordinates(self) -> Floats:
        return self.estimate.coordinates

    @property
    def corrections(self) -> Floats:
        return self.estimate.corrections

    @property
    def whole_corrections(self) -> Floats:
        """Adjusted less observed, with each row's part of the errors that it shares."""
        further = self.problem.weights.further
        return self.corrections - further.errors @ self.estimate.further[further.parameters :]

    @property
    def weighted_square_sum(self) -> float:
        return self.problem.weights.square_sum(self.corrections, self.estimate.further)

    @property
    def is_strained(self) -> bool:
        """So grossly that the geometry is bent."""
        strained = np.abs(self.corrections) > STRAINED_SIGMAS * self.problem.weights.sigma
        if strained.any():
            strained &= (
                misfits.relative_misclosures(self.problem.model, self.coordinates) > STRAINED_SHARE
            )
        return bool(strained.any())

    @property
    def notices(self) -> tuple[Notice, ...]:
        far = self.problem.datum.far_shifts(self.problem.model, self.coordinates)
        return (*self.problem.notices, *self.remarks, *far)


def solve(
    network: Network,
    method: str | None = None,
    *,
    exclude: Mapping[int, str] | None = None,
    coordinates: Floats | None = None,
) -> Solution:
    """`exclude` and `coordinates` are as for `prepare`."""
    return solve_prepared(Preparation(network, exclude, coordinates), method)


def solve_prepared(
    preparation: Preparation, method: str | None = None, restarts: int = MOST_RESTARTS
) -> Solution:
    method = method or preparation.source.settings.method
    if method not in METHODS:
        raise InputError(Fault(f"unknown method {method!r}", f"Use {' or '.join(METHODS)}."))
    solution = _solve_what_holds(preparation, method)
    if preparation.start_was_given:
        return solution
    for _ in range(restarts):
        better = _from_another_start(solution)
        if better is None:
            break
        solution = better
    if (posed := in_own_frame(solution.problem, solution.coordinates)) is None:
        return solution
    return replace(_settle(posed, method), remarks=solution.remarks)


def _solve_what_holds(preparation: Preparation, method: str) -> Solution:
    """Some points show that they are not determined only as the iteration nears them."""
    while True:
        problem = preparation.problem()
        model = problem.model
        try:
            solution = _settle(problem, method)
            coordinates, failure = solution.coordinates, None
            if not weakness.may_be_weak(solution.cofactors):
                return solution
        except NotConvergedError as error:
            coordinates, failure = error.coordinates, error
        weak, loose = weakness.weak_points(model, problem.weights, model.state(coordinates))
        if failure and (not loose.any() or _contradict(problem, coordinates)):
            raise _diverged(problem, failure)
        if loose.any():
            preparation.leave_out(loose)
        elif len(weak):
            names = listing(problem.network.points.named(weak))
            text = f"The geometry at {names} is weak: the observations cut at a very flat angle."
            return replace(solution, remarks=(Notice(text, warning=True),))
        else:
            return solution


def _solver(problem: Problem, method: str) -> Solver:
    if method == "conditions":
        from adjust.conditions.correlates import ConditionSolver

        return ConditionSolver(problem)
    return ParametricSolver(problem)


def _settle(problem: Problem, method: str) -> Solution:
    solver, iterations = _solver(problem, method), 0
    for _ in range(MOST_PASSES):
        estimate = solver.solve(problem)
        iterations += estimate.iterations
        movement = np.linalg.norm(np.nan_to_num(estimate.coordinates - problem.coordinates), axis=1)
        if not problem.depends_on_coordinates or (
            movement.max() < SETTLED and not problem.parameters
        ):
            break
        moved = problem.moved(estimate.coordinates, estimate.further)
        if _is_unchanged(problem, moved):
            break
        if moved.model is not problem.model:
            del solver  # its factor may be most of the memory
            solver = _solver(moved, method)
        problem = moved
    else:
        raise NotConvergedError(estimate.coordinates, movement)
    if isinstance(solver, ParametricSolver):
        return Solution(problem, method, estimate, iterations, solver.cofactors)
    state = problem.model.state(estimate.coordinates)
    try:
        cofactors = Cofactors(problem.model, problem.weights, problem.datum, state)
    except NotPositiveDefiniteError:
        raise NotConvergedError(estimate.coordinates, movement) from None
    return Solution(problem, method, estimate, iterations, cofactors)


def _is_unchanged(problem: Problem, moved: Problem) -> bool:
    before, after = problem.network.observations, moved.network.observations
    change = np.abs(problem.model.difference(before.value, after.value)) / problem.weights.sigma
    lifts = (one.instrument_height - one.target_height for one in (before, after))
    raised = np.abs(np.subtract(*lifts)).max() / SETTLED
    return change.max() + problem.weights.change_to(moved.weights) < UNCHANGED and raised < 1


def _from_another_start(solution: Solution) -> Solution | None:
    """A start on the wrong side of a line converges too, to a minimum that is not the least."""
    problem, coordinates = solution.problem, solution.coordinates
    sigmas = np.abs(solution.corrections) / problem.weights.sigma
    if sigmas.max() < DOUBTFUL_SIGMAS:
        return None
    doubtful = sigmas > max(DOUBTFUL_SIGMAS, sigmas.max() / 10)
    for propose in (
        lambda: reflected(problem.model, problem.weights.sigma, coordinates),
        lambda: misfits.restarted(problem.model, coordinates, doubtful),
    ):
        if (repair := propose()) is None:
            continue
        try:
            other = _settle(problem.moved(repair[0]), solution.method)
        except (NotConvergedError, NotPositiveDefiniteError, NoSolutionError):
            continue
        gain = solution.weighted_square_sum - other.weighted_square_sum
        if gain > max(DOUBTFUL_SIGMAS, sigmas.max() / 2) ** 2:
            return replace(other, remarks=(*solution.remarks, repair[1]))
    return None


def _contradict(problem: Problem, coordinates: Floats) -> bool:
    """Whether a blunder, and not the geometry, has driven points to where nothing holds them."""
    return bool((misfits.relative_misclosures(problem.model, coordinates) > STRAINED_SHARE).any())


def _diverged(problem: Problem, failure: NotConvergedError) -> NoSolutionError:
    network = problem.network
    movement = np.nan_to_num(failure.movement, nan=np.inf)
    moving = np.argsort(-movement)[: np.count_nonzero(movement >= movement.max() / 10)]
    names = network.points.named(moving)
    shares = misfits.relative_misclosures(problem.model, problem.coordinates)
    shares += misfits.relative_misclosures(problem.model, failure.coordinates)
    worst = np.argsort(-shares)[: min(np.count_nonzero(shares >= shares.max() / 10), 5)]
    lines = "".join(f"\n    {network.locate(row)}" for row in worst)
    remedy = (
        f"These observations contradict the others most:{lines}\n"
        "  Check them and the starting coordinates; `adjust check` lists the misclosures."
    )
    if shares.max() < STRAINED_SHARE:
        remedy = "No observation is grossly wrong, so the geometry is too weak: add some there."
    moves = f"{listing(names)} keep{'s' * (len(names) == 1)} moving"
    return NoSolutionError(f"the adjustment does not converge: {moves}\n  {remedy}", names)
