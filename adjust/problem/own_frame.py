"""The frame of a field book that has no coordinates at all."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Notice
from adjust.network import EAST, HEIGHT, NORTH, Kind
from adjust.network.kinds import LENGTHS
from adjust.problem.problem import Problem


def in_own_frame(problem: Problem, adjusted: Floats) -> Problem | None:
    """With the first station at the origin, and the next point due north of it.

    The starting coordinates would give a frame too, but one that turns on which of two equally
    good sights placed a point.
    """
    network, model = problem.network, problem.model
    table, points = network.observations, network.points
    placed = model.used[:, EAST].copy()
    placed[table.end[network.marks]] = False
    if (
        not (table.pointing >= 0).any()
        or not table.is_of(*LENGTHS).any()
        or table.is_of(Kind.AZIMUTH, Kind.COORDINATE).any()
        or (table.pointing[table.rows_of(Kind.VECTOR)] < 0).any()
        or np.isfinite(points.coordinates).any()
        or len(own := np.flatnonzero(placed)) < 2
    ):
        return None
    posed = adjusted - np.nan_to_num(adjusted[own[0]])
    plan = posed[:, NORTH] + 1j * posed[:, EAST]
    ahead = own[np.argmax(np.abs(plan[own]) > np.abs(plan[own]).max() / 100)]
    plan *= np.exp(-1j * np.angle(plan[ahead]))
    posed = np.column_stack([plan.imag, plan.real, posed[:, HEIGHT]])
    origin, north = points.named([own[0], ahead])
    text = f"No point has coordinates, so the frame is local: {origin} is at 0, {north} due north."
    datum = replace(
        problem.datum,
        reference=model.state(posed)[model.unknown_slots[problem.datum.unknowns]],
        notices=(Notice(text),),
    )
    return replace(problem, datum=datum).moved(posed)
