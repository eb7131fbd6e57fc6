"""Files from real instruments, against values that were taken from them by other means."""

import json
import math

import numpy as np
import pytest

import adjust
from adjust.report.rounds.document import rounds_document
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.json_stream import json_chunks
from tests.formats.samples import read, warnings
from tests.instruments.test_formats import left_out
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "field-files"
FACTS = json.loads((FOLDER / "facts.json").read_text())["files"] if FOLDER.is_dir() else {}


def book(name):
    found = json.loads(
        b"".join(json_chunks(rounds_document(adjust.rounds(adjust.load(FOLDER / name)))))
    )
    return found, {one["what"]: one["count"] for one in found["records"]}


@pytest.mark.parametrize("name", [name for name in FACTS if "pointings" in FACTS[name]])
def test_total_stations(name):
    (found, counts), facts = book(name), FACTS[name]
    pointings, lines = found["pointings"], (FOLDER / name).read_text("latin-1").splitlines()
    lost = [lines[line - 1] for one in found["records"] for line in one["lines"]]
    assert (counts["station record"], counts["pointing"]) == (facts["setups"], facts["pointings"])
    assert len(pointings) + len(lost) == facts["pointings"]
    assert list(dict.fromkeys(one["from"] for one in pointings)) == facts["stations"]
    second = sum(one["zenith_angle"] > math.pi for one in pointings)
    assert second + sum(line[:2] == "FR" for line in lost) == facts["pointings_face_2"]
    lengthless = sum(one["slope_distance"] is None for one in pointings)
    assert (
        lengthless + sum("SD0.000" in line for line in lost) == facts["pointings_without_distance"]
    )
    for spot in facts["spot_values"]:
        one = pointings[spot["pointing"] - 1]
        assert (one["from"], one["to"]) == (spot["from"], spot["to"])
        assert one[spot["kind"]] == pytest.approx(
            spot["value"], abs=1e-6 if "dist" in spot["kind"] else 1e-10
        )
        for key in ("instrument_height", "target_height"):
            assert one[key] == pytest.approx(spot[key], abs=1e-6)
        if "stored" in spot:
            table = adjust.load(FOLDER / name).observations
            (row,) = np.flatnonzero((table.line == one["line"]) & ~table.angular)
            stored = table.value[row], table.prism_constant[row], table.ppm[row] * 1e6
            assert stored == pytest.approx(
                (spot["stored"], spot["prism_constant"], spot["ppm"]), abs=5e-5
            )


@pytest.mark.parametrize("name", [name for name in FACTS if "runs" in FACTS[name]])
def test_levels(name):
    (found, counts), facts = book(name), FACTS[name]
    early = sum(len(one["lines"]) for one in found["records"])
    assert (counts["level line"], counts["level set-up"]) == (facts["line_starts"], facts["setups"])
    assert (counts["staff reading"] + early, early) == (
        facts["staff_readings"],
        facts["readings_before_first_line"],
    )
    table = adjust.load(FOLDER / name).observations
    ends = [*(run["file_line"] for run in facts["runs"][1:]), 10**9]
    for run, fact, end in zip(found["runs"], facts["runs"], ends, strict=True):
        assert (run["from"], run["to"], run["sections"], run["line"]) == tuple(
            fact[key] for key in ("from", "to", "setups", "file_line")
        )
        assert run["height_difference"] == pytest.approx(fact["height_difference"], abs=1e-9)
        assert run["length"] == pytest.approx(fact["length"], abs=0.005)
        between = (table.sections == 0) & (table.line > run["line"]) & (table.line < end)
        assert between.sum() == fact.get("intermediate_sights", 0)


def test_a_well_measured_network_has_one_warning():
    result = adjust.run(adjust.load(FOLDER / "gsi/network.GSI"))
    assert result.observation_test.passed and result.rounds.passed and not result.excluded
    assert ["has no sigmas" in one.text for one in result.notices if one.warning] == [True]


def test_the_level_network_s_misfit_is_named():
    result = adjust.run(adjust.load(FOLDER / "gsi-level/test.gsi"))
    assert "I to N (test.gsi:815): it seems off by -73" in " ".join(run_verdict(result).advice)
    assert warnings(result).count("own height differs") == 2


def test_the_traverse_closes_with_the_names_that_are_offered(tmp_path):
    network = adjust.load(path := FOLDER / "rw5/Trav_19leg.rw5")
    assert left_out(network) == [547, 548, 555, 556, 1398]
    (rename,) = [
        one.text.partition("\n")[2].strip() for one in network.notices if "rename" in one.text
    ]
    result = adjust.run(read(tmp_path, f"include: {path}\n{rename}\ndimension: 2"))
    (traverse,) = result.closures.traverses
    assert len(set(traverse.points)) == 19
    assert traverse.ratio_balanced > 100_000


def test_offset_shots_land_where_the_instrument_put_them():
    table = adjust.load(path := FOLDER / "m5/sample.m5").observations
    lines, count = path.read_text().splitlines(), 0
    for line in np.unique(table.line[table.setup == 0]):
        direction, zenith, slope = table.value[table.line == line]
        east, north = (float(lines[line][at + 2 : at + 17]) for at in (49, 72))
        level = slope * math.sin(zenith)
        assert (level * math.sin(direction), level * math.cos(direction)) == pytest.approx(
            (east, north), abs=0.002
        )
        count += lines[line - 2][49] == "T"
    assert count > 10
