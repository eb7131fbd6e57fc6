"""Baarda's reliability: the errors that the tests can find, and what those that they miss do."""

from statistics import NormalDist

import numpy as np

from adjust.arrays import Floats
from adjust.network import Settings
from adjust.quality.redundancy import Redundancy


def detectable_shift(settings: Settings) -> float:
    """How far an error must move w to be found with the stated power: 4.13 for 0.1% and 80%."""
    normal = NormalDist()
    return normal.inv_cdf(settings.power) - normal.inv_cdf(settings.significance / 2)


def detectable_errors(redundancy: Redundancy, settings: Settings) -> Floats:
    """Each observation's minimal detectable error; NaN where nothing checks it."""
    return detectable_shift(settings) / np.sqrt(redundancy.test_weights)
