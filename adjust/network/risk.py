"""What all tests share: their significance among many, and when two explanations tie."""

import math
from statistics import NormalDist

import numpy as np

from adjust.arrays import Floats
from adjust.network.settings import Settings

# So many tests may each take the full significance. More of them share that risk (Bonferroni).
FULL_RISK_TESTS = 10
# With less redundancy, the general scatter cannot be told from a few blunders.
SCATTER_KNOWN = 20
# Two explanations whose square sums differ by less are within odds of 20 to 1.
TIE = 2 * math.log(20)


def significance_of_each(settings: Settings, tests: int) -> float:
    """Keeps the chance of any false alarm among `tests` within ten times the significance."""
    return settings.significance * min(1.0, FULL_RISK_TESTS / max(tests, 1))


def w_limit(settings: Settings, tests: int) -> float:
    return -NormalDist().inv_cdf(significance_of_each(settings, tests) / 2)


def robust_scatter(w: Floats) -> float:
    """The standard deviation of w, from its median size."""
    return float(np.nanmedian(np.abs(w))) / NormalDist().inv_cdf(0.75)
