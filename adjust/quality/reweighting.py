"""An adjustment under other weights, in the linear model at its solution."""

from adjust.adjustment.solve import Solution
from adjust.arrays import Floats
from adjust.network import Network
from adjust.problem import Cofactors, Weights


def reweighted(solution: Solution, weights: Weights) -> tuple[Cofactors, Floats, Floats]:
    """The cofactors, the rows' own corrections, and the further unknowns."""
    problem, whole = solution.problem, solution.whole_corrections
    cofactors = Cofactors(problem.model, weights, problem.datum, solution.cofactors.state)
    step = -cofactors.solve(cofactors.jacobian.T @ weights.weigh(whole))
    return cofactors, whole + cofactors.jacobian @ step, step[problem.model.unknown_count :]


def with_scaled_sigmas(
    network: Network, factors: Floats, of_setups: tuple[Floats, Floats]
) -> Network:
    """Each row's sigma times its factor, and its centring and height errors times theirs."""
    table, (centring, height) = network.observations, of_setups
    names = {
        "sigma": factors,
        "proportional": factors,
        "centring": centring,
        "target_centring": centring,
    }
    names |= {"instrument_height_sigma": height, "target_height_sigma": height}
    scaled = table.with_columns(**{name: getattr(table, name) * by for name, by in names.items()})
    return network.with_observations(scaled)
