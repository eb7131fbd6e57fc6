"""An adjustment as evidence: what is left of its misfit once some causes are allowed for."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.network import Kind, Network, Observations, Role
from adjust.network.exclusions import harmful
from adjust.network.kinds import LINEAR
from adjust.network.risk import SCATTER_KNOWN, robust_scatter, w_limit
from adjust.problem import Cofactors, Problem
from adjust.problem.effects import Effects
from adjust.quality.quantiles import chi_square_limit
from adjust.quality.redundancy import Redundancy
from adjust.quality.solution_tests import SolutionTests

UNTESTABLE = 1e-7  # the share of a column's weight that is rounding
SCATTER_CHARGE = 2.0  # odds of 1 to e, against sigmas that are too small
KIND_KNOWN = 8  # with less redundancy, the scatter of one kind cannot be told from a blunder
# What a file gives and an adjustment cannot use costs as much as an error of 10,000 sigmas.
LOST_ROW = 1 + math.log(1e8)


def misfit_cost(square_sum: float, redundancy: float) -> float:
    """−2 log likelihood: under the file's sigmas, or under a factor on them, at a price."""
    if square_sum <= redundancy or redundancy < 0.5:
        return square_sum
    scaled = redundancy + (redundancy + 2) * math.log(square_sum / redundancy) + SCATTER_CHARGE
    return min(square_sum, scaled)


def padded(coordinates: Floats, network: Network) -> Floats:
    """A cause may have added a point."""
    return np.pad(
        coordinates, ((0, len(network.points) - len(coordinates)), (0, 0)), constant_values=np.nan
    )


def _kinds(table: Observations) -> Ints:
    return np.where(table.group < 0, table.kind, len(Kind) + table.group)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The linear model at some coordinates. A *position* counts the rows in use."""

    problem: Problem
    cofactors: Cofactors
    coordinates: Floats
    stiffness: dict[object, tuple[Floats, Floats]] = field(default_factory=dict)  # by cause

    @cached_property
    def effects(self) -> Effects:
        return Effects(self.problem.network, self.coordinates)

    @cached_property
    def _by_point(self) -> sparse.csr_array:
        table = self.problem.network.observations
        ends = np.array([table.at, table.start, table.end])
        position = np.nonzero(ends >= 0)[1]
        shape = len(self.coordinates), len(table)
        return sparse.csr_array((np.ones(len(position), bool), (ends[ends >= 0], position)), shape)

    def at(self, point: int) -> Ints:
        """The positions of the rows that name it."""
        incidence = self._by_point
        return incidence.indices[incidence.indptr[point] : incidence.indptr[point + 1]]

    @cached_property
    def _partials(self) -> sparse.csc_array:
        own = self.cofactors.jacobian[:, : self.problem.model.unknown_count]
        return sparse.csc_array(sparse.hstack([own, self.cofactors.control_jacobian], "csr"))

    @cached_property
    def _columns(self) -> Ints:
        model = self.problem.model
        columns = np.full(model.slot_count, -1)
        columns[model.column_slots] = np.arange(len(model.column_slots))
        return model.by_point(columns)

    def by_point(self, point: int, axes: tuple[int, ...], positions: Ints) -> Floats:
        """What a shift of the point along these axes does to these rows."""
        partials, effects = self._partials, np.zeros((len(positions), len(axes)))
        for number, column in enumerate(self._columns[point, list(axes)].tolist()):
            own = (
                slice(partials.indptr[column], partials.indptr[column + 1])
                if column >= 0
                else slice(0)
            )
            _, wanted, found = np.intersect1d(positions, partials.indices[own], True, True)
            effects[wanted, number] = partials.data[own][found]
        return effects

    def shifts(self, errors: Floats) -> tuple[Floats, float]:
        """What these errors of the rows do to the points, and the most to a line, as a share."""
        cofactors, model = self.cofactors, self.problem.model
        step = cofactors.solve(cofactors.jacobian.T @ cofactors.weights.weigh(errors))
        shifts = np.zeros(model.slot_count)
        shifts[model.unknown_slots] = step[: model.unknown_count]
        table = model.network.observations
        own = np.abs(errors) / np.where(table.angular, 1, np.maximum(np.abs(table.value), 1))
        # An error that the network resists still bends it a little.
        resisted = float((own * ~table.is_of(*LINEAR)).max()) / 10
        return model.by_point(shifts), max(
            model.distortion(cofactors.state, cofactors.state + shifts), resisted
        )


@dataclass(frozen=True, eq=False)
class Fit:
    network: Network  # with the causes corrected
    geometry: Geometry
    coordinates: Floats
    pulls: Floats  # P · (observed − adjusted)
    weights: Floats  # their variances; NaN where nothing checks a row
    square_sum: float
    redundancy: int
    links: Floats  # L, with a row for each free number allowed for: P Q_vv P has lost LᵀL
    doubt: float = 0.0  # the square sum that linearising may have made
    is_gross: bool = False  # the geometry is bent, or is only a start

    @classmethod
    def of(cls, tests: SolutionTests, network: Network) -> "Fit":
        solution, pulls = tests.solution, -tests.weighted_corrections
        return cls(
            network,
            Geometry(solution.problem, solution.cofactors, solution.coordinates),
            solution.coordinates,
            pulls,
            tests.redundancy.test_weights,
            tests.square_sum,
            solution.problem.redundancy,
            np.zeros((0, len(pulls))),
            is_gross=solution.is_strained,
        )

    @classmethod
    def at_start(cls, problem: Problem, network: Network) -> "Fit":
        """One step from the starting coordinates. It needs no convergence."""
        model, cofactors, values = (
            problem.model,
            problem.cofactors,
            problem.network.observations.value,
        )
        gaps = model.difference(values, model.predict(model.state(problem.coordinates, values)))
        pulls = cofactors.response(gaps)
        return cls(
            network,
            Geometry(problem, cofactors, problem.coordinates),
            problem.coordinates,
            pulls,
            Redundancy.of(cofactors).test_weights,
            max(float(pulls @ gaps), 0.0),
            problem.redundancy,
            np.zeros((0, len(pulls))),
            is_gross=True,
        )

    def without(self, network: Network, errors: Floats) -> "Fit":
        """Allowing for these columns, (rows, k), whose stiffness is the identity."""
        links = self.geometry.cofactors.response(errors).T - (self.links @ errors).T @ self.links
        sizes = self.pulls @ errors
        weights = self.weights - np.square(links).sum(axis=0)
        checked = weights > UNTESTABLE * self.geometry.problem.weights.diagonal
        gain, (shifts, distortion) = float(sizes @ sizes), self.geometry.shifts(errors @ sizes)
        return replace(
            self,
            network=network,
            coordinates=padded(self.coordinates[: len(shifts)] - shifts, network),
            pulls=self.pulls - sizes @ links,
            weights=np.where(checked, weights, np.nan),
            square_sum=max(self.square_sum - gain, 0.0),
            redundancy=self.redundancy - len(sizes),
            links=np.vstack([self.links, links]),
            doubt=self.doubt + gain * distortion**2,
        )

    @cached_property
    def squares(self) -> Floats:
        """Of each row's w; 0 where it is not tested."""
        return np.nan_to_num(self.pulls**2 / self.weights)

    @cached_property
    def lost(self) -> int:
        """The rows that could not be used; starting coordinates that could not count as two."""
        problem = self.geometry.problem
        role = self.network.observations.role
        rows = [row for row in harmful(problem.excluded) if role[row] == Role.MEASURED]
        return len(rows) + 2 * problem.start_is_doubtful

    @cached_property
    def limit(self) -> float:
        """Of one row's w²."""
        return w_limit(self.network.settings, int(np.isfinite(self.weights).sum())) ** 2

    def is_within(self, tail: float) -> bool:
        return not self.redundancy or self.square_sum < chi_square_limit(tail, self.redundancy)

    @property
    def factor(self) -> float:
        return self.square_sum / max(self.redundancy, 1)

    @cached_property
    def _kinds(self) -> tuple[Ints, Floats]:
        """Each row's kind or group, and about its share of the redundancy."""
        problem = self.geometry.problem
        table = problem.network.observations
        shares = np.nan_to_num(self.weights / problem.weights.diagonal)
        return _kinds(table), shares * self.redundancy / (shares.sum() or 1)

    @cached_property
    def cost(self) -> float:
        """As `misfit_cost`, where each kind may also have a factor of its own."""
        kinds, shares = self._kinds
        sums = np.bincount(kinds, shares * self.squares)
        parts = zip(
            sums * self.square_sum / (sums.sum() or 1), np.bincount(kinds, shares), strict=True
        )
        by_kind = sum(misfit_cost(*part) if part[1] >= KIND_KNOWN else part[0] for part in parts)
        return (
            float(min(by_kind, misfit_cost(self.square_sum, self.redundancy)))
            + LOST_ROW * self.lost
        )

    def usual_square(self, rows: tuple[int, ...]) -> float:
        """Of the w of rows like these, from their median; infinite where that is not known."""
        kinds, shares = self._kinds
        alike = (np.isin(kinds, _kinds(self.network.observations)[list(rows)]) | (not rows)) & (
            shares > 0
        )
        if shares[alike].sum() < SCATTER_KNOWN:
            return math.inf
        return max(robust_scatter(np.sqrt(self.squares[alike])) ** 2, 1.0)
