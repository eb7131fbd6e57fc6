"""An adjustment under other weights, in the linear model at its solution."""

import numpy as np

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats
from adjust.network import Network
from adjust.problem import Cofactors, Weights


def reweighted(solution: Solution, weights: Weights) -> tuple[Cofactors, Floats]:
    """The cofactors and the corrections."""
    problem = solution.problem
    cofactors = Cofactors(problem.model, weights, problem.datum, solution.cofactors.state)
    step = cofactors.solve(cofactors.jacobian.T @ weights.weigh(solution.corrections))
    return cofactors, solution.corrections - cofactors.jacobian @ step


def with_scaled_sigmas(network: Network, factors: Floats, centring: bool) -> Network:
    """Each row's sigma times its factor; with `centring`, that part of it too."""
    table = network.observations
    names = ("sigma", "proportional", "centring") if centring else ("sigma", "proportional")
    scaled = {name: np.multiply(getattr(table, name), factors) for name in names}
    return network.with_observations(table.with_columns(**scaled))
