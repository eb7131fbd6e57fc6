import math

import numpy as np
import pytest

import adjust
from adjust.network import Kind
from tests import simulate
from tests.sketches import sketch, warnings_of

both_starts = pytest.mark.parametrize("start_error", [0.5, None])


def said(network, function=adjust.run):
    try:
        return warnings_of(function(network))
    except adjust.NoSolutionError as error:
        return str(error)


def changed(network, **columns):
    return network.with_observations(network.observations.with_columns(**columns))


@both_starts
@pytest.mark.parametrize("function", [adjust.run, adjust.check])
@pytest.mark.parametrize(
    ("unit", "angles", "lengths", "words"),
    [
        ("gon", 0.9, 1, "fit as degrees"),
        ("deg", 1 / 0.9, 1, "fit as gon"),
        ("gon", -1, 1, "anticlockwise"),
        ("gon", 1, 1 / 0.3048, "fit as feet"),
    ],
)
def test_a_wrong_unit_or_sense(unit, angles, lengths, words, function, start_error):
    network = simulate.lattice(4, start_error=start_error, angle_unit=unit).network
    table = network.observations
    values = table.value * np.where(table.angular, angles, lengths) + math.tau * table.angular * (
        angles < 0
    )
    assert words in said(changed(network, value=values), function)


@both_starts
@pytest.mark.parametrize(
    ("points", "words"), [(slice(None), "east and north are swapped"), (3, "swapped at P3")]
)
def test_east_and_north_swapped_in_control(points, words, start_error):
    network = simulate.lattice(4, start_error=start_error).network
    coordinates = network.points.coordinates.copy()
    coordinates[points, :2] = coordinates[points, 1::-1].copy()
    assert words in said(simulate.with_points(network, coordinates=coordinates))


def test_a_mirror_image_shows_against_rough_coordinates_beside_two_fixed_points():
    network = simulate.lattice(4, fixed=(0, 3)).network
    swapped = simulate.with_points(network, coordinates=network.points.coordinates[:, [1, 0, 2]])
    assert "mirror image" in said(swapped)


@both_starts
def test_two_set_ups_in_one_set(start_error):
    network = simulate.lattice(4, start_error=start_error).network
    rows = np.flatnonzero(network.observations.direction_set == 5)[3:]
    text = said(simulate.with_errors(network, dict.fromkeys(rows.tolist(), 0.7)))
    assert "directions at P5 look like two set-ups" in text
    assert network.describe(rows[0]) in text


@both_starts
@pytest.mark.parametrize("kind", [Kind.DIRECTION, Kind.DISTANCE])
def test_a_mistyped_name(tmp_path, kind, start_error):
    path = tmp_path / "network.yaml"
    adjust.save(simulate.lattice(4, start_error=start_error).network, path)
    head, tail = path.read_text().split(f"\n{kind.key}s:")
    path.write_text(f"{head}\n{kind.key}s:" + tail.replace("[P9, P10,", "[P9, P1O,", 1))
    assert "fits P10 instead of P1O" in said(adjust.load(path))


def test_a_mistyped_name_that_makes_a_second_point(tmp_path):
    path = tmp_path / "network.yaml"
    adjust.save(simulate.lattice(4).network, path)
    path.write_text(path.read_text().replace("[P9, P10,", "[P9, p10,"))
    assert "P10 and p10 lie at the same place" in said(adjust.load(path))


@pytest.mark.parametrize("method", ["parametric", "conditions"])
@pytest.mark.parametrize("fixed", [None, ()])
@pytest.mark.parametrize("slip", ["far off", "coincident", "swapped"])
def test_bad_starting_coordinates_are_computed_afresh(slip, fixed, method):
    network = simulate.lattice(5, fixed=fixed).network
    coordinates = network.points.coordinates.copy()
    wrong = {"far off": coordinates[8] + 5000, "coincident": coordinates[7]}
    coordinates[8] = wrong.get(slip, coordinates[8, [1, 0, 2]])
    result = adjust.run(simulate.with_points(network, coordinates=coordinates), method)
    assert "starting coordinates of P8 are far off or coincide" in warnings_of(result)
    assert ("look swapped at P8" in warnings_of(result)) == (slip == "swapped")
    expected = adjust.run(network).summary.weighted_square_sum
    assert result.summary.weighted_square_sum == pytest.approx(expected)


def test_new_points_that_all_start_at_zero():
    survey = simulate.lattice(5)
    points = survey.network.points
    zeroed = simulate.with_points(survey.network, coordinates=points.coordinates * points.fixed)
    assert np.abs(adjust.run(zeroed).solution.coordinates - survey.truth)[:, :2].max() < 0.01


def test_a_start_on_the_wrong_side_does_not_end_in_a_false_minimum():
    survey = sketch("P-ABC", places={"B": (1000, 0), "C": (2000, 60), "P": (900, 500)})
    coordinates = survey.truth.copy()
    coordinates[3, 1] = -500
    result = adjust.run(simulate.with_points(survey.network, coordinates=coordinates))
    assert np.abs(result.solution.coordinates - survey.truth)[:, :2].max() < 0.01
    assert "computed afresh" in warnings_of(result)


def test_fixed_points_that_coincide_are_bad_input():
    survey = sketch("A>BP A-P", start_error=0.0)
    coordinates = survey.truth.copy()
    coordinates[1] = coordinates[0]
    with pytest.raises(adjust.InputError, match="coordinates coincide"):
        adjust.run(simulate.with_points(survey.network, coordinates=coordinates))


@both_starts
def test_a_plain_blunder_is_not_taken_for_a_slip(start_error):
    network = simulate.lattice(5, start_error=start_error).network
    assert said(simulate.with_errors(network, {40: 0.3})) == ""


@pytest.mark.parametrize("method", ["parametric", "conditions"])
def test_a_shallow_false_minimum_is_left_before_snooping(method):
    places = {"B": (300, 1.5), "C": (700, -1), "D": (1000, 0.5), "P": (450, 25)}
    survey = sketch("P-ABCD", places=places)
    coordinates = survey.truth.copy()
    coordinates[4, 1] = -10
    network = simulate.with_points(survey.network, coordinates=coordinates)
    result = adjust.run(network, method, snoop=True)
    assert np.abs(result.solution.coordinates - survey.truth)[:, :2].max() < 0.05
    assert not result.excluded
    assert adjust.check(network).passed


def test_a_mistyped_benchmark(tmp_path):
    path = tmp_path / "network.yaml"
    path.write_text(
        "sigmas: {height_differences: 1 mm}\n"
        "points: [{name: BM1, height: 10, fixed: true}, {name: BM2, height: 12, fixed: true}]\n"
        "height_differences: [[BM1, T1, 2.01], [T1, T2, 0.0], [T2, bm 2, -0.01], [BM1, BM2, 2]]\n"
    )
    assert (
        said(adjust.load(path)) == "BM2 and bm 2 lie at the same place: one may be a mistyped name."
    )
