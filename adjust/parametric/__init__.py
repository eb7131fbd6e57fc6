"""Adjustment by observation equations, and the preparation that every method shares."""

from adjust.parametric.cofactors import Cofactors
from adjust.parametric.model import Model
from adjust.parametric.preparation import prepare
from adjust.parametric.problem import Problem
from adjust.parametric.weights import Weights

__all__ = ["Cofactors", "Model", "Problem", "Weights", "prepare"]
