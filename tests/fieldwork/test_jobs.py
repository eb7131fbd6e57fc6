"""Everyday jobs, each against a planted or hand-computed answer."""

import json
import math

import numpy as np
import pytest

import adjust
from tests.fieldwork.jobs import lattice_job, observed
from tests.formats.samples import read
from tests.simulate import lattice_geometry
from tests.support import SHARED, needs_shared, run_command

METHODS = ["parametric", "conditions"]
HEAD = """
angle_unit: gon
sigmas: {directions: 0.3 mgon, angles: 0.4 mgon, azimuths: 0.3 mgon, zenith_angles: 0.3 mgon,
  distances: 1 mm, slope_distances: 1 mm, height_differences: 1 mm}
"""
TRIANGLE = f"""{HEAD}
points: [[A, 0, 0, ~, true], [B, 400, 0, ~, true], [C, 400.2, 299.9]]
directions: [[A, B, 0], [A, C, 359.0334]]
"""


def place(result, name):
    points = result.points
    return [one[points.names.index(name)] for one in (points.east, points.north, points.height)]


@pytest.fixture(params=METHODS)
def run(request, tmp_path):
    """By either method, and again from the file that the network is saved as."""

    def adjusted(text, **tables):
        network = read(tmp_path, text, **tables)
        result = adjust.run(network, request.param)
        adjust.save(network, tmp_path / "saved.yaml")
        again = adjust.run(adjust.load(tmp_path / "saved.yaml"))
        for name in result.points.names:
            assert place(again, name) == pytest.approx(place(result, name), abs=1e-7, nan_ok=True)
        assert again.summary.redundancy == result.summary.redundancy
        result.write_html(tmp_path / "report.html")
        result.write_json(tmp_path / "result.json")
        result.write_csv(tmp_path / "tables")
        assert str(result)
        return result

    return adjusted


def test_a_mark_orients_and_checks_a_station(run):
    text = f"""{HEAD}
points: [[A, 0, 0, ~, true], [B, 400, 0, ~, true]]
azimuths: [[A, Spire, 50]]
directions: [[A, Spire, 0], [A, B, 50.05], [A, C, 9.0834]]
distances: [[A, C, 500], [B, C, 300]]
"""
    result = run(text)
    assert (result.summary.observations, result.summary.redundancy) == (6, 2)
    assert not result.observation_test.passed
    assert "Spire" not in result.points.names
    assert result.marks.bearing == pytest.approx(math.pi / 4, abs=1e-3)


def test_held_values_are_kept(run):
    result = run(f"{TRIANGLE}distances: [[A, C, 500.004, held], [B, C, 300]]")
    assert math.hypot(*place(result, "C")[:2]) == pytest.approx(500.004, abs=1e-7)
    assert not result.observations.uncontrolled[result.observations.held].any()
    result = run(
        f"{TRIANGLE}distances: [[A, C, 500], [B, C, 300]]\nazimuths: [[B, C, 0.001, held]]"
    )
    east, north, _ = place(result, "C")
    assert math.atan2(east - 400, north) == pytest.approx(0.001 * math.pi / 200, abs=1e-9)


def test_a_point_fixed_along_one_axis(run):
    text = TRIANGLE.replace("400, 0, ~, true", "400.3, 0, ~, north")
    result = run(f"{text}distances: [[A, B, 400], [A, C, 500], [B, C, 300]]")
    assert place(result, "B")[:2] == pytest.approx([400, 0], abs=5e-4)
    assert (place(result, "B")[1], result.summary.defect, result.summary.redundancy) == (0, 0, 1)


def test_switching_off_and_renaming(run):
    rows = "[[A, c1, 500], [B, C, 300], {from: B, to: C, value: 305, enabled: false}]"
    result = run(f"{TRIANGLE}distances: {rows}\nrename: {{c1: C}}")
    assert place(result, "C")[:2] == pytest.approx([400, 300], abs=5e-4)
    assert list(result.excluded.values()) == ["it is switched off in the file"]
    assert result.passed


def test_a_set_up_is_switched_off():
    job = lattice_job()
    result = adjust.run(
        job.with_error("slope_distance", np.flatnonzero(job.book["from"] == 4), 1).network(
            switch_off=["P4"]
        )
    )
    expected = adjust.run(job.only(job.book["from"] != 4).network())
    assert result.points.east == pytest.approx(expected.points.east, abs=1e-8)


def test_one_table_with_types_and_codes(run):
    table = (
        "type,from,to,value\ndirection,A,B,0\ndirection,A,C,359.0334\nHD,A,C,500\ndistance,B,C,300"
    )
    points = "[{name: A, east: 0, north: 0, fixed: true, code: bolt}, [B, 400, 0, ~, true]]"
    result = run(f"{HEAD}points: {points}\nobservations: all.csv", all=table)
    assert place(result, "C")[:2] == pytest.approx([400, 300], abs=5e-4)
    assert result.table("points")["code"].tolist() == ["bolt", None, None]


def test_a_level_book_with_intermediate_sights(run, tmp_path):
    book = "Point,BS,IS,FS\nA,1.500,,\nK1,,1.200,\nT,1.100,,0.700\nK2,,0.900,\nA,,,1.902"
    text = "sigmas: {height_differences: 0.5 mm/sqrt(setup)}\nscaled_by: apriori\nlevel_book: b.csv"
    result = run(f"{text}\npoints: [[A, ~, ~, 10, true]]", b=book)
    heights = {name: place(result, name)[2] for name in ("K1", "T", "K2")}
    # Each of the four readings of the loop takes a quarter of its misclosure.
    assert heights == pytest.approx({"K1": 10.3005, "T": 10.801, "K2": 11.0015})
    assert result.points.sigma_height[result.points.names.index("T")] == pytest.approx(
        0.0005 / 2**0.5
    )
    runs = adjust.rounds(result.network).runs
    assert sorted(runs.height_difference) == pytest.approx([-0.002, 0.2, 0.3])


def test_trigonometric_levelling_needs_no_positions(run):
    sights = (
        "[[S, A, ~, 102, 100], [S, B, ~, 97, 80], [T, B, ~, 101, 50], [T, A, ~, 104.4868, 109]]"
    )
    result = run(f"{HEAD}crs: flat\npoints: [[A, ~, ~, 10, true]]\nsights: {sights}")
    rise = 80 * math.cos(97 * math.pi / 200) - 100 * math.cos(102 * math.pi / 200)
    other = 50 * math.cos(101 * math.pi / 200) - 109 * math.cos(104.4868 * math.pi / 200)
    assert place(result, "B")[2] == pytest.approx(
        10 + (rise + other) / 2, abs=abs(rise - other) / 4
    )
    assert result.summary.redundancy == 1


def test_a_plumb_sight(run):
    sights = "[[S, R, 0, 100, 100], [S, T, 100, 100, 20], [T, Foot, ~, 200, 45]]"
    result = run(f"{HEAD}points: [[S, 0, 0, 100, true], [R, 0, 100, 100, true]]\nsights: {sights}")
    assert place(result, "Foot") == pytest.approx([20, 0, 55], abs=1e-6)


def test_a_baseline_along_one_line(run):
    pairs = [(a, b) for a in (0, 30, 100, 250) for b in (0, 30, 100, 250) if a < b]
    rows = [[f"P{a}", f"P{b}", b - a + 0.002] for a, b in pairs]
    result = run(f"{HEAD}distances: {json.dumps(rows)}\nparameters: [{{kind: constant}}]")
    assert result.parameters[0].value == pytest.approx(0.002, abs=1e-8)
    assert result.summary.redundancy == 2


def test_a_local_grid_has_curvature_refraction_and_its_scale(run):
    radius, length, refraction = 6_371_000, 2000, 0.13
    zenith = 100 + (1 - refraction) * length / (2 * radius) * 200 / math.pi
    sights = f"[[A, R, 0], [A, B, 100, {zenith}, {length}]]"
    points = "[[A, 0, 0, 300, true], [R, 0, 100, 300, true]]"
    result = run(f"{HEAD}crs: local\nscale_factor: 0.9996\npoints: {points}\nsights: {sights}")
    assert place(result, "B") == pytest.approx([0.9996 * length, 0, 300], abs=5e-4)


def test_side_shots_stay_out_of_the_verdict(tmp_path):
    truth, edges = lattice_geometry(3, 3, spacing=80)
    details = truth[4] + np.random.default_rng(0).uniform(-200, 200, (300, 3)) * [1, 1, 0.05]
    lines = [*edges, *edges[:, ::-1], *([4, 9 + k] for k in range(300))]
    result = adjust.run(
        observed(np.vstack([truth, details]), lines, [0, 2, 6, 8], faces=(1,), seed=1).network()
    )
    assert result.points.side_shot.tolist() == [False] * 9 + [True] * 300
    text = str(result)
    assert "The network passes every test.\n" in text
    assert "Side shots: the 10 of 300" in text
    assert "ncontrolled" not in text


def test_zenith_angles_that_served_do_not_fail_strict(tmp_path):
    rows = (
        "slope_distances: [[A, C, 500.2478], [B, C, 300]]\nzenith_angles: [[A, C, 98], [B, C, 100]]"
    )
    (tmp_path / "a.yaml").write_text(f"{TRIANGLE}dimension: 2\n{rows}")
    done = run_command("run", tmp_path / "a.yaml", "--strict")
    assert done.returncode == 0, done.stdout
    assert "2 zenith angles for the reductions only" in done.stdout


NAN = math.nan
FIELD = {
    "face-two-first": ("", "B", [50.001, 0.0004, -0.0004]),
    "false-mistyped-name": ("", "B1", [2, 9.9996, 54.9997]),
    "grid-bearing-with-crs": ("azimuths_from: grid", "1", [381150.0012, 5302079.9994, NAN]),
    "level-book": ("", "T1", [NAN, NAN, 10.6523]),
    "trig-levelling": ("", "T1", [NAN, NAN, 105.0005]),
    "type-column": ("", "C", [400, 300, NAN]),
}


def field_file(name, extra=""):
    folder = SHARED / "faults" / "field"
    tables = {path.stem: path.read_text() for path in folder.glob(f"{name}.csv")}
    return f"{(folder / f'{name}.yaml').read_text()}\n{extra}", tables


@needs_shared
@pytest.mark.parametrize("name", FIELD)
def test_reported_jobs(run, name):
    extra, point, expected = FIELD[name]
    text, tables = field_file(name, extra)
    result = run(text, **tables)
    assert place(result, point) == pytest.approx(expected, abs=1e-4, nan_ok=True)
    assert not result.excluded
    assert not result.slips


@needs_shared
def test_reported_marks_heights_and_baseline(run):
    summary = run(field_file("azimuth-mark")[0]).summary
    assert (summary.observations, summary.redundancy, round(summary.variance_factor)) == (
        18,
        8,
        641,
    )
    assert run(field_file("collinear-baseline")[0]).summary.redundancy == 25
    text = field_file("no-sigma-for-measured-heights")[0]
    assert run(
        text.replace("sigmas: {", "sigmas: {instrument_height: 1 mm, target_height: 1 mm, ")
    ).passed


def test_unnamed_turning_points_are_different_points(run):
    book = "[[A, 1.5], [~, 1.2, ~, 0.5], [~, 1.4, ~, 0.9], ['', 1.0, ~, 1.1], [B, ~, ~, 0.7]]"
    result = run(f"{HEAD}points: [[A, ~, ~, 10, true]]\nlevel_book: {book}")
    assert (place(result, "B")[2], len(result.points.names)) == (pytest.approx(11.9), 5)


@pytest.mark.parametrize("frame", ["crs: local", "crs: local\ndimension: 1"])
def test_reduced_trigonometric_levelling_keeps_its_curvature(frame, tmp_path):
    sights = "[[A, B, ~, 99, 1500], [B, C, ~, 302, 900]]"
    network = read(tmp_path, f"{HEAD}{frame}\npoints: [[A, ~, ~, 10, true]]\nsights: {sights}")
    adjust.save(adjust.reduce(network).network, tmp_path / "reduced.yaml")
    again = adjust.run(adjust.load(tmp_path / "reduced.yaml"))
    assert place(again, "C")[2] == pytest.approx(place(adjust.run(network), "C")[2], abs=1e-6)


def test_a_book_that_gives_things_once(run):
    book = "Station,Target,Hz,V,SD,PC [mm]\nA,B,200,,,\n,C,159.0334,300,500.03,-30\n,D,100,300,50,"
    result = run(
        f"{HEAD}crs: flat\npoints: [[A, 0, 0, 0, true], [B, 400, 0, ~, true]]\nsights: b.csv",
        b=book,
    )
    assert place(result, "C")[:2] == pytest.approx([400, 300], abs=5e-4)
    said = " ".join(notice.text for notice in result.notices if notice.warning)
    assert "prism_constant is empty here" in said
    assert "taken as face II, like the rest" in said


def test_nothing_is_held_between_fixed_points(run):
    result = run(f"{TRIANGLE}distances: [[A, B, 400.002, held], [A, C, 500], [B, C, 300]]")
    assert "cannot be held between fixed points" in result.excluded.popitem()[1]
    assert result.global_test.passed
