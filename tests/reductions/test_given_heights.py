"""Rough and placeholder heights in a plane network."""

from dataclasses import replace

import numpy as np
import pytest

import adjust
from adjust.network import Kind
from adjust.reductions.reducer import reduce_network
from tests.formats.samples import read
from tests.reductions.field import Field, cartesian_values

# C lies 40 m from A and from B, and 30 m above both.
PLANE = """\
angle_unit: gon
dimension: 2
crs: flat
sigmas: {{slope_distances: 2 mm, zenith_angles: 1 mgon, height_differences: 1 mm, vectors: 2 mm}}
points: [[A, 0, 0, 100, {fixed}], [B, 80, 0, 100, {fixed}], [C, 40, 0, {height}]]
"""
SLOPE = "slope_distances: [[A, C, 50]]\n"
EVIDENCE = {
    "levelling": SLOPE + "height_differences: [[B, C, 30]]",
    "a vector": SLOPE + "vectors: [{from: B, to: C, up: 30}]",
    "an observed height": SLOPE + "coordinates: [{name: C, height: 130, sigma: 1 cm}]",
    "the reverse angle": SLOPE + "zenith_angles: [[C, A, 140.96655294]]",
    "another sight": "slope_distances: [[A, C, 50], [B, C, 50]]\n"
    "zenith_angles: [[B, C, 59.03344706]]",
}


def reduced(folder, text):
    network = read(folder, text)
    reduction = reduce_network(network, network.points.coordinates)
    row = network.observations.rows_of(Kind.SLOPE_DISTANCE, Kind.DISTANCE)[0]
    return reduction.network.observations.value[row], reduction.notices


@pytest.mark.parametrize("height", [125, 0, 130.2])
@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_measured_height_overrules_a_rough_one(tmp_path, evidence, height):
    text = PLANE.format(fixed="true", height=height) + EVIDENCE[evidence]
    value, notices = reduced(tmp_path, text)
    assert value == pytest.approx(40, abs=1e-6)
    assert f"C is at 130.00 m, not {height:.2f} m" in notices[0].text
    assert notices[0].warning == (height != 130.2)


def test_without_a_fixed_height_the_control_points_set_the_level(tmp_path):
    text = PLANE.format(fixed="plane", height=0) + EVIDENCE["levelling"]
    assert reduced(tmp_path, text)[0] == pytest.approx(40)


def test_a_fixed_height_is_never_overruled(tmp_path):
    text = PLANE.format(fixed="true", height="114, height") + EVIDENCE["levelling"]
    assert reduced(tmp_path, text) == (pytest.approx(48), ())


def test_levelling_outranks_a_reverse_angle(tmp_path):
    text = PLANE.format(fixed="true", height=130) + EVIDENCE["levelling"]
    assert reduced(tmp_path, text + "\nzenith_angles: [[C, A, 139]]")[0] == pytest.approx(40)


def test_an_unchecked_height_is_used_and_its_effect_is_stated(tmp_path):
    value, (notice,) = reduced(tmp_path, PLANE.format(fixed="true", height=130) + SLOPE)
    assert value == pytest.approx(40)
    assert "762 mm" in notice.text
    assert not notice.warning


def test_a_zero_among_high_points_is_questioned(tmp_path):
    text = PLANE.format(fixed="true", height=0) + "slope_distances: [[A, C, 260]]"
    assert "shortens a slope distance by 20.000 m" in reduced(tmp_path, text)[1][0].text


@pytest.mark.parametrize(("height", "words"), [(0, "94 ppm"), (-9999, "879 ppm"), (1100, None)])
def test_a_placeholder_in_a_grid_is_questioned(tmp_path, height, words):
    text = (
        "crs: EPSG:2056\ndistances: [[A, B, 800, 2 mm]]\n"
        f"points: [[A, 2600000, 1200000, 1200, true], [B, 2600800, 1200000, {height}]]"
    )
    found = [notice.text for notice in reduced(tmp_path, text)[1] if notice.warning]
    assert words in found[0] if words else not found


@pytest.mark.parametrize("error", [-900.0, 20.0])
def test_zenith_angles_overrule_rough_heights_in_a_grid(error):
    field = Field.at("utm-north", spacing=1500, relief=300)
    network = field.network(field.slope_distances(), field.zenith_angles(), dimension=2)
    rough, fixed = field.truth.copy(), np.zeros((9, 3), bool)
    rough[1:, 2], fixed[0] = rough[1:, 2] + error, True
    network = replace(network, points=replace(network.points, coordinates=rough, fixed=fixed))
    reduction = reduce_network(network, rough)
    rows = network.observations.rows_of(Kind.SLOPE_DISTANCE)
    expected = cartesian_values(reduction.network, field.truth)[rows]
    assert reduction.network.observations.value[rows] == pytest.approx(expected, abs=5e-5, rel=0)
    assert any(n.warning and "use the measured heights" in n.text for n in reduction.notices)


def test_a_site_grid_brings_curvature_and_keeps_ground_scale(tmp_path):
    text = """\
crs: +proj=tmerc +lat_0=47 +lon_0=8 +x_0=1000 +y_0=2000 +k=1.0000784 +ellps=GRS80
angle_unit: gon
points: [[A, 1000, 2000, 500, true]]
azimuths: [[A, B, 0, 1 mgon]]
zenith_angles: [[A, B, 100, 1 mgon]]
slope_distances: [[A, B, 1000, 1 mm]]
"""
    points = adjust.run(read(tmp_path, text)).points
    assert (points.north[1], points.height[1]) == pytest.approx((3000, 500.0683), abs=3e-4)
