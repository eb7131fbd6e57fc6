import math
import re

import numpy as np
import pytest

import adjust
from adjust.network import Kind
from tests.formats.samples import GAMA, assert_same, read, warnings

GON, ARCSEC = math.pi / 200, math.pi / 648_000


def test_values_and_deviations(tmp_path):
    network = read(tmp_path, GAMA)
    table, settings = network.observations, network.settings
    assert (settings.axes, settings.scaled_by, settings.confidence) == ("sw", "apriori", 0.99)
    assert settings.description == "Žďár & around"
    assert table.value[:2] == pytest.approx([0, 1.5 * math.pi + 1.5 * ARCSEC], abs=1e-15)
    cc = GON / 10_000
    expected = [10 * cc, 2 * ARCSEC, 10 * cc, 0.003, 0.003, 0.001, 0.004, 20 * cc]
    assert table.sigma == pytest.approx([*expected, 0.005, 0.004, 0.006, 0.007, 0.008])
    assert table.proportional[3:5].tolist() == [2e-6, 0]
    assert table.instrument_height[6:8].tolist() == table.target_height[6:8].tolist() == [1.5, 1.5]
    assert table.correlation[2, 4] == pytest.approx(0.2)
    assert table.correlation[8, 10] == pytest.approx(7 / 30)  # x points south
    assert table.line[:4].tolist() == [12, 14, 19, 13]


COMPASS = {"n": (0, 1), "s": (0, -1), "e": (1, 0), "w": (-1, 0)}


@pytest.mark.parametrize("angles", ["left-handed", "right-handed"])
@pytest.mark.parametrize("axes", ["ne", "en", "sw", "ws", "se", "es", "nw", "wn"])
def test_every_frame_finds_the_same_point(tmp_path, axes, angles):
    """C is 300 m east and 400 m north of A, and B is 100 m north of A."""

    def xy(east, north, prefix=""):
        x, y = (np.dot(COMPASS[letter], (east, north)) for letter in axes)
        return f'{prefix}x="{x}" {prefix}y="{y}"'

    turn = math.atan2(300, 400) / GON * (1 if angles == "left-handed" else -1) % 400
    text = f"""<gama-local><network axes-xy="{axes}" angles="{angles}"><points-observations>
    <point id="A" {xy(10, 20)} z="0" fix="xyz"/><point id="B" {xy(10, 120)} fix="xy"/>
    <point id="C" adj="xyz"/>
    <obs from="A"><angle bs="B" fs="C" val="{turn}" stdev="1"/>
    <azimuth to="C" val="{turn}" stdev="1"/><distance to="C" val="500" stdev="1"/></obs>
    <vectors><vec from="A" to="C" {xy(300, 400, "d")} dz="5"/>
    <cov-mat dim="3" band="0">1 1 1</cov-mat></vectors>
    </points-observations></network></gama-local>"""
    solution = adjust.run(read(tmp_path, text)).solution
    assert solution.coordinates[2] == pytest.approx([310, 420, 5], abs=1e-7)


def test_roles_of_points(tmp_path):
    points = """<point id="A" x="1" y="2" z="3" fix="XY" adj="Z"/><point id="B" adj="XYz"/>
    <point id="C" x="5" y="6"/><point id="C" adj="xy"/><point id="D" z="1"/>"""
    text = f"""<gama-local><network><points-observations>{points}
    <obs><distance from="A" to="E" val="5" stdev="1"/></obs>
    </points-observations></network></gama-local>"""
    found = read(tmp_path, text).points
    roles = np.select([found.fixed, found.datum, found.enabled], ["F", "D", "a"], "-")
    assert ["".join(row) for row in roles] == ["FFD", "DDa", "aa-", "---", "---"]
    assert found.coordinates[2, :2].tolist() == [6, 5]


def test_each_obs_is_a_direction_set(tmp_path):
    again = '<obs from="A"><direction to="Ž" val="7"/></obs><height-differences>'
    table = read(tmp_path, GAMA.replace("<height-differences>", again)).observations
    assert table.direction_set[table.rows_of(Kind.DIRECTION)].tolist() == [0, 0, 1]


def test_a_deviation_with_an_exponent(tmp_path):
    table = read(tmp_path, GAMA.replace('"3 2"', '"3 2 0.5"')).observations
    assert table.sigma[3] * 1000 == pytest.approx(3 + 2 * math.sqrt(0.400002))
    assert table.proportional[3] == 0


def test_antenna_heights_are_applied_aloud(tmp_path):
    network = read(tmp_path, GAMA.replace('dz="20.003"', 'dz="20.503" from_dh="1.5" to_dh="2"'))
    assert_same(network, read(tmp_path, GAMA))
    assert "reduced to the marks" in warnings(network)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\n\n" + text,
        lambda text: text.replace('"', "'"),
        lambda text: re.sub(r'(val|id|to)="([^"]*)"', r'\1 = " \2 "', text),
        lambda text: re.sub(r"<(direction [^>]*) />", r"<\1></direction><!-- <obs> -->", text),
        lambda text: text.replace("Ž", "&#381;").replace("\n", ""),
        lambda text: text.replace('bs="A" fs=', 'to="A" rs='),
    ],
)
def test_other_spellings(tmp_path, change):
    assert_same(read(tmp_path, change(GAMA)), read(tmp_path, GAMA))
