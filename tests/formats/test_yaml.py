import hashlib
import math

import numpy as np
import pytest

from adjust.network import Kind, RelativeTolerance, Settings
from tests.formats.samples import EVERYTHING, HEAD, assert_same, read, warnings

GON, FOOT = math.pi / 200, 1200 / 3937


@pytest.fixture
def everything(tmp_path):
    return read(tmp_path, EVERYTHING)


def column(network, kind, name):
    return getattr(network.observations, name)[network.observations.rows_of(kind)].tolist()


def test_settings(everything):
    assert everything.settings == Settings(
        name="Everything: at once",
        description='Two lines,\n  the second "indented".',
        length_unit="us_ft",
        method="conditions",
        dimension=3,
        scaled_by="apriori",
        confidence=0.99,
        significance=0.01,
        power=0.9,
        crs="EPSG:2232",
        geoid_height=-17,
        refraction=0.2,
        distances_on="ellipsoid",
        reduced=True,
        point_tolerance=0.012,
        relative_tolerance=RelativeTolerance(0.01, 20 * 1e-6, True, (("A", "010"),)),
    )
    assert everything.sources[0].sha256 == hashlib.sha256(EVERYTHING.encode()).hexdigest()
    assert not [notice for notice in everything.notices if notice.warning]


def test_points(everything):
    points = everything.points
    assert points.names == ("A", "010", "NO", "=Ž, [1]")
    assert points.coordinates[1] == pytest.approx(np.array([1850.25, 2100, 31]) * FOOT)
    assert points.fixed.astype(int).tolist() == [[1, 1, 1], [1, 1, 0], [0, 0, 0], [0, 0, 1]]
    assert np.argwhere(points.datum).tolist() == [[1, 2]]
    assert points.control_sigma.sum(axis=1) == pytest.approx([0.009, 0, 0, 0])
    assert column(everything, Kind.COORDINATE, "sigma") == pytest.approx([0.01, 0.02, 0.007])
    assert EVERYTHING.splitlines()[points.line[2] - 1].startswith("  - {name: NO,")


def test_directions_form_sets_and_may_be_planned(everything):
    assert column(everything, Kind.DIRECTION, "direction_set") == [0, 0, 1, 1, 2]
    assert column(everything, Kind.DIRECTION, "repeats") == [1, 1, 3, 3, 1]
    assert column(everything, Kind.DIRECTION, "cost") == [1, 1, 1, 1, 2.5]
    values = np.array(column(everything, Kind.DIRECTION, "value")) / GON
    assert values == pytest.approx([0, 342.1873, 42.1873, 100.0001, np.nan], nan_ok=True)


def test_a_sigma_comes_from_the_row_then_its_group_then_its_table(everything):
    assert column(everything, Kind.DIRECTION, "sigma")[:2] == pytest.approx(
        [3e-4 * GON, 5e-4 * GON]
    )
    assert column(everything, Kind.DISTANCE, "sigma") == pytest.approx([0.001, 0.005, 0.002])
    assert column(everything, Kind.DISTANCE, "proportional") == pytest.approx([1.5e-6, 0, 0])
    assert column(everything, Kind.DISTANCE, "centring") == pytest.approx([0.0005, 0.002, 0.0005])
    assert column(everything, Kind.DISTANCE, "group") == [-1, 0, -1]
    levelled = column(everything, Kind.HEIGHT_DIFFERENCE, "sigma")
    assert levelled == pytest.approx([0.0007 * math.sqrt(0.4), 0.003])
    grown = 0.005 + 1e-6 * math.hypot(400, 900, 20) * FOOT
    assert column(everything, Kind.VECTOR, "sigma")[3:6] == pytest.approx([grown] * 3)


def test_face_two_becomes_face_one(everything):
    assert column(everything, Kind.ZENITH_ANGLE, "value") == pytest.approx([98.7 * GON] * 2)
    assert column(everything, Kind.ZENITH_ANGLE, "sense") == [1, -1]
    assert column(everything, Kind.ZENITH_ANGLE, "instrument_height") == pytest.approx(
        [5.1 * FOOT] * 2
    )


def covariance(network, rows):
    table = network.observations
    correlation = table.correlation.toarray() + np.eye(len(table))
    return (correlation * np.outer(table.sigma, table.sigma))[np.ix_(rows, rows)]


def test_blocks_span_tables_and_units(everything):
    table = everything.observations
    unit = np.array([GON / 1000, GON / 1000, 0.001])
    found = covariance(everything, [2, 3, table.rows_of(Kind.DISTANCE)[2]]) / np.outer(unit, unit)
    assert found == pytest.approx(np.array([[0.09, 0.02, 0.1], [0.02, 0.09, 0], [0.1, 0, 4]]))
    found = covariance(everything, [*table.rows_of(Kind.VECTOR)[-3:], len(table) - 1]) * 1e6
    expected = [[16, 2, 0, 0], [2, 16, -3, 0], [0, -3, 36, 5], [0, 0, 5, 49]]
    assert found == pytest.approx(np.array(expected))


def test_a_block_follows_the_order_of_the_file(tmp_path):
    network = read(
        tmp_path,
        "angle_unit: gon\ndistances: [{from: A, to: B, value: 5, block: b}]\n"
        "directions: [{from: A, to: B, value: 5, block: b}]\n"
        "covariances: {b: {unit: mm mgon, matrix: [4, 0, 9]}}",
    )
    assert network.observations.sigma == pytest.approx([3e-3 * GON, 0.002])


@pytest.mark.parametrize(
    "cell",
    [
        "25 5 -7 24 -1 30 mm2",
        "[25e-6, 5e-6, -7e-6, 24e-6, -1e-6, 30e-6]",
        "[0.25, 0.05, -0.07, 0.24, -0.01, 0.30, cm²]",
        "[[25e-6, 5e-6, -7e-6], [5e-6, 24e-6, -1e-6], [-7e-6, -1e-6, 30e-6]]",
        "[[25e-6], [5e-6, 24e-6], [-7e-6, -1e-6, 30e-6]]",
        "[[25e-6, 5e-6, -7e-6], [24e-6, -1e-6], [30e-6]]",
    ],
)
def test_forms_of_a_vector_covariance(tmp_path, cell):
    network = read(tmp_path, f"vectors: [[A, B, 1, 2, 3, {cell}]]")
    expected = np.array([[25, 5, -7], [5, 24, -1], [-7, -1, 30]])
    assert covariance(network, [0, 1, 2]) * 1e6 == pytest.approx(expected)


def test_declared_axes_turn_components_and_their_correlation(tmp_path):
    network = read(
        tmp_path,
        "axes: se\npoints: [{name: A, x: 10, y: 20}]\n"
        "vectors: [{from: A, to: B, x: 1, y: 2, z: 3, covariance: 4 3 0 9 0 1 mm2}]",
    )
    table = network.observations
    assert network.points.coordinates[0, :2].tolist() == [20, -10]
    assert (table.axis.tolist(), table.value.tolist()) == ([1, 0, 2], [-1, 2, 3])
    assert table.correlation[0, 1] == pytest.approx(-0.5)


def test_anticlockwise_angles(tmp_path):
    table = read(
        tmp_path, HEAD + "angle_sense: anticlockwise\ndirections: [[A, B, 50]]"
    ).observations
    assert (table.value[0] / GON, table.sense[0]) == (pytest.approx(350), -1)


def test_names_stay_as_typed(tmp_path):
    names = [
        "010",
        "10",
        "1.10",
        "1.1",
        "1e3",
        "NO",
        "null",
        "~",
        "45:12:34",
        "Ж-1",
        "點",
        "a",
        "A",
    ]
    rows = "".join(f"  - [Z, {name}, 5]\n" for name in names)
    assert read(tmp_path, f"{HEAD}distances:\n{rows}").points.names == ("Z", *names)


def test_names_that_look_the_same_are_one_point(tmp_path):
    network = read(tmp_path, HEAD + "distances: [[A, e\u0301, 5], [A\u200b, \u00e9, 5]]")
    assert network.points.names == ("A", "e\u0301")


def test_block_rows_aliases_and_merges_read_like_flow_rows(tmp_path):
    plain = read(tmp_path, HEAD + "distances: [[A, B, 5, 3 mm], [A, C, 6, 3 mm]]")
    rows = (
        "- &first\n  from: A\n  to: B\n  value: 5\n  sigma: 3 mm\n- {<<: *first, to: C, value: 6}"
    )
    assert_same(read(tmp_path, f"---\n{HEAD}distances:\n{rows}\n---\n"), plain)


def test_a_point_may_be_repeated_alike(tmp_path):
    row = "{name: A, east: 1, north: 2, sigma: 1 mm}"
    assert len(read(tmp_path, f"points: [{row}, {row}]").observations) == 2


def test_the_alta_preset(tmp_path):
    text = HEAD + "tolerances: {preset: alta_nsps, pairs: [[A, B]]}\ndistances: [[A, B, 5]]"
    limit = read(tmp_path, text).settings.relative_tolerance
    assert (limit.constant, limit.proportional) == pytest.approx((0.02, 50e-6))
    assert (limit.quadrature, limit.pairs) == (False, (("A", "B"),))


PACKED = ", ".join(f"[A, P{n}, {17 * n}.{3 * n + 1:02}{57 - 2 * n:02}]" for n in range(15))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("angle_unit: deg\ndirections: [[A, B, 385.2]]", "Is the unit gon?"),
        (f"angle_unit: deg\ndirections: [{PACKED}]", "dms_packed"),
        ("angle_unit: gon\ndirections: [[A, B, 45-12-34]]", "read as degrees"),
        ("angle_unit: gon\nzenith_angles: [[A, B, -3, 1 cc]]", "elevation angle"),
        ("height_differences: [[A, B, 1, 1 mm/√km, 1.2]]", "kilometres"),
        ("vectors: [[A, B, 1, 2, 3, [25, 25, 25]]]", "a sigma of 5 m"),
        ("geoid_height: 50\ndistances: [[A, B, 1, 1 mm]]", "no effect without crs"),
        ("groups: {old: }\ndistances: [{from: A, to: B, sigma: 1 mm, group: odl}]", '"old"?'),
    ],
)
def test_slips_that_the_file_shows(tmp_path, text, warning):
    assert warning in warnings(read(tmp_path, "sigmas: {directions: 1 cc}\n" + text))
