"""A point that is not where the file has it, or not the same for all its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.diagnosis.causes.cause import Cause, switched_off
from adjust.diagnosis.causes.names import FAR, MOST_PROPOSED, WrongName
from adjust.diagnosis.fit import Fit, Geometry
from adjust.network import HEIGHT, Network, Points
from adjust.network.display import Units, counted, error_size, place
from adjust.network.network import AXIS_NAMES

ANOTHER_MARK = 0.3  # metres; a smaller shift is bad centring, or a mark that moved


@dataclass(frozen=True)
class Shift(Cause):
    axes: tuple[int, ...]

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats]:
        positions = self.positions(geometry)
        return positions, geometry.by_point(self.points[0], self.axes, positions)

    def shift(self, size: Floats) -> Floats:
        shift = np.full(3, np.nan)
        shift[list(self.axes)[: len(size)]] = size
        return shift

    def words(self, network: Network, size: Floats) -> str:
        units, parts = Units.of(network.settings), zip(self.axes, size.tolist(), strict=False)
        return ", ".join(f"{AXIS_NAMES[axis]} {error_size(units, part)}" for axis, part in parts)


@dataclass(frozen=True)
class FixedPoint(Shift):
    """Its `rows` are its given coordinates, where their sigma made observations of them."""

    kind = "fixed_point"

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats]:
        positions = self.positions(geometry) if self.rows else geometry.at(self.points[0])
        effects = geometry.by_point(self.points[0], self.axes, positions)
        return positions, -effects if self.rows else effects

    def corrected(self, network: Network) -> Network:
        points, freed = network.points, np.zeros_like(network.points.fixed)
        freed[self.points[0], list(self.axes)] = True
        # It may have held the datum too, and then still does so by least shift.
        points = replace(points, fixed=points.fixed & ~freed, datum=points.datum | freed)
        return replace(switched_off(network, self.rows), points=points)

    def size(self, fit: Fit) -> Floats:
        shifts = fit.coordinates - fit.network.points.coordinates
        return shifts[self.points[0], list(self.axes)]

    def refinements(self, before: Fit, after: Fit, size: Floats) -> Iterator[Cause]:
        east, north, _ = before.network.points.coordinates[self.points[0]]
        if abs(self.shift(size)[0] - (north - east)) < abs(north - east) / 100:
            yield SwappedAxes(self.rows, self.points, self.among)

    def advice(self, network: Network, size: Floats) -> str:
        name = network.points.names[self.points[0]]
        shift = self.words(network, size)
        return f"Check fixed point {name}: the observations move it by {shift}. Correct or free it."

    def check(self, network: Network) -> str:
        return f"tie {network.points.names[self.points[0]]} to a further control point"


@dataclass(frozen=True)
class DatumPoint(FixedPoint):
    kind = "datum_point"

    def advice(self, network: Network, size: Floats) -> str:
        return (
            f"Datum point {network.points.names[self.points[0]]} has moved against the others, by"
            f" {self.words(network, size)}, and shifts the whole network. Remove its `datum`."
        )


@dataclass(frozen=True)
class SwappedAxes(Cause):
    """In one point's coordinates; without `points`, in all."""

    kind, is_slip, freedom = "fixed_point", True, 0

    def corrected(self, network: Network) -> Network:
        coordinates, chosen = network.points.coordinates.copy(), list(self.points) or slice(None)
        coordinates[chosen, :HEIGHT] = coordinates[chosen, 1::-1].copy()
        points = replace(network.points, coordinates=coordinates)
        return replace(switched_off(network, self.rows), points=points)

    def advice(self, network: Network, size: Floats) -> str:
        if not self.points:
            return "The network fits as its mirror image: east and north are swapped in the points."
        name = network.points.names[self.points[0]]
        return f"The network fits with east and north swapped at {name}: exchange them."

    def check(self, network: Network) -> str:
        return "compare the coordinates with a map"


@dataclass(frozen=True)
class SecondMark(Shift):
    """These rows saw the point elsewhere than the others did."""

    kind = "name"

    def corrected(self, network: Network) -> Network:
        points, point = network.points, self.points[0]
        twin = Points.of(
            [f"{points.names[point]} "], enabled=points.enabled[point], geoid=points.geoid[point]
        )
        columns = vars(twin).keys() - {"names", "codes"}
        joined = {
            name: np.concatenate([getattr(one, name) for one in (points, twin)]) for name in columns
        }
        wider = replace(
            network, points=replace(points, names=points.names + twin.names, codes=(), **joined)
        )
        return WrongName(self.rows, (point, len(points)), 1).corrected(wider)

    def size(self, fit: Fit) -> Floats:
        coordinates = fit.coordinates
        return (coordinates[-1] - coordinates[self.points[0]])[list(self.axes)]

    def refinements(self, before: Fit, after: Fit, size: Floats) -> Iterator[Cause]:
        coordinates, count = after.coordinates, len(before.network.points)
        if np.linalg.norm(size) < ANOTHER_MARK:
            return
        gaps = np.linalg.norm(
            (coordinates[:count] - coordinates[self.points[0]])[:, self.axes] - size, axis=1
        )
        table, rows = before.network.observations, list(self.rows)
        gaps[[*table.station[rows], *table.start[rows], *table.end[rows]]] = np.nan
        for other in np.flatnonzero(gaps < ANOTHER_MARK)[:MOST_PROPOSED].tolist():
            yield WrongName(self.rows, (self.points[0], other), self.among * count)

    def surprise(self, size: Floats, beyond: float) -> float:
        """Two readings that are both gross are far likelier one mistake than two."""
        return 0.01 if beyond > FAR and np.linalg.norm(size) > ANOTHER_MARK else 1.0

    def is_removable(self, network: Network) -> bool:
        return WrongName(self.rows, self.points, 1).is_removable(network)

    def advice(self, network: Network, size: Floats) -> str:
        name, others = network.points.names[self.points[0]], counted(len(self.rows) - 1, "other")
        shift = self.words(network, size)
        seen = f"the {place(network, self.rows[0])} and {others} put it {shift} from the rest"
        if np.linalg.norm(size) > ANOTHER_MARK:
            return (
                f"The name {name} seems used for two marks: {seen}. Give one of them another name."
            )
        return f"Check the centring at {name}, or whether it moved: {seen}."

    def check(self, network: Network) -> str:
        return f"observe {network.points.names[self.points[0]]} again"
