"""Variance components by Förstner's iteration, whose limit is the REML estimate."""

from dataclasses import dataclass

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats, Ints
from adjust.network import Kind, Observations
from adjust.network.units import KILOMETRE
from adjust.problem import Weights
from adjust.problem.weights import variance_parts
from adjust.progress import announce
from adjust.quality.redundancy import Redundancy
from adjust.quality.reweighting import reweighted, with_scaled_sigmas

MOST_ROUNDS = 60
SETTLED = 1e-4  # the change of a variance, as a share, that ends the iteration
LEAST_REDUNDANCY = 0.5  # a group with less says nothing about its own sigma
WIDEST_FACTOR = 1e3  # sigmas that have to change by more are not estimated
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


def variance_components(solution: Solution) -> tuple[VarianceComponent, ...]:
    """Centring errors stay as the file gives them."""
    problem = solution.problem
    network, table = problem.network, problem.network.observations
    keys = np.where(
        table.group >= 0, len(Kind) + table.group, problem.source.observations.kind[problem.rows]
    )
    keys, member = np.unique(keys, return_inverse=True)
    variances, estimable = np.ones(len(keys)), np.ones(len(keys), bool)
    cofactors, corrections, scaled = solution.cofactors, solution.corrections, network
    for round_number in range(1, MOST_ROUNDS + 1):
        announce("variance components", str(round_number))
        single, centring = variance_parts(scaled, problem.coordinates)
        scalable = single / (single + centring * table.repeats)
        shares = np.bincount(member, scalable * Redundancy.of(cofactors).numbers)
        squares = np.bincount(member, scalable * corrections * cofactors.weights.weigh(corrections))
        estimate = variances * squares / np.maximum(shares, LEAST_REDUNDANCY)
        estimable &= (shares >= LEAST_REDUNDANCY) & (estimate > WIDEST_FACTOR**-2)
        estimable &= estimate < WIDEST_FACTOR**2
        estimate = np.where(estimable, estimate, 1.0)
        settled = np.abs(estimate / variances - 1) < SETTLED
        variances = estimate
        if settled.all():
            break
        scaled = with_scaled_sigmas(network, np.sqrt(variances)[member], centring=False)
        cofactors, corrections = reweighted(solution, Weights.of(scaled, problem.coordinates))

    components = []
    for number, key in enumerate(keys.tolist()):
        rows, known = problem.rows[member == number], bool(estimable[number])
        factor = float(np.sqrt(variances[number]))
        component = VarianceComponent(
            name=network.groups[key - len(Kind)] if key >= len(Kind) else f"{Kind(key).label}s",
            observations=len(rows),
            redundancy=float(shares[number]),
            factor=factor if known else None,
            uncertainty=float(2 * shares[number]) ** -0.5 if known else None,
            sigmas=_sigmas(problem.source.observations, rows, factor) if known else (),
            settled=bool(settled[number]),
        )
        components.append(component)
    return tuple(components)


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
