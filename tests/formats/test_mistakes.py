"""Each mistake gets its file, line, cause and remedy."""

import pytest

from adjust.errors import InputError
from adjust.formats import load
from tests.formats.samples import GAMA, HEAD, faults, write
from tests.support import run_command

ROW = "distances:\n  - [A, B, 5]\n"  # on lines 3 and 4, after HEAD


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("distanses: []\n" + ROW, 3, 'unknown key "distanses"\n  Did you mean "distances"?'),
        (ROW + "  - {from: A, to: B, vlaue: 5}", 5, 'Did you mean "value"?'),
        (ROW + "  - {from: A, to: B, value:5}", 5, "space after the colon"),
        (ROW + ROW, 5, 'duplicate key "distances": it is also on line 3'),
        (ROW + "  - {from: A, to: B, to: C}", 5, 'duplicate key "to"'),
        (ROW + "  - {from: A, to: B, target: C}", 5, 'duplicate key "to"'),
        ("points:\n  - [A, 1, 2]\n  - [A, 1, 3]\n" + ROW, 5, "twice, differently: see line 4"),
        ("points:\n  - {name: A, fixed: true}\n" + ROW, 4, "fixed, but has no coordinates"),
        ("points:\n  - {name: A, height: 1, fixed: plane}\n" + ROW, 4, "no coordinates"),
        ("points:\n  - {name: A, east: 1}\n" + ROW, 4, "only one of east and north"),
        ("points:\n  - {name: A, sigma: 1 mm}\n" + ROW, 4, "no coordinate for it"),
        ("points:\n  - {name: A, height: 1, sigma: 0 mm}\n" + ROW, 4, "sigma is zero"),
        ("points:\n  - {name: A, height: 1, fixed: maybe}\n" + ROW, 4, "plane or height"),
        ("points:\n  - {name: A, x: 1, y: 2}\n" + ROW, 4, '"axes: en" if x is east'),
        ("distances: absent.csv", 3, 'table file "absent.csv" was not found'),
        ("azimuths:\n  - [A, B, 5]", 4, "sigma is missing"),
        (ROW + "  - [A, B, 5, 0 mm]", 5, "sigma is zero"),
        (ROW + "  - [A, B, 5, -1 mm]", 5, "is negative"),
        (ROW + "  - [A, B, 5, 0.002]", 5, "has no unit"),
        (ROW + "  - [A, B, 5, 2 mgon]", 5, "not in a unit of a length"),
        (ROW + "  - [A, B, 5, 2 mm/√km]", 5, "Only height differences"),
        (ROW + "groups:\n  g: {distances: 2}", 6, "has no unit"),
        (ROW + "groups:\n  g: {distances: 0 mm}", 6, "sigma is zero"),
        ("height_differences:\n  - [A, B, 5, 2 mm/√km]", 4, "length is missing"),
        *[(ROW + f"  - [A, B, {text}]", 5, "is not a") for text in ("NaN", ".nan", "inf", "1_0")],
        (ROW + "  - [A, B, 1e99]", 5, "too large"),
        (ROW + "  - [A, B, -5]", 5, "zero or negative"),
        (ROW + "  - [A, A, 5]", 5, "from A to itself"),
        (ROW + "  - {from: A, value: 5}", 5, '"to" is missing'),
        (ROW + "  - {from: A, to: B, repeats: 0}", 5, "repeats must be above zero"),
        (ROW + "  - A, B, 5", 5, "no brackets"),
        (ROW + "  - [A, B, 5, 1 mm, 7]", 5, "more than 4 values"),
        (ROW + "  - [A, B, [5]]", 5, "holds a list"),
        ("angles:\n  - [A, A, B, 5, 1 cc]", 4, "three different points"),
        ("directions:\n  - [A, B, 45-61-00]", 4, "61 minutes"),
        (ROW + "  - [A, B, 12,5]", 5, '"12,5" has a decimal comma'),
        (ROW + "  - [A,B,12,5]", 5, '"12,5" has a decimal comma'),
        (ROW + "  - [A, B, 12.5, 1,5 mm]", 5, '"1,5 mm" has a decimal comma'),
        (ROW + "  - {from: A, to: B, value: 12,5}", 5, "decimal comma"),
        ("points:\n  - [A, 1000,5, 2000]\n" + ROW, 4, '"1000,5" has a decimal comma'),
        ("points:\n  - [A,1000,1,2000,1]\n" + ROW, 4, '"1000,1" has a decimal comma'),
        ("points:\n  - {name: A, east: 1,5, north: 2,5}\n" + ROW, 4, "decimal comma"),
        ("vectors:\n  - [A, B, 1, 2, 3, [1,5, 2,5, 3,5]]", 4, "decimal comma"),
        ("vectors:\n  - [A, B, 1, 2, 3, 1 2 0 1 0 1 mm2]", 4, "not positive definite"),
        ("vectors:\n  - [A, B, 1, 2, 3, 1 1 0 1 0 1 mm2]", 4, "not positive definite"),
        ("vectors:\n  - [A, B, 1, 2, 3, 1 -1 1 mm2]", 4, "not positive definite"),
        ("vectors:\n  - [A, B, 1, 2, 3, 1 0 1 0 mm2]", 4, "has 4 numbers"),
        ("vectors:\n  - [A, B, 1, 2, 3, 4 1 0 2 4 0 0 0 4 mm2]", 4, "not symmetric"),
        (ROW + "  - {from: A, to: B, block: b}", 5, "not under covariances"),
        (ROW + "covariances:\n  b: {correlation: [1]}", 6, "no observation is in this block"),
        (ROW + "  - {from: A, to: B, block: b}\ncovariances:\n  b: {matrix: [1]}", 7, "no unit"),
        (ROW + "format: 2\nnew_key: 1", 5, "Upgrade"),
        (ROW + "method: conditons", 5, 'Did you mean "conditions"?'),
        (ROW + "confidence: 95", 5, "not a probability"),
        (ROW + "tolerances: {point_error: 10}", 5, "no unit"),
        (ROW + "tolerances: {preset: alta, pairs: [[A, Q]]}", 5, 'no point "Q"'),
        (ROW + "\t- [A, B, 5]", 5, "indented with a tab"),
        (ROW + "  - [A, B, 5\n  - [A, B, 6]", 6, "starts on line 5"),
        (ROW + "  - [A, B\x07, 5]", 5, "control character"),
        (ROW + "  - [A, *B, 5]", 5, "quote text that starts with *"),
        (ROW + "name: !!python/object:os.system x", 5, "tag"),
        (ROW + "---\n" + ROW, 6, "second document"),
    ],
)
def test_yaml(tmp_path, text, line, words):
    (fault,) = faults(tmp_path, HEAD + text)
    assert (fault.file, fault.line) == (str(tmp_path / "net.yaml"), line)
    assert words in str(fault)
    assert fault.remedy


def test_an_angle_unit_is_never_guessed(tmp_path):
    assert "angle_unit" in faults(tmp_path, "directions: [[A, B, 5.5, 1 cc]]")[0].remedy


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        ("A,B,5\n", 1, "no header"),
        ("from,to,value,sigma\nA,B,5,2\n", 2, 'head the CSV column "sigma [mm]"'),
        ("from,to,value,sigma [gon]\nA,B,5,\n", 1, "not in a unit of a length"),
        ("from,to,value [s]\nA,B,5\n", 1, "does not fit"),
        ("from,to,value,Value\nA,B,5,6\n", 1, "duplicate column"),
        ("from,to,value\nA,B,5\nA,B,12,5\n", 3, "decimal comma"),
        ("from,to,value,remark\nA,B,12,5,\n", 2, "decimal comma"),
        ("from,to,value,\nA,B,12,5\n", 2, "decimal comma"),
        ("from;to;value\nA;B;5;6\n", 2, "4 cells"),
        ("from;to;value\nA;B;12,5\nA;B;1.234\n", 3, "decimals or thousands"),
        ('from,to,value\nA,B,12.5\nA,B,"1,234"\n', 3, "decimals or thousands"),
        ('from,to,value\n\nA,"B,5\nA,C,6\nA,D",7\n', 3, "quote"),
        ('from,to,value,note\nA,B,5,"6 in\nA,C,6,\nA,D,7,\n', 2, "quote"),
        ("from,to,value\n\n# comment\nA,B,#N/A\n", 4, "not a number"),
        (b"PK\x03\x04", None, "spreadsheet"),
    ],
)
def test_csv(tmp_path, table, line, words):
    (fault,) = faults(tmp_path, HEAD + "distances: d.csv", d=table)
    assert (fault.file, fault.line) == (str(tmp_path / "d.csv"), line)
    assert words in str(fault)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('axes-xy="sw"', 'axes-xy="sn"', 4, "not known"),
        ('<point id="010" adj="xyz" />', '<point id="Q" fix="xy" />', 10, "no coordinates"),
        ('<point id="010" adj="xyz" />', '<point id="Q" adj="x" />', 10, "does not name"),
        ('<point id="010" adj="xyz" />', '<point id="A" x="1" y="2" />', 8, "defined twice"),
        ('<direction to="Ž"', '<direktion to="Ž"', 12, 'Did you mean "direction"?'),
        ('<direction to="Ž"', 'direction to="Ž"', 12, "outside any element"),
        ('<direction to="Ž"', '<direction to="A"', 12, "to itself"),
        ('stdev="2"', 'stddev="2"', 14, 'Did you mean "stdev"?'),
        ('stdev="2"', 'stdev="0"', 14, "sigma is zero"),
        ('stdev="2"', 'stdev="-2"', 14, "sigma is negative"),
        ('stdev="2"', 'stdev="2" stdev="3"', 14, "duplicate attribute"),
        ("270-00-01.5", "270-61-01.5", 14, "61 minutes"),
        ('val="400.002"', 'val="400,002"', 13, "decimal comma"),
        ('val="400.002"', 'val="NaN"', 13, "not a number"),
        ('val="400.002"', 'val="4&x;00"', 13, "undefined entity"),
        ('val="400.002"', "", 13, '"val" is missing'),
        (' zenith-angle-stdev="20"', "", 16, "sigma is missing"),
        ("100 6 9", "100 60 9", 21, "not positive definite"),
        ("100 6 9", "100 6", 21, "ask for 3"),
        ('dim="3"', 'dim="1000000000"', 28, "there are 3 observations"),
        ('<cov-mat dim="2" band="0"> 49 64 </cov-mat>', "", 30, "has no <cov-mat>"),
    ],
)
def test_gama(tmp_path, old, new, line, words):
    assert old in GAMA
    (fault,) = faults(tmp_path, GAMA.replace(old, new))
    assert fault.line == line
    assert words in str(fault)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("from,to,value\nA,B,5\n", "not a network file"),
        ("name: x\n", "no observations"),
        ("<html></html>", "not gama-local"),
        (b"\x89PNG\x00\x00\x00\x01", "binary"),
    ],
)
def test_files_that_are_not_networks(tmp_path, content, words):
    assert words in str(faults(tmp_path, content)[0])


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            load(path)


def test_one_mistake_in_many_rows_is_counted(tmp_path):
    found = faults(tmp_path, "distances:\n" + "  - [A, B, 5]\n" * 500)
    assert [fault.line for fault in found] == [2, 3, 4, 5, 6]
    assert "495 more" in found[-1].cause


def test_the_command_lists_several_mistakes_with_status_2(tmp_path):
    text = HEAD + "nmae: x\ndirections:\n  - [A, A, 1]\n  - [A, B, 1-61-0]\ndistances: d.csv\n"
    write(tmp_path, {"net.yaml": text, "d.csv": "from,to,value\nA,B,nan\n"})
    done = run_command("run", "net.yaml", cwd=tmp_path)
    places = [line.split(": ")[0] for line in done.stderr.removeprefix("error: ").splitlines()[::2]]
    assert (done.returncode, done.stdout) == (2, "")
    assert places == ["net.yaml:3", "net.yaml:5", "net.yaml:6", "d.csv:2"]
