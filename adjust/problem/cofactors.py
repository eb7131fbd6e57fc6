"""The normal equations at one geometry, and the covariance of the unknowns that follows."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.network import EAST, HEIGHT, NORTH
from adjust.problem.datum import Datum, minimal_datum
from adjust.problem.model import Model
from adjust.problem.weights import Weights
from adjust.progress import announce
from adjust.sparse import SelectedInverse, factorise, selected_inverse
from adjust.threads import side_by_side

DENSE_ENTRIES = 20_000_000  # the most that one block of solutions may hold
LARGEST_NORMAL = 10_000_000  # entries; a larger normal matrix is made again if it is needed
LEAST_FOR_A_THREAD = 20_000  # observations


class Cofactors:
    """The unknowns' covariance Q for a variance factor of 1, in the network's datum.

    A free network is factored with a minimal datum, which keeps it sparse, and results are
    S-transformed. The further unknowns of the weights follow those of the model.
    Raises `NotPositiveDefiniteError` if the network is not determined.
    """

    def __init__(self, model: Model, weights: Weights, datum: Datum, state: Floats) -> None:
        self.model, self.weights, self.state = model, weights, state

        def linearise() -> sparse.csr_array:
            jacobian, self.control_jacobian = model.linearise_apart(state)[1:]
            self.jacobian = weights.further.beside(jacobian)
            self.transform = datum.transform(model, state, len(weights.further))
            return self._normal()

        jobs: list[Callable[[], Any]] = [lambda: model.structure_with(weights), linearise]
        structure, self.normal = side_by_side(jobs, len(weights.sigma) > LEAST_FOR_A_THREAD)
        announce("factorising")
        self.factor = factorise(structure, self.normal)
        self.diagonal = self.normal.diagonal()
        if self.normal.nnz > LARGEST_NORMAL:
            self.point_blocks = point_blocks(model, self.normal)  # all that a plain run needs of it
            del self.normal

    def _normal(self) -> sparse.csr_array:
        model, further = self.model, self.weights.further
        whitened = self.weights.whiten(self.jacobian)
        normal = whitened.T.tocsr() @ whitened
        if not (self.transform.motions.size or len(further)):
            return normal
        pins = minimal_datum(self.transform.motions, np.arange(model.coordinate_count))
        stiffness = np.append(np.zeros(model.unknown_count), further.prior)
        stiffness[pins] = unknown_scales(model, normal.diagonal())[pins]
        return normal + sparse.diags_array(stiffness)

    @cached_property
    def normal(self) -> sparse.csr_array:
        """With the priors, and the minimal datum."""
        return self._normal()

    @cached_property
    def point_blocks(self) -> Floats:
        return point_blocks(self.model, self.normal)

    def solve(self, loads: Floats) -> Floats:
        """Q · loads, for a vector or a few columns."""
        return self.transform.apply(self.factor.solve(self.transform.apply_transposed(loads)))

    def between(self, loads: sparse.csc_array, others: Floats) -> Floats:
        """loadsᵀ · Q · others. It costs little if both act on few unknowns."""
        if self.transform.motions.size:
            return loads.T @ self.solve(others)
        by_unknown = sparse.csr_array(loads)
        at = np.flatnonzero(np.diff(by_unknown.indptr))
        return by_unknown[at].T @ self.factor.solve(others, at)

    @property
    def size(self) -> int:
        return self.jacobian.shape[1]

    @property
    def log_determinant(self) -> float:
        """Of the corrections' covariance, up to a constant that the weights do not change."""
        weights = self.weights
        roots = (
            weights.sigma
            if weights.decorrelation is None
            else weights.sigma / weights.decorrelation.diagonal()
        )
        return 2 * float(np.log(roots).sum()) + self.factor.log_determinant

    def response(self, errors: Floats) -> Floats:
        """P Q_vv P · errors: less what these errors of the rows do to the weighted corrections."""
        shifts = self.solve(self.jacobian.T @ self.weights.weigh(errors))
        return self.weights.weigh(errors - self.jacobian @ shifts)

    @cached_property
    def inverse(self) -> SelectedInverse:
        """In the minimal datum: right as it is for anything that the datum does not affect."""
        announce("inverting")
        return selected_inverse(self.factor)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Q[rows[k], columns[k]], for unknowns of one point or of points that share a row."""
        entries = self.inverse.entries(rows, columns)
        if self.transform.motions.size:
            motions, spread = self.transform.motions, self._datum_spread
            entries -= (motions[rows] * spread[columns] + spread[rows] * motions[columns]).sum(1)
        return entries

    @cached_property
    def _datum_spread(self) -> Floats:
        """Y such that S Q₀ Sᵀ = Q₀ − motions Yᵀ − Y motionsᵀ."""
        solved = self.factor.solve(self.transform.fit)
        return solved - self.transform.motions @ (self.transform.fit.T @ solved) / 2

    def control_effects(self) -> Iterator[tuple[Ints, Floats]]:
        """How the unknowns shift when a fixed coordinate is wrong by its own sigma.

        Yields slots of fixed coordinates, a few at a time, with a column of shifts for each.
        """
        slots = self.model.control_slots
        sigma = self.model.network.points.control_sigma[slots // 3, slots % 3]
        uncertain = np.flatnonzero(sigma > 0)
        step = max(1, DENSE_ENTRIES // max(self.size, 1))
        for first in range(0, len(uncertain), step):
            columns = uncertain[first : first + step]
            loads = self.jacobian.T @ self.weights.weigh(self.control_jacobian[:, columns])
            yield slots[columns], -self.solve(loads.toarray()) * sigma[columns]


def unknown_scales(model: Model, diagonal: Floats) -> Floats:
    """A normal matrix's diagonal, shared among each point's coordinates.

    Scaling each by its own entry would hide a point that is loose exactly along one axis.
    """
    scales = diagonal.copy()
    point = model.point_of_unknown[: model.coordinate_count]
    largest = np.zeros(model.point_count)
    np.maximum.at(largest, point, diagonal[: model.coordinate_count])
    scales[: model.coordinate_count] = largest[point]
    return np.where(scales > 0, scales, 1.0)


def point_blocks(model: Model, normal: sparse.csr_array) -> Floats:
    """(points, 3, 3): each point's normal matrix with all others held and its own sets loose.

    A coordinate that is no unknown gets a diagonal entry larger than the point's others.
    """
    unknown = model.unknown_of
    blocks = np.zeros((model.point_count, 3, 3))
    for one, other in zip(*np.triu_indices(3), strict=True):
        points = np.flatnonzero((unknown[:, one] >= 0) & (unknown[:, other] >= 0))
        if len(points):
            entries = normal[unknown[points, one], unknown[points, other]]
            blocks[points, one, other] = blocks[points, other, one] = entries
    spare = np.trace(blocks, axis1=1, axis2=2) + 1
    sets = np.arange(model.coordinate_count, model.unknown_count)
    sets = sets[unknown[model.point_of_unknown[sets], :HEIGHT].max(axis=1) >= 0]
    if len(sets):
        station = model.point_of_unknown[sets]
        ties = np.column_stack([normal[sets, unknown[station, axis]] for axis in (EAST, NORTH)])
        ties *= unknown[station, :HEIGHT] >= 0
        taken = ties[:, :, None] * ties[:, None, :] / normal.diagonal()[sets, None, None]
        np.subtract.at(blocks[:, :HEIGHT, :HEIGHT], station, taken)
    points, axes = np.nonzero(unknown < 0)
    blocks[points, axes, axes] = spare[points]
    return blocks
