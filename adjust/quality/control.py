"""The test of each fixed point: would the observations fit much better if it were set free?"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, distinct
from adjust.network import Settings
from adjust.network.risk import significance_of_each
from adjust.problem import Cofactors
from adjust.quality.batches import batches
from adjust.quality.quantiles import chi_square_limit

# Each coordinate costs a solve. A large network tests its most strained points only: as many as
# fit into this many unknowns × points, and at least the second number.
ROUTINE_EFFORT, ALARMED_EFFORT = (250_000, 4), (20_000_000, 16)
# A direction in which the network resists less than this share of the point's own lines is free.
UNRESISTED = 1e-7


@dataclass(frozen=True, eq=False)
class ControlTests:
    """Columns for the fixed points that were tested, in the file's order."""

    index: Ints  # into the network's points
    names: tuple[str, ...]
    shift: Floats  # (points, 3): where the observations put it, less where it is fixed
    statistic: Floats  # χ² with `freedom` degrees
    freedom: Ints  # the directions in which the network can check it; 0 if it only holds the datum
    limit: Floats
    untested: int  # the least strained fixed points of a large network

    @property
    def suspect(self) -> Bools:
        return self.statistic > self.limit

    @property
    def passed(self) -> bool:
        return not self.suspect.any()


def examine_control(
    cofactors: Cofactors, weighted_corrections: Floats, settings: Settings, alarmed: bool
) -> ControlTests:
    """`alarmed` spends more effort on a large network, where another test has failed."""
    model, points = cofactors.model, cofactors.model.network.points
    owner, axis = np.divmod(model.control_slots, 3)
    weighted = cofactors.weights.weigh(cofactors.control_jacobian)
    pull = -(cofactors.control_jacobian.T @ weighted_corrections)
    stiffness = sparse.csc_array(weighted.T.tocsr() @ cofactors.control_jacobian)
    coupling = sparse.csc_array((weighted.T.tocsr() @ cofactors.jacobian).T)
    held = stiffness.diagonal()
    control_variance = points.control_sigma[owner, axis] ** 2

    everyone = distinct(owner)
    effort, least = ALARMED_EFFORT if alarmed else ROUTINE_EFFORT
    strain = np.bincount(owner, pull**2 / np.where(held > 0, held, np.inf))[everyone]
    count = max(least, effort // max(cofactors.size, len(owner), 1))
    index = np.sort(everyone[np.argsort(-strain, kind="stable")[:count]])

    shift = np.full((len(index), 3), np.nan)
    statistic, freedom = np.full(len(index), np.nan), np.zeros(len(index), int)
    for batch in batches(len(index), 2 * max(cofactors.size, len(owner))):
        columns = np.flatnonzero(np.isin(owner, index[batch]))
        yielding = cofactors.between(coupling, coupling[:, columns].toarray("C"))
        resistance = stiffness[:, columns].toarray() - yielding
        for number in range(batch.start, batch.stop):
            own = owner[columns] == index[number]
            slots, against_all = columns[own], resistance[:, own]
            values, vectors = np.linalg.eigh(against_all[slots])
            checked = values > UNRESISTED * held[slots].max()
            if not checked.any():
                continue
            values, vectors = values[checked], vectors[:, checked]
            force, leverage = pull[slots] @ vectors, against_all @ vectors
            # The stated errors of all fixed points pull on this one too.
            covariance = np.diag(values) + (leverage.T * control_variance) @ leverage
            statistic[number] = force @ np.linalg.solve(covariance, force)
            shift[number, axis[slots]] = vectors @ (force / values)
            freedom[number] = len(values)

    tail = significance_of_each(settings, len(everyone))
    limit = np.array([chi_square_limit(tail, k) if k else np.nan for k in freedom.tolist()])
    names = tuple(points.named(index.tolist()))
    return ControlTests(index, names, shift, statistic, freedom, limit, len(everyone) - len(index))
