"""A network made ready for either method of adjustment, or for planning."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.network import Network
from adjust.problem.cofactors import Cofactors
from adjust.problem.datum import Datum
from adjust.problem.left_out import LeftOut
from adjust.problem.model import Model
from adjust.problem.weights import Weights
from adjust.reductions.reducer import Reduction, needs_reduction, reduce_network


@dataclass(frozen=True, eq=False)
class Problem:
    """Every unknown is determined and has a value to start from. Points keep their indices."""

    source: Network  # as it was given
    network: Network  # only the observations in use, reduced
    rows: Ints  # each one's row in `source`
    excluded: dict[int, str]  # every other row of `source`, with the reason
    left_out: tuple[LeftOut, ...]  # the points that could not be adjusted, and why
    coordinates: Floats  # (points, 3), at which reductions and weights were computed
    model: Model
    datum: Datum
    reduction: Reduction | None  # over all rows of `source`
    remarks: tuple[Notice, ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        """From reading, reducing, preparing and the datum."""
        reducing = self.reduction.notices if self.reduction else ()
        return (*self.source.notices, *reducing, *self.remarks, *self.datum.notices)

    @property
    def redundancy(self) -> int:
        return len(self.rows) - self.model.unknown_count + self.datum.defect

    @cached_property
    def weights(self) -> Weights:
        return Weights.of(self.network, self.coordinates)

    @cached_property
    def cofactors(self) -> Cofactors:
        """At `coordinates`."""
        return Cofactors(self.model, self.weights, self.datum, self.model.state(self.coordinates))

    def take_cofactors(self) -> Cofactors:
        """The same, but not kept here, so that the factor's memory is freed when it is replaced."""
        cofactors = self.cofactors
        del vars(self)["cofactors"]
        return cofactors

    @property
    def depends_on_coordinates(self) -> bool:
        """Whether `moved` can change a value or a weight."""
        return self.reduction is not None or bool(self.network.observations.centring.any())

    def moved(self, coordinates: Floats) -> "Problem":
        """The same problem, with reductions and weights computed at other coordinates."""
        network, reduction = reduced(self.source, coordinates)
        if reduction is None:
            return replace(self, coordinates=coordinates)
        network = network.with_observations(network.observations.take(self.rows))
        return replace(self, network=network, coordinates=coordinates, reduction=reduction)


def reduced(network: Network, coordinates: Floats) -> tuple[Network, Reduction | None]:
    if not needs_reduction(network):
        return network, None
    reduction = reduce_network(network, np.array(coordinates))
    return reduction.network, reduction
