"""`adjust reduce`, `adjust geodesic` and `adjust distortion`, as users call them."""

import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from adjust.cli.group import commands
from tests.support import NETWORKS, command_json

MOUNTAIN = NETWORKS / "mountain-grid.yaml"
SQUARE = "2690000,1285000 2691000,1285000 2691000,1286000 2690000,1286000"


def call(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def answer(*arguments):
    done = call(*arguments, "--json", "-")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", ["mountain-grid", "state-plane-3d"])
def test_reduce_accounts_for_every_observation_and_run_agrees(name):
    listed, adjusted = (answer(verb, NETWORKS / f"{name}.yaml") for verb in ("reduce", "run"))
    assert len(listed["excluded"]) == len(adjusted["excluded"])
    for row, other in zip(listed["observations"], adjusted["observations"], strict=True):
        total = row["observed"] + sum(row["reductions"].values())
        assert math.remainder(total - row["reduced"], math.tau) == pytest.approx(0, abs=1e-9)
        assert row["reductions"] == pytest.approx(other["reductions"], abs=1e-7)


def test_reduce_shows_terms_and_heights_and_does_not_reduce_twice(tmp_path):
    shown = call("reduce", MOUNTAIN, "-o", tmp_path / "reduced.yaml").stdout
    for words in ("arc to chord [mgon]", "ellipsoid", "1919", "Heights carried", "Left out"):
        assert words in shown
    assert "marked as reduced already" in call("reduce", tmp_path / "reduced.yaml").stdout
    again = answer("reduce", tmp_path / "reduced.yaml")["observations"]
    assert all(row["observed"] == row["reduced"] for row in again)


def test_reduce_keeps_its_input(tmp_path):
    (path := tmp_path / "net.yaml").write_text(MOUNTAIN.read_text())
    assert call("reduce", path, "-o", path).exit_code == 2
    assert path.read_text() == MOUNTAIN.read_text()


def test_terms_follow_the_face_of_a_zenith_angle(tmp_path):
    text = "crs: EPSG:2056\nangle_unit: gon\nsigmas: {zenith_angles: 1 mgon}\npoints:\n"
    text += "  - [A, 2600000, 1200000, 500, true]\n  - [B, 2602000, 1200000, null, plane]\n"
    (path := tmp_path / "net.yaml").write_text(text + "zenith_angles: [[A, B, 95], [A, B, 305]]\n")
    first, second = answer("reduce", path)["observations"]
    assert first["reduced"] + second["reduced"] == pytest.approx(math.tau)
    assert first["reductions"]["curvature"] == pytest.approx(-1000 / 6_389_000, rel=1e-3)
    assert second["reductions"]["curvature"] == pytest.approx(1000 / 6_389_000, rel=1e-3)


@pytest.mark.parametrize("verb", ["run", "reduce"])
def test_a_geographic_crs_is_refused_with_the_file_and_a_remedy(verb, tmp_path):
    (path := tmp_path / "net.yaml").write_text(
        MOUNTAIN.read_text().replace("EPSG:2056", "EPSG:4326")
    )
    done = call(verb, path)
    assert done.exit_code == 2
    assert all(words in done.stderr for words in ("net.yaml", "geographic", "UTM"))


def test_the_tables_of_1919():
    assert "66.36 67.76 -24" in " ".join(call("reduce", "--height-tables").stdout.split())
    zone = answer("reduce", "--height-tables")["projection_table"][24]
    assert zone == pytest.approx({"units": -24, "lower": 66_360, "upper": 67_760}, rel=1e-4)


@pytest.mark.parametrize("method", ["exact", "eika"])
@pytest.mark.parametrize(
    "ends",
    [
        ("-49.5", "-10", "-50.5", "-11"),
        ("-49-30-00", "-10:00:00", "-50°30′", "-11"),
        ("49:30S", "W10", "50d30m00sS", "11 w"),
    ],
)
def test_geodesic_takes_negative_angles_in_any_form(ends, method):
    found = answer("geodesic", "inverse", *ends, "--ellipsoid", "bessel", "--method", method)
    assert found["distance"] == pytest.approx(132_315.3752, abs=2e-4)
    assert math.degrees(found["azimuth"]) == pytest.approx(212.422642, abs=1e-6)
    assert math.degrees(found["back_azimuth"]) == pytest.approx(33.188724, abs=1e-6)


def test_geodesic_direct_as_a_process():
    line = "49-30", "0", "32-25-21.5109", "132.3153752km"
    found = command_json("geodesic", "direct", *line, "--ellipsoid", "bessel")["degrees"]
    assert (found["latitude2"], found["longitude2"]) == pytest.approx((50.5, 1), abs=1e-8)


def test_eika_shows_his_triangle_and_warns_outside_his_range():
    done = call(
        "geodesic", "inverse", 49.5, 0, 50.5, 1, "--ellipsoid", "bessel", "--method", "eika"
    )
    assert all(value in done.stdout for value in ("2737.4908", "20.4033", "57-11-42.942"))
    assert "outside the range" in done.stderr


def test_distortion_at_a_point_and_of_a_parcel():
    found = answer("distortion", "EPSG:2056", "--at", 2722700, 1075300, "--parcel", SQUARE)
    assert found["point"]["area_scale"] == pytest.approx(1.000382, abs=1e-6)
    # Bolliger's square kilometre at Schaffhausen is 180 m² too large.
    assert 1e6 - found["parcel"]["ellipsoid_area"] == pytest.approx(180, abs=1)


def test_a_point_is_given_in_the_unit_of_the_crs():
    by_angles = answer("distortion", "EPSG:2232", "--lat-lon", 39, -106)["point"]
    feet = [by_angles[axis] * 3937 / 1200 for axis in ("east", "north")]
    found = answer("distortion", "EPSG:2232", "--at", *feet)["point"]
    assert math.degrees(found["longitude"]) == pytest.approx(-106, abs=1e-9)


def test_a_parcel_of_network_points_is_at_their_height():
    network = "EPSG:2232", "--network", NETWORKS / "state-plane-3d.yaml"
    parcel = answer("distortion", *network, "--parcel", "CP1,101,103,102")["parcel"]
    assert 2780 < parcel["height"] < 2910
    growth = parcel["ground_area"] / parcel["ellipsoid_area"] - 1
    assert growth == pytest.approx(2 * parcel["height"] / 6_373_000, rel=1e-3)


def test_a_map_keeps_names_as_text_and_its_lines_reach_geojson(tmp_path):
    name = "<b>$x^$&"
    (path := tmp_path / "net.yaml").write_text(MOUNTAIN.read_text().replace("Alp", f'"{name}"'))
    files = "--map", tmp_path / "map.svg", "--geojson", tmp_path / "map.json"
    assert (
        call("distortion", "EPSG:2056", "--network", path, "--levels", "60", *files).exit_code == 0
    )
    assert name in ElementTree.parse(tmp_path / "map.svg").getroot().itertext()
    (feature,) = json.loads((tmp_path / "map.json").read_text())["features"]
    assert feature["properties"] == {"quantity": "length", "level": 60, "unit": "ppm"}
    assert np.mean(feature["geometry"]["coordinates"][0], axis=0) == pytest.approx(
        (10, 46.3), abs=0.1
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("geodesic inverse 95 0 0 0", "latitude 95°"),
        ("geodesic inverse 10E 50N 0 0", "latitude first"),
        ("geodesic inverse nan 0 0 0", "not a latitude"),
        ("geodesic direct 0 0 0 -5", "negative"),
        ("distortion EPSG:4326", "geographic"),
        ("distortion EPSG:2056 --map map.jpg", ".svg"),
        ("distortion EPSG:2056 --levels a,b", "not numbers"),
        ("distortion EPSG:2056 --bounds 5 48 10 46", "do not enclose"),
        ("distortion EPSG:2056 --parcel A,B,C", "pairs of numbers"),
        ("distortion EPSG:32633 --at 1e9 0", "outside"),
        ("distortion +proj=bonne+lat_1=45", "not known"),
        ("reduce", "NETWORK"),
    ],
)
def test_mistakes_end_with_status_2(line, words):
    done = call(*line.split())
    assert done.exit_code == 2
    assert words in done.stderr
