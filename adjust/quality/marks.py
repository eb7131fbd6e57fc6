"""Bearings to the marks that have no distance."""

from dataclasses import dataclass

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Marks:
    point: Ints
    station: Ints
    bearing: Floats
    sigma: Floats

    @classmethod
    def of(cls, solution: Solution, scale: float) -> "Marks":
        network = solution.problem.network
        station, point = (
            getattr(network.observations, end)[network.marks] for end in ("start", "end")
        )
        if not len(point):
            return cls(point, station, np.zeros(0), np.zeros(0))
        from adjust.quality.relative import line_errors

        lines = line_errors(solution.cofactors, scale, solution.coordinates, station, point)
        return cls(point, station, lines.bearing, lines.sigma_bearing)
