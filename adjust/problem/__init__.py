"""What both methods and planning share: unknowns, equations, weights, datum and start."""

from adjust.problem.cofactors import Cofactors
from adjust.problem.model import Model
from adjust.problem.preparation import prepare
from adjust.problem.problem import Problem
from adjust.problem.weights import Weights

__all__ = ["Cofactors", "Model", "Problem", "Weights", "prepare"]
