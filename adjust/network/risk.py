"""How the file's significance is shared among many tests."""

from statistics import NormalDist

from adjust.network.settings import Settings

# So many tests may each take the full significance. More of them share that risk (Bonferroni).
FULL_RISK_TESTS = 10


def significance_of_each(settings: Settings, tests: int) -> float:
    """Keeps the chance of any false alarm among `tests` within ten times the significance."""
    return settings.significance * min(1.0, FULL_RISK_TESTS / max(tests, 1))


def w_limit(settings: Settings, tests: int) -> float:
    return -NormalDist().inv_cdf(significance_of_each(settings, tests) / 2)
