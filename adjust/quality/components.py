"""Variance components by Förstner's iteration, whose limit is the REML estimate."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats, Ints, look_up
from adjust.fieldwork.rounds import Rounds
from adjust.network import Kind, Network, Observations
from adjust.network.units import KILOMETRE
from adjust.problem import Cofactors, Weights
from adjust.problem.weights import variance_parts
from adjust.progress import announce
from adjust.quality.reweighting import reweighted, with_scaled_sigmas

MOST_ROUNDS = 60
SETTLED = 1e-4  # the change of a variance, as a share, that ends the iteration
LEAST_REDUNDANCY = 0.5  # a group with less says nothing about its own sigma
WIDEST_FACTOR = 1e3  # sigmas that have to change by more are not estimated
SETUP_ERRORS = ("centring", "instrument and target heights")
SAME = 1e-6  # sigmas within this share of one another were written as one


@dataclass(frozen=True)
class EstimatedSigma:
    """The sigma of one measurement, for the rows of one kind that share one in the file."""

    kind: Kind
    constant: float  # for a levelling line of 1 km, if `per_root_km`
    proportional: float
    per_root_km: bool


@dataclass(frozen=True)
class VarianceComponent:
    """A named group of observations, or those of one kind that are in no group."""

    name: str
    observations: int
    redundancy: float
    factor: float | None  # multiply the file's sigmas by this; None if it cannot be estimated
    uncertainty: float | None  # the factor's own sigma as a share of it, 1/√(2·redundancy)
    sigmas: tuple[EstimatedSigma, ...]
    settled: bool


def variance_components(
    solution: Solution, rounds: Rounds | None = None
) -> tuple[VarianceComponent, ...]:
    """Set-up errors get factors of their own where rows share them, and otherwise stay as given."""
    problem, network = solution.problem, solution.problem.network
    source, table = problem.source.observations, network.observations
    keys, member = np.unique(
        np.where(table.is_held, -1, _keys(source, problem.rows)), return_inverse=True
    )
    count = len(keys) + len(SETUP_ERRORS)
    repeated = _within_rounds(rounds, keys) if table.has_setup_errors else np.zeros((2, count))
    variances, estimable = np.ones(count), np.append(keys >= 0, [True] * len(SETUP_ERRORS))
    fit, scaled = (solution.cofactors, solution.corrections, solution.estimate.further), network
    for round_number in range(1, MOST_ROUNDS + 1):
        announce("variance components", str(round_number))
        shares, squares = _sums(scaled, problem.coordinates, *fit, member, count)
        shares, squares = shares + repeated[0], squares + repeated[1] / variances
        estimate = variances * squares / np.maximum(shares, LEAST_REDUNDANCY)
        estimable &= (shares >= LEAST_REDUNDANCY) & (estimate > WIDEST_FACTOR**-2)
        estimable &= estimate < WIDEST_FACTOR**2
        estimate = np.where(estimable, estimate, 1.0)
        settled = np.abs(estimate / variances - 1) < SETTLED
        variances, factors = estimate, np.sqrt(estimate)
        if settled.all():
            break
        centring, height = np.where(network.shares_errors, factors[len(keys) :, None], 1.0)
        scaled = with_scaled_sigmas(network, factors[member], (centring, height))
        if table.loads is not None:
            loads = sparse.csr_array(sparse.diags_array(factors[member]) @ table.loads)
            scaled = scaled.with_observations(replace(scaled.observations, loads=loads))
        fit = reweighted(solution, Weights.of(scaled, problem.coordinates))
    names = [
        network.groups[key - len(Kind)] if key >= len(Kind) else f"{Kind(max(key, 0)).label}s"
        for key in keys.tolist()
    ]
    sharing = (np.add(*table.centrings), table.instrument_height_sigma + table.target_height_sigma)
    members = [(member == number) & (key >= 0) for number, key in enumerate(keys)]
    members += [network.shares_errors & (sigma > 0) for sigma in sharing]
    return tuple(
        VarianceComponent(
            name=name,
            observations=int(own.sum()),
            redundancy=float(shares[number]),
            factor=float(factors[number]) if estimable[number] else None,
            uncertainty=float(2 * shares[number]) ** -0.5 if estimable[number] else None,
            sigmas=_sigmas(source, problem.rows[own], factors[number])
            if estimable[number] and number < len(keys)
            else (),
            settled=bool(settled[number]),
        )
        for number, (name, own) in enumerate(zip([*names, *SETUP_ERRORS], members, strict=True))
        if own.any()
    )


def _keys(table: Observations, rows: Ints) -> Ints:
    return np.where(table.group[rows] >= 0, len(Kind) + table.group[rows], table.kind[rows])


def _within_rounds(rounds: Rounds | None, keys: Ints) -> Floats:
    """For each component, the redundancy and the square sum of its readings about their means."""
    sums = np.zeros((2, len(keys) + len(SETUP_ERRORS)))
    for readings in rounds.readings.values() if rounds else ():
        number = look_up(
            keys, np.arange(len(keys)), _keys(readings.network.observations, readings.rows), -1
        )
        amounts = readings.fit.redundancy, readings.weights * readings.fit.residual**2
        sums += [np.bincount(number + 1, amount, sums.shape[1] + 1)[1:] for amount in amounts]
    return sums


def _sums(
    network: Network,
    coordinates: Floats,
    cofactors: Cofactors,
    corrections: Floats,
    further: Floats,
    member: Ints,
    count: int,
) -> tuple[Floats, Floats]:
    """For each component's part V of the covariance: tr(P Q_vv P V), and vᵀP V P v."""
    table, weights, inverse = network.observations, cofactors.weights, cofactors.inverse
    measuring = np.sqrt(variance_parts(network, coordinates)[0] / table.repeats)
    own = Weights(measuring, table.correlation).covariance
    weighted, pulls = weights.weigh(cofactors.jacobian), weights.weigh(corrections)
    rows = weights.weigh(own).diagonal() - inverse.products(weighted, own @ weighted)
    parts = [(member, rows, pulls * (own @ pulls))]
    shared, first = weights.further, count - len(SETUP_ERRORS)
    if len(shared.row):
        number = np.where(shared.vertical < 0, member[shared.row], first + shared.vertical)
        parts.append((number, 1 - inverse.diagonal()[-len(number) :], further[-len(number) :] ** 2))
    if (targets := weights.targets) and targets.matrix.nnz:
        loads = targets.matrix.T.tocsr()
        held = weights.whiten(targets.matrix).power(2).sum(axis=0)
        parts.append(
            (
                first + targets.vertical,
                held - inverse.products(loads @ weighted),
                (loads @ pulls) ** 2,
            )
        )
    number, shares, squares = map(np.concatenate, zip(*parts, strict=True))
    return np.bincount(number, shares, count).astype(float), np.bincount(
        number, squares, count
    ).astype(float)


def _sigmas(table: Observations, rows: Ints, factor: float) -> tuple[EstimatedSigma, ...]:
    found = []
    for kind in map(Kind, np.unique(table.kind[rows]).tolist()):
        own = rows[table.kind[rows] == kind]
        sigma, proportional = factor * table.sigma[own], factor * table.proportional[own]
        of_one_km = sigma / np.sqrt(
            np.where(table.length > 0, table.length, np.nan)[own] / KILOMETRE
        )
        if _uniform(of_one_km):
            found.append(EstimatedSigma(kind, float(of_one_km[0]), 0.0, True))
        elif _uniform(sigma) and _uniform(proportional):
            found.append(EstimatedSigma(kind, float(sigma[0]), float(proportional[0]), False))
    return tuple(found)


def _uniform(values: Floats) -> bool:
    return bool(np.ptp(values) <= SAME * values[0])
