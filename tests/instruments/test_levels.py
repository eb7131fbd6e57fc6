"""Digital levels: runs between marks, and the level's own sums as their check."""

import re

import numpy as np
import pytest

import adjust
from tests.formats.samples import warnings
from tests.instruments.test_formats import included, left_out, load
from tests.instruments.writers import dini_levels, dini_line, gsi_levels, gsi_line

LINES = [  # the turning points 1 and 2 are elsewhere in each line
    (["A", "1", "2", "B"], [10.0, 10.4, 9.9, 11.25]),
    (["B", "1", "77", "2", "C"], [11.25, 12.0, 12.5, 13.0, 12.125]),
    (["C", "1", "77", "A"], [12.125, 11.0, 12.5, 10.0]),
]
each_level = pytest.mark.parametrize("levels", [gsi_levels, dini_levels])


def runs(network):
    found, names = adjust.rounds(network).runs, network.points.names
    return [
        (names[start], names[end], round(float(rise), 6), round(length, 6), int(setups))
        for start, end, rise, length, setups in zip(*found[:5], strict=True)
    ]


def heights(network):
    points = adjust.run(network).points
    return dict(zip(points.names, np.round(points.height - points.height[0], 6), strict=True))


@each_level
@pytest.mark.parametrize("twice", [False, True])
def test_runs_are_summed_between_the_ends_of_lines(tmp_path, levels, twice):
    network = load(tmp_path, levels(LINES, twice))
    assert runs(network) == [
        ("A", "B", 1.25, 150, 3),
        ("B", "C", 0.875, 200, 4),
        ("C", "A", -2.125, 150, 3),
    ]
    np.testing.assert_allclose(network.observations.sigma, 2e-4 * np.sqrt([3, 4, 3]))
    assert "own height" not in warnings(network)


@each_level
@pytest.mark.parametrize("marks", ["marks: [77]", "points: [[77]]", "marks: [M]\nrename: {77: M}"])
def test_the_user_says_which_numbers_are_marks(tmp_path, levels, marks):
    network = included(
        tmp_path, levels(LINES), more=f"{marks}\nsigmas: {{height_differences: 1 mm/sqrt(km)}}"
    )
    assert [run[2] for run in runs(network)] == [1.25, 1.25, -0.375, 0.375, -2.5]
    assert adjust.run(network).summary.redundancy == 2
    assert network.observations.sigma[0] == pytest.approx(1e-3 * 0.15**0.5)


@each_level
@pytest.mark.parametrize("twice", [False, True])
def test_a_loop_without_names_along_it_is_tested(tmp_path, levels, twice):
    network = load(tmp_path, levels([(["A", "", "", "", "A"], [1, 2, 1.5, 1, 1.004])], twice))
    assert runs(network) == [("A", "A", 0.004, 200, 4)]
    assert adjust.run(network).summary.weighted_square_sum == pytest.approx((4 / 0.2) ** 2 / 4)


@each_level
def test_a_damaged_reading_cuts_its_line(tmp_path, levels):
    lines = levels(LINES).splitlines(True)
    row = [k for k, line in enumerate(lines) if re.search(r"331\.|Rb", line)][1]
    lines[row] = lines[row][:40] + lines[row][41:]
    network = load(tmp_path, "".join(lines))
    assert left_out(network) == [row + 1, row + 2]
    assert "the line is cut here" in warnings(network)
    assert ("A", "B") not in [run[:2] for run in runs(network)]
    assert heights(network)["B"] == 1.25


@each_level
def test_a_lost_setup_shows_against_the_level_s_own_heights(tmp_path, levels):
    lines = levels([(["A", "", "", "B"], [1, 2, 2.5, 3])]).splitlines(True)
    network = load(tmp_path, "".join(lines[:5] + lines[8:]))
    assert "own height differs here by +500.00 mm" in warnings(network)


def test_a_cancelled_reading_is_replaced_by_its_repeat(tmp_path):
    lines = dini_levels(LINES).splitlines(True)
    wrong = dini_line("9", 1, ("Rf", "0.12345", "m"), code="#####")
    wrong += dini_line("9", 1, None, None, ("Z", "99.00000", "m"), code="#####")
    network = load(tmp_path, "".join([*lines[:3], wrong, *lines[3:]]))
    assert runs(network) == runs(load(tmp_path, dini_levels(LINES)))
    assert left_out(network) == [4]


def test_intermediate_sights_share_their_backsight(tmp_path):
    lines = gsi_levels(LINES[:1]).splitlines(True)
    between = [
        gsi_line(("110001", name), ("333.08", value)) for name, value in (("K", 5e4), ("L", 6e4))
    ]
    network = load(tmp_path, "".join([*lines[:6], *between, *lines[6:]]))
    assert runs(network) == [("A", "B", 1.25, 150, 3)]
    assert [heights(network)[name] for name in "KL"] == [0.6, 0.5]
    adjust.save(network, tmp_path / "copy.yaml")
    for one in (network, adjust.load(tmp_path / "copy.yaml")):
        # Two readings of 0.2 mm / √2 each; the backsight cancels.
        (sigma,) = adjust.run(one).lines([("K", "L")]).sigma_height_difference
        assert sigma == pytest.approx(2e-4)


def test_a_turning_point_that_ends_one_line_does_not_join_it_to_another(tmp_path):
    lines = [(["A", "TP1", "TP2"], [0, 0.5, 0.8]), (["TP2", "B"], [0.8, 1.0])]
    network = load(tmp_path, gsi_levels([*lines, (["B", "TP2", "C"], [1.0, 1.4, 1.6])]))
    assert [run[:3] for run in runs(network)] == [
        ("A", "TP2", 0.8),
        ("TP2", "B", 0.2),
        ("B", "C", 0.6),
    ]
    assert "marks: [TP2]" in warnings(network)
