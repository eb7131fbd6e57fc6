"""Eika's method against his worked example and the exact geodesic."""

import math
from math import radians

import numpy as np
import pytest

from adjust.errors import InputError, NoSolutionError
from adjust.geodesy.eika import eika_direct, eika_inverse, range_notices
from adjust.geodesy.geodesics import ellipsoid_named, exact_direct, exact_inverse
from adjust.network.units import ARCSEC

BESSEL = ellipsoid_named("bessel")
EXAMPLE = radians(49.5), 0.0, radians(50.5), radians(1)


def seconds(angle, degrees, minutes):
    return angle / ARCSEC - degrees * 3600 - minutes * 60


def turn(one, other):
    return abs(math.remainder(one - other, math.tau)) / ARCSEC


def test_the_worked_example():
    line, triangle = eika_inverse(BESSEL, *EXAMPLE)
    assert 2 * triangle.half_convergence / ARCSEC == pytest.approx(2737.4908, abs=5e-5)
    assert triangle.excess / ARCSEC == pytest.approx(20.4033, abs=5e-5)
    assert seconds(triangle.plane_angle, 57, 11) == pytest.approx(42.942, abs=5e-4)
    assert line.distance == pytest.approx(132_315.3751, abs=5e-5)
    assert seconds(line.azimuth, 32, 25) == pytest.approx(21.5113, abs=5e-5)
    assert seconds(line.back_azimuth, 213, 11) == pytest.approx(19.4054, abs=5e-5)


def test_the_printed_figures_hold_to_a_unit_of_their_last_place():
    line, _ = eika_inverse(BESSEL, *EXAMPLE)
    assert math.log10(line.distance) == pytest.approx(5.1216103, abs=1e-7)
    assert seconds(line.azimuth, 32, 25) == pytest.approx(21.512, abs=1e-3)
    assert seconds(line.back_azimuth, 213, 11) == pytest.approx(19.406, abs=1e-3)


def test_the_exact_line():
    line = exact_inverse(BESSEL, *EXAMPLE)
    assert line.distance == pytest.approx(132_315.3752, abs=5e-5)
    assert seconds(line.azimuth, 32, 25) == pytest.approx(21.5109, abs=5e-5)
    assert seconds(line.back_azimuth, 213, 11) == pytest.approx(19.4051, abs=5e-5)


def errors(exact):
    """The larger error of the two problems: in metres, and in seconds of azimuth."""
    start, end = (exact.latitude1, exact.longitude1), (exact.latitude2, exact.longitude2)
    inverse, _ = eika_inverse(BESSEL, *start, *end)
    direct, _ = eika_direct(BESSEL, *start, exact.azimuth, exact.distance)
    miss = exact_inverse(BESSEL, *end, direct.latitude2, direct.longitude2).distance
    turns = [turn(line.back_azimuth, exact.back_azimuth) for line in (inverse, direct)]
    turns.append(turn(inverse.azimuth, exact.azimuth))
    return max(miss, abs(inverse.distance - exact.distance)), max(turns)


@pytest.mark.parametrize("distance", [10.0, 5e3, 64e3, 128e3])
def test_both_problems_in_all_quadrants_and_along_meridians(distance):
    lines = (
        exact_direct(BESSEL, radians(latitude), radians(179.5), radians(azimuth), distance)
        for latitude in range(-70, 71, 5)
        for azimuth in range(0, 360, 15)
    )
    assert (np.max([errors(line) for line in lines], axis=0) < (0.001, 0.001)).all()


@pytest.mark.parametrize("side", [-1, 1])
def test_both_problems_along_parallels(side):
    for latitude in map(radians, range(-70, 71, 5)):
        span = side * 128e3 / (BESSEL.normal_radius(latitude) * math.cos(latitude))
        assert max(errors(exact_inverse(BESSEL, latitude, 0.0, latitude, span))) < 0.001


@pytest.mark.parametrize(
    ("distance", "metres", "arcsec"), [(128e3, 0.00045, 0.00055), (250e3, 0.0032, 0.0035)]
)
def test_the_largest_error_of_random_lines(distance, metres, arcsec):
    found = []
    for latitude, azimuth in np.random.default_rng(0).uniform((-70, 0), (70, 360), (3000, 2)):
        exact = exact_direct(BESSEL, radians(latitude), 0.0, radians(azimuth), distance)
        line, _ = eika_inverse(BESSEL, exact.latitude1, 0.0, exact.latitude2, exact.longitude2)
        found.append((abs(line.distance - distance), turn(line.azimuth, exact.azimuth)))
    assert np.max(found, axis=0) == pytest.approx((metres * 0.85, arcsec * 0.85), rel=0.18)


@pytest.mark.parametrize(
    ("latitude", "distance", "warned"), [(45, 128e3, 0), (45, 129e3, 1), (71, 1e3, 1)]
)
def test_a_line_outside_the_range_is_warned_about(latitude, distance, warned):
    line, _ = eika_direct(BESSEL, radians(latitude), 0.0, 1.0, distance)
    assert len(range_notices(BESSEL, line)) == warned


@pytest.mark.parametrize(("latitude", "azimuth"), [(89.9, 0), (90, 40), (89.5, 10)])
def test_the_direct_problem_over_a_pole_has_no_solution(latitude, azimuth):
    with pytest.raises(NoSolutionError, match="exact method"):
        eika_direct(BESSEL, radians(latitude), 0.0, radians(azimuth), 100e3)


def test_ellipsoid_names():
    assert ellipsoid_named("wgs 84").flattening == pytest.approx(1 / 298.257223563, rel=1e-12)
    assert ellipsoid_named("Hayford").major == 6_378_388
    with pytest.raises(InputError, match="nearest known: bessel"):
        ellipsoid_named("besel")
