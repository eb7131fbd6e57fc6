"""A network made ready for either method of adjustment, or for planning."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.network import Kind, Network, Parameter
from adjust.problem.cofactors import Cofactors
from adjust.problem.datum import Datum
from adjust.problem.effects import Effects
from adjust.problem.left_out import LeftOut
from adjust.problem.model import Model
from adjust.problem.parameters import Undetermined, sorted_out, spelt_out, taken_out
from adjust.problem.weights import Weights
from adjust.reductions.needs import needs_reduction

if TYPE_CHECKING:
    from adjust.reductions.reducer import Reduction


@dataclass(frozen=True, eq=False)
class Problem:
    """Every unknown is determined and has a value to start from. Points keep their indices."""

    source: Network  # as it was given, but with the parameters that are determined
    network: Network  # only the observations in use, reduced
    rows: Ints  # each one's row in `source`
    excluded: dict[int, str]  # every other row of `source`, with the reason
    left_out: tuple[LeftOut, ...]  # the points that could not be adjusted, and why
    coordinates: Floats  # (points, 3), at which reductions and weights were computed
    model: Model
    datum: Datum
    reduction: "Reduction | None"  # over all rows of `source`
    remarks: tuple[Notice, ...]
    start_is_doubtful: bool = False  # the file's coordinates were far off, or none were found
    undetermined: tuple[Undetermined, ...] = ()  # of the file's parameters

    @property
    def notices(self) -> tuple[Notice, ...]:
        """From reading, reducing, preparing and the datum."""
        reducing = self.reduction.notices if self.reduction else ()
        return (
            *self.source.notices,
            *reducing,
            *self.remarks,
            *self.datum.notices,
            *(one.notice for one in self.undetermined),
        )

    @property
    def redundancy(self) -> int:
        return len(self.rows) - self.unknown_count + self.datum.defect

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.source.settings.parameters

    @property
    def unknown_count(self) -> int:
        """Shared errors do not count: each brings its own prior."""
        return self.model.unknown_count + len(self.parameters)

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
        table = self.network.observations
        return self.reduction is not None or table.has_setup_errors or bool(table.is_held.any())

    def moved(self, coordinates: Floats, changes: Floats | None = None) -> "Problem":
        """With reductions and weights at other coordinates, and these `changes` of parameters."""
        source, model = self.source, self.model
        if changes is not None and self.parameters:
            steps = zip(self.parameters, changes.tolist(), strict=False)
            parameters = tuple(replace(one, change=one.change + step) for one, step in steps)
            source = source.with_settings(parameters=parameters)
        network, reduction = reduced(source, coordinates, self.reduction)
        if reduction is None:
            return replace(self, coordinates=coordinates)
        network = network.with_observations(network.observations.take(self.rows))
        bent_anew = self.reduction is not None and reduction.bent_at is not self.reduction.bent_at
        if bent_anew or any(one.spelt_out for one in self.parameters):
            model = Model(network)  # it holds the bend, and the heights
        moved = replace(
            self,
            source=source,
            network=network,
            coordinates=coordinates,
            reduction=reduction,
            model=model,
        )
        if model is self.model and not self.parameters and _has_steady_weights(network):
            vars(moved)["weights"] = self.weights
        return moved

    def with_parameters(self, wanted: tuple[Parameter, ...]) -> "Problem":
        if not wanted:
            return self
        effects = Effects(self.network, self.coordinates)
        kept, lost = sorted_out(self.cofactors, effects, spelt_out(self.network, wanted))
        source = self.source.with_settings(parameters=kept)
        return replace(self, source=source, undetermined=lost).moved(self.coordinates)


def _has_steady_weights(network: Network) -> bool:
    """Baselines and levelling weigh the same wherever their points are."""
    table = network.observations
    others = table.is_of(Kind.HEIGHT_DIFFERENCE, Kind.COORDINATE).sum()
    return bool(len(table.baselines) + others == len(table))


def reduced(
    network: Network, coordinates: Floats, earlier: "Reduction | None" = None
) -> "tuple[Network, Reduction | None]":
    if not needs_reduction(network) and not network.settings.parameters:
        return network, None
    from adjust.reductions.reducer import reduce_network

    reduction = reduce_network(network, np.array(coordinates), earlier)
    if network.settings.parameters:
        reduction = taken_out(reduction, coordinates)
    return reduction.network, reduction
