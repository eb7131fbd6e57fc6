import json
import re

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import adjust
from adjust.errors import InputError
from adjust.formats import from_arrays, load, save
from adjust.network import Kind
from tests import simulate
from tests.formats.samples import EVERYTHING, GAMA, HEAD, assert_same, read, write
from tests.support import CORPUS, needs_shared, run_command


def through(network, path):
    save(network, path)
    return load(path)


def assert_same_adjustment(one, other):
    one, other = adjust.run(one), adjust.run(other)
    assert one.points.names == other.points.names
    assert one.excluded.keys() == other.excluded.keys()
    assert (one.summary.defect, one.summary.redundancy) == (
        other.summary.defect,
        other.summary.redundancy,
    )
    for name in ("east", "north", "height", "sigma_east", "sigma_north", "sigma_height"):
        found, expected = getattr(other.points, name), getattr(one.points, name)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7, err_msg=name)
    for name, tolerance in (("correction", 1e-8), ("redundancy", 1e-6)):
        found, expected = getattr(other.observations, name), getattr(one.observations, name)
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("unit", ["gon", "deg", "dms"])
@pytest.mark.parametrize("extra", ["", "axes: wn\n", "angle_sense: anticlockwise\n"])
def test_yaml_holds_everything(tmp_path, unit, extra):
    network = read(tmp_path, EVERYTHING + extra).with_settings(angle_unit=unit)
    assert save(network, tmp_path / "copy.yaml") == ()
    copy = load(tmp_path / "copy.yaml")
    assert_same(copy, network)
    assert copy.settings.name == network.settings.name


def test_xml_survives_yaml(tmp_path):
    network = read(tmp_path, GAMA)
    as_yaml = through(network, tmp_path / "copy.yaml")
    assert_same(as_yaml, network)
    assert save(as_yaml, tmp_path / "copy.xml") == ()
    whole = network.observations.sigma + network.observations.proportional * 400.002
    expected = network.observations.with_columns(sigma=whole, proportional=0)
    assert_same(load(tmp_path / "copy.xml"), network.with_observations(expected))


@given(
    names=st.lists(
        st.text(min_size=1, max_size=6).filter(lambda t: t == t.strip()), min_size=1, max_size=4
    )
)
def test_any_name_survives(tmp_path_factory, names):
    folder = tmp_path_factory.getbasetemp()
    try:
        network = from_arrays(distances={"from": "station", "to": names, "value": 1, "sigma": 1})
    except InputError as error:  # a name of invisible characters only
        assert "missing" in str(error)
        return
    assert through(network, folder / "names.yaml").points.names == network.points.names
    rows = yaml.safe_load((folder / "names.yaml").read_text("utf-8"))["points"]
    assert tuple(str(row["name"]) for row in rows) == network.points.names
    if all(name.isprintable() and "  " not in name for name in names):
        assert through(network, folder / "names.xml").points.names == network.points.names


def test_markup_in_names_stays_text(tmp_path):
    names = ["<script>", '"&amp;', "=1+1", "a\tb", "]]>", "010", "no", "#", "a: b"]
    network = from_arrays(distances={"from": "A", "to": names, "value": 1, "sigma": 1}, name="<b>")
    assert through(network, tmp_path / "names.yaml").points.names == ("A", *names)
    names[3] = "a b"  # as Gama reads any white space
    assert through(network, tmp_path / "names.xml").points.names == ("A", *names)


@pytest.mark.parametrize("fixed", [(0, 3), ()])
def test_xml_gives_the_weights_and_the_datum_of_the_yaml(tmp_path, fixed):
    kinds = (Kind.DIRECTION, Kind.ANGLE, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE, Kind.SLOPE_DISTANCE)
    network = simulate.lattice(4, kinds=kinds, fixed=fixed, start_error=0).network
    table = network.observations
    table = table.with_columns(repeats=4, centring=0.002, proportional=2e-6 * ~table.angular)
    network = network.with_observations(table)
    copy = through(network, tmp_path / "copy.gkf")
    one, other = adjust.run(network), adjust.run(copy)
    # Centring errors are turned into angles with the file's coordinates, not the adjusted ones.
    assert other.observations.sigma == pytest.approx(one.observations.sigma, rel=1e-4)
    assert other.points.east == pytest.approx(one.points.east, abs=1e-6)
    assert copy.points.datum.all() == (not fixed)


def test_what_xml_cannot_hold_is_said(tmp_path):
    network = read(tmp_path, EVERYTHING.replace("reduced: true\n", ""))
    notices = save(network, tmp_path / "copy.xml")
    said = "\n".join(notice.text for notice in notices if notice.warning)
    for words in (
        *("crs EPSG:2232", "adjust reduce", "sigmas of fixed points", "us_ft", "method", "costs"),
        *("groups", "tolerance", "planned observations: 2", "repeats and centring"),
        *("correlations between", "no known length"),
    ):
        assert words in said
    assert len(load(tmp_path / "copy.xml").observations) == len(network.observations) - 3


def test_interleaved_sets_are_regrouped_aloud(tmp_path):
    network = read(tmp_path, HEAD + "directions: [[A, B, 1], [B, A, 2], [A, C, 3]]")
    assert "regrouped" in save(network, tmp_path / "copy.xml")[0].text
    assert load(tmp_path / "copy.xml").observations.direction_set.tolist() == [0, 0, 1]


def test_a_plan_alone_is_not_xml(tmp_path):
    with pytest.raises(InputError, match="planned"):
        save(read(tmp_path, HEAD + "distances: [[A, B]]"), tmp_path / "copy.xml")


def test_the_command(tmp_path):
    write(tmp_path, {"net.yaml": EVERYTHING})
    done = run_command("convert", "net.yaml", "net.xml", "--json", "-", cwd=tmp_path)
    assert done.returncode == 0
    assert "warning: gama-local cannot hold" in done.stderr
    warned = {line.removeprefix("warning: ") for line in done.stderr.splitlines()}
    assert warned <= set(json.loads(done.stdout)["notices"])
    assert load(tmp_path / "net.xml").points.names[1] == "010"
    done = run_command("convert", "net.yaml", "net.txt", cwd=tmp_path)
    assert (done.returncode, ".yaml" in done.stderr) == (2, True)


CORPUS_FILES = sorted(CORPUS.glob("*/*.gkf"))


@needs_shared
@pytest.mark.parametrize("path", CORPUS_FILES, ids=lambda path: path.stem)
def test_a_reference_network_adjusts_alike_in_all_three_forms(tmp_path, path):
    network = load(path)
    as_yaml = through(network, tmp_path / "copy.yaml")
    assert_same(as_yaml, network, ignoring=["enabled"])
    assert save(as_yaml, tmp_path / "copy.xml") == ()
    assert_same_adjustment(network, as_yaml)
    assert_same_adjustment(network, load(tmp_path / "copy.xml"))


def in_face_two(text):
    def turned(found):
        return f'{found[1]}"{400 - float(found[2]):.10f}"'

    return re.sub(r"""(<z-angle[^>]*val=\s*)["']\s*([\d.]+)\s*["']""", turned, text)


def assert_face_does_not_matter(folder, text):
    one, other = (adjust.run(read(folder, form)) for form in (text, in_face_two(text)))
    for name in ("east", "north", "height", "sigma_height"):
        np.testing.assert_allclose(
            getattr(one.points, name), getattr(other.points, name), rtol=0, atol=1e-7
        )
    zenith = one.network.observations.kind[one.observations.rows] == Kind.ZENITH_ANGLE
    turned = np.where(zenith, -1, 1) * one.observations.correction
    assert abs(turned[zenith]).max() > 1e-8
    np.testing.assert_allclose(other.observations.correction, turned, rtol=0, atol=1e-9)


def test_face_two_gives_the_same_result(tmp_path):
    assert_face_does_not_matter(tmp_path, GAMA)


@needs_shared
@pytest.mark.parametrize(
    "name", ["2019-zeman", "Baumann23_3_4_fix", "local_3d", "2020-barta-phase_0-1TK"]
)
def test_face_two_gives_the_same_result_on_reference_networks(tmp_path, name):
    assert_face_does_not_matter(tmp_path, (CORPUS / "spatial" / f"{name}.gkf").read_text("utf-8"))


@pytest.mark.parametrize("axes", ["ne", "sw", "en"])
def test_planned_vectors_keep_each_axis_its_covariance(tmp_path, axes):
    text = f"""axes: {axes}
vectors:
  - {{from: A, to: B, x: 1, y: 2, up: 3, covariance: 4 1 2 9 3 16 mm2}}
"""
    measured = read(tmp_path, text)
    planned = measured.with_observations(measured.observations.with_columns(value=np.nan))
    tables = planned.observations, through(planned, tmp_path / "copy.yaml").observations
    one, other = (table.take(np.argsort(table.axis)) for table in tables)
    np.testing.assert_allclose(other.sigma, one.sigma)
    np.testing.assert_allclose(other.correlation.toarray(), one.correlation.toarray())
