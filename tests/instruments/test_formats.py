"""One simulated survey in every format, and each format's own records and traps."""

import math
import re

import numpy as np
import pytest

import adjust
from adjust.errors import InputError
from adjust.network import Kind
from tests.fieldwork.jobs import lattice_job
from tests.formats.samples import warnings, write
from tests.instruments import writers
from tests.instruments.writers import WRITERS, gsi_line, m5_line, m5_point, record

JOB = lattice_job(rounds=2)
SETUPS = writers.setups_of(JOB)
SETTINGS = """crs: flat
length_unit: m
sigmas: {directions: 0.3 mgon, zenith_angles: 0.3 mgon, slope_distances: 0.6 mm,
  instrument_centring: 0.5 mm, target_centring: 1 mm, instrument_height: 1 mm, target_height: 1 mm}
points:
""" + "".join(
    f"- [P{k}, {', '.join(map(str, JOB.truth[k]))}, true]\n" for k in np.flatnonzero(JOB.fixed)
)
DEGREE, GON = math.pi / 180, math.pi / 200


def places(result):
    points = result.points
    return np.column_stack([points.east, points.north, points.height])[np.argsort(points.names)]


def load(folder, text, name="job.txt"):
    return adjust.load(write(folder, {name: text}))


def included(folder, text, entry="job.txt", more=""):
    return adjust.load(write(folder, {"net.yaml": f"include: {entry}\n{more}", "job.txt": text}))


def values(network, kind):
    table = network.observations
    rows = table.rows_of(kind)
    return table.in_file_sense(table.corrected)[rows].tolist()


def sights(network):
    table, names = network.observations, network.points.names
    return [
        (names[table.start[row]], names[table.end[row]]) for row in table.rows_of(Kind.DIRECTION)
    ]


def left_out(network):
    records = [one for source in network.sources for one in source.records]
    return sorted(line for one in records for line in one.lines)


@pytest.fixture(scope="module")
def typed():
    return adjust.run(JOB.network())


@pytest.mark.parametrize("name", WRITERS)
def test_one_survey_gives_the_same_coordinates_in_each_format(tmp_path, typed, name):
    files = {"net.yaml": f"{SETTINGS}include: {name}", name: WRITERS[name](SETUPS)}
    result = adjust.run(adjust.load(write(tmp_path, files)))
    # The files round distances to 0.1 mm.
    np.testing.assert_allclose(places(result), places(typed), atol=2e-5)
    assert result.summary.redundancy == typed.summary.redundancy
    assert result.passed
    assert not warnings(result)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_alone_is_a_free_network_and_its_copy_gives_the_same(tmp_path, name):
    network = load(tmp_path, WRITERS[name](SETUPS))
    result = adjust.run(network)
    assert result.summary.defect == 4
    assert not network.points.fixed.any()
    assert places(result)[:2, 0] == pytest.approx([0, 0], abs=1e-6)  # iteration stops there
    typed = adjust.run(JOB.network(points=None, crs="local"))
    np.testing.assert_allclose(places(result), places(typed), atol=1e-3)
    adjust.save(network, tmp_path / "copy.yaml")
    again = adjust.run(adjust.load(tmp_path / "copy.yaml"))
    np.testing.assert_allclose(places(again), places(result), atol=1e-8)
    assert again.summary.weighted_square_sum == pytest.approx(result.summary.weighted_square_sum)

    (notice,) = [one.text for one in network.notices if one.warning]
    (tmp_path / "own.yaml").write_text(re.sub(r"(?m)^ +", "", notice.partition("\n")[2]))
    stated = adjust.load(tmp_path / "own.yaml")
    assert not warnings(stated)
    assert adjust.run(stated).summary.weighted_square_sum == pytest.approx(
        result.summary.weighted_square_sum
    )


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_survive_encodings_and_line_ends(tmp_path, name, encoding):
    names = ["Süd", 'a<&"b', *(f"P{k}" for k in range(2, 9))]
    text = WRITERS[name](writers.setups_of(JOB, names)).replace("\n", "\r\n")
    network = load(tmp_path, text.encode(encoding))
    assert sorted(network.points.names) == sorted(names)
    assert len(network.observations) == 3 * len(JOB.face)
    assert ("encoding was guessed" in warnings(network)) == (encoding == "cp1252")


def test_names_beyond_latin_stay_apart(tmp_path):
    names = ["Т1", "Р1", "?1", *(f"P{k}" for k in range(3, 9))]
    network = load(tmp_path, writers.gsi(writers.setups_of(JOB, names)))
    assert sorted(network.points.names) == sorted(names)


def test_a_blunder_is_not_taken_for_a_turn_of_the_circle(tmp_path):
    text = writers.gsi(writers.setups_of(JOB.with_error("direction", 7, 0.5 * GON)))
    (suspect,) = adjust.rounds(network := load(tmp_path, text)).rounds.suspects
    assert network.observations.line[suspect.row] == 9
    assert network.observations.direction_set.max() + 1 == 2 * len(SETUPS)


STATION = gsi_line(("410001", "2"), ("42....", "S"), ("43....", 1500))


def gsi_shot(name, *words):
    return gsi_line(("110002", name), *words)


@pytest.mark.parametrize(
    ("unit", "digits", "angle"),
    [
        ("2", 5_000_000, 45),
        ("3", 4_512_345, 45.12345),
        ("4", 4_530_360, 45.51),
        ("5", 8_000_000, 45),
    ],
)
def test_gsi_angle_units(tmp_path, unit, digits, angle):
    network = load(tmp_path, STATION + gsi_shot("A", (f"21.32{unit}", digits)))
    assert values(network, Kind.DIRECTION) == pytest.approx([angle * DEGREE])


@pytest.mark.parametrize(
    ("unit", "metres"), [("0", 1e3), ("6", 100), ("8", 10), ("1", 304.8), ("7", 30.48)]
)
def test_gsi_length_units(tmp_path, unit, metres):
    text = STATION + gsi_shot("A", (f"31..0{unit}", 1e6), (f"32..0{unit}", 9e5))
    network = load(tmp_path, text)
    assert network.observations.value.tolist() == pytest.approx([metres], 1e-12)
    assert ("which foot" in warnings(network)) == (unit in "17")
    surveyed = included(tmp_path, text, more="length_unit: us_ft").observations.value[0]
    assert surveyed == pytest.approx(metres * (1.000002 if unit in "17" else 1), 1e-9)


def test_gsi_codes_dashes_and_blanks(tmp_path):
    text = gsi_line(("410001", "7"), ("42....", "S 1"), ("43....", 1500))
    text += gsi_line(("410002", "3"), ("42....", 1300))
    text += gsi_shot("0", ("21.322", 1e5), ("22.322", 99e5), ("31..00", "-----"), ("71....", "OAK"))
    assert "no record names the station" in warnings(load(tmp_path, text))
    network = included(tmp_path, text, "{file: job.txt, station_codes: 7}")
    table = network.observations
    assert (sights(network), network.points.codes) == ([("S 1", "0")], ("", "OAK"))
    assert (table.instrument_height[1], table.target_height[1]) == (1.5, 1.3)
    assert sights(included(tmp_path, text, "{file: job.txt, station: X}")) == [("X", "0")]


@pytest.mark.parametrize(("name", "damage"), [("job.gsi", r"^\*41"), ("job.m5", "KN STAT| S  ")])
def test_sights_after_a_damaged_station_record_go_to_no_other_station(tmp_path, name, damage):
    lines = WRITERS[name](SETUPS).splitlines(True)
    marks = [k for k, line in enumerate(lines) if re.search(damage, line)]
    for k in marks[len(marks) // 9 :][: len(marks) // 9]:
        lines[k] = lines[k][:30] + lines[k][31:]
    network = load(tmp_path, "".join(lines))
    whole = load(tmp_path, WRITERS[name](SETUPS))
    assert sights(network) == [sight for sight in sights(whole) if sight[0] != "P1"]
    assert "its station is not known" in warnings(network)


MODE = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\nOC,OP1\nLS,HI1.5,HR1.6\n"


def test_rw5_horizontal_and_vertical_forms(tmp_path):
    text = f"""{MODE}BK,OP1,BP2,BS10.0000,BC0.0000
SS,OP1,FPa,AL10.3000,VA1.3000,SD10
TR,OP1,FPb,DR10.0000,ZE91.0000,HD20,--tree, old, AR1.0
SS,OP1,FPc,DL10.0000,ZE91.0000,SD30
RF,OP1,FPd,AR5.0000,ZE91.0000,SD40,HR2.5
SS,OP1,FPe,AZ100.0000,ZE91.0000,SD50
SS,OP1,FPf,BRS10.0000W,ZE91.0000,SD60
"""
    network = included(tmp_path, text)
    table = network.observations
    assert [target for _, target in sights(network)] == [*"22abcdef"]
    expected = np.array([10, 0, 349.5, 190, 170, 5, 100, 190])
    assert sorted(values(network, Kind.DIRECTION)) == pytest.approx(np.sort(expected) * DEGREE)
    sets = dict(zip(np.round(np.degrees(table.value[:8]), 1), table.direction_set[:8], strict=True))
    assert sets[0] == sets[5] != sets[10] == sets[100]
    assert values(network, Kind.ZENITH_ANGLE)[0] == pytest.approx(88.5 * DEGREE)
    assert values(network, Kind.DISTANCE) == [20]
    assert table.target_height[table.rows_of(Kind.ZENITH_ANGLE)][2:5].tolist() == [1.6, 2.5, 1.6]
    assert "tree, old, AR1.0" in network.points.codes


def test_rw5_damaged_dummy_and_deleted_records_do_not_stop_the_rest(tmp_path):
    text = f"""{MODE}SS,OP1,FPa,AR1.0000,ZE91.0000,SD10
SS,OP1,FPb,AR1.7000,ZE91.0000,SD10
SS,OP1,FPc,AR1.0000,ZE-61.0000,SD10
BD,OP1,FPd,AR0.0000,ZE90.0000,SD0.000
SS,OP1,FPe,AR1.0000,ZE91.0000,SX10
SS,OP1,FPf,AR1.0000,ZE91.0000,SD1O
SS,OP1,FPg,AR1.0000,ZE91.0000,SD10
DP,PNg
SS,OP1,FPg,AR2.0000,ZE91.0000,SD0.000
ZZ,what
GPS,PN9,LA1,LN2
"""
    network = load(tmp_path, text)
    assert sights(network) == [("1", "a"), ("1", "g")]
    assert values(network, Kind.SLOPE_DISTANCE) == [10]
    assert left_out(network) == [5, 6, 7, 8, 9, 10, 13, 14]


def test_rw5_units_are_never_guessed(tmp_path):
    text = writers.rw5(SETUPS)
    lengths = values(load(tmp_path, text), Kind.SLOPE_DISTANCE)
    assert values(load(tmp_path, text.replace("\nMO", "\n--MO")), Kind.SLOPE_DISTANCE) == lengths
    silent = re.sub("MO,.*\n", "", text)
    with pytest.raises(InputError, match="no MO record gives the length unit"):
        load(tmp_path, silent)
    entry = "{file: job.txt, length_unit: us_ft, angle_unit: dms}"
    assert values(included(tmp_path, silent, entry), Kind.SLOPE_DISTANCE) == lengths
    mislabelled = load(tmp_path, text.replace("AU0", "AU1"))
    assert "plainly degrees" in warnings(mislabelled)
    assert values(mislabelled, Kind.DIRECTION) == values(load(tmp_path, text), Kind.DIRECTION)


def test_rw5_offers_only_the_names_whose_lines_fit(tmp_path):
    text = f"""{MODE}FD,OP1,FP2,AR1.0000,ZE91.0000,SD100
SS,OP1,FP900,AR1.0000,ZE91.0000,SD100.002,--CK.,2
SS,OP1,FP901,AR9.0000,ZE91.0000,SD55,--CK.,2
SS,OP1,FP902,AR1.0000,ZE91.0000,SD100,--OAK 2
"""
    assert "rename: {900: 2}" in warnings(load(tmp_path, text))
    assert "rename" not in warnings(included(tmp_path, text, more="rename: {900: 2}"))


def test_m5_backsight_comes_before_its_station_and_orientation(tmp_path):
    def shot(name, hz, *more):
        return m5_point("0", name, *more or [None], ("Hz", hz, "DMS"), ("V1", "89.0000", "DMS"))

    text = m5_line("TI", "KN STAT") + shot("B", "52.3000").replace("  0  ", "  A  ")
    text += m5_point("S", "S1", ("Y", "0.000", "m")) + m5_line("TI", "", ("Om", "10.0000", "DMS"))
    text += m5_line("TI", "INPUT", ("th", "1.000", "m"), ("ih", "1.450", "m"))
    text += shot("C", "100.0000", ("SD", "10.000", "m")).replace("  0  ", "  S  ")
    text += m5_point("S", "C", ("Y", "9.000", "m"))
    text += shot("D", "1.0000", ("SD", "10.000", "m")).replace("| \n", "|e\n")
    network = included(tmp_path, text)
    assert sights(network) == [("S1", "B"), ("S1", "C")]
    assert values(network, Kind.DIRECTION) == pytest.approx([62.5 * DEGREE, 100 * DEGREE])
    assert left_out(network) == [8]


def jobxml(*records):
    station = record(
        "StationRecord",
        1,
        StationName="S",
        TheodoliteHeight=1.5,
        InstrumentID="0" * 8,
        AtmosphereID="00000002",
    )
    return f"<JOBFile>\n<FieldBook>\n{station}{''.join(records)}</FieldBook>\n</JOBFile>"


def point(name, hz=10, **more):
    circle = f"<HorizontalCircle>{hz}</HorizontalCircle><EDMDistance>100</EDMDistance>"
    links = {"StationID": "00000001", "TargetID": "00000003"}
    return record("PointRecord", 9, Name=name, **{"Circle": circle, **links, **more})


@pytest.mark.parametrize(("applied", "length"), [("true", 99.971), ("false", 99.97)])
def test_jobxml_corrections_sigmas_and_records_that_are_no_pointings(tmp_path, applied, length):
    text = jobxml(
        record("InstrumentRecord", 0, HorizontalAnglePrecision=0.001, EDMPrecision=0.003, EDMppm=5),
        record("AtmosphereRecord", 2, PPM=10, ApplyPPMToRawDistances=applied),
        record("TargetRecord", 3, PrismConstant=-0.03, TargetHeight=1.2),
        point("A"),
        point("deleted", Deleted="true"),
        point("offset", DistanceOffset="<In>1</In>"),
        point("lost", TargetID="nowhere"),
        point("damaged", hz="1O"),
        record("PointRecord", 8, Name="A", MTA="<HorizontalCircle>0</HorizontalCircle>"),
    )
    network = load(tmp_path, text)
    table = network.observations
    assert sights(network) == [("S", "A")]
    assert values(network, Kind.SLOPE_DISTANCE) == pytest.approx([length], abs=1e-9)
    assert table.sigma.tolist() == pytest.approx([0.001 * DEGREE, 0.003])
    assert table.proportional[1] == pytest.approx(5e-6)
    lines = text.splitlines()
    assert [lines[line] for line in left_out(network)] == [
        f"<Name>{name}</Name>" for name in ("deleted", "offset", "lost", "damaged")
    ]
    stated = included(tmp_path, text, more="sigmas: {directions: 1 mgon}").observations
    assert stated.sigma.tolist() == pytest.approx([0.001 * GON, 0.003])


@pytest.mark.parametrize("name", ["job.jxl", "job.xml"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace('"', "'"),
        lambda text: text.replace('="', ' = "'),
        lambda text: text.replace(">\n", "><!-- <PointRecord> -->\n"),
        lambda text: re.sub(r"<(/?)(?=\w)", r"<\1x:", text),
        lambda text: text.replace(">P1<", "><![CDATA[P1]]><").replace('"P1"', '"P&#49;"'),
        lambda text: re.sub(r"<(\w+)/>", r"<\1></\1>", text),
    ],
)
def test_xml_that_is_not_plain_reads_the_same(tmp_path, name, change):
    text = WRITERS[name](SETUPS)
    one, other = (load(tmp_path, version).observations for version in (text, change(text)))
    for column in ("start", "end", "value", "line", "target_height", "prism_constant"):
        np.testing.assert_array_equal(getattr(one, column), getattr(other, column))


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ('<!DOCTYPE a [<!ENTITY e "x">]>\n<JOBFile>&e;</JOBFile>', "never expanded", 1),
        ("<LandXML>\n" + "<a>" * 40 + "</a>" * 40 + "</LandXML>", "nested beyond", 2),
        ("<JOBFile>\n<HorizontalCircle>1</HorizontelCircle></JOBFile>", "mismatched tag", 2),
        ("<JOBFile>\n<FieldBook>\n<Point", "not well-formed", 3),
        ("<LandXML>\n</LandXML>", "states no units", 1),
        ('<LandXML>\n<Metric linearUnit="rod"/></LandXML>', '"rod" is not known', 2),
    ],
)
def test_xml_is_refused_with_its_line(tmp_path, text, cause, line):
    with pytest.raises(InputError, match=cause) as raised:
        load(tmp_path, text)
    assert raised.value.faults[0].line == line


def test_landxml_links_units_and_withdrawn_records(tmp_path):
    text = """<LandXML><Units><Imperial linearUnit="USSurveyFoot"/></Units><Survey>
<InstrumentSetup id="a" stationName="S" instrumentHeight="5."/>
<InstrumentSetup id="b" stationName="T" instrumentHeight="5" status="deleted"/>
<ObservationGroup><TargetPoint name="no pointing"/><Backsight setupID="a"/>
<RawObservation horizAngle="0." slopeDistance="0." zenithAngle="0"><TargetPoint pntRef="T"/></RawObservation>
<RawObservation horizAngle="-1" horizDistance="3937"><TargetPoint desc="A"/></RawObservation>
<RawObservation horizAngle="2" unused="true"><TargetPoint name="B"/></RawObservation>
<RawObservation horizAngle="2" setupID="b"><TargetPoint name="C"/></RawObservation>
<RawObservation horizAngle="2" setupID="c"><TargetPoint name="D"/></RawObservation>
</ObservationGroup></Survey></LandXML>"""  # noqa: E501
    network = load(tmp_path, text)
    assert sights(network) == [("S", "T"), ("S", "A")]
    assert network.observations.value.tolist() == pytest.approx([0, math.tau - 1, 1200])
    assert left_out(network) == [7, 8, 9]


def test_an_abandoned_setup_is_named_and_can_be_switched_off(tmp_path):
    (station, height, pointings), *_ = SETUPS
    text = writers.gsi([(station, 0.0, pointings[:1]), *SETUPS])
    assert 'switch_off: ["job.txt:1"]' in warnings(load(tmp_path, text))
    assert height and not adjust.run(included(tmp_path, text, more=SETTINGS)).passed
    assert adjust.run(included(tmp_path, text, more=f"{SETTINGS}switch_off: [job.txt:1]")).passed
