"""Comparing epochs, against planted truth, dense algebra and two real networks."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import adjust
from adjust.cli.group import commands
from adjust.errors import InputError, NoSolutionError
from adjust.network import Kind, Observations
from tests.deformation.surveys import (
    epoch,
    in_other_frame,
    is_right,
    joint_adjustment,
    lattice_epochs,
    planted,
)
from tests.geocentric.earth import SlopingGeoid, Survey, around, axes, geodetic, ring
from tests.simulate import lattice, true_values
from tests.support import ROOT, SHARED, needs_shared

SHIFTS = {2: (0.06, -0.05, 0.08), 6: (-0.07, 0.02, -0.09)}
DAM = [str(path) for path in sorted((ROOT / "networks/dam-epochs").glob("*.yaml"))]


def assert_dense(found, one, other, moved=(2, 6)):
    square_sum, shifts, covariance = joint_adjustment(one, other, list(moved))
    points = found.overall.points
    own = sum(one.result.summary.weighted_square_sum for one in found.epochs)
    assert found.overall.moved == [f"P{k}" for k in moved]
    assert found.overall.stable_test.square_sum + own == pytest.approx(square_sum, 2e-3)
    np.testing.assert_allclose(np.nan_to_num(points.shift[list(moved)]), shifts, atol=2e-5)
    for number, point in enumerate(moved):
        block = covariance[3 * number : 3 * number + 3, 3 * number : 3 * number + 3]
        used = np.isfinite(points.shift[point])
        np.testing.assert_allclose(
            points.covariance[point][used][:, used], block[used][:, used], atol=1e-3 * block.max()
        )


@pytest.mark.parametrize("family", ["plane", "angles", "levelling", "space", "vectors"])
def test_shifts_are_those_of_a_dense_joint_adjustment(family):
    one, other = epoch(family, 1), epoch(family, 2, SHIFTS)
    assert_dense(adjust.compare(one, other), one, other)


@pytest.mark.parametrize("order", [1, -1])
def test_the_weaker_epoch_sets_the_defect(order):
    kinds = [None, (Kind.DIRECTION,)][::order]
    one, other = epoch("plane", 1, kinds=kinds[0]), epoch("plane", 2, SHIFTS, kinds=kinds[1])
    found = adjust.compare(one, other)
    assert found.overall.stable_test.freedom == 2 * 7 - 4
    assert_dense(found, one, other)


def test_a_stable_point_has_the_shift_that_it_would_have_if_set_free():
    one, other = epoch("plane", 1), epoch("plane", 2, SHIFTS)
    points = adjust.compare(one, other).overall.points
    square_sum, shifts, covariance = joint_adjustment(one, other, [2, 6, 4])
    np.testing.assert_allclose(points.shift[4, :2], shifts[2, :2], atol=1e-5)
    assert points.statistic[4] == pytest.approx(
        joint_adjustment(one, other, [2, 6])[0] - square_sum, abs=0.02
    )
    weakest = np.linalg.eigvalsh(covariance[6:, 6:])[-1]
    power = stats.ncx2.sf(points.limit[4], 2, points.detectable[4] ** 2 / weakest)
    assert (points.limit[4], power) == pytest.approx(
        (stats.chi2.ppf(0.95 ** (1 / 9), 2), 0.8), 2e-3
    )


@pytest.mark.parametrize("family", ["plane", "space", "levelling"])
@pytest.mark.parametrize(
    ("turn", "shift", "fixed"), [(0, 0.0, (2, 6)), (2e-5, 0.02, (0, 1, 2)), (2.0, 900.0, ())]
)
def test_neither_epochs_datum_matters(family, turn, shift, fixed):
    one, other = epoch(family, 1), epoch(family, 2, SHIFTS)
    plain = adjust.compare(one, other).overall.points
    found = adjust.compare(
        in_other_frame(one, 0, 0, (3, 6)), in_other_frame(other, turn, shift, fixed)
    ).overall.points
    np.testing.assert_allclose(found.shift, plain.shift, atol=2e-7)
    np.testing.assert_allclose(
        found.covariance, plain.covariance, atol=1e-5 * np.nanmax(plain.covariance)
    )


def test_a_later_epoch_with_north_turns_the_earlier():
    one, other = epoch("plane", 1), epoch("plane", 2, SHIFTS)
    gyro = Observations.of([Kind.AZIMUTH], start=0, end=1, sigma=1e-5)
    gyro = gyro.with_columns(value=true_values(gyro, one.points.coordinates))
    other = other.with_observations(Observations.concatenate([other.observations, gyro]))
    found = adjust.compare(in_other_frame(one, 1.0, 50), other).overall
    np.testing.assert_allclose(found.points.shift[2, :2], SHIFTS[2][:2], atol=0.01)


def test_weighted_control_is_released_too():
    given = Observations.of(Kind.COORDINATE, at=[2, 2, 6, 6], axis=[0, 1, 0, 1], sigma=1e-3, line=7)
    plain = epoch("plane", 1), epoch("plane", 2, SHIFTS)
    given = given.with_columns(value=true_values(given, plain[0].points.coordinates))
    held = (
        one.with_observations(Observations.concatenate([one.observations, given])) for one in plain
    )
    assert_dense(adjust.compare(*held), *plain)


def test_shifts_of_gnss_stations_are_along_their_own_horizons():
    places = around(20, 50, 8e5, 7, (0, 900))
    first = Survey(places, SlopingGeoid(), ring(7))
    moved = first.truth
    moved[3] += axes(*np.radians(places[3, :2])).T @ [0.1, -0.05, 0.2]
    second = first.but(places=geodetic(moved), fixed=(4,))
    found = adjust.compare(first.network(), second.network(start="none")).overall
    assert found.moved == ["P3"]
    np.testing.assert_allclose(found.points.shift[3], [0.1, -0.05, 0.2], atol=1e-4)


def test_a_blunder_is_no_movement():
    other = epoch("plane", 2)
    values = other.observations.value.copy()
    values[other.observations.rows_of(Kind.DISTANCE)[5]] += 0.15
    found = adjust.compare(
        epoch("plane", 1), other.with_observations(other.observations.with_columns(value=values))
    )
    assert (found.overall.moved, len(found.epochs[1].result.blunders)) == ([], 1)
    assert "removed the distance" in str(found)


def test_an_epoch_that_scatters_does_not_move_its_points():
    one, other = epoch("plane", 1, count=14), epoch("plane", 2, count=14)
    tight = other.with_observations(
        other.observations.with_columns(sigma=other.observations.sigma / 3)
    )
    found = adjust.compare(one, tight)
    assert (found.overall.moved, found.epochs[1].variance_factor > 4) == ([], True)


def test_a_reference_point_that_moved_is_dropped():
    one, other = epoch("plane", 1), epoch("plane", 2, SHIFTS)
    found = adjust.compare(one, other, reference=["P0", "P1", "P2", "P3", "P4"]).overall
    assert (found.stable, found.moved) == (["P0", "P1", "P3", "P4"], ["P2", "P6"])
    with pytest.raises(NoSolutionError, match="too few reference points"):
        adjust.compare(one, other, reference="P0")
    with pytest.raises(InputError, match="no epoch has"):
        adjust.compare(one, other, reference="P77")


def test_a_station_that_stood_elsewhere_is_not_compared():
    one, other = epoch("plane", 1), epoch("plane", 2, {4: (7.0, 3.0, 0.0)})
    found = adjust.compare(one, other)
    assert ("P4" in found.overall.points.names, found.passed) == (False, False)
    assert found.overall.elsewhere == {"P4": pytest.approx(7.616, abs=0.02)}
    kept = adjust.compare(one, other, keep_stations=True).overall
    np.testing.assert_allclose(kept.points.shift[4, :2], [7, 3], atol=0.01)
    assert adjust.compare(one, other, ignore="P[45]").passed


def test_a_point_that_comes_later_has_its_series_and_velocity():
    epochs = [epoch("levelling", k, {2: (0, 0, 0.03 * k), 8: (0, 0, -0.02 * k)}) for k in range(4)]
    first = epochs[0].observations
    epochs[0] = epochs[0].with_observations(first.take(np.flatnonzero(first.end != 8)))
    series = adjust.compare(epochs, dates=[2020, 2022, 2024, "2026-01-01"]).series
    late, usual = series.names.index("P8"), series.names.index("P2")
    np.testing.assert_allclose(series.shift[late, :, 2], [np.nan, 0, -0.02, -0.04], atol=0.004)
    gaps = series.velocity[[usual, late], 2] - [0.015, -0.01]
    assert (np.abs(gaps) < 3 * series.sigma_velocity[[usual, late], 2]).all()
    alike = adjust.compare([epochs[1]] * 4, dates=[2020, 2022, 2024, 2026]).series
    assert alike.sigma_velocity[:, 2] == pytest.approx(alike.sigma[:, 1, 2] / 40**0.5)


@pytest.mark.parametrize(
    ("side", "share", "block"),
    [(6, 0.25, False), (6, 0.4, True), (22, 0.1, False), (22, 0.3, True)],
)
def test_many_points_are_searched_without_a_table(side, share, block):
    survey = lattice(side)
    shifts = planted(survey, share, 0.02, block)
    found = adjust.compare(lattice_epochs(survey, shifts)).overall
    np.testing.assert_array_equal(found.points.moved, shifts.any(axis=1))
    if block:
        assert (np.abs(found.block[0] - shifts[0]) < 4 * found.block[1])[:2].all()


@needs_shared
@pytest.mark.parametrize(
    ("recipe", "least"),
    [
        ({"share": 0}, 21),
        ({"share": 0.45, "size": (6, 10)}, 21),
        ({"share": 0.45, "mode": "block"}, 19),
    ],
)
def test_the_simulated_movements_are_found(recipe, least):
    assert sum(is_right(seed, **recipe) for seed in range(25)) >= least


def real_cases():
    def expected(name):
        return json.loads((SHARED / "deformation" / name / "expected.json").read_text())["computed"]

    metro = expected("metro-tunnel-1")
    yield from (("metro-tunnel-1", "12", metro, key) for key in ("searched", "declared_reference"))
    for pair, one in expected("prague-castle")["comparisons"].items():
        yield "prague-castle", pair[::2], one, "searched"


@needs_shared
def test_real_networks_give_the_computed_sums_and_shifts():
    for name, numbers, whole, key in real_cases():
        epochs = [adjust.load(SHARED / f"deformation/{name}/epoch{k}.yaml") for k in numbers]
        found = adjust.compare(epochs, reference=whole[key]["stable"], ignore="[456]??[0-9]")
        sums = [one.result.summary.weighted_square_sum for one in found.epochs]
        points, test = found.overall.points, found.overall.stable_test
        assert sums == pytest.approx(whole["epoch_square_sums"], abs=2e-3)
        assert set(found.overall.stable) == set(whole[key]["stable"])
        assert (test.square_sum, test.freedom) == pytest.approx(
            (whole[key]["square_sum"], whole[key]["freedom"]), abs=5e-3
        )
        for point, own in whole[key]["displacements"].items():
            row, count = points.names.index(point), len(own["shift_mm"])
            found_mm = 1e3 * np.array([points.shift[row], points.sigma[row]])[:, :count]
            np.testing.assert_allclose(found_mm, [own["shift_mm"], own["sigma_mm"]], atol=2e-3)
            assert points.statistic[row] == pytest.approx(own["statistic"], abs=0.02)


@pytest.mark.parametrize(
    ("limits", "status"), [("", 1), ("--alarm 10mm", 0), ("--warning 5mm --alarm 10mm", 1)]
)
def test_strict_obeys_the_limits(limits, status):
    assert (
        CliRunner().invoke(commands, ["compare", *DAM, "--strict", *limits.split()]).exit_code
        == status
    )


def test_the_command_writes_every_output(tmp_path):
    outputs = {"json": "a.json", "csv": "tables", "geojson": "a.geojson", "map": "a.svg"}
    options = [part for key, name in outputs.items() for part in (f"--{key}", str(tmp_path / name))]
    done = CliRunner().invoke(commands, ["compare", *DAM, "--axis", "100", *options])
    assert "C4 the most" in done.output.splitlines()[0]
    found = json.loads((tmp_path / "a.json").read_text())
    pairs = [(one["earlier"], one["later"]) for one in found["comparisons"]]
    assert (len(pairs), pairs[3]) == (5, ("2024-04", "2025-10"))
    crest = next(one for one in found["comparisons"][3]["points"] if one["name"] == "C4")
    assert (crest["along"], crest["across"]) == pytest.approx((crest["east"], -crest["north"]))
    assert (crest["north"], crest["height"]) == (pytest.approx(-0.007, abs=0.0015), None)
    assert "R4" in found["comparisons"][3]["moved"]
    with (tmp_path / "tables/shifts.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["name"] == "C4"]
    assert float(rows[3]["north [mm]"]) == pytest.approx(1e3 * crest["north"])
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert crest["north"] in [one["properties"]["north"] for one in features]
    assert "stable point" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dates": [2021, 2020]}, "not in order"),
        ({"dates": [2021]}, "only some"),
        ({"dates": [2021, "soon"]}, "not a date"),
        ({"warning": 0.01, "alarm": 0.005}, "is over"),
    ],
)
def test_mistakes_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        adjust.compare(epoch("levelling", 1), epoch("levelling", 2), **options)


def test_epochs_in_two_grids_or_without_common_points_are_refused():
    one = epoch("levelling", 1)
    with pytest.raises(InputError, match="one crs"):
        adjust.compare(one, one.with_settings(crs="EPSG:2056"))
    renamed = replace(one, points=replace(one.points, names=tuple("abcdefghi")))
    with pytest.raises(NoSolutionError, match="no adjusted point in common"):
        adjust.compare(one, renamed)


@pytest.mark.parametrize("reference", [(), ["P0", "P1", "P3"]])
def test_metres_of_movement_leave_the_stable_points_alone(reference):
    slide = {k: (0.3 * k, 2.5, 0) for k in ((2, 6, 7) if not reference else (2, 4, 5, 6, 7, 8))}
    found = adjust.compare(
        epoch("plane", 1), epoch("plane", 1, slide), reference=reference, keep_stations=True
    ).overall
    expected = np.array([slide.get(k, (0, 0, 0)) for k in range(9)])
    np.testing.assert_allclose(found.points.shift[:, :2], expected[:, :2], atol=2e-4)


def test_reference_points_that_contradict_each_other_fail():
    one, other = epoch("levelling", 1), epoch("levelling", 2, SHIFTS)
    found = adjust.compare(one, other, reference=["P0", "P2"], alarm=1.0)
    assert not found.passed
    assert "cannot be trusted" in str(found).splitlines()[0]


def positions(heights):
    rows = {"name": list("ABC"), "east": [0, 9, 5], "north": [0, 1, 9], "height": heights}
    return adjust.from_arrays(coordinates=rows | {"sigma": 0.002})


def test_observed_positions_may_repeat_by_chance_and_may_all_move():
    assert adjust.compare(positions([1, 2, 3]), positions([1, 2, 2.95])).overall.moved == ["C"]
    assert adjust.compare(positions([1, 2, 3]), positions([1.1, 2.1, 3.1])).overall.stable == []


def test_a_late_point_is_held_to_the_limits_since_it_came():
    epochs = [epoch("levelling", k, {8: (0, 0, -0.02 * k)}) for k in range(4)]
    first = epochs[0].observations
    epochs[0] = epochs[0].with_observations(first.take(np.flatnonzero(first.end != 8)))
    assert not adjust.compare(epochs, alarm=0.03).passed


def test_a_part_that_only_control_ties_in_fails():
    lines = {"from": list("ABCDE"), "to": list("BCAED"), "value": [1, 1, -2, 1, -1], "sigma": 0.001}
    one = adjust.from_arrays(
        points={"name": ["A", "D"], "height": 0, "fixed": True}, height_differences=lines
    )
    found = adjust.compare(one, one)
    assert (found.passed, found.epochs[0].lost) == (False, ["E"])
