"""The few quantiles that every run needs.

Importing `scipy.special` for them would add a tenth to the time of a small run. They agree
with SciPy's to 1e-6 for tails down to 1e-9 and up to ten million degrees of freedom.
"""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist

import numpy as np

HALVINGS = 44  # of a bracket: to 1e-13 of its width
TINY = 1e-300


def _crossing(falling: Callable[[float], float], level: float, low: float, high: float) -> float:
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > level else (low, middle)
    return (low + high) / 2


@cache
def chi_square_limit(tail: float, freedom: int) -> float:
    """The value that χ² exceeds with the probability `tail`."""
    if freedom == 1:
        return NormalDist().inv_cdf(tail / 2) ** 2
    if freedom == 2:
        return -2 * math.log(tail)
    shape = freedom / 2
    reach = 8 * math.sqrt(shape) + 40
    divisors = shape + np.arange(1, 3 * reach)

    def upper_tail(half: float) -> float:
        """By the power series of the incomplete gamma function."""
        lead = math.exp(shape * math.log(half) - half - math.lgamma(shape + 1))
        return 1 - lead * (1 + float(np.cumprod(half / divisors).sum()))

    return 2 * _crossing(upper_tail, tail, max(shape - reach, 0), shape + reach)


@cache
def student_limit(tail: float, freedom: int) -> float:
    """The value that |t| exceeds with the probability `tail`."""

    def both_tails(log_t: float) -> float:
        ratio = math.exp(2 * log_t) / freedom
        return _incomplete_beta(freedom / 2, 0.5, 1 / (1 + ratio), ratio / (1 + ratio))

    normal = -NormalDist().inv_cdf(tail / 2)
    return math.exp(_crossing(both_tails, tail, math.log(normal), math.log(1 / tail)))


def tau_limit(tail: float, redundancy: int) -> float:
    """The value that Pope's |τ| exceeds with the probability `tail`, from a redundancy of 2."""
    t = student_limit(tail, redundancy - 1)
    return t * math.sqrt(redundancy / (redundancy - 1 + t * t))


def interval_factor(confidence: float, redundancy: int | None) -> float:
    """From a sigma to a confidence interval. `redundancy` is None for errors that are a priori."""
    if redundancy is None:
        return math.sqrt(chi_square_limit(1 - confidence, 1))
    return student_limit(1 - confidence, redundancy)


def ellipse_factor(confidence: float, redundancy: int | None) -> float:
    """From a standard ellipse to a confidence ellipse: √χ²(2), or √(2 F(2, redundancy))."""
    square = chi_square_limit(1 - confidence, 2)
    return math.sqrt(square if redundancy is None else redundancy * math.expm1(square / redundancy))


def _incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """Iₓ(a, b) with `rest` = 1 − x, by its continued fraction and Lentz's recurrence."""
    if x > (a + 1) / (a + b + 2):
        return 1 - _incomplete_beta(b, a, rest, x)
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    value, upper, lower, step = 1.0, 1.0, 0.0, 0
    while True:
        step += 1
        m = step // 2
        term = (-(a + m) * (a + b + m) if step % 2 else m * (b - m)) * x
        term /= (a + step - 1) * (a + step)
        upper, lower = (1 + term / upper) or TINY, 1 / ((1 + term * lower) or TINY)
        value *= upper * lower
        if step % 2 and abs(upper * lower - 1) < 1e-12:
            return math.exp(a * math.log(x) + b * math.log(rest) - log_beta) / (a * value)
