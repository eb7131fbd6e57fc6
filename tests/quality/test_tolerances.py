import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from adjust import run
from adjust.network import Kind, Observations, RelativeTolerance
from tests import simulate


def judged(kinds=simulate.PLANE, **settings):
    return run(simulate.lattice(4, kinds=kinds, **settings).network)


@pytest.mark.parametrize("kinds", [simulate.PLANE, (Kind.HEIGHT_DIFFERENCE,)])
def test_the_point_tolerance_fails_just_below_the_largest_error(kinds):
    points = judged(kinds).points
    largest = np.nanmax([points.point_error, points.sigma_height])
    assert judged(kinds, point_tolerance=largest * 1.0001).tolerances[0].passed
    result = judged(kinds, point_tolerance=largest * 0.9999)
    (test,) = result.tolerances
    assert_allclose(test.value[test.failed], largest, rtol=1e-4)
    assert not test.passed
    assert not result.passed


@pytest.mark.parametrize("quadrature", [False, True])
def test_the_relative_limit_adds_its_parts_as_asked(quadrature):
    rule = RelativeTolerance(0.002, 3e-6, quadrature)
    result = judged(relative_tolerance=rule, confidence=0.99)
    (test,), lines = result.tolerances, result.lines()
    growth = 3e-6 * lines.distance
    assert_allclose(test.limit, (0.002**2 + growth**2) ** 0.5 if quadrature else 0.002 + growth)
    factor = (2 * stats.f.ppf(0.95, 2, result.summary.redundancy)) ** 0.5
    assert_allclose(test.value, factor * lines.ellipse.major)


def test_listed_pairs_alone_are_judged():
    rule = RelativeTolerance(0.02, 50e-6, pairs=(("P1", "P14"),))
    result = judged(relative_tolerance=rule, scaled_by="apriori")
    (test,) = result.tolerances
    assert test.points.tolist() == [[1, 14]]
    assert_allclose(test.value, 2.4477 * result.lines(rule.pairs).ellipse.major, rtol=1e-4)


def test_a_point_that_is_not_determined_fails_both_tolerances():
    truth, edges = simulate.lattice_geometry(3, 3)
    truth = np.vstack([truth, [0, -500, 0]])
    parts = [(Kind.DIRECTION, edges), (Kind.DISTANCE, [*edges, (0, 9)])]
    table = Observations.concatenate([simulate.rows_on(*part, truth) for part in parts])
    rule = RelativeTolerance(1.0, 0.0, pairs=(("P9", "P1"), ("P1", "P2")))
    survey = simulate.survey(truth, table, (0, 8), point_tolerance=1.0, relative_tolerance=rule)
    for test in run(survey.network).tolerances:
        assert test.points[test.failed, 0].tolist() == [9]
