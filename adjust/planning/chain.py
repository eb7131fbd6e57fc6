"""Recognise a network as Hellebrand's hung chain, and fill in his table."""

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import InputError
from adjust.network import EAST, HEIGHT, Kind
from adjust.planning.effort import sums
from adjust.planning.hellebrand import HungChain, split_effort
from adjust.planning.result import ChainTable
from adjust.problem import Problem


def chain_table(
    problem: Problem, targets: Bools, optimal: Floats, repeats: Floats
) -> ChainTable | None:
    """None unless his formulas hold exactly. Repeats are for the rows of `problem.network`."""
    table, points = problem.network.observations, problem.network.points
    alike = np.ptp(table.sigma) == 0 and not table.has_setup_errors and table.correlation is None
    if set(table.by_kind) != {Kind.ANGLE} or not alike or targets.any(axis=1).sum() != 1:
        return None
    fixed = np.flatnonzero((points.fixed & problem.model.used)[:, EAST]).tolist()
    corners = np.sort(np.column_stack([table.at, table.start, table.end]), axis=1)
    triangles, triangle_of = np.unique(corners, axis=0, return_inverse=True)
    if len(fixed) != 2 or (order := _in_order(triangles, fixed[0])) is None:
        return None
    target = int(targets.any(axis=1).argmax())
    try:
        chain = HungChain.of(problem.coordinates[:, :HEIGHT], triangles[order], target)
        factors = chain.factors(table.sigma[0])
    except InputError:
        return None
    if sorted(chain.ends) != fixed:
        return None
    cell = 3 * triangle_of.ravel() + (corners == table.at[:, None]).argmax(axis=1)

    def by_corner(values: Floats) -> Floats:
        return sums(cell, values, triangles.size).reshape(-1, 3)[order]

    first, last = points.named(chain.ends)
    total = optimal.sum() if np.isfinite(optimal).all() else repeats.sum()
    errors = np.linalg.norm(points.control_sigma[list(chain.ends), :HEIGHT], axis=1)
    return ChainTable(
        ends=(first, last),
        target=points.names[target],
        corners=tuple(tuple(points.named(triangle)) for triangle in chain.triangles),
        hinge=tuple(points.named(chain.hinges)),
        lever=chain.levers,
        factor=factors,
        closed_form=split_effort(factors, total),
        optimal=by_corner(optimal).sum(axis=1),
        repeats=by_corner(repeats).sum(axis=1),
        share=chain.shares(by_corner(repeats), table.sigma[0]),
        control_share=chain.control_share(*errors),
    )


def _in_order(triangles: Ints, tip: int) -> list[int] | None:
    """From the triangle at the tip, across shared sides, if that way is the only one."""
    corners = triangles.tolist()
    on_side: dict[tuple[int, int], set[int]] = {}
    for number, (a, b, c) in enumerate(corners):
        for side in ((a, b), (a, c), (b, c)):
            on_side.setdefault(side, set()).add(number)
    order: list[int] = []
    visited: set[int] = set()
    ahead = {number for number, own in enumerate(corners) if tip in own}
    while len(ahead) == 1:
        order.append(ahead.pop())
        visited.add(order[-1])
        a, b, c = corners[order[-1]]
        ahead = (on_side[a, b] | on_side[a, c] | on_side[b, c]) - visited
    return order if len(order) == len(corners) else None
