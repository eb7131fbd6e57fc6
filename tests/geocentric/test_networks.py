"""Baselines, latitudes and the geoid, against planted truth and a dense geocentric adjustment."""

import json
import math

import numpy as np
import pytest

import adjust
from adjust.errors import InputError
from adjust.report.run.document import run_document
from adjust.report.shared.json_stream import json_chunks
from tests.formats.samples import faults, read, warnings
from tests.geocentric.earth import (
    GEOD,
    SlopingGeoid,
    Survey,
    around,
    axes,
    continent,
    mountains,
    positions,
    ring,
    write_gtx,
)
from tests.support import SHARED, needs_shared

each_method = pytest.mark.parametrize("method", ["parametric", "conditions"])
NAMES = [f"P{k}" for k in range(9)]


@each_method
@pytest.mark.parametrize("start", ["off", "none"])
@pytest.mark.parametrize(
    ("survey", "crs"),
    [(continent(), "EPSG:4019"), (mountains(), "EPSG:4258"), (mountains(), "EPSG:25832")],
    ids=["continent", "mountains", "mountains in a grid"],
)
def test_the_truth_comes_back(tmp_path, survey, crs, start, method):
    folder = tmp_path if survey.geoid.height else None
    result = adjust.run(survey.network(folder, start, crs=crs), method)
    np.testing.assert_allclose(positions(result), survey.truth, rtol=0, atol=2e-5)
    levelled = survey.places[:, 2] - survey.geoid.at(*survey.places[:, :2].T)
    np.testing.assert_allclose(result.points.height, levelled, rtol=0, atol=2e-5)
    assert not result.excluded


@each_method
@pytest.mark.parametrize(
    "survey",
    [
        continent(),
        continent().but(fixed=(), observed=(0, 1, 4)),
        continent(179.0, -20.0).but(fixed=(0, 3)),
        continent(40.0, -88.0),
        Survey(continent(0.0, 0.0, 1.2e7).places[:7], SlopingGeoid(), ring(7)),
        mountains().but(fixed=(), observed=(0, 3)),
    ],
    ids=["continent", "observed positions", "across 180", "at the pole", "the globe", "mountains"],
)
def test_results_and_errors_are_those_of_a_geocentric_adjustment(tmp_path, survey, method):
    survey = survey.but(noise=1.0)
    expected, covariance, square_sum = survey.dense()
    result = adjust.run(survey.network(tmp_path if survey.geoid.height else None), method)
    np.testing.assert_allclose(positions(result), expected, rtol=0, atol=5e-5)
    points = result.points
    sigmas = np.column_stack([points.sigma_east, points.sigma_north, points.sigma_height])
    np.testing.assert_allclose(sigmas.ravel(), np.sqrt(np.diag(covariance)), atol=3e-5)
    np.testing.assert_allclose(result.covariance(points.names), covariance, atol=4e-7)
    assert result.summary.weighted_square_sum == pytest.approx(square_sum, 5e-3)


def test_sights_far_from_the_middle_are_said_to_be_approximate():
    survey = continent(0.0, 0.0, 1.2e7).but(noise=1.0)
    expected, covariance, _ = survey.dense()
    result = adjust.run(survey.network())
    assert "only approximate" in warnings(result)
    assert np.abs(positions(result) - expected).max() < 0.05 * np.diag(covariance)[3:].min() ** 0.5
    assert "only approximate" not in warnings(adjust.run(continent().network()))


@each_method
def test_a_free_network_of_baselines_shifts_as_a_whole(method):
    survey = Survey(continent().places[:7], SlopingGeoid(), ring(7), fixed=(), noise=1.0)
    expected, _, square_sum = survey.dense()
    result = adjust.run(survey.network(), method)
    assert (result.summary.defect, result.summary.weighted_square_sum) == (
        3,
        pytest.approx(square_sum, 1e-5),
    )
    assert np.ptp(positions(result) - expected, axis=0).max() < 1e-6


def test_lines_are_geodesics_with_their_true_errors():
    survey = continent()
    lines = adjust.run(survey.network()).lines([("P2", "P1")])
    forward, back, length = GEOD.inv(*survey.places[2, :2], *survey.places[1, :2])
    assert (lines.distance[0], lines.bearing[0]) == pytest.approx(
        (length, math.radians(forward % 360)), 1e-10
    )
    pull = np.zeros((9, 3))
    pull[[2, 1], :2] = [[math.sin(angle), math.cos(angle)] for angle in np.radians([forward, back])]
    assert lines.sigma_distance[0] == pytest.approx(
        math.sqrt(pull.ravel() @ survey.dense()[1] @ pull.ravel()), 1e-3
    )


@pytest.mark.parametrize("survey", [continent(), mountains()], ids=["continent", "mountains"])
def test_a_wrong_baseline_is_found_by_check_and_removed_by_snooping(tmp_path, survey):
    tables = survey.but(noise=0.5).tables()
    tables["baselines"]["dy"][1] += 0.3
    network = survey.network(tmp_path if survey.geoid.height else None, **tables)
    assert not adjust.check(network).passed
    result = adjust.run(network, snoop=True)
    assert {network.describe(one.row).partition(" (")[0] for one in result.blunders} == {
        "baseline from P{} to P{}".format(*survey.baselines[1])
    }
    assert result.observation_test.passed


def test_a_wrong_antenna_height_is_named():
    survey = Survey(continent().places[:7], SlopingGeoid(), ring(7), noise=0.7)
    tables = survey.tables()
    tables["baselines"]["instrument_height"] = 1.6 + 0.3 * (survey.baselines[:, 0] == 1)
    causes = adjust.run(survey.network(**tables)).diagnosis.causes
    assert ("instrument_height", ("P1",), pytest.approx(-0.3, abs=0.04)) in [
        (one.kind, one.points, one.estimate) for one in causes
    ]


def test_a_scale_of_the_baselines_is_estimated_in_a_wide_network():
    survey = Survey(continent().places[:7], SlopingGeoid(), ring(7), fixed=(0, 1, 2))
    tables = survey.tables()
    for key in ("dx", "dy", "dz"):
        tables["baselines"][key] *= 1 + 2e-6
    result = adjust.run(survey.network(**tables, parameters=[{"kind": "vector_scale"}]))
    assert result.parameters[0].value == pytest.approx(2e-6, 1e-4)
    np.testing.assert_allclose(positions(result), survey.truth, rtol=0, atol=1e-4)


def test_a_plan_predicts_the_errors_of_the_adjustment():
    survey = continent()
    tables = survey.tables()
    for key in ("dx", "dy", "dz"):
        del tables["baselines"][key]
    network, result = survey.network(**tables), adjust.run(survey.network())
    np.testing.assert_allclose(
        adjust.plan(network).points.sigma_north, result.points.sigma_north, 1e-4
    )
    plan = adjust.plan(network, budget=150)
    assert np.nanmean(plan.points.point_error_optimal) < np.nanmean(plan.points.point_error_uniform)


@pytest.mark.parametrize("crs", ["EPSG:4258", "EPSG:25832"])
def test_a_saved_copy_and_the_outputs_hold_the_same_positions(tmp_path, crs):
    survey = mountains().but(fixed=(1,), observed=(0, 3), noise=1.0)
    network = survey.network(
        tmp_path,
        crs=crs,
        sigmas={"centring": 0.001, **dict.fromkeys(survey.tables().keys() - {"points"}, 1e-3)},
    )
    result = adjust.run(network)
    adjust.save(network, tmp_path / "copy.yaml")
    again = adjust.run(adjust.load(tmp_path / "copy.yaml"))
    np.testing.assert_allclose(positions(again), positions(result), rtol=0, atol=1e-6)
    np.testing.assert_allclose(again.points.sigma_east, result.points.sigma_east, 1e-5)

    document = json.loads(b"".join(json_chunks(run_document(result))))
    point = document["points"][1]
    assert [point[key] for key in ("longitude", "latitude")] == pytest.approx(
        np.radians(survey.places[1, :2]), abs=1e-12
    )
    assert point["ellipsoidal_height"] == pytest.approx(survey.places[1, 2], abs=1e-6)
    assert (point["east"] is None) == (crs == "EPSG:4258")
    assert sum(one["kind"] == "baseline" for one in document["observations"]) == 9
    result.write_geojson(tmp_path / "a.geojson")
    feature = json.loads((tmp_path / "a.geojson").read_text())["features"][1]
    assert feature["geometry"]["coordinates"] == pytest.approx(survey.places[1, :2], abs=1e-8)


def test_each_point_may_have_its_own_geoid():
    survey = mountains()
    points = survey.tables()["points"] | {"geoid_height": survey.geoid.at(*survey.places[:, :2].T)}
    xi, eta = np.transpose([survey.geoid.deflections(*place[:2]) for place in survey.places])
    result = adjust.run(
        survey.network(points=points | {"deflection_north": xi, "deflection_east": eta})
    )
    np.testing.assert_allclose(positions(result), survey.truth, rtol=0, atol=2e-5)
    points["geoid_height"][3] = np.nan
    with pytest.raises(InputError, match="P3 lies where no geoid height is known"):
        adjust.run(survey.network(points=points))


def test_deflections_reach_a_plane_network(tmp_path):
    survey = mountains().but(fixed=(0, 1))
    network = survey.network(
        tmp_path, baselines=None, height_differences=None, dimension=2, crs="EPSG:25832"
    )
    found = adjust.run(network).positions
    gaps = GEOD.inv(*np.degrees([found.longitude, found.latitude]), *survey.places[:, :2].T)[2]
    assert gaps.max() < 1e-3


def test_gnss_heights_beside_levelling_need_a_geoid(tmp_path):
    assert "there is no geoid" in warnings(adjust.run(mountains().network()))
    assert not warnings(adjust.run(mountains().network(tmp_path)))


CONTROL = (
    "crs: EPSG:4258\npoints: [{name: A, latitude: 0, longitude: 90, height: 0, fixed: true}]\n"
)


def errors_of(result, name="B"):
    return result.covariance([name]) * 1e6


@pytest.mark.parametrize(
    "table",
    [
        "from,to,dx,dy,dz,covariance\nA,B,-100,0,0,4e-6 1e-6 0 9e-6 0 16e-6",
        "From;To;ΔX [m];ΔY [m];ΔZ [m];Cxx [mm2];Cxy [mm2];Cxz [mm2];Cyy [mm2];Cyz"
        " [mm2];Czz [mm2]\nA;B;-100;0;0;4;1;0;9;0;16",
        "from,to,dx,dy,dz,sx [mm],sy [mm],sz [mm],rxy,rxz,ryz\nA,B,-100,0,0,2,3,4,0.166667,0,0",
        "from,to,dx,dy,dz,covariance,covariance_factor\nA,B,-100,0,0,1 .25 0 2.25 0 4 mm2,4",
    ],
)
def test_covariances_as_they_are_exported(tmp_path, table):
    # Here east is −X, north is Z and up is Y.
    result = adjust.run(read(tmp_path, f"{CONTROL}baselines: b.csv", b=table))
    np.testing.assert_allclose(errors_of(result), [[4, 0, -1], [0, 16, 0], [-1, 0, 9]], atol=1e-3)


def test_a_session_shares_its_antennas_and_a_group_has_its_factor(tmp_path):
    text = f"""{CONTROL}scaled_by: apriori
sigmas: {{baselines: 1 mm, centring: 2 mm, instrument_height: 3 mm, target_height: 3 mm}}
groups: {{old: {{covariance_factor: 9}}}}
baselines:
  - {{from: A, to: B, dx: -100, dy: 0, dz: 0, session: 1}}
  - {{from: B, to: C, dx: -100, dy: 0, dz: 0, session: %d, group: old}}
"""
    for session, ends in ((1, 2), (2, 4)):  # within one session, the antenna at B cancels
        errors = errors_of(adjust.run(read(tmp_path, text % session)), "C")
        np.testing.assert_allclose(np.diag(errors), 10 + ends * np.array([4, 4, 9]), 1e-4)


@pytest.mark.parametrize(
    "place",
    [
        "latitude: -36.5, longitude: 145.25, ellipsoidal_height: 0",
        "lat: 36°30′S, lon: 145 15 0 E, height: 0",
        "latitude: -36-30-00, longitude: 145.25, ellipsoidal_height: 0",
        "ecef_x: {}, ecef_y: {}, ecef_z: {}",
    ],
)
def test_positions_as_people_write_them(tmp_path, place):
    expected = Survey(np.array([[145.25, -36.5, 0.0]]), None, None).truth[0]
    text = (
        "crs: EPSG:7855\nangle_unit: gon\npoints:"
        f" [{{name: A, {place.format(*expected)}, fixed: true}}]\n"
    )
    result = adjust.run(read(tmp_path, f"{text}baselines: [[A, B, 1, 2, 3, 1 0 0 1 0 1 mm2]]"))
    np.testing.assert_allclose(
        positions(result), [expected, expected + np.array([1, 2, 3])], rtol=0, atol=1e-6
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("points: [{name: A, latitude: 1, longitude: 2}]", "need a crs"),
        ("crs: 4326\npoints: [{name: A, latitude: 120, longitude: 2}]", "not on the earth"),
        ("crs: 4326\npoints: [{name: A, latitude: 1}]", "only one of latitude"),
        ("crs: 4326\npoints: [[A, 1, 2], {name: B, latitude: 1, longitude: 2}]", "have no meaning"),
        ("crs: 25832\npoints: [{name: A, east: 1, north: 2, lat: 1, lon: 2}]", "in two ways"),
        ("crs: 4326\npoints: [{name: A, ecef_x: 1, ecef_y: 2, ecef_z: 3}]", "far from the earth"),
        (f"{CONTROL}length_unit: ft\nbaselines: [[A, B, 1, 2, 3, 1 1 1 mm2]]", "dx needs its unit"),
        (f"{CONTROL}length_unit: ft\nbaselines: [[A, B, 1 m, 2 m, 3 m, 1 1 1]]", "needs its unit"),
        (f"{CONTROL}dimension: 1\nbaselines: [[A, B, 1, 2, 3, 1 1 1 mm2]]", "all three dim"),
        ("crs: 23030\nbaselines: [{from: A, to: B, sigma: 1 mm, frame: ETRS89}]", "on the place"),
        ("crs: 4326\nbaselines: [[A, B, 1, 2, 3, 1 0 0 1 0 1 mm2]]", "no point has a position"),
        (f"{CONTROL}baselines: [[A, B, 1, 2, 3]]", "sigma is missing"),
        (f"{CONTROL}baselines: [[A, B, 1, ~, 3, 1 0 0 1 0 1]]", "only some of dx"),
        (f"{CONTROL}baselines: [[A, B, 1, 2, 3, 1 2 0 1 0 1 mm2]]", "not positive definite"),
        (f"{CONTROL}geoid: nowhere.gtx", "was not found"),
        (f"{CONTROL}baselines: [{{from: A, to: B, sigma: 1 mm, frame: ITRF2041}}]", "not known"),
        (
            f"{CONTROL}baselines: [{{from: A, to: B, sigma: 1 mm, frame: ITRF2014}}]",
            "no transformation",
        ),
        (
            "crs: 7844\nbaselines: [{from: A, to: B, sigma: 1 mm, frame: ITRF2014}]",
            "needs its epoch",
        ),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, text, cause):
    (fault, *_) = faults(tmp_path, f"{text}\nheight_differences: [[A, B, 1, 1 mm]]")
    assert cause in fault.cause
    assert fault.line


def test_a_baseline_is_turned_into_the_frame_at_its_epoch(tmp_path):
    (place,) = around(145, -37, 1, 1, (0, 0))
    vector = axes(*np.radians(place[:2])).T @ [1e5, 2e5, -3900]
    text = (
        "crs: EPSG:7844\npoints:"
        f" [{{name: A, lon: {place[0]}, lat: {place[1]}, height: 0, fixed: true}}]\n"
    )
    text += "baselines: [{{from: A, to: B, dx: {}, dy: {}, dz: {},".format(*vector)
    result = adjust.run(read(tmp_path, text + " sigma: 1 mm, frame: ITRF2014, epoch: 2010-01-01}]"))
    # The Australian plate model, in milliarcseconds a year about X, Y and Z, from 2020.
    turn = np.radians([1.50379, 1.18346, 1.20716]) / 3.6e6 * -10
    np.testing.assert_allclose(
        np.diff(positions(result), axis=0)[0], vector - np.cross(turn, vector), rtol=0, atol=1e-5
    )
    assert "by ITRF2014 to GDA2020" in result.notices[0].text


@needs_shared
def test_geocentric_vectors_are_named_and_as_baselines_give_the_planted_points(tmp_path):
    path = SHARED / "faults/field/geocentric-vectors.yaml"
    assert "look geocentric" in warnings(adjust.run(adjust.load(path)))
    text = path.read_text().replace("\nvectors: ", f"\nbaselines: {path.parent}/")
    result = adjust.run(read(tmp_path, text))
    found = np.column_stack([result.points.east, result.points.north, result.points.height])
    np.testing.assert_allclose(
        found[1:], [[500620, 5300410, 412], [499700, 5300650, 395]], rtol=0, atol=0.015
    )
    assert "geocentric" not in warnings(result)


LINE = "baselines: [[A, B, -2461.62809, 386.61027, 2345.5389, 9 9 9 mm2]]\n"
A, B = "name: A, lat: 47.4, lon: 8.7", "name: B, lat: 47.43, lon: 8.71"  # 500 and 620 m high


@each_method
def test_observed_positions_alone_place_a_network(tmp_path, method):
    text = f"crs: 25832\ncoordinates: [{{{A}, ellipsoidal_height: 500, sigma: 1 mm}}]\n{LINE}"
    assert adjust.run(read(tmp_path, text), method).points.height[1] == pytest.approx(620, abs=1e-4)


@pytest.mark.parametrize(
    "height",
    [
        ", ellipsoidal_height: 620, fixed: height}]",
        "}]\ncoordinates: [{name: B, ellipsoidal_height: 620, sigma: 1 mm}]",
    ],
)
def test_the_geoid_is_not_taken_at_a_rough_position(tmp_path, height):
    geoid = SlopingGeoid(8.7, 47.4, 47.0, 0.0, 11.0)
    write_gtx(tmp_path / "a.gtx", *geoid.nodes(0.5))
    text = f"crs: 25832\ngeoid: a.gtx\n{LINE}points: [{{{A}, fixed: plane}},"
    result = adjust.run(read(tmp_path, f"{text} {{name: B, lat: 47.431, lon: 8.71{height}"))
    assert result.points.height == pytest.approx([453, 620 - geoid.at(8.71, 47.43)], abs=1e-4)


@pytest.mark.parametrize(
    ("other", "warning"),
    [("", "There is no geoid"), (f", {{{B}, ellipsoidal_height: 620, fixed: true}}", "has both")],
)
def test_heights_above_the_sea_need_a_geoid(tmp_path, other, warning):
    text = f"crs: 25832\npoints: [{{{A}, height: 453, fixed: true}}{other}]\n{LINE}"
    assert warning in warnings(adjust.run(read(tmp_path, text)))


def test_a_job_in_feet_keeps_its_baselines_when_it_is_saved(tmp_path):
    text = f"crs: 25832\nlength_unit: ft\npoints: [{{{A}, ellipsoidal_height: 500 m, fixed: true}}]"
    table = "from,to,dx [m],dy [m],dz [m],sigma [mm]\nA,B,-2461.62809,386.61027,2345.5389,3"
    adjust.save(read(tmp_path, f"{text}\nbaselines: b.csv", b=table), tmp_path / "copy.yaml")
    result = adjust.run(adjust.load(tmp_path / "copy.yaml"))
    assert result.points.height[1] == pytest.approx(620, abs=1e-4)


def test_a_rough_change_of_frame_is_a_warning_for_a_position(tmp_path):
    x, y, z = Survey(np.array([[145.0, -37.0, 0.0]]), None, None).truth[0]
    text = f"crs: 7855\npoints: [{{name: A, ecef_x: {x}, ecef_y: {y}, ecef_z: {z}, frame: WGS84}}]"
    assert "good to 3 m" in warnings(read(tmp_path, f"{text}\n{LINE}"))
