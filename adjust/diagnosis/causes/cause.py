"""What every cause can say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.diagnosis.fit import Fit, Geometry
from adjust.network import Network, Role


@dataclass(frozen=True)
class Cause(ABC):
    """One with free numbers has columns. Any can be corrected, and the network adjusted anew."""

    kind: ClassVar[str]
    is_slip: ClassVar[bool] = False  # a mistake in the file, which the desk can correct
    freedom: ClassVar[int | None] = None  # 0 where the correction has no free number

    rows: tuple[int, ...]  # of the network, that it spoils; none where it concerns them all
    points: tuple[int, ...]
    # The odds against it before the data are seen: how many such causes the network could have,
    # times how much rarer they are than a blunder.
    among: float = field(compare=False)

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats] | None:
        """Positions, and the effect on them of a unit of each free number."""
        return None

    @abstractmethod
    def corrected(self, network: Network) -> Network:
        """Rows and points keep their numbers."""

    def size(self, fit: Fit) -> Floats:
        """The free numbers, as the corrected network's adjustment gives them."""
        return np.zeros(0)

    def surprise(self, size: Floats, beyond: float) -> float:
        """A factor on the odds against it. `beyond` is what it gains over its worst row."""
        return 1.0

    def refinements(self, before: Fit, after: Fit, size: Floats) -> Iterator["Cause"]:
        """Slips that would make an error of just this size."""
        return iter(())

    def is_removable(self, network: Network) -> bool:
        """Whether it lies in one measurement or pointing, which can be done without."""
        return False

    @abstractmethod
    def advice(self, network: Network, size: Floats) -> str: ...

    def check(self, network: Network) -> str:
        """The measurement that would test it and not its rivals, as an order."""
        return "look it up in the field book"

    def positions(self, geometry: Geometry) -> Ints:
        rows = geometry.problem.rows
        found = np.minimum(np.searchsorted(rows, np.array(self.rows, int)), len(rows) - 1)
        return found[rows[found] == self.rows]


def changed(network: Network, rows: tuple[int, ...], **columns: object) -> Network:
    table, whole = network.observations, {}
    for name, values in columns.items():
        whole[name] = getattr(table, name).copy()
        whole[name][list(rows)] = values
    return network.with_observations(table.with_columns(**whole))


def switched_off(network: Network, rows: tuple[int, ...]) -> Network:
    return changed(network, rows, role=Role.OFF)
