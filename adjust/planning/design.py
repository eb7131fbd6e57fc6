"""The targets' variances and the redundancy numbers, as functions of each round's repeats."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, offsets
from adjust.planning.effort import sums
from adjust.planning.targets import Targets
from adjust.planning.variances import System, factored
from adjust.problem import Model, Problem, Weights
from adjust.problem.datum import Datum, minimal_datum
from adjust.problem.loose_control import with_loose_control
from adjust.problem.weights import variance_parts

NO_STRAIN = 1e-7  # control whose errors leave less than this share as misclosures is minimal


@dataclass(frozen=True, eq=False)
class Design:
    """Rows are mixed within correlated blocks until they are independent for any repeats.

    Measured x times, a row then has the weight x / (1 + saturation · x), which is concave.
    """

    system: System  # its functions are those of the targets, then the checked observations
    saturation: Floats  # the variance from centring, over that of one measurement
    round_of: Ints  # the number of rounds where a row is done
    round_count: int
    targets: Targets
    control: sparse.csc_array  # each row's change when a fixed coordinate is off by its sigma
    direct: sparse.csc_array  # and each of the targets' functions' own change
    checked: Ints  # the observations whose redundancy is followed
    check_weights: sparse.csr_array  # times the rows' weights, the weights of those observations

    @classmethod
    def of(
        cls, problem: Problem, round_of: Ints, targets: Targets, checked: Ints | None = None
    ) -> "Design":
        model, state = problem.model, problem.model.state(problem.coordinates)
        mixing, saturation = _independent_rows(problem, round_of >= 0)
        weights = Weights.of(problem.network, problem.coordinates, targets_apart=True)
        further, jacobian = weights.further, model.linearise(state)[1]
        size, shared = model.unknown_count + len(further), len(further.row)
        unknowns = sparse.eye_array(size, format="csr")
        # Each shared error is an unknown, and its prior a row that is done.
        mixing.resize((len(round_of) + shared, len(round_of)))
        rows = mixing @ further.beside(jacobian[:, : model.unknown_count])
        if shared:
            rows = sparse.csr_array(sparse.vstack([rows[:-shared], unknowns[-shared:]]))
        saturation, round_of = (
            np.append(saturation, np.zeros(shared)),
            np.append(round_of, np.full(shared, -1)),
        )
        sigma = problem.network.points.control_sigma.ravel()[model.control_slots]
        uncertain = np.flatnonzero(sigma > 0)
        control = (mixing @ jacobian[:, model.unknown_count + uncertain]).multiply(sigma[uncertain])

        checked = np.zeros(0, int) if checked is None else checked
        parts = mixing.T.tocsr()[checked]
        once = 1 / (1 + saturation)
        checks = sparse.diags_array(1 / (parts.power(2) @ once)) @ parts
        checks = checks @ (sparse.diags_array(once) @ rows)
        own = targets.functions[:, model.unknown_slots[: model.coordinate_count]]
        own.resize((own.shape[0], size))
        functions = sparse.csr_array(sparse.vstack([own, checks]))
        direct = targets.functions[:, model.control_slots[uncertain]].multiply(sigma[uncertain])

        datum = problem.datum.transform(model, state, len(further))
        pins = minimal_datum(datum.motions, np.arange(model.coordinate_count))
        count = int(round_of.max()) + 1
        return cls(
            System(rows, functions, model.structure_with(weights, targets.pairs), datum, pins),
            saturation,
            np.where(round_of < 0, count, round_of),
            count,
            targets,
            sparse.csc_array(control),
            sparse.csc_array(direct),
            checked,
            parts.power(2),
        )

    @cached_property
    def spreading(self) -> sparse.csr_array:
        """From shares of the targets to those of their functions."""
        return self.targets.combination.T.tocsr()

    def at(self, repeats: Floats) -> "Trial":
        return Trial(self, repeats)

    def by_row(self, repeats: Floats) -> Floats:
        return np.append(repeats, 1.0)[self.round_of]

    def by_round(self, values: Floats) -> Floats:
        """Sums over the rows of each round."""
        return sums(self.round_of, values, self.round_count + 1)[:-1]

    def weights(self, repeats: Floats) -> Floats:
        by_row = self.by_row(repeats)
        return by_row / (1 + self.saturation * by_row)

    @cached_property
    def steady_control(self) -> Floats | None:
        """Each target's variance from fixed control, unless that depends on the weights."""
        if not self.control.shape[1] or not self.targets.carries_control.any():
            return np.zeros(len(self.targets))
        trial = self.at(np.ones(self.round_count))
        for errors, shifts, _ in trial.control_shifts():
            misclosures = self.system.design @ shifts + errors
            if np.linalg.norm(misclosures) > NO_STRAIN * np.linalg.norm(errors):
                return None
        return trial.carried_control()

    @property
    def is_convex(self) -> bool:
        return self.steady_control is not None


class Trial:
    """One plan. Raises `NotPositiveDefiniteError` if it leaves the network too loose."""

    def __init__(self, design: Design, repeats: Floats) -> None:
        self.design, self.repeats = design, repeats
        self.weights = design.weights(repeats)
        self.normals = factored(design.system, self.weights)
        own, self.check_variances = np.split(self.normals.variances, [design.direct.shape[0]])
        self.from_observations = np.maximum(design.targets.combination @ own, 0)
        self.check_weights = design.check_weights @ self.weights
        self.check_repeats = design.by_row(repeats)[design.checked]
        self.redundancy = 1 - self.check_weights * self.check_variances

    @cached_property
    def variances(self) -> Floats:
        """Of each target."""
        steady = self.design.steady_control
        return self.from_observations + (self.carried_control() if steady is None else steady)

    @cached_property
    def slopes(self) -> Floats:
        """Of each row's weight, by its repeats."""
        return np.square(self.weights / self.design.by_row(self.repeats))

    def influence(
        self, shares: Floats, prices: Floats, accuracy: float, proof: bool = False
    ) -> Floats:
        """On shares · variances − prices · redundancy, with the checks' own weights held."""
        both = np.append(self.design.spreading @ shares, prices * self.check_weights)
        return self.normals.influence(both, accuracy, proof)

    def own_burden(self, prices: Floats) -> Floats | float:
        """How each row's weight raises that sum, by lowering its own redundancy."""
        if not len(prices):
            return 0.0
        return (prices * self.check_variances) @ self.design.check_weights

    def control_shifts(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Of the rows, the unknowns and the targets' functions, for each fixed coordinate."""
        design, system = self.design, self.design.system
        functions = system.functions[: design.direct.shape[0]]
        for block in system.blocks(design.control.shape[1]):
            errors = design.control[:, block].toarray()
            loads = system.transposed @ (errors * self.weights[:, None])
            shifts = -system.datum.apply(self.normals.solve(loads))
            changes = functions @ shifts + design.direct[:, block].toarray()
            yield errors, shifts, changes * design.targets.carries_control[:, None]

    def carried_control(self) -> Floats:
        squares = sum(np.square(changes).sum(axis=1) for *_, changes in self.control_shifts())
        return np.maximum(self.design.targets.combination @ squares, 0)

    def control_influence(self, shares: Floats) -> Floats | float:
        """On the variances from fixed control. It is negative where a row carries more in."""
        design, system = self.design, self.design.system
        if design.is_convex:
            return 0.0
        marks, functions = design.spreading @ shares, system.functions[: design.direct.shape[0]]
        influence = np.zeros(len(self.weights))
        for errors, shifts, changes in self.control_shifts():
            loads = system.datum.apply_transposed(functions.T @ (changes * marks[:, None]))
            pull = system.design @ self.normals.solve(loads)
            influence += 2 * (pull * (system.design @ shifts + errors)).sum(axis=1)
        return influence


def _independent_rows(problem: Problem, planned: Bools) -> tuple[sparse.csr_array, Floats]:
    """M and s such that M · covariance · Mᵀ = 1/x + diag(s), for x repeats of the planned rows."""
    network, table = problem.network, problem.network.observations
    single, centring = variance_parts(network, problem.coordinates)
    weights = Weights.of_rows(
        network, np.sqrt(single / np.where(planned, 1.0, table.repeats)), table.correlation
    )
    whitening = weights.whiten(sparse.eye_array(len(table), format="csr"))
    spread = sparse.csr_array(whitening @ sparse.diags_array(centring) @ whitening.T)
    saturation = spread.diagonal()
    sizes = np.bincount(table.block)
    tangled = np.flatnonzero((sizes > 1) & (np.bincount(table.block, centring) > 0))
    if not len(tangled):
        return whitening, saturation
    by_block, starts = np.argsort(table.block, kind="stable"), offsets(sizes)
    turning = sparse.eye_array(len(table), format="lil")
    for block in tangled.tolist():
        rows = by_block[starts[block] : starts[block + 1]]
        values, vectors = np.linalg.eigh(spread[rows][:, rows].toarray())
        saturation[rows], turning[np.ix_(rows, rows)] = np.maximum(values, 0), vectors.T
    return turning.tocsr() @ whitening, saturation


def with_weighted_control(problem: Problem, round_of: Ints, targets: Targets) -> Design:
    """The same campaign, with uncertain fixed coordinates adjusted as observations instead.

    By the theorem of Gauss and Markov, no target's variance is larger than with them held, for any
    plan. This design is convex, so its bound holds for both.
    """
    targets = targets.only(targets.carries_control)  # the others would seem worse than they are
    model = problem.model
    network = with_loose_control(problem.network, model.used)
    wider = Model(network)
    held = wider.unknown_of.ravel()[model.unknown_slots[problem.datum.unknowns]]
    datum = Datum(problem.datum.defect, held, problem.datum.reference)
    problem = replace(problem, network=network, model=wider, datum=datum)
    return Design.of(
        problem,
        np.append(round_of, np.full(len(network.observations) - len(round_of), -1)),
        targets,
    )
