"""Feet, headings, faces and flat frames, as surveyors write them."""

import math

import numpy as np
import pytest

import adjust
from adjust.network import Kind
from adjust.network.units import GON
from tests.formats.samples import HEAD, assert_same, faults, read, warnings

US_FOOT, FOOT = 1200 / 3937, 0.3048
LINE = "distances: [[A, B, 100, 2 mm]]\n"


@pytest.mark.parametrize(
    ("unit", "written", "size"),
    [
        ("us_ft", "ft", US_FOOT),
        ("us_ft", "Feet", US_FOOT),
        ("us_ft", "int_ft", FOOT),
        ("us_ft", "international feet", FOOT),
        ("ft", "ft", FOOT),
        ("ft", "US ft", US_FOOT),
        ("m", "US survey feet", US_FOOT),
    ],
)
def test_a_plain_foot_is_the_file_s_own(tmp_path, unit, written, size):
    text = f"""\
length_unit: {unit}
geoid_height: 7 {written}
reduced: true
tolerances: {{point_error: 1 {written}, relative: 2 {written} + 5 ppm}}
sigmas: {{distances: 3 {written}}}
points: p.csv
distances: [[A, B, 5000 {written}], [A, B, 5000 {written}, 4 {written}]]
"""
    network = read(tmp_path, text, p=f"Point,Northing ({written}),Easting\nA,2e6,3e6 {written}\n")
    table, settings = network.observations, network.settings
    found = [*network.points.coordinates[0, :2], table.value[0], *table.sigma]
    found += [settings.geoid_height, settings.point_tolerance, settings.relative_tolerance.constant]
    assert np.divide(found, size) == pytest.approx([3e6, 2e6, 5000, 3, 4, 7, 1, 2], rel=1e-13)
    assert not warnings(network)


def test_covariances_are_in_the_file_s_foot(tmp_path):
    text = """\
length_unit: us_ft
distances: [{from: A, to: B, value: 9, block: b}]
vectors: [[A, B, 1, 2, 3, 4 4 4 ft2]]
covariances: {b: {unit: ft, matrix: [4]}}
"""
    assert read(tmp_path, text).observations.sigma == pytest.approx(2 * US_FOOT, rel=1e-13)


def test_a_plain_foot_in_a_metric_file_is_questioned(tmp_path):
    network = read(tmp_path, "points: p.csv\n" + LINE, p="name,east (ft),north (ft)\nA,3e6,1e6\n")
    assert "US survey foot is 1.829 m away" in warnings(network)


def test_foot_marks_and_miles(tmp_path):
    text = """\
sigmas: {distances: 0.01' + 2 ppm, height_differences: 0.02 ft/sqrt(mi)}
distances: [[A, B, 400.5']]
height_differences: [[A, B, 1, ~, 4 mi]]
"""
    table = read(tmp_path, "length_unit: us_ft\n" + text).observations
    assert [table.value[0], *table.sigma] == pytest.approx(
        np.array([400.5, 0.01, 0.04]) * US_FOOT, rel=1e-13
    )
    assert "not in a unit of a length" in faults(tmp_path, text)[0].cause


def test_a_file_in_feet_is_written_in_feet(tmp_path):
    text = "length_unit: us_ft\nvectors: [[A, B, 1, 2, 3, 4 1 0 4 0 4 ft2]]\n"
    network = read(tmp_path, text + "distances: [[A, B, 9, 0.01 ft + 2 ppm], [A, B, 9, 1 mm]]")
    adjust.save(network, tmp_path / "out.yaml")
    written = (tmp_path / "out.yaml").read_text()
    assert all(words in written for words in ("0.01 us_ft + 2 ppm", "1 mm", "4 us_ft2"))
    assert_same(network, adjust.load(tmp_path / "out.yaml"))


BOOK = """\
angle_unit: gon
crs: flat
sigmas: {directions: 1 mgon, zenith_angles: 1 mgon, slope_distances: 2 mm}
directions: b.csv
zenith_angles: b.csv
slope_distances: b.csv
"""


@pytest.mark.parametrize(
    "header",
    [
        "Station,Target,HI,HT,Hz,V,SD",
        "Stn,Target,hi,hr,HA [gon],ZA [gon],SD [m]",
        "At,To,Inst Ht,Rod Ht,Direction,Zenith,Slope Dist",
        "From Pt,To Pt,IH,TH,Horizontal Angle,Vertical Angle,Slope Distance",
    ],
)
def test_one_field_book_serves_three_tables(tmp_path, header):
    network = read(tmp_path, BOOK, b=f"{header}\nA,B,1.5,1.3,20,98,250\n")
    table = network.observations
    assert table.value == pytest.approx([20 * GON, 250, 98 * GON])
    assert table.sigma == pytest.approx([GON / 1000, 0.002, GON / 1000])
    assert (table.instrument_height[1], table.target_height[2]) == (1.5, 1.3)
    assert not network.notices


def test_an_instrument_height_left_empty_is_questioned(tmp_path):
    network = read(tmp_path, BOOK, b="From,To,HI,Hz,V,SD\nA,B,1.5,0,98,50\nA,C,,9,98,60\n")
    assert warnings(network).count("b.csv:3: instrument_height is empty here") == 1


def test_a_column_that_no_table_uses_is_named_once(tmp_path):
    network = read(tmp_path, BOOK, b="From,To,Hz,V,SD,Temp\nA,B,20,98,250,12\n")
    assert warnings(network).count("is not used") == warnings(network).count('"Temp"') == 1


@pytest.mark.parametrize(
    ("name", "table", "sigma"),
    [
        ("slope_distances", "From,To,Distance,SD [m]\nA,B,250,0.004", 0.004),
        ("distances", "From,To,HD,SD [mm]\nA,B,250,4", 0.004),
        ("distances", "From,To,Distance,SD [m]\nA,B,250,0.004", 0.004),
        ("distances", "From,To,HD [m],SD [m]\nA,B,250,251", 0.002),
        ("distances", "At,To,Horiz Dist (m)\nA,B,250", 0.002),
        ("distances", "From,To,Horizontal Distance\nA,B,250", 0.002),
    ],
)
def test_sd_is_a_sigma_only_beside_a_value_that_it_can_belong_to(tmp_path, name, table, sigma):
    rows = read(tmp_path, f"sigmas: {{{name}: 2 mm}}\n{name}: t.csv", t=table).observations
    assert (rows.value[0], rows.sigma[0]) == (250, sigma)


@pytest.mark.parametrize("value", ["Hz", "Angle Right", "Horizontal Angle"])
def test_headings_of_angles(tmp_path, value):
    text = "angle_unit: gon\nsigmas: {angles: 1 mgon}\nangles: t.csv"
    network = read(tmp_path, text, t=f"Stn,BS,FS,{value}\nA,B,C,50\n")
    assert network.describe(0) == "angle at A from B to C"
    assert network.observations.value[0] == pytest.approx(math.pi / 4)


@pytest.mark.parametrize(
    ("text", "table", "words"),
    [
        ("distances: t.csv", "From,To,Taped (m),Crew\nA,B,5,x", 'under "Taped (m)" are not used'),
        ("distances: t.csv\ndirections: t.csv", "from,to,value\nA,B,5", "values of both"),
        ("distances: t.csv\nangles: t.csv", "At,From,To,Angle,Dist\nA,B,C,5,6", "backsight"),
        ("distances: t.csv", "from,to,value\nA,B,1,400.01", "thousands mark"),
        ("distances: [[A, B, 1,400.01]]", "", "thousands mark"),
        ("distances: [[A,B,1,400.01]]", "", "thousands mark"),
        ("distances: [{from: A, to: B, value: 1,400.01}]", "", "thousands mark"),
        ("points: [[A, 1,000.5, 2000.5]]\n" + LINE, "", "thousands mark"),
        ("zenith_angles: [[A, B, 98.1, 1.55, 1.3]]", "", "[from, to, value, ~, 1.55, 1.3]"),
    ],
)
def test_the_message_names_the_slip(tmp_path, text, table, words):
    assert words in " ".join(map(str, faults(tmp_path, HEAD + text, t=table)))


def test_a_planned_table_needs_no_value_column(tmp_path):
    network = read(tmp_path, HEAD + "distances: t.csv", t="From,To,Crew\nA,B,x\n")
    assert np.isnan(network.observations.value).all()


STATION = HEAD + "points: [[S, 0, 0, ~, true], [A, 0, 100, ~, true]]\ndistances: [[S, P, 50]]\n"


def directions(*rows):
    return STATION + "directions:\n" + "".join(f"  - [S, {row}]\n" for row in rows)


@pytest.mark.parametrize("method", ["parametric", "conditions"])
def test_face_two_gets_its_own_orientation(tmp_path, method):
    values = [10.004, 110.004, 309.996, 209.996]  # with 4 mgon of collimation error
    network = read(tmp_path, directions(*map("{}, {}".format, "APPA", values)))
    assert "taken as face II" in network.notices[0].text
    assert not warnings(network)
    result = adjust.run(network, method)
    assert (result.points.east[-1], result.points.north[-1]) == pytest.approx((50, 0), abs=1e-6)
    assert result.observations.observed[:4] / GON == pytest.approx(values)
    for name in ("out.yaml", "out.gkf"):
        adjust.save(network, tmp_path / name)
        again = adjust.load(tmp_path / name)
        assert again.observations.direction_set[:4].tolist() == [0, 0, 1, 1]


def test_a_repeat_in_one_face_stays_in_its_set(tmp_path):
    network = read(tmp_path, directions("A, 399.9999", "P, 100", "A, 0.0001"))
    assert network.observations.direction_set[:3].tolist() == [0, 0, 0]
    assert not network.notices


def test_a_doubtful_face_is_not_guessed_silently(tmp_path):
    network = read(tmp_path, directions("A, 0", "A, 200", "P, 300", "P, 100"))
    assert "direction to P follows face II" in warnings(network)
    (fault,) = faults(tmp_path, directions("A, 0", "B, 9", "B, 209", "P, 300", "A, 200"))
    assert "from S to P stands among face II" in fault.cause


def test_zenith_angles_in_the_same_rows_tell_the_faces(tmp_path):
    rows = "S,A,0,99,100\nS,A,200,301,100\nS,P,300,302,50\nS,P,100,98,50\n"
    network = read(tmp_path, BOOK, b="From,To,Hz,V,SD\n" + rows)
    assert network.observations.direction_set[:4].tolist() == [0, 1, 1, 0]
    assert not warnings(network)


def sight(length, zenith=100, more=""):
    return (
        f"{more}\nangle_unit: gon\nzenith_angles: [[A, B, {zenith}, 0.3 mgon]]\n"
        f"slope_distances: [[B, A, {length}, 2 mm]]\n"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (sight(1000), "68.3 mm in height"),
        (sight(75), "1.1 times the sigma"),
        (sight(65), None),
        (sight(1000, more="crs: flat"), None),
        (sight(1000, more="reduced: true"), None),
        (sight(1000, more="crs: EPSG:2056"), None),
        (sight(1000, more="dimension: 2"), None),
        (sight(1000, 90, more="dimension: 2"), "10.5 mm in horizontal distance"),
    ],
)
def test_neglected_curvature_is_named_where_it_shows(tmp_path, text, words):
    network = read(tmp_path, text)
    assert words in warnings(network) if words else not warnings(network)
    adjust.save(network, tmp_path / "out.yaml")
    assert bool(warnings(adjust.load(tmp_path / "out.yaml"))) == bool(words)


def test_gama_local_is_flat_and_stays_so_as_yaml(tmp_path):
    adjust.save(read(tmp_path, sight(1000)), tmp_path / "out.gkf")
    network = adjust.load(tmp_path / "out.gkf")
    assert Kind.ZENITH_ANGLE in network.observations.by_kind
    adjust.save(network, tmp_path / "again.yaml")
    assert "curvature" not in warnings(network) + warnings(adjust.load(tmp_path / "again.yaml"))


def test_converting_counts_the_slope_distances_that_gama_local_loses(tmp_path):
    notices = adjust.save(read(tmp_path, sight(50, more="dimension: 2")), tmp_path / "out.gkf")
    assert any("1 slope distance and 1 zenith angle will be excluded" in n.text for n in notices)
