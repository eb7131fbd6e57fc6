"""What gama-local needs to reach our result. With GAMA_LOCAL set to its path, it is run too."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import adjust
from adjust.errors import InputError
from tests.formats.samples import read

HEAD = """angle_unit: gon
crs: flat
sigmas: {directions: 1 mgon, zenith_angles: 1 mgon, slope_distances: 1 mm, distances: 1 mm,
         height_differences: 1 mm}
"""
SIGHTS = f"""{HEAD}points: [[A, 0, 0, 10, true], [B, 0, 40, 10, true], [C, 30, 0, 13]]
directions: [[A, B, 0], [A, C, 100.001], [B, A, 0], [B, C, 359.033]]
slope_distances: [[A, C, 30.150, ~, 1.5, 1.5], [B, C, 50.091, ~, 1.5, 1.5]]
zenith_angles: [[A, C, 93.655, ~, 1.5, 1.5], [B, C, 96.185, ~, 1.5, 1.5]]
"""
LOOP = "height_differences: [[A, B, 1], [B, C, 2], [C, A, -3.002]]\n"
SIDES = "distances: [[A, B, 40.001], [B, C, 50], [C, A, 30], [A, C, 30.002]]\n"
JOBS = {
    "face two": SIGHTS.replace("93.655", "306.345"),
    "observed and fixed": SIGHTS + "coordinates: [[A, 0.02, 0.02, 10.02, 100 100 100 mm2]]\n",
    "correlated in en": SIGHTS + "axes: en\nvectors: [[A, C, 30.004, 0, 3, 4 3.5 0 4 0 9 mm2]]\n",
    "no height": SIGHTS.replace("30, 0, 13", "30, 0"),
    "rough start": SIGHTS.replace("30, 0, 13", "33, -2, 13"),
    "free height": f"{HEAD}points: [[A, 0, 0, 5, plane], [B, 0, 40, 6, plane], [C, 30, 0, 8]]\n"
    + LOOP
    + SIDES,
    "free plane": f"{HEAD}points: [[A, 0, 0, 5, height], [B, 0, 40], [C, 30, 0]]\n" + LOOP + SIDES,
    "no coordinates": HEAD + LOOP,
}


def exported(folder, job):
    network = read(folder, JOBS[job])
    assert adjust.save(network, folder / "out.gkf") == ()
    return network, ElementTree.parse(folder / "out.gkf")


def points(tree):
    return [one.attrib for one in tree.findall(".//{*}points-observations/{*}point")]


@pytest.mark.parametrize("job", JOBS)
def test_the_export_adjusts_like_its_source(tmp_path, job):
    network, _ = exported(tmp_path, job)
    one, other = adjust.run(network), adjust.run(adjust.load(tmp_path / "out.gkf"))
    np.testing.assert_allclose(other.solution.coordinates, one.solution.coordinates, atol=1e-6)


@pytest.mark.parametrize("job", JOBS)
def test_gama_local_reaches_our_result(tmp_path, job):
    if not (gama := shutil.which(os.environ.get("GAMA_LOCAL", "gama-local"))):
        pytest.skip("gama-local is not installed")
    network, _ = exported(tmp_path, job)
    subprocess.run([gama, "out.gkf", "--xml", "result.xml"], cwd=tmp_path, check=True)
    result, found = adjust.run(network), ElementTree.parse(tmp_path / "result.xml")
    axes = [0, 1, 2] if network.settings.axes == "en" else [1, 0, 2]
    gaps = [
        float(cell.text) - result.solution.coordinates[network.points.index[point[0].text], axis]
        for point in found.findall(".//{*}adjusted/{*}point")
        for cell in point[1:]
        for axis in [axes["xyz".index(cell.tag[-1].lower())]]
    ]
    assert len(gaps) == result.solution.problem.model.coordinate_count
    assert np.abs(gaps).max() < 2e-5


def test_zenith_angles_are_written_in_face_one(tmp_path):
    angles = exported(tmp_path, "face two")[1].findall(".//{*}z-angle")
    assert [one.get("val") for one in angles] == ["93.655", "96.185"]


def test_a_fixed_point_is_restated_after_its_observed_coordinates(tmp_path):
    last = exported(tmp_path, "observed and fixed")[1].find(".//{*}points-observations")[-1]
    assert last.attrib == {"id": "A", "x": "0", "y": "0", "z": "10", "fix": "xyz"}


def test_angles_turn_like_the_axes_where_components_are_correlated(tmp_path):
    network = exported(tmp_path, "correlated in en")[1].find("{*}network")
    assert network.attrib == {"axes-xy": "en", "angles": "right-handed"}


@pytest.mark.parametrize("job", ["no height", "rough start"])
def test_every_point_gets_a_good_start_and_nothing_may_be_dropped(tmp_path, job):
    tree = exported(tmp_path, job)[1]
    assert [float(points(tree)[2][axis]) for axis in "yxz"] == pytest.approx([30, 0, 13], abs=0.01)
    assert float(tree.find(".//{*}parameters").get("tol-abs")) > 1e9


@pytest.mark.parametrize(
    ("job", "roles"),
    [
        ("free height", ["Z", "Z", "xyZ"]),
        ("free plane", ["XY", "XYz", "XYz"]),
        ("no coordinates", ["Z", "Z", "Z"]),
    ],
)
def test_each_free_part_gets_its_datum(tmp_path, job, roles):
    assert [point["adj"] for point in points(exported(tmp_path, job)[1])] == roles


def test_a_network_without_unknowns_is_said_to_be_refused(tmp_path):
    network = read(tmp_path, JOBS["no height"].replace("[C, 30, 0]", "[C, 30, 0, 13, true]"))
    assert "will refuse" in adjust.save(network, tmp_path / "out.gkf")[0].text


LEVELS = """<?xml version="1.0" encoding="{}"?><gama-local><network><points-observations>
<point id="A" z="1" fix="z"/><point id="{}" adj="z"/>
<height-differences><dh from="A" to="{}" val="1" stdev="1"/></height-differences>
</points-observations></network></gama-local>"""


@pytest.mark.parametrize(("page", "name"), [("cp-1250", "Žďár"), ("cp-1251", "Мост")])
def test_gama_s_spellings_of_code_pages(tmp_path, page, name):
    (tmp_path / "n.xml").write_bytes(LEVELS.format(page, name, name).encode(page.replace("-", "")))
    assert adjust.load(tmp_path / "n.xml").points.names == ("A", name)


def test_spaces_in_an_id_collapse(tmp_path):
    result = adjust.run(read(tmp_path, LEVELS.format("utf-8", "P   7", "P 7")))
    assert (result.points.names, result.points.height[1]) == (("A", "P 7"), 2)


def test_names_that_gama_would_merge_are_refused(tmp_path):
    network = read(tmp_path, f'{HEAD}distances: [["P  7", "P 7", 5]]')
    with pytest.raises(InputError, match="only spaces differ"):
        adjust.save(network, tmp_path / "out.gkf")
