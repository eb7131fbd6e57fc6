"""Each record and option against planted truth, in metres, in feet and in gon."""

import math
import random

import numpy as np
import pyproj
import pytest

import adjust
from adjust.errors import InputError, NoSolutionError
from adjust.formats.starnet.grids import find_grid
from adjust.network import Kind
from tests.formats.samples import warnings, write
from tests.geocentric.earth import ARCSEC, GEOD, axes, xyz
from tests.starnet.jobs import TRUTH, Book, assert_truth, dms

BOOK = Book()
each_book = pytest.mark.parametrize(
    "book", [BOOK, Book("FeetUS"), Book("FeetInt", "GONS")], ids=["metres", "feet", "gon"]
)
PLAN = "C A {ne:A} ! !; C B {ne:B} !!; "
HELD = "C A {ne:A} {h:A} ! ! !; C B {ne:B} {h:B} !!!; "
LEGS = "T B {ang:BAC} {d:BC}; T C {ang:CBD} {d:CD}; "
BEARINGS = "T B {az:BC} {d:BC}; T C {az:CD} {d:CD}; T D {az:DA} {d:DA}; "
POLAR = "M A-B-C {ang:ABC} {sz:AC} HI/HT; M B-A-D {ang:BAD} {sz:BD} HI/HT; DV C-D {sz:CD} HI/HT"
LEVEL = "M A-B-C {ang:ABC} {d:AC}; M B-A-D {ang:BAD} {d:BD}; D C-D {d:CD}"
PLANE = {
    "single": f"{PLAN}{LEVEL}; A C-A-D {{ang:CAD}}; B A-D {{az:AD}}; BM B-C {{az:BC}} {{d:BC}}",
    "weighted": "C A {ne:A} 0.01 0.02; C B {ne:B} 0.01 0.01; C C 2400 1350 * *; " + LEVEL,
    "order": ".ORDER EN FromAtTo; C A {en:A} !!; C B {en:B} !!; M B-A-C {ang:ABC} {d:AC}; .o"
    "; M B-A-D {ang:BAD} {d:BD}",
    "traverse": PLAN + "TB A; " + LEGS + "D A-C {d:AC}; T D {ang:DCA} {d:DA}; TE A {ang:ADB} B",
    "bearings at its ends": "C B {ne:B} !!; TB {az:BA}; " + LEGS + "T D {ang:DCA} {d:DA}"
    "; TE A {ang:ADC} {az:AC} 5",
    "no backsight": PLAN + "TB; T A ? {d:AB}; " + LEGS + "TE D",
    "map": "C B {ne:B} !!; .MAP ON; TB; " + BEARINGS + "TE A",
    "map to angles": PLAN + ".MAPMODE ON ANGLECALC; TB {az:BA} A; " + BEARINGS + "TE A",
    "closed map": PLAN + ".MAP ON ANG; TB; " + BEARINGS + "T A {az:AB} {d:AB}; TE B",
    "sets": PLAN + "DB A; DN B {az:AB}; DM C {az:AC} {d:AC}; DN B {az2:AB}; DM D {az:AD} {d:AD}"
    "; DM C ? {d:AC}; DE",
    "3D lines": f"{PLAN}.3D; {POLAR}",
    "switched off": f"{PLAN}{LEVEL}; D A-C 1 *; .DATA OFF; D A-C 1; .DA ON"
    "; .REL /EVERY; .END; D A-C 1",
    "a name like a bearing": f".SEP :; TB 10-1; {LEGS}TE D; {PLAN}C 10-1 {{ne:A}} !!",
    "separator": PLAN + ".SEP :; " + LEVEL.replace("-", ":"),
    "missing angle": f"{PLAN}{LEVEL}; M C-nowhere-B ? {{d:CB}} * &  # no point is made",
}
SPACE = {
    "single": f"{HELD}{POLAR}; D A-D {{s:AD}} HI/HT; V A-D {{z:AD}} 5 HI/HT; L C-D {{dh:CD}} 400",
    "delta": f"{HELD}.DELTA ON; " + POLAR.replace("sz", "dv"),
    "plan and levels": f".2D; {PLAN}{LEVEL}; E A {{h:A}} !; L A-B {{dh:AB}} 300"
    "; L B-C {dh:BC} 300 0.002; .3D; .DE ON; V C-D {dh:CD}",
    "reduced": f"{HELD}.3R; {POLAR}; .3D; L B-C {{dh:BC}} 300; L B-D {{dh:BD}} 300 !",
    "two faces": HELD + "DB A; DM C {az2:AC} {sz2:AC} HI/HT; DM B {az:AB} {sz:AB} &&* HI/HT"
    "; DM D {az2:AD} {sz2:AD} HI/HT; DM C {az:AC} {sz:AC} HI/HT; DE",
    "traverse": HELD + "TB A; T B {ang:BAC} {sz:BC} HI/HT; T C {ang:CBD} {sz:CD} HI/HT; TE D",
    "face II first": HELD + "DB A; DN B {az2:AB}; DM C {az2:AC} {sz2:AC} HI/HT"
    "; DM C {az:AC} {sz:AC} HI/HT; DN B {az:AB}; DE; DB A; DN B {az2:AB}"
    "; DM D {az2:AD} {sz2:AD} HI/HT; DE",
    "side shots": HELD + POLAR.replace("M B", "SS B").rpartition(";")[0],
    "free zenith angles": HELD
    + "M A-B-C {ang:ABC} {sz:AC} HI/HT; BM C-D {az:CD} {sz:CD} &&* HI/HT",
}


def assert_same_as_yaml(network, folder):
    adjust.save(network, folder / "copy.yaml")
    one, other = adjust.run(network), adjust.run(adjust.load(folder / "copy.yaml"))
    for name in ("east", "north", "height", "sigma_east", "sigma_north", "sigma_height"):
        np.testing.assert_allclose(*(getattr(of.points, name) for of in (one, other)), 0, 1e-7)
    assert one.summary.redundancy == other.summary.redundancy
    assert one.summary.error_factors == pytest.approx(other.summary.error_factors, abs=1e-4)
    return one


@each_book
@pytest.mark.parametrize("case", PLANE)
def test_a_plane_job_gives_the_truth_and_so_does_its_copy(tmp_path, book, case):
    network = book.load(tmp_path, PLANE[case], adjustment_type="2D")
    assert_truth(assert_same_as_yaml(network, tmp_path), axes=2)
    assert "nowhere" not in network.points.names


@each_book
@pytest.mark.parametrize("case", SPACE)
def test_a_job_in_space_gives_the_truth_and_so_does_its_copy(tmp_path, book, case):
    assert_truth(assert_same_as_yaml(book.load(tmp_path, SPACE[case]), tmp_path))


@pytest.mark.parametrize(
    ("option", "book"),
    [
        (".UNITS FeetUS GONS", Book("FeetUS", "GONS")),
        (".MULT 0.3048", Book("FeetInt")),
        (".REFRACTION 0.3", Book(refraction=0.3)),
        (".CURVE OFF", Book(refraction=0.5)),
        (".SCALE 0.9996", Book(scale=0.9996)),
        (".PRISM -30 MM", Book(prism=-0.03)),
        (".NORMALIZE ON", BOOK),
    ],
)
def test_an_option_holds_for_the_lines_after_it(tmp_path, option, book):
    before = BOOK.fill(HELD + "DV A-D {sz:AD} HI/HT")
    network = BOOK.load(tmp_path, f"{before}{option}\n{book.fill(POLAR)}")
    assert_truth(assert_same_as_yaml(network, tmp_path))


def test_each_axis_has_its_own_state(tmp_path):
    lines = "C A {ne:A} !!; C B {ne:B} ! 0.01; C C 2400 1351 0.01 *; " + LEVEL
    result = adjust.run(BOOK.load(tmp_path, lines, adjustment_type="2D"))
    assert_truth(result, axes=2)
    assert (result.summary.observations, result.summary.unknowns) == (7, 5)


def test_a_local_job_has_its_scale_or_its_common_height(tmp_path):
    assert_truth(adjust.run(Book(scale=0.9996).load(tmp_path, HELD + POLAR, scale_factor=0.9996)))
    book = Book(scale=6_371_000 / 6_371_800)
    keys = {"adjustment_type": "2D", "local_default_datum": 0, "project_elevation": 800}
    assert_truth(assert_same_as_yaml(book.load(tmp_path, PLAN + LEVEL, **keys), tmp_path), axes=2)


@each_book
def test_default_weights_are_starnets(tmp_path, book):
    lines = "M A-B-C {ang:ABC} {sz:AC} HI/HT; L A-C {dh:AC} {m:900}; .2D; BM A-C {az:AC} {d:AC}"
    result = adjust.run(book.load(tmp_path, HELD + lines))
    (d, _, e), back, between = BOOK.line("AC", -0.3), BOOK.line("AB")[0], BOOK.line("BC")[0]
    s, centring, vertical = math.hypot(d, e), 1e-6 + 4e-6, 2 * 9e-6
    expected = [
        (2 * ARCSEC) ** 2 + (4e-6 * (d**2 + back**2) + 1e-6 * between**2) / (d * back) ** 2,
        (3 * ARCSEC) ** 2 + centring / d**2,
        (0.002 + 3e-6 * d) ** 2 + centring,
        0.00005**2 * 900,
        (0.002 + 3e-6 * s) ** 2 + (d / s) ** 2 * centring + (e / s) ** 2 * vertical,
        (4 * ARCSEC) ** 2 + ((e / s) ** 2 * centring + (d / s) ** 2 * vertical) / s**2,
    ]
    np.testing.assert_allclose(result.observations.sigma**2, expected, 1e-5)


@pytest.mark.parametrize(
    ("lines", "sigma"),
    [
        ("D A-B {d:AB} 0.004", 0.004),
        (".ADDC ON; D A-B {d:AB} 0.004", 21e-6**0.5),
        (".EDM PROP; D A-B {d:AB}", (4e-6 + 9e-12 * 92_500 + 5e-6) ** 0.5),
        (".INST Old one; D A-B {d:AB}", (1e-4 + 5e-6) ** 0.5),
        (".INST Old one; .INST; D A-B {d:AB}", ((0.002 + 3e-6 * 92_500**0.5) ** 2 + 5e-6) ** 0.5),
        (".UNITS GONS; B A-B 89.4863 2", math.pi / 1e5),
        (".UNITS GONS CC; B A-B 89.4863 20", math.pi / 1e5),
    ],
)
def test_written_sigmas_and_instruments(tmp_path, lines, sigma):
    library = "[InstrumentLibrary]\ninstrument_name Old one\ndistance_std_err 0.01\nedm_ppm 0"
    network = BOOK.load(tmp_path, f"{PLAN}{LEVEL}; {lines}", adjustment_type="2D", more=library)
    result = adjust.run(network)
    last = network.observations.line[result.observations.rows].argmax()
    assert result.observations.sigma[last] == pytest.approx(sigma, 1e-6)


@pytest.mark.parametrize(("misclosure", "scale"), [(0.006, 1.0), (0.06, 10.0)])
def test_errors_are_scaled_only_above_the_upper_bound(tmp_path, misclosure, scale):
    lines = f"C A 0 0 10 ! ! !; L A-B 1 4; L B-A {misclosure - 1} 5"
    keys = {"adjustment_type": "Lev", "level_section_type": "TURNS", "level_std_err": 0.002}
    result = adjust.run(BOOK.load(tmp_path, lines, **keys))
    assert result.summary.error_factor == pytest.approx(misclosure / 0.006)
    assert result.points.sigma_height[1] == pytest.approx(scale * 0.002 * (20 / 9) ** 0.5)
    assert f"Error factor {misclosure / 0.006:.3f}: height differences" in str(result)


def test_side_shots_bear_on_nothing(tmp_path):
    lines = f"{PLAN}{LEVEL}; D A-D 333.77"
    plain = adjust.run(BOOK.load(tmp_path, lines, adjustment_type="2D"))
    shots = "SS A-B-C 10-00-00 50 'wrong; SS A-B-9 0-00-00 10 'Tree # oak; SS A-B-9 0-00-00 11"
    result = adjust.run(BOOK.load(tmp_path, f"{shots}; {lines}", adjustment_type="2D"))
    assert result.summary.error_factors == pytest.approx(plain.summary.error_factors)
    assert result.points.east[:4] == pytest.approx(plain.points.east, abs=1e-7)
    points = result.network.points
    assert (points.names[4:], points.codes[5]) == (("C (job.dat:1)", "9", "9 (job.dat:3)"), "Tree")


def test_a_pre_analysis_predicts_the_errors_of_the_adjustment(tmp_path):
    rough = HELD + "C C {ne:C} {h:C}; C D {ne:D} {h:D}; "
    measured = adjust.run(BOOK.load(tmp_path, rough + POLAR))
    planned = adjust.plan(BOOK.load(tmp_path, rough + "M A-B-C; M B-A-D; DV C-D"))
    assert planned.points.sigma_height[2:] == pytest.approx(measured.points.sigma_height[2:], 1e-3)
    assert planned.points.sigma_east[2:] == pytest.approx(measured.points.sigma_east[2:], 1e-3)


def test_shared_set_up_errors_do_not_average_out(tmp_path):
    pointings = (
        "DM B {az:AB} {sz:AB} HI/HT; DM C {az:AC} {sz:AC} HI/HT; DM C {az2:AC} {sz2:AC} HI/HT"
    )
    alone = adjust.run(BOOK.load(tmp_path, HELD + f"DB A; {pointings}; DE; " * 4))
    text = {"net.yaml": "include: job.snproj\nsetup_errors: shared"}
    shared = adjust.run(adjust.load(write(tmp_path, text)))
    assert "setup_errors: shared" in warnings(alone)
    assert shared.points.height[2] == pytest.approx(TRUTH["C"][2], abs=2e-5)
    assert shared.points.sigma_height[2] > 1.2 * alone.points.sigma_height[2]


GRID = {"local_or_grid_adjustment": 1, "coordinate_system_name": "CO83-CF"}
PLACES = np.array([[-104.2, 39.1, 1600.0], [-104.19, 39.105, 1650.0]])
EAST, NORTH = pyproj.Transformer.from_crs(4269, 26954, always_xy=True).transform(
    *PLACES.T[:2].tolist()
)
FEET = Book("FeetUS")
ANCHOR = f"PH A {dms(math.radians(39.1))} 104.1200 {{m:1600}} ! ! !; "


@pytest.mark.parametrize("measured", [False, True])
def test_bearings_and_distances_in_a_grid(tmp_path, measured):
    azimuth, _, length = GEOD.inv(*PLACES[0, :2], *PLACES[1, :2])
    lines = (
        f".MEASURED BEARINGS; .GRID DIST=ELL; BM A-B {dms(math.radians(azimuth))} {{m:{length}}}"
    )
    if not measured:
        east, north = np.diff([EAST, NORTH])[:, 0]
        lines = (
            f".GRID DIST; BM A-B N{dms(math.atan2(east, north))}E {{m:{math.hypot(east, north)}}}"
        )
    anchor = ".LONG NEG; P A 39-06-00 -104-12-00 ! !; "
    network = FEET.load(tmp_path, anchor + lines, adjustment_type="2D", **GRID)
    points = assert_same_as_yaml(network, tmp_path).points
    np.testing.assert_allclose([points.east, points.north], [EAST, NORTH], rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    "weights",
    [
        "COVARIANCE; G2 4e-6 9e-6 16e-6; G3 3e-6 0 -6e-6",
        "STDERRCORR; G2 .002 .003 .004; G3 .5 0 -.5",
    ],
)
def test_vectors_with_their_factors(tmp_path, weights):
    mode, _, matrix = weights.partition(";")
    vector = " ".join(map(str, np.diff(xyz(PLACES), axis=0)[0]))
    lines = f"{ANCHOR}.GPS WEIGHT {mode}; .GPS FACTOR 2 VERT 3; G0 'one; G1 A-B {vector};{matrix}"
    result = assert_same_as_yaml(FEET.load(tmp_path, lines, geoid_height=-20, **GRID), tmp_path)
    points = result.points
    assert [points.east[1], points.north[1], points.height[1]] == pytest.approx(
        [EAST[1], NORTH[1], 1670], abs=1e-4
    )
    turn = axes(*np.radians(PLACES[0, :2]))
    local = turn @ [[4, 3, 0], [3, 9, -6], [0, -6, 16]] @ turn.T * 1e-6
    assert points.sigma_height[1] == pytest.approx(3 * local[2, 2] ** 0.5, 1e-3)
    assert points.point_error[1] == pytest.approx(2 * (local[0, 0] + local[1, 1]) ** 0.5, 1e-3)


@pytest.mark.parametrize(
    ("name", "unit", "code"),
    [
        ("UTM83-19", "m", 26919),
        ("UTM83/CSRS-11N", "m", 2955),
        ("UTM84-33S", "m", 32733),
        ("NewBrunswick83", "m", 2953),
        ("CA83-IIF", "us_ft", 2226),
        ("CA83-V", "m", 26945),
        ("TX83-NCF", "us_ft", 2276),
        ("AZ83-CIF", "ft", 2223),
        ("MA83", "m", 26986),
        ("NY83-LI", "m", 32118),
        ("NSRS11.CO-CF", "us_ft", 6428),
    ],
)
def test_names_of_grids(name, unit, code):
    assert find_grid(name, unit)[0] == f"EPSG:{code}"


def test_a_data_file_takes_the_project_beside_it_or_its_includers_settings(tmp_path):
    texts = {"job.dat": FEET.fill(HELD + ".INCLUDE More.DAT"), "more.dat": FEET.fill(POLAR)}
    with pytest.raises(InputError, match=r"job.dat:1: nothing states the length unit"):
        adjust.load(write(tmp_path, texts))
    text = "dimension: 3\ninclude: [{file: job.dat, length_unit: us_ft%s}]"
    with pytest.raises(InputError, match="nothing states the order"):
        adjust.load(write(tmp_path, {"net.yaml": text % ""}))
    network = adjust.load(write(tmp_path, {"net.yaml": text % ", coordinate_order: NE"}))
    assert "angles: 4 arcsec" in warnings(network)
    assert_truth(adjust.run(network))
    write(tmp_path, {"old.prj": FEET.project([r"C:\Jobs\JOB.DAT"])})
    network = adjust.load(tmp_path / "job.dat")
    assert not warnings(network)
    assert_truth(adjust.run(network))


def test_options_end_with_their_file_and_a_warning_says_so(tmp_path):
    texts = {"job.snproj": BOOK.project(["a.dat", "b.dat"]), "b.dat": BOOK.fill(POLAR)}
    network = adjust.load(write(tmp_path, texts | {"a.dat": FEET.fill(".UNITS FEETUS; " + HELD)}))
    assert "b.dat:1: the file that was read before" in warnings(network)
    assert_truth(adjust.run(network))


def test_any_option_that_ends_with_an_included_file_is_named(tmp_path):
    write(tmp_path, {"options.dat": ".REFRACTION 0.2"})
    network = BOOK.load(tmp_path, f"{HELD}.INCLUDE options.dat; .INCLUDE options.dat; {POLAR}")
    assert "job.dat:5: the file that was read before" in warnings(network)


def test_the_projects_significance_decides_the_scaling(tmp_path):
    keys = {"adjustment_type": "Lev", "ell_percent_confidence": 99.9}
    for percent, scaled_by in ((5, "aposteriori"), (0.1, "apriori")):
        lines = "E A 1 !; L A-B 1 200; L B-A -1.003 200"
        network = BOOK.load(tmp_path, lines, chi_sqr_percent_significance=percent, **keys)
        assert adjust.run(network).summary.scaled_by == scaled_by


def test_a_file_of_no_known_type_is_levelling_or_is_asked(tmp_path):
    levels = ".UNITS METERS\nC A 1 2 3 ! ! !\nL A-B 1 100\n"
    assert adjust.run(adjust.load(write(tmp_path, {"a.dat": levels}))).points.height[1] == 4
    with pytest.raises(InputError, match=r"a\.dat:4: this line looks like 3D"):
        adjust.load(write(tmp_path, {"a.dat": levels + "D A-B 100 1.5/1.5"}))


def test_a_crs_makes_a_local_project_a_grid_job_with_its_own_heights(tmp_path):
    lines = "C A 5000000 700000 2000 ! ! !; .2D; BM A-B 0-00-00 1000"
    BOOK.load(tmp_path, lines)
    text = {"net.yaml": "crs: EPSG:26919\ndimension: 2\ninclude: job.snproj"}
    points = adjust.run(adjust.load(write(tmp_path, text))).points
    grid = pyproj.Proj(26919)
    scale = grid.get_factors(*grid(700000, 5000500, inverse=True)).meridional_scale
    expected = 700000, 5000000 + 1000 * scale / (1 + 2000 / 6_367_400)
    assert (points.east[1], points.north[1]) == pytest.approx(expected, abs=1e-3)


def test_a_side_shot_stays_apart_from_another_files_point(tmp_path):
    head = ".UNITS METERS; .ORDER NE; "
    texts = {"a.dat": BOOK.fill(head + PLAN + LEVEL), "b.dat": BOOK.fill(head + "SS A-B-C 1-0-0 9")}
    assert_truth(
        adjust.run(adjust.load(write(tmp_path, {"net.yaml": "include: [a.dat, b.dat]"} | texts))), 2
    )


def test_a_switch_of_units_in_a_disabled_block_is_named(tmp_path):
    network = BOOK.load(tmp_path, f"{HELD}.DATA OFF; .UNITS FEETUS; .DATA ON; {POLAR}")
    assert "job.dat:4: this .UNITS is skipped" in warnings(network)


def test_packed_and_anticlockwise_angles(tmp_path):
    table = BOOK.load(tmp_path, "A A-B-C 12.30455; A A-B-C -12-30-45.5").observations
    assert np.degrees(table.value[table.rows_of(Kind.ANGLE)]) == pytest.approx(
        [12.512639, 347.487361]
    )


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (".ALIAS NAME A B", "not implemented"),
        (".GPS IGNORE A-B", "is not known"),
        (".WEATHER ON", "is not known"),
        (".D ON", "could be DELTA or DATA"),
        (".PRISM 30", "not certain"),
        (".NORMALIZE OFF", "is not known"),
        ("X A-B 12", "is not known"),
        ("M A-B-C 1-00-00 100", "needs these values"),
        ("M A-B-C 1-00-00 100 90-00-00 1 2", "has 2 more"),
        ("A A-B 1-00-00", "does not name 3"),
        ("A A-B-C 1-61-00", "61 minutes"),
        ("D A-B 10 0", "not above zero"),
        ("DN A 0-00-00", "in no set"),
        ("DB A", "never ended"),
        ("C A 1 2 3 !!!", "held at other"),
        ("P Q 1-00-00 2-00-00 3", "needs a grid job"),
        ("G1 A-B 1 2 3", "need a grid job"),
        ("L A-B 1", "needs its length"),
        (".INCLUDE job.dat", "read already"),
        (".INCLUDE none.dat", "not found"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, lines, cause):
    with pytest.raises(InputError) as raised:
        BOOK.load(tmp_path, f"{HELD}{lines}; {POLAR}")
    assert (raised.value.faults[0].line, cause in raised.value.faults[0].cause) == (3, True)


def test_an_unknown_grid_asks_for_a_crs(tmp_path):
    with pytest.raises(InputError, match=r'(?s)"Mine" is not known.*crs: '):
        FEET.load(tmp_path, ANCHOR + "L A-B 1 100", **GRID | {"coordinate_system_name": "Mine"})
    network = adjust.load(write(tmp_path, {"net.yaml": "crs: EPSG:2232\ninclude: job.snproj"}))
    assert network.points.coordinates[0, 0] == pytest.approx(EAST[0], abs=1e-3)


WORDS = [
    "",
    "!",
    "*",
    "?",
    "&",
    "-",
    "/",
    "0",
    "-1",
    "1e999",
    "nan",
    "A",
    "A-A",
    ".",
    "'",
    "\n",
    "é",
]


def mutated(text, rng):
    words = text.replace("\n", " \n ").split(" ")
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        words[at] = rng.choice([rng.choice(WORDS), rng.choice(words), words[at][:-1]])
    return " ".join(words)


def test_a_damaged_job_gives_a_network_or_an_error_with_a_line(tmp_path, count=400):
    vectors = f"{ANCHOR}.GPS FACTOR 2 VERT 3; G1 A-B 1 2 3; G2 1e-6 1e-6 1e-6; G3 0 0 0"
    jobs = [({"adjustment_type": "2D"}, one) for one in PLANE.values()]
    jobs += [({}, one) for one in SPACE.values()]
    outcomes = set()
    for seed in range(count):
        rng = random.Random(seed)
        keys, lines = rng.choice(jobs) if seed % 20 else (GRID, vectors)
        texts = {"job.snproj": BOOK.project(**keys), "job.dat": BOOK.fill(lines)}
        name = rng.choice(["job.snproj", "job.dat", "job.dat", "job.dat"])
        try:
            network = adjust.load(write(tmp_path, texts | {name: mutated(texts[name], rng)}))
            outcomes.add(bool(seed % 4 or adjust.run(network)))
        except NoSolutionError:
            continue
        except InputError as error:
            assert error.faults[0].line or "no observations" in str(error), seed
            outcomes.add(False)
    assert outcomes == {True, False}
