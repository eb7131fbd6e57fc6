"""Files as people and their programs save them give the same network as clean ones."""

import codecs
import re

import pytest

from adjust.formats import load
from tests.formats.samples import EVERYTHING, GAMA, HEAD, TABLES, assert_same, read, warnings, write

SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "dos end mark": lambda text: text + "\x1a",
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("files", [{"a.yaml": EVERYTHING}, {"a.gkf": GAMA}, TABLES])
def test_encodings_and_line_ends(tmp_path, files, form):
    clean = load(write(tmp_path, files))
    resaved = load(write(tmp_path, {name: SAVED[form](text) for name, text in files.items()}))
    assert_same(resaved, clean, lines=True)
    assert not warnings(resaved)


def test_a_guessed_code_page_is_reported(tmp_path):
    clean = load(write(tmp_path, TABLES))
    legacy = load(write(tmp_path, {name: text.encode("cp1252") for name, text in TABLES.items()}))
    assert_same(legacy, clean)
    assert "points.csv:3: the text is not UTF-8, so its encoding was guessed" in warnings(legacy)


def test_a_stray_byte_does_not_spoil_the_other_names(tmp_path):
    network = read(tmp_path, (HEAD + "distances: [[Дом, Mühle, 5]]\n# ").encode() + b"caf\xe9")
    assert network.points.names == ("Дом", "Mühle")
    assert "net.yaml:4: the text is not UTF-8" in warnings(network)


def test_yaml_pasted_with_no_break_spaces(tmp_path):
    text = HEAD + "distances:\n  - [A, B, 5, 1 mm]"
    assert_same(read(tmp_path, text.replace(" ", "\xa0")), read(tmp_path, text))


def test_millions_with_points_between_thousands(tmp_path):
    table = "name;east;north\n;m;-\nA;2.600.900;1.200.456,789\n"
    network = read(tmp_path, HEAD + "points: p.csv\ndistances: [[A, B, 5]]", p=table)
    assert network.points.coordinates[0, :2].tolist() == [2_600_900, 1_200_456.789]


def test_a_declared_code_page_is_not_guessed(tmp_path):
    text = f"{HEAD}encoding: windows-1251\ndirections: [[Дом, A, 1]]\ndistances: d.csv"
    network = read(tmp_path, text.encode("cp1251"), d="from,to,value\nДом,Ёж,5".encode("cp1251"))
    assert (network.points.names, warnings(network)) == (("Дом", "A", "Ёж"), "")
    declared = GAMA.replace('"1.0"', '"1.0" encoding="iso-8859-2"').encode("iso-8859-2")
    assert_same(read(tmp_path, declared), read(tmp_path, GAMA))


def decimal_commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text)


def each_row(change):
    return lambda text: "".join(change(line.split(",")) + "\n" for line in text.splitlines())


def renamed(text):
    for old, new in [
        ("name", "ID"),
        ("east", "Easting (m)"),
        ("north", "NORTHING"),
        ("sigma [mm]", "StDev_mm"),
    ]:
        text = text.replace(old, new)
    return text.replace("from,to", "From,Target")


TYPED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: decimal_commas(text.replace(",", ";")),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: decimal_commas(text.replace(",", "\t")),
    "quoted decimal commas": each_row(lambda row: ",".join(f'"{decimal_commas(c)}"' for c in row)),
    "full-width digits": lambda text: text.replace("0.", "０．"),
    "code fence": lambda text: f"```csv\n{text}```\n",
    "separator hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "titles": lambda text: "Survey from May to June,,\nPoint list\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "comments": lambda text: "# from, to and name\n" + text.replace("\n", '\n# a 6" nail, bent\n'),
    "commented header": lambda text: "# " + text,
    "repeated header": lambda text: text + text.splitlines()[0],
    "spaces": lambda text: text.replace(",", " ,\xa0 "),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "short rows": lambda text: re.sub(",+\n", "\n", text),
    "reversed columns": each_row(lambda row: ",".join(reversed(row))),
    "other headings": renamed,
    "text formulas": lambda text: text.replace("010", '="010"'),
    "thousands": lambda text: re.sub(r"(\d)(\d{3}\.\d+)", r'"\1,\2"', text),
    "european thousands": lambda text: re.sub(
        r"(\d)(\d{3},)", r"\1.\2", decimal_commas(text.replace(",", ";"))
    ),
    "swiss thousands": lambda text: re.sub(r"(\d)(\d{3}\.)", r"\1’\2", text),
    "units in a row": lambda text: text.replace("sigma [mm]", "sigma\n,,m,mm"),
}


@pytest.mark.parametrize("form", TYPED)
def test_csv_forms(tmp_path, form):
    clean = load(write(tmp_path, TABLES))
    changed = {name: TYPED[form](text) for name, text in TABLES.items() if name.endswith(".csv")}
    assert changed.items() - TABLES.items()
    resaved = load(write(tmp_path, TABLES | changed))
    assert_same(resaved, clean)
    assert not warnings(resaved)


def test_columns_set_apart_by_spaces(tmp_path):
    table = "from  to   value  sigma [mm]\nA     B    5.5    3\n"
    network = read(tmp_path, "distances: d.csv", d=table)
    assert_same(network, read(tmp_path, "distances: [[A, B, 5.5, 3 mm]]"))


def test_header_units_override_the_file(tmp_path):
    network = read(
        tmp_path,
        HEAD + "directions: a.csv\nheight_differences: h.csv\nvectors: v.csv",
        a='from,to,value [dms]\nA,B,"45°00\'00"""\nA,C,90 00 00',
        h="from,to,dh [mm],sigma [mm/√km],length [km]\nA,B,250,2,4",
        v="from;to;dE;dN;dU;covariance [mm2]\nA;B;1;2;3;2,25 4 9",
    )
    inline = (
        "directions: [[A, B, 50], [A, C, 100]]\nheight_differences: [[A, B, 0.25, 4 mm, 4000]]\n"
        "vectors: [[A, B, 1, 2, 3, 2.25 4 9 mm2]]"
    )
    assert_same(network, read(tmp_path, HEAD + inline))


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("from,to,value,sigam\nA,B,5,1\n", 'column "sigam" is not used. Did you mean "sigma"?'),
        ("from,to,value\n#1,B,5\nA,B,5\n", "d.csv:2: rows that start with # are skipped"),
        ("C,D,7\nfrom,to,value\nA,B,5\n", "d.csv:1: this line looks like a row"),
        ("from;to;value;\nA;B;5;x\n", "no heading"),
        ('from,to,value,note\nA,B,5,"two\nlines"\n', 'column "note" is not used'),
    ],
)
def test_nothing_is_skipped_in_silence(tmp_path, table, warning):
    network = read(tmp_path, HEAD + "distances: d.csv", d=table)
    assert network.observations.value.tolist() == [5]
    assert warning in warnings(network)


def test_many_different_sigmas(tmp_path):
    for heading, unit in (("sigma", " mm"), ("sigma [mm]", "")):
        rows = "".join(f"A,B,5,{1 + n / 8}{unit}\n" for n in range(300))
        table = read(
            tmp_path, "distances: d.csv", d=f"from,to,value,{heading}\n{rows}"
        ).observations
        assert table.sigma * 1000 == pytest.approx([1 + n / 8 for n in range(300)])


def test_a_column_of_one_value_takes_no_memory(tmp_path):
    table = read(tmp_path, HEAD + "distances: [[A, B, 5], [A, C, 6]]").observations
    assert {getattr(table, name).strides for name in ("sigma", "repeats", "centring")} == {(0,)}
