"""CSV, GeoJSON, the map and the notebook's view."""

import csv
import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from pyproj import CRS, Transformer
from pyproj.crs import CompoundCRS

import adjust
from adjust.network import Kind
from adjust.report.maps.content import LEFT_OUT
from adjust.report.maps.diagram import diagram_places
from adjust.report.pages.histogram import histogram
from adjust.report.run.map import line_states
from adjust.report.run.page import run_page
from tests import simulate
from tests.report.cases import BLUNDER_ROW, NAMES, VISIBLE, awkward_names
from tests.support import CORPUS, NETWORKS, needs_shared, run_command


@pytest.fixture(scope="module")
def awkward():
    return adjust.run(awkward_names())


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_is_in_the_files_units(tmp_path):
    result = adjust.run(simulate.lattice(3, length_unit="ft", angle_unit="dms").network)
    result.write_csv(tmp_path / "tables")
    point = read_csv(tmp_path / "tables" / "points.csv")[4]
    assert float(point["east [ft]"]) * 0.3048 == pytest.approx(result.points.east[4], abs=1e-8)
    azimuth = math.radians(float(point["ellipse_azimuth [deg]"]))
    assert azimuth == pytest.approx(result.points.ellipse.azimuth[4])
    direction, *_, distance = read_csv(tmp_path / "tables" / "observations.csv")
    assert (direction["observed_unit"], direction["error_unit"]) == ("deg", "arcsec")
    assert float(direction["sigma"]) == 1
    assert float(distance["sigma"]) == pytest.approx(0.002 / 0.3048)
    assert float(distance["w"]) == result.observations.w[-1]


def test_names_stay_text_in_csv_json_and_geojson(awkward, tmp_path):
    awkward.write_csv(tmp_path)
    names = [row["name"] for row in read_csv(tmp_path / "points.csv")]
    assert names == ["'=1+1" if name == "=1+1" else name for name in NAMES]
    awkward.write_json(tmp_path / "result.json")
    points = json.loads((tmp_path / "result.json").read_bytes())["points"]
    assert tuple(point["name"] for point in points) == NAMES
    awkward.write_geojson(tmp_path / "net.geojson")
    features = json.loads((tmp_path / "net.geojson").read_bytes())["features"]
    assert tuple(feature["properties"]["name"] for feature in features[:9]) == NAMES
    assert [one["properties"].get("state") for one in features].count("likeliest") == 1


def test_geojson_is_in_wgs84_where_there_is_a_crs(tmp_path):
    result = adjust.run(adjust.load(NETWORKS / "mountain-grid.yaml"))
    result.write_geojson(tmp_path / "net.geojson")
    first, *_, last = json.loads((tmp_path / "net.geojson").read_bytes())["features"]
    shift = Transformer.from_crs("EPSG:2056", "EPSG:4326", always_xy=True)
    expected = shift.transform(result.points.east[0], result.points.north[0])
    assert first["geometry"]["coordinates"] == pytest.approx(expected, abs=1e-8)
    assert last["geometry"]["type"] == "LineString"


def test_geojson_is_refused_without_positions(tmp_path):
    with pytest.raises(adjust.InputError, match="needs east and north"):
        adjust.run(adjust.load(NETWORKS / "valley-levelling.yaml")).write_geojson(tmp_path / "x")


def test_the_map_in_each_format(awkward, tmp_path):
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        awkward.write_map(tmp_path / f"map.{suffix}")
        assert (tmp_path / f"map.{suffix}").read_bytes().startswith(start)
    texts = {node.text for node in ElementTree.parse(tmp_path / "map.svg").iter()}
    assert {*VISIBLE, "likeliest blunder", "95% ellipse"} <= texts


def test_the_map_marks_a_removed_observation_but_not_an_unused_one():
    network = awkward_names()
    start, end, state = line_states(adjust.run(network, snoop=True))
    table = network.observations
    expected = [sorted((table.start[BLUNDER_ROW], table.end[BLUNDER_ROW]))]
    assert np.column_stack([start, end])[state == LEFT_OUT].tolist() == expected
    kinds = (*simulate.PLANE, Kind.HEIGHT_DIFFERENCE)
    plane = adjust.run(simulate.lattice(3, kinds=kinds, dimension=2).network)
    assert plane.excluded
    assert LEFT_OUT not in line_states(plane)[2]


def test_a_notebook_gets_the_verdict_and_no_script(awkward):
    view = awkward._repr_html_()
    assert "The observations hold a blunder." in view
    assert "data:image/png" in view
    assert "&lt;script&gt;" in view
    assert "<script" not in view


def test_tables_are_columns_of_one_length(awkward):
    table = awkward.table("observations")
    assert {len(column) for column in table.values()} == {48}
    assert table["from"][BLUNDER_ROW] == NAMES[awkward.network.observations.start[BLUNDER_ROW]]
    assert len(awkward.table("lines")["ellipse_major"]) == 16


def test_the_histogram_counts_every_value():
    plot = histogram(np.array([-50, -0.1, 0.1, 0.2, np.nan]), 3.3, "", "w")
    assert [(bar.label.split()[0], bar.beyond) for bar in plot.bars] == [
        ("1", True),
        ("1", False),
        ("2", False),
    ]


@pytest.mark.parametrize("count", [2, 12, 400])
def test_a_diagram_keeps_neighbours_close_and_points_apart(count):
    start = np.arange(count)
    places = diagram_places(count + 1, start, (start + 1) % count)
    gaps = np.linalg.norm(places[:, None] - places, axis=2)
    assert gaps[np.triu_indices(count + 1, 1)].min() > 0
    assert gaps[start, (start + 1) % count].max() <= min(1, 5 / count) * gaps.max()


@needs_shared
@pytest.mark.parametrize("folder", ["spatial", "awkward"])
def test_reference_networks_can_be_snooped_and_reported(folder):
    for path in sorted((CORPUS / folder).glob("*.gkf")):
        result = adjust.run(adjust.load(path), snoop=True)
        assert result.summary.observations + len(result.excluded) == len(
            result.network.observations
        )
        assert not {"nan", "inf"} & set(str(result).split())
        assert ">nan<" not in run_page(result)


def test_no_stale_table_of_ours_stays(tmp_path):
    tables = tmp_path / "tables"
    first = ["run", NETWORKS / "dam-monitoring.yaml", "--lines", "--pair", "C1", "C7"]
    assert run_command(*first, "--csv", tables).returncode == 0
    assert {"lines", "pairs", "point_tolerance"} <= {path.stem for path in tables.iterdir()}
    (tables / "pairs.csv").write_text("from,to\nmy,own\n")
    adjust.run(simulate.lattice(3).network).write_csv(tables)
    stems = {path.stem for path in tables.iterdir()}
    assert stems == {"points", "observations", "excluded", "control", "pairs"}


def one_line(east, north, crs, names=("A", "B")):
    return adjust.from_arrays(
        crs=crs,
        distances_on="grid" if crs else None,
        points={"name": names, "east": [east, east + 500], "north": north, "fixed": True},
        distances={"from": names[0], "to": names[1], "value": [500.0], "sigma": 0.01},
    )


def geometries(network, folder):
    notices = adjust.run(network).write_geojson(folder / "net.geojson")
    features = json.loads((folder / "net.geojson").read_bytes())["features"]
    return [one["geometry"] for one in features], notices


GAUSS = "+proj=tmerc +lon_0=15 +x_0=500000 +ellps=bessel"


def test_a_compound_crs_keeps_its_datum_shift(tmp_path):
    bound = f"{GAUSS} +towgs84=577,90,464"
    compound = CompoundCRS("site", [CRS(bound), CRS("EPSG:5778")]).to_wkt()
    expected = Transformer.from_crs(bound, "EPSG:4326", always_xy=True).transform(5e5, 5.3e6)
    for crs in (bound, compound):
        found, notices = geometries(one_line(5e5, 5.3e6, crs), tmp_path)
        assert (found[0]["coordinates"], notices) == (pytest.approx(expected, abs=1e-8), ())


def test_a_missing_datum_shift_is_said(tmp_path):
    (notice,) = geometries(one_line(5e5, 5.3e6, GAUSS), tmp_path)[1]
    assert notice.warning
    assert "No datum shift" in notice.text


def test_a_line_is_cut_at_the_antimeridian(tmp_path):
    east, north = Transformer.from_crs(4326, 32660, always_xy=True).transform(180, 52)
    (one, other, line), _ = geometries(one_line(east - 100, north, "EPSG:32660"), tmp_path)
    assert line["type"] == "MultiLineString"
    assert line["coordinates"] == [
        [one["coordinates"], [180, pytest.approx(52, abs=1e-6)]],
        [[-180, pytest.approx(52, abs=1e-6)], other["coordinates"]],
    ]


def test_letters_that_the_font_lacks_come_from_another_or_are_named(tmp_path):
    # Matplotlib's own STIX has the first; no font has a code point that is no character.
    found, lost = (
        adjust.run(one_line(0, 0, None, ("A", name))) for name in ("\u2460\u24b6", "\ufdd0")
    )
    assert found.write_map(tmp_path / "map.png") == ()
    assert "No installed font has \ufdd0" in lost.write_map(tmp_path / "map.png")[0].text
    assert lost.write_map(tmp_path / "map.svg") == ()
