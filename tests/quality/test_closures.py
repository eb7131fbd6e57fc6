"""Traverses and loops, against closures computed by hand."""

import math

import pytest

import adjust
from tests.formats.samples import read
from tests.support import SHARED, command_json, needs_shared

GON = math.pi / 200
HEAD = """angle_unit: gon
sigmas: {angles: 2 mgon, directions: 2 mgon, azimuths: 2 mgon, distances: 5 mm}
"""
LEGS = "distances: [[A, 1, 100.01], [1, 2, 100], [2, B, 100]]\n"
CONTROL = """points: [[R, 0, -100, ~, true], [A, 0, 0, ~, true],
  [B, 100, 200, ~, true], [S, 100, 300, ~, true]]
"""
INNER = "[1, A, 2, 300.004], [2, 1, B, 100]"


def only_traverse(tmp_path, text):
    network = read(tmp_path, HEAD + text)
    (traverse,) = adjust.check(network).closures.traverses
    assert adjust.run(network).closures.traverses == (traverse,)
    return network.points.named(traverse.points), traverse


def test_a_connected_traverse(tmp_path):
    angles = f"angles: [[A, R, 1, 200], {INNER}, [B, 2, S, 200]]"
    names, traverse = only_traverse(tmp_path, CONTROL + LEGS + angles)
    turn = 0.004 * GON
    assert (names, traverse.angles) == (["A", "1", "2", "B"], 4)
    assert traverse.angular == pytest.approx(turn)
    assert traverse.linear == pytest.approx(math.hypot(100 * turn, 0.01 - 100 * turn), rel=1e-3)
    assert traverse.linear_balanced == pytest.approx(0.01 - 50 * turn, rel=1e-3)
    assert traverse.ratio == pytest.approx(300.01 / traverse.linear)


@pytest.mark.parametrize(
    ("ends", "linear"),
    [("[A, R, 1, 200], ", 0.007301), ("[B, 2, S, 200], ", 0.011810), ("", 0.006134)],
)
def test_a_traverse_with_fewer_bearings(ends, linear, tmp_path):
    _, traverse = only_traverse(tmp_path, f"{CONTROL}{LEGS}angles: [{ends}{INNER}]")
    assert traverse.angular is None
    assert (traverse.linear, traverse.linear_balanced) == pytest.approx((linear, linear), abs=2e-6)


def test_a_loop_of_directions_with_a_side_shot(tmp_path):
    sets = "[A, 3, 0], [A, 1, 300], [1, A, 0], [1, 2, 300.008], [1, X, 50]"
    sets += ", [2, 1, 0], [2, 3, 300], [3, 2, 0], [3, A, 300]"
    legs = "[A, 1, 100], [1, 2, 100], [2, 3, 100], [3, A, 100], [1, X, 20]"
    names, traverse = only_traverse(tmp_path, f"directions: [{sets}]\ndistances: [{legs}]")
    assert (names[0], len(names)) == (names[-1], 5)
    assert (abs(traverse.angular), traverse.length) == pytest.approx((0.008 * GON, 400))


LOOPS = """
sigmas: {height_differences: 5 mm, vectors: 10 mm}
points: [[A, 0, 0, 0, true]]
height_differences: [[A, B, 1, ~, 1000], [B, C, 1, ~, 2000], [C, A, -1.994, ~, 1000]]
vectors: [[A, B, 300, 0, 1], [B, C, 0, 400, 1], [C, A, -299.997, -400.004, -2]]
"""


@pytest.mark.parametrize(
    ("limit", "passed"),
    [
        ("level_loop: 3.1 mm/sqrt(km)", True),
        ("level_loop: 2.9 mm/sqrt(km)", False),
        ("vector_loop: 3 mm + 2 ppm", True),
        ("vector_loop: 2 mm + 2 ppm", False),
        ("traverse_ratio: 1:5000", False),
    ],
)
def test_limits(limit, passed, tmp_path):
    adjust.save(read(tmp_path, f"{LOOPS}tolerances:\n  {limit}"), tmp_path / "saved.yaml")
    network = adjust.load(tmp_path / "saved.yaml")
    result, check = adjust.run(network), adjust.check(network)
    assert (check.passed, result.closures.passed) == (passed, passed)
    assert passed or not result.passed
    ((level,), (vectors,)) = check.closures.level_loops, check.closures.vector_loops
    assert (level.per_root_km, vectors.misclosure) == pytest.approx((0.003, 0.005))
    assert vectors.share == pytest.approx(0.005 / 1200, rel=1e-4)


@needs_shared
def test_reported_traverses():
    folder = SHARED / "faults" / "field"
    (traverse,) = command_json("check", folder / "traverse-closure-ratio.yaml")["traverses"]
    assert (round(traverse["ratio"]), round(traverse["linear"], 4)) == (26_524, 0.0340)
    suspects = command_json("check", folder / "backsight-foresight-exchanged.yaml")["suspects"]
    assert [(one["kind"], one["at"]) for one in suspects] == [("angle", "2")]


def test_a_traverse_with_a_check_distance_a_split_angle_and_control_on_the_way(tmp_path):
    control = CONTROL.replace("[[R,", "[[2, 100, 100, ~, true], [R,")
    angles = "[A, R, 1, 200], [1, A, B, 250], [1, B, 2, 50.004], [2, 1, X, 30], [2, X, B, 70]"
    legs = LEGS.replace("[[A,", "[[A, 2, 141.421], [2, X, 10], [A,")
    text = f"{control}{legs}angles: [{angles}, [B, 2, S, 200]]"
    names, traverse = only_traverse(tmp_path, text)
    assert (names, traverse.angular) == (["A", "1", "2"], pytest.approx(0.004 * GON))


def test_each_slope_distance_takes_its_own_zenith_angle(tmp_path):
    heights = [f"[A, 1, {math.hypot(100, up)}, 1 mm, 0, {up}]" for up in (5, 9)]
    zeniths = [f"[A, 1, {math.atan2(100, up) / GON}, 1 mgon, 0, {up}]" for up in (9, 5)]
    text = CONTROL.replace("[A, 0, 0, ~", "[A, 0, 0, 0") + LEGS.replace("[A, 1, 100.01], ", "")
    text += f"slope_distances: [{', '.join(heights)}]\nzenith_angles: [{', '.join(zeniths)}]\n"
    _, traverse = only_traverse(tmp_path, f"{text}crs: flat\nangles: [{INNER}]")
    assert traverse.length == pytest.approx(300)
