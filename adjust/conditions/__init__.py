"""Condition equations: the figures of a network, their misclosures, and adjustment by them."""

from adjust.conditions.ansermet import CentralSystem
from adjust.conditions.checking import Check, check
from adjust.conditions.correlates import ConditionEstimate, ConditionSolver
from adjust.conditions.misclosures import Misclosures
from adjust.conditions.transfer import Explanation, explain

__all__ = [
    "CentralSystem",
    "Check",
    "ConditionEstimate",
    "ConditionSolver",
    "Explanation",
    "Misclosures",
    "check",
    "explain",
]
