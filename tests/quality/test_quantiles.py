import pytest
from scipy import stats

from adjust.quality import quantiles

FREEDOMS = [1, 2, 3, 4, 7, 30, 999, 100_000, 10_000_000]


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_chi_square_equals_scipy(freedom):
    for tail in [0.9995, 0.975, 0.5, 0.025, 5e-4] + [1e-9] * (freedom < 10):
        expected = stats.chi2.isf(tail, freedom)
        assert quantiles.chi_square_limit(tail, freedom) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_student_equals_scipy(freedom):
    for tail in (0.9, 0.5, 0.05, 1e-3, 1e-9):
        expected = stats.t.isf(tail / 2, freedom)
        assert quantiles.student_limit(tail, freedom) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("redundancy", FREEDOMS[1:-1])
def test_tau_follows_its_beta_distribution(redundancy):
    expected = (redundancy * stats.beta.isf(1e-3, 0.5, (redundancy - 1) / 2)) ** 0.5
    assert quantiles.tau_limit(1e-3, redundancy) == pytest.approx(expected, rel=1e-6)


def test_confidence_factors_follow_the_scaling():
    assert quantiles.ellipse_factor(0.95, None) == pytest.approx(2.4477, abs=1e-4)
    assert quantiles.ellipse_factor(0.99, 5) == pytest.approx((2 * stats.f.ppf(0.99, 2, 5)) ** 0.5)
    assert quantiles.interval_factor(0.95, None) == pytest.approx(1.95996, abs=1e-5)
    assert quantiles.interval_factor(0.95, 4) == pytest.approx(2.776, abs=1e-3)
