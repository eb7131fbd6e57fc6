"""Ansermet's central system, recomputed from his paper of 1913."""

import numpy as np
import pytest

import adjust
from adjust.conditions import CentralSystem
from tests.simulate import ARCSEC
from tests.support import NETWORKS, command_json

SPOKES = [1200.012, 1499.992, 1100.015, 1699.989, 1300.006]
RIMS = [1472.628, 1781.115, 1587.277, 1853.659, 1436.272]
COEFFICIENTS = [-177.861, -301.730, -168.071, -282.069, -208.267]
COEFFICIENTS += [186.193, 223.504, 193.176, 179.109, 202.091]
CORRECTIONS = [1.890, 3.207, 1.786, 2.998, 2.214, -1.979, -2.376, -2.053, -1.904, -2.148]


@pytest.mark.parametrize("form", [1, 2, 3])
def test_each_form_gives_the_reference_values(form):
    system = CentralSystem(SPOKES, RIMS)
    assert system.misclosure / ARCSEC == pytest.approx(4.982, abs=5e-4)
    np.testing.assert_allclose(
        np.concatenate(system.coefficients(form)) / ARCSEC, COEFFICIENTS, atol=5e-4, rtol=0
    )
    np.testing.assert_allclose(
        np.concatenate(system.corrections()) * 1000, CORRECTIONS, atol=5e-4, rtol=0
    )


@pytest.mark.parametrize("form", [1, 2, 3])
def test_signed_angles_cover_a_braced_quadrilateral(form):
    ring = np.array([900 + 100j, 1100 + 800j, -50 + 700j])
    sides, signs = np.abs([*ring, *(np.roll(ring, -1) - ring)]), [1, 1, -1]

    def misclosure(sides):
        return CentralSystem(sides[:3], sides[3:], signs).misclosure

    expected = [
        (misclosure(sides + step) - misclosure(sides - step)) / 2e-3 for step in 1e-3 * np.eye(6)
    ]
    found = np.concatenate(CentralSystem(sides[:3], sides[3:], signs).coefficients(form))
    assert misclosure(sides) == pytest.approx(0, abs=1e-14)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_the_graph_yields_the_same_condition_and_corrections():
    result = command_json("run", NETWORKS / "ansermet-central-system.yaml")
    (condition,) = result["conditions"]
    assert (result["method"], condition["kind"], condition["points"][0]) == (
        "conditions",
        "ansermet",
        "C",
    )
    assert condition["misclosure"] / ARCSEC == pytest.approx(4.982, abs=5e-4)
    assert [term["observation"] for term in condition["terms"]] == list(range(10))
    coefficients = [term["coefficient"] / ARCSEC for term in condition["terms"]]
    np.testing.assert_allclose(coefficients, COEFFICIENTS, atol=5e-4, rtol=0)
    corrections = [row["correction"] * 1000 for row in result["observations"]]
    np.testing.assert_allclose(corrections, CORRECTIONS, atol=5e-4, rtol=0)
    assert result["summary"]["weighted_square_sum"] == pytest.approx(0.5295, abs=5e-5)


def test_sides_that_form_no_triangle_are_refused():
    with pytest.raises(adjust.InputError, match="rim 2 and its two spokes"):
        CentralSystem(SPOKES, [1472, 5000, 1587, 1853, 1436])
