"""The closures that surveyors report, against the file's limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import Floats
from adjust.network import Kind, Network
from adjust.network.measurements import measurements
from adjust.network.settings import ClosureLimits
from adjust.network.units import KILOMETRE
from adjust.problem import Model
from adjust.quality.traverses import Traverse, traverses


@dataclass(frozen=True)
class Loop:
    """Of levelling or of vectors; also a line between control points, or one measured twice."""

    points: tuple[int, ...]
    length: float  # NaN where a levelling line has none
    misclosure: float  # of vectors, its length in space

    @property
    def per_root_km(self) -> float:
        return abs(self.misclosure) / math.sqrt(self.length / KILOMETRE or math.nan)

    @property
    def share(self) -> float:
        return abs(self.misclosure) / (self.length or math.nan)


@dataclass(frozen=True)
class Closures:
    traverses: tuple[Traverse, ...]
    level_loops: tuple[Loop, ...]
    vector_loops: tuple[Loop, ...]
    limits: ClosureLimits

    @classmethod
    def of(cls, network: Network, coordinates: Floats, loops: bool = True) -> "Closures":
        """`network` has the reduced rows in use."""
        level, vectors = (
            tuple(_loops(network, coordinates, kind)) if loops else ()
            for kind in (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR)
        )
        return cls(tuple(traverses(network)), level, vectors, network.settings.closure_limits)

    @property
    def used(self) -> dict[str, list[float]]:
        """For each limit that is set, the share of it that each closure takes; NaN if unknown."""
        limits, found = self.limits, {}
        if ratio := limits.traverse_ratio:
            found["traverse_ratio"] = [ratio / one.ratio_balanced for one in self.traverses]
        if angle := limits.traverse_angle:
            found["traverse_angle"] = [
                math.nan if one.angular is None else abs(one.angular) / (angle * one.angles**0.5)
                for one in self.traverses
            ]
        if level := limits.level_loop:
            found["level_loop"] = [one.per_root_km / level for one in self.level_loops]
        if loop := limits.vector_loop:
            found["vector_loop"] = [
                one.misclosure / (loop.constant + loop.proportional * one.length)
                for one in self.vector_loops
            ]
        return found

    @property
    def passed(self) -> bool:
        """A limit that cannot be applied is not met."""
        return all(shares and all(share <= 1 for share in shares) for shares in self.used.values())


def _loops(network: Network, coordinates: Floats, kind: Kind) -> Iterator[Loop]:
    """The figures of this kind's rows alone, with the control."""
    whole = network.observations
    if kind not in whole.by_kind:
        return
    from adjust.conditions.figures import Figures

    table = whole.without_correlation().take(np.sort(whole.rows_of(kind, Kind.COORDINATE)))
    table = replace(table, bend=None)
    figures = Figures(Model(network.with_observations(table)), coordinates)
    sizes, matrix = figures.evaluate(table.value)
    measurement, is_vector = measurements(table), kind is Kind.VECTOR
    lengths = (
        np.sqrt(np.bincount(measurement, table.value**2))[measurement]
        if is_vector
        else table.length
    )
    found: dict[bytes, Loop] = {}
    for figure, size in enumerate(sizes.tolist()):
        rows = matrix.indices[matrix.indptr[figure] : matrix.indptr[figure + 1]]
        if len(rows := rows[table.kind[rows] == kind]):
            key = np.sort(measurement[rows]).tobytes()
            whole_size = math.hypot(size, found[key].misclosure if key in found else 0)
            found[key] = Loop(
                figures.points(figure),
                float(lengths[rows].sum()),
                whole_size if is_vector else size,
            )
    yield from found.values()
