"""The points of a network, as columns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from adjust.arrays import Bools, Floats, Ints
from adjust.network.columns import column

EAST, NORTH, HEIGHT = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Points:
    """Arrays of shape (points, 3) hold east, north and height. East and north come together."""

    names: tuple[str, ...]
    coordinates: Floats  # NaN where the file gives none
    fixed: Bools
    datum: Bools  # takes part in the least-shift datum of a free network
    control_sigma: Floats  # error of a fixed coordinate, carried into the other points' errors
    enabled: Bools  # False where the file declares neither "fixed" nor "adjusted" (gama-local)
    file: Ints  # index into `Network.sources`, or -1
    line: Ints  # 0 for a point that only observations name
    codes: tuple[str, ...] = ()  # one for each point, or none at all
    # Its own geoid height and deflections north and east, or NaN.
    geoid: Floats = field(default_factory=lambda: np.full((1, 3), np.nan))
    # While reading: a longitude, a latitude or an ellipsoidal height stands in `coordinates`.
    geodetic: Bools = field(default_factory=lambda: np.zeros((1, 3), bool))

    # In a plan; NaN where it is the file's, and infinite where the point cannot be occupied.
    setup_cost: Floats = field(default_factory=lambda: np.full(1, np.nan))

    @classmethod
    def of(
        cls,
        names: Iterable[str],
        coordinates: ArrayLike = np.nan,
        *,
        fixed: ArrayLike = False,
        datum: ArrayLike = False,
        control_sigma: ArrayLike = 0.0,
        enabled: ArrayLike = True,
        file: ArrayLike = -1,
        line: ArrayLike = 0,
        codes: Iterable[str] = (),
        geoid: ArrayLike = np.nan,
        geodetic: ArrayLike = False,
        setup_cost: ArrayLike = np.nan,
    ) -> "Points":
        """Each argument is broadcast to its column's shape."""
        names = tuple(names)
        rows, cells = (len(names),), (len(names), 3)
        return cls(
            names,
            column(coordinates, cells, float),
            column(fixed, cells, bool),
            column(datum, cells, bool),
            column(control_sigma, cells, float),
            column(enabled, cells, bool),
            column(file, rows, np.int16),
            column(line, rows, np.int32),
            tuple(codes),
            column(geoid, cells, float),
            column(geodetic, cells, bool),
            column(setup_cost, rows, float),
        )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def named(self, numbers: Iterable[int]) -> list[str]:
        return [self.names[number] for number in numbers]
