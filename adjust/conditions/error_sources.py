"""Hellebrand's point errors: by transfer coefficients, and split by where they come from.

A coordinate is a function f of observations that determine it. The conditions take away part of
its variance: with the transfer coefficients r = −(B C Bᵀ)⁻¹ B C f, what remains is FᵀC F for
F = f + Bᵀr, and each observation's share is its term of that sum.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from adjust.arrays import Floats, any_axis
from adjust.conditions.buildup import in_metres
from adjust.conditions.figures import Figures
from adjust.conditions.independence import make_independent
from adjust.conditions.normal_equations import Correlates, correlate_structure
from adjust.errors import Fault, InputError, listing
from adjust.network import HEIGHT, Kind, Network
from adjust.problem import Cofactors, Problem, Weights

# f rests on the observations that just determine the network. The others enter with this much
# larger an error, which keeps f small where those alone would be ill-conditioned.
SPARE = 30.0


@dataclass(frozen=True)
class Share:
    source: str  # "triangle", "station" or "control"
    points: tuple[str, ...]
    variance: float


@dataclass(frozen=True)
class Explanation:
    point: str
    quantity: str  # "point_error" or "sigma_height"
    error: float  # the root of the shares' sum
    shares: tuple[Share, ...]  # the largest first


def explain(
    problem: Problem,
    coordinates: Floats,
    names: Sequence[str],
    variance_scale: float = 1.0,
    figures: Figures | None = None,
) -> tuple[Explanation, ...]:
    """For each named point, its error in plan and in height, where it is adjusted in them."""
    model, weights, network = problem.model, problem.weights, problem.network
    points = [_adjusted_point(problem, name) for name in names]
    if figures is None:
        figures = Figures(model, coordinates)
        make_independent(figures, problem)
    state = model.state(coordinates, network.observations.value)
    rough = 1 / in_metres(model, state)[1]
    rough[figures.closing_rows] *= SPARE
    determining = Cofactors(model, Weights(rough), problem.datum, state)
    if len(figures):
        matrix = figures.evaluate(model.predict(state))[1]
        correlates = Correlates(correlate_structure(figures, problem), matrix, weights)
    slots = model.control_slots
    control_variance = network.points.control_sigma[slots // 3, slots % 3] ** 2
    owners = _owners(network)

    found = []
    for point in points:
        for quantity, part in (("point_error", slice(HEIGHT)), ("sigma_height", slice(HEIGHT, 3))):
            unknowns = model.unknown_of[point, part]
            if not len(unknowns := unknowns[unknowns >= 0]):
                continue
            picks = np.zeros((model.unknown_count, len(unknowns)))
            picks[unknowns, np.arange(len(unknowns))] = 1
            function = determining.weights.weigh(determining.jacobian @ determining.solve(picks))
            if len(figures):
                pull = weights.further.columns[:, : len(problem.parameters)].T @ function
                function += matrix.T @ correlates.solve(matrix @ weights.spread(function), pull)[0]
            by_row = variance_scale * (function * weights.spread(function)).sum(axis=1)
            by_control = ((determining.control_jacobian.T @ function) ** 2).sum(
                1
            ) * control_variance
            totals: dict[tuple[str, tuple[int, ...]], float] = defaultdict(float)
            for variance, places in zip(by_row.tolist(), owners, strict=True):
                for place in places:
                    totals[place] += variance / len(places)
            for column in np.flatnonzero(control_variance):
                totals["control", (slots[column] // 3,)] += float(by_control[column])
            shares = tuple(
                Share(source, tuple(network.points.named(corners)), variance)
                for (source, corners), variance in sorted(totals.items(), key=lambda item: -item[1])
            )
            error = max(sum(totals.values()), 0.0) ** 0.5
            found.append(Explanation(network.points.names[point], quantity, error, shares))
    return tuple(found)


def _adjusted_point(problem: Problem, name: str) -> int:
    points = problem.network.points
    adjusted = any_axis(problem.model.unknown_of >= 0)
    if name in points.index and adjusted[points.index[name]]:
        return points.index[name]
    choices = points.named(np.flatnonzero(adjusted))
    cause = "it is fixed or left out" if name in points.index else "there is no such point"
    examples = listing(get_close_matches(name, choices) or choices[:3])
    remedy = f"Choose an adjusted point, such as {examples}."
    raise InputError(Fault(f"cannot explain the error of {name}: {cause}", remedy))


def _owners(network: Network) -> list[list[tuple[str, tuple[int, ...]]]]:
    """For each row, the triangles that share it equally; without one, its station."""
    graph, index, table = network.graph, network.points.index, network.observations
    near = [{index[other] for other in graph[name]} for name in network.points.names]
    owners = []
    columns = (table.kind, table.at, table.start, table.end)
    for kind, at, start, end in zip(*(column.tolist() for column in columns), strict=True):
        if kind == Kind.COORDINATE:
            owners.append([("control", (at,))])
            continue
        apexes = near[start] & near[end] if at < 0 else {at} if end in near[start] else set()
        triangles = [("triangle", tuple(sorted((start, end, apex)))) for apex in apexes]
        owners.append(triangles or [("station", (start if at < 0 else at,))])
    return owners  # type: ignore[return-value]
