"""Which coordinates the observations leave free, from the null directions of the design matrix."""

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import NoSolutionError, Notice
from adjust.network import EAST, HEIGHT, NORTH
from adjust.problem.cofactors import Cofactors, unknown_scales
from adjust.problem.model import Model
from adjust.problem.motions import free_motions, null_space
from adjust.sparse import NotPositiveDefiniteError, factorise

# Eigenvalues of the normal matrix scaled to a unit diagonal. Rounding leaves 1e-16 where one is
# zero; an open traverse of 1,000 legs has 2e-12.
NULL_EIGENVALUE = 1e-15
SUSPECT_EIGENVALUE = 1e-10
MOVES = 1e-7  # of a null direction's components, which are about 1 where a point is loose
SEEDS = 24
MOST_STEPS = 40
# So many points that move while the rows change by more than rounding are weak, and not loose.
VAST, ROUNDING = 1000, 1e-11
# Shares of the largest variance that rounding may falsify: with a warning, and at all.
INEXACT, UNUSABLE = 2e-3, 0.1


def _probe(cofactors: Cofactors) -> tuple[Floats, Floats, Floats]:
    """A random load, the shifts that it causes, and the unknowns' scales."""
    root = np.sqrt(unknown_scales(cofactors.model, cofactors.diagonal))
    load = np.random.default_rng(0).normal(size=len(root)) * root
    return load, cofactors.solve(load), root


def looks_singular(cofactors: Cofactors) -> bool:
    """One step of inverse iteration; pivots alone miss a mechanism that spans many points."""
    _, shifts, root = _probe(cofactors)
    return not np.linalg.norm(shifts * root) < 1 / SUSPECT_EIGENVALUE


def rounding_notices(cofactors: Cofactors) -> list[Notice]:
    """For a very weak network. The load's work, by the factor and by the rows, should be equal."""
    load, shifts, root = _probe(cofactors)
    further = shifts[cofactors.model.unknown_count :]
    work = cofactors.weights.square_sum(cofactors.jacobian @ shifts, further)
    share = abs(work / (load @ shifts) - 1)
    if not share < UNUSABLE:
        raise _too_weak(cofactors.model, shifts * root)
    text = (
        "The network is so weak that rounding may falsify its largest point errors by about"
        f" {share / 2:.1%}. Add control along it."
    )
    return [Notice(text, warning=True)] if share > INEXACT else []


def _too_weak(model: Model, shifts: Floats) -> NoSolutionError:
    name = model.network.points.names[
        model.point_of_unknown[np.abs(shifts[: model.unknown_count]).argmax()]
    ]
    return NoSolutionError(
        f"the network is too ill-conditioned to be computed; it is weakest at {name}\n"
        "  Add control along its long, narrow parts, or raise sigmas that are nearly zero.",
        [name],
    )


def loose_coordinates(model: Model, state: Floats) -> Bools:
    """(points, 3): those that can move, beyond the datum's own motions, with no row changing."""
    jacobian = model.unit_rows(state)[0]
    root = np.sqrt(unknown_scales(model, jacobian.power(2).sum(axis=0)))
    jacobian = jacobian @ sparse.diags_array(1 / root)
    normal, shift = jacobian.T @ jacobian, NULL_EIGENVALUE
    while True:
        try:
            factor = factorise(model.structure, normal + shift * sparse.eye_array(len(root)))
            break
        except NotPositiveDefiniteError:
            shift *= 3
            if shift > SUSPECT_EIGENVALUE:
                raise
    # Each step keeps the null directions of a random vector, and shrinks all others.
    null = np.random.default_rng(0).normal(size=(len(root), 3))
    for _ in range(MOST_STEPS):
        null -= (step := factor.solve(jacobian.T @ (jacobian @ null)))
        if np.abs(step).max(initial=0) < MOVES / 100:
            break
    count = model.coordinate_count
    motions = (free_motions(model, state) * root[:, None])[:count]
    moving = _beyond_datum(model, null[:count], motions) if motions.size else _moving(null[:count])
    if moving.sum() > VAST and np.linalg.norm(jacobian @ null) > ROUNDING * np.linalg.norm(null):
        raise _too_weak(model, null[:, 0])
    loose = np.zeros_like(model.used)
    loose.ravel()[model.unknown_slots[:count]] = moving
    loose[:, [EAST, NORTH]] = loose[:, :HEIGHT].any(axis=1, keepdims=True)
    return loose


def _moving(null: Floats) -> Bools:
    return np.abs(null).max(axis=1) > MOVES


def _beyond_datum(model: Model, null: Floats, motions: Floats) -> Bools:
    """In a free network, the largest part that moves only as one body counts as determined."""
    _, station, target = model.network.sights
    size = (model.point_count,) * 2
    graph = sparse.csr_array((np.ones(len(station)), (station, target)), size)
    graph = graph + graph.T
    degree = graph.sum(axis=1) * (model.unknown_of >= 0).any(axis=1)
    by_degree = np.argsort(-degree, kind="stable")[: np.count_nonzero(degree)]
    spread = by_degree[np.linspace(0, len(by_degree) - 1, SEEDS).astype(int)]
    best = np.ones(len(null), bool)
    for seed in dict.fromkeys([*by_degree[:SEEDS].tolist(), *spread.tolist()]):
        near = graph.indices[graph.indptr[seed] : graph.indptr[seed + 1]]
        near = near[np.argsort(-degree[near], kind="stable")]
        for skipped in range(min(len(near), 3)):
            held = _holding(model, motions, np.concatenate([[seed], near[skipped:], by_degree]))
            moving = _moving(null - motions @ np.linalg.lstsq(motions[held], null[held])[0])
            best = min(best, moving, key=np.count_nonzero)
            if np.count_nonzero(best) < len(best) / 4:
                return best
    return best


def _holding(model: Model, motions: Floats, points: Ints) -> list[int]:
    """The first unknowns of these points that between them hold every motion."""
    unknowns = model.unknown_of[points].ravel()
    unknowns = unknowns[unknowns >= 0]
    held: list[int] = []
    while (left := null_space(motions[held])).size:
        hold = np.linalg.norm(motions[unknowns] @ left, axis=1)
        first = np.argmax(hold > 1e-5 * hold.max())
        held.append(unknowns[first + np.argmax(hold[first : first + 2])])
    return held
