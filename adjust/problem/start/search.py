"""The last resort, for points that only hold one another: adjust them from many random starts."""

import numpy as np

from adjust.arrays import line_keys
from adjust.network import Kind
from adjust.problem.start.frame import Frame
from adjust.problem.start.joining import Pose, images
from adjust.problem.start.loci import AGREES, capped_misfit, is_clearly_worse
from adjust.problem.start.relax import Relaxation

STARTS = 60
STEPS = 40
LEAST_FINDS = 3  # a solution found less often leaves a rival too likely to have been missed
MOST_LOOSE = 12  # points outside every local frame; with more, random starts find nothing
MOST_POINTS = 2000


def search(known: Frame, cluster: list[int], frames: list[Frame]) -> list[Pose]:
    """No pose, the only one that fits, or two that fit equally well."""
    members = set(cluster)
    bodies = [f for f in frames if len(f.positions) > 2 and not members.isdisjoint(f.positions)]
    if len(members.difference(*(body.positions for body in bodies))) > MOST_LOOSE:
        return []
    relaxation = Relaxation(known, cluster, north_known=True)
    points, loose = relaxation.points.tolist(), relaxation.loose
    if loose.all() or len(cluster) > MOST_POINTS:
        return []
    held = np.array([known.positions.get(point, np.nan) for point in points], complex)
    centre = held[~loose].mean()
    lengths = relaxation.scale[relaxation.scale != 1]
    size = max(np.abs(held[~loose] - centre).max(), lengths.max(initial=1.0))
    random = np.random.default_rng(0)

    table = relaxation.model.network.observations
    lines = line_keys(table.start, table.end, len(points))
    measured = np.isin(lines, lines[table.kind == Kind.DISTANCE])
    outcomes = []
    for _ in range(STARTS):
        scattered = centre + size * (random.normal(size=(len(points), 2)) @ [1, 1j])
        guess = dict(zip(points, np.where(loose, scattered, held).tolist(), strict=True))
        for body in sorted(bodies, key=lambda body: len(body.positions)):
            guess.update(_thrown(body, guess, known, size, random))
        state, residuals = relaxation.run(np.array([guess[p] for p in points]), STEPS, 1.0)
        positions = relaxation.positions(state)
        spans = np.abs(positions[table.end] - positions[table.start])
        # A sight fits any direction once its ends collapse, or one of them runs off.
        if spans[~measured].min(initial=size) > 1e-4 * size and spans.max() < 1e2 * size:
            outcomes.append((capped_misfit(np.abs(residuals).tolist()), spans.min(), positions))
    if not outcomes:
        return []
    least, shortest, best = min(outcomes, key=lambda outcome: outcome[0])
    fitting = [
        p for misfit, _, p in outcomes if not is_clearly_worse(misfit, least, known.view.noise)
    ]
    rivals = [other for other in fitting if np.abs(other - best).max() > AGREES * shortest]
    if least > AGREES or (not rivals and len(fitting) < LEAST_FINDS):
        return []
    numbers = relaxation.points[loose].tolist()
    return [dict(zip(numbers, one[loose].tolist(), strict=True)) for one in (best, *rivals[:1])]


def _thrown(
    body: Frame, guess: Pose, known: Frame, size: float, random: np.random.Generator
) -> Pose:
    """The body's own shape, turned at random about a point that is known if it has one."""
    shapes = images(body)
    shape = shapes[random.integers(len(shapes))]
    inside = [point for point in shape if point in guess]
    pivot = next((point for point in inside if point in known.positions), inside[0])
    turn = np.exp(2j * np.pi * random.random())
    if not body.scaled:
        turn *= size * random.uniform(0.2, 2) / max(abs(at - shape[pivot]) for at in shape.values())
    return {
        point: guess[pivot] + (shape[point] - shape[pivot]) * turn
        for point in inside
        if point not in known.positions
    }
