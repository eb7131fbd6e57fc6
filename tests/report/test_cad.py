"""The point list and the drawing."""

import csv
import math

import ezdxf
import pytest

import adjust
from adjust.errors import InputError
from tests.formats.samples import read
from tests.support import NETWORKS, run_command

NETWORK = """length_unit: us_ft
sigmas: {distances: 0.01 ft}
points:
  - {name: "=A", east: -100, north: 2000, height: 7, fixed: true, code: "pin, \\"old\\""}
  - {name: "5%%d\\\\P^J\\nX", east: 700, north: 2000, fixed: true}
  - {name: Čé, east: 300, north: 2300}
distances: [["=A", Čé, 500], ["5%%d\\\\P^J\\nX", Čé, 500]]
"""


def test_the_point_list_is_in_the_file_s_unit_and_either_order(tmp_path):
    result = adjust.run(read(tmp_path, NETWORK))
    for order, place in (("ne", ["2000.0000", "-100.0000"]), ("en", ["-100.0000", "2000.0000"])):
        result.write_points(tmp_path / "list.csv", order)
        with (tmp_path / "list.csv").open(encoding="utf-8", newline="") as file:
            first, _, last = csv.reader(file)
        assert first == ["'=A", *place, "7.0000", 'pin, "old"']
        assert (last[0], sorted(last[1:3]), last[3:]) == ("Čé", ["2300.0000", "300.0000"], ["", ""])


def test_the_drawing_has_layers_true_ellipses_and_plain_text(tmp_path):
    result = adjust.run(read(tmp_path, NETWORK))
    result.write_dxf(tmp_path / "net.dxf")
    drawing = ezdxf.readfile(tmp_path / "net.dxf")
    assert not drawing.audit().has_errors
    layers = drawing.modelspace().groupby("layer")
    counts = {
        "POINTS": 1,
        "FIXED_POINTS": 2,
        "NAMES": 3,
        "CODES": 1,
        "LINES": 2,
        "ELLIPSES": 1,
        "NOTES": 1,
    }
    assert {name: len(items) for name, items in layers.items()} == counts
    assert tuple(layers["POINTS"][0].dxf.location) == pytest.approx((300, 2300, 0), abs=1e-6)
    assert [one.dxf.text for one in layers["NAMES"]] == [
        "=A",
        r"5%%%%%%d\U+005CP^ J\U+005CnX",
        "Čé",
    ]
    factor, ellipse = float(layers["NOTES"][0].dxf.text.split()[4]), layers["ELLIPSES"][0].dxf
    # Two distances of 0.01 ft, each 0.6 along north and 0.8 along east.
    major = factor * math.sqrt(-2 * math.log(0.05)) * 0.01 / math.sqrt(2 * 0.6**2)
    assert (abs(ellipse.major_axis.y), ellipse.ratio) == pytest.approx((major, 0.75), 1e-6)


def test_the_command_writes_both_or_says_why_not(tmp_path):
    outputs = "--dxf", tmp_path / "a.dxf", "--points", tmp_path / "a.csv", "--point-order", "en"
    assert run_command("run", NETWORKS / "traverse.yaml", *outputs).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.dxf"]
    with pytest.raises(InputError, match="needs east and north"):
        adjust.run(adjust.load(NETWORKS / "valley-levelling.yaml")).write_dxf(tmp_path / "b.dxf")
