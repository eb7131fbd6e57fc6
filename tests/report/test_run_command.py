"""`adjust run`: its summary, JSON and exit status."""

import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

import adjust
from adjust.cli.group import commands
from adjust.network import Kind
from tests import simulate
from tests.report.cases import VISIBLE, awkward_names
from tests.support import NETWORKS

BRIDGE, DAM, VALLEY = (
    NETWORKS / f"{name}.yaml" for name in ("bridge-site", "dam-monitoring", "valley-levelling")
)


def invoke(*arguments):
    return CliRunner().invoke(commands, ["run", *map(str, arguments)], catch_exceptions=False)


def document(*arguments):
    return json.loads(invoke(*arguments, "--json", "-").stdout)


@pytest.mark.parametrize(
    ("arguments", "status", "headline"),
    [
        ([DAM], 0, "The network passes every test."),
        ([DAM, "--method", "conditions"], 0, "The network passes every test."),
        ([VALLEY, "--snoop"], 0, "The network passes every test."),
        ([BRIDGE], 1, "The observations hold a blunder."),
        ([BRIDGE, "--snoop", "--method", "conditions"], 1, "With 1 blunder removed, the network"),
        ([BRIDGE, "--robust"], 1, "With 1 blunder weighted down, the network"),
    ],
)
def test_the_verdict_comes_first_and_strict_follows_it(arguments, status, headline):
    done = invoke(*arguments, "--strict")
    assert done.stdout.splitlines()[3].startswith(headline)
    assert done.exit_code == status
    assert invoke(*arguments).exit_code == 0


def test_a_missed_tolerance_fails_strict(tmp_path):
    path = tmp_path / "tight.yaml"
    path.write_text(DAM.read_text().replace("point_error: 1.5 mm", "point_error: 1 mm"))
    done = invoke(path, "--strict")
    assert done.exit_code == 1
    assert "3 of 11 points beyond 1 mm; worst C4" in done.stdout
    failed = [row["name"] for row in document(path)["point_tolerance"] if not row["passed"]]
    assert failed == ["C3", "C4", "C5"]


def test_the_blunder_is_named_with_its_line():
    line = next(
        n for n, text in enumerate(BRIDGE.read_text().splitlines(), 1) if "[E, D, 437" in text
    )
    assert f"distance from E to D (bridge-site.yaml:{line})" in invoke(BRIDGE).stdout
    plain, snooped = document(BRIDGE), document(BRIDGE, "--snoop")
    (position,) = plain["diagnosis"]["observations"]
    (suspect,), (blunder,) = plain["suspects"], snooped["blunders"]
    assert suspect["observation"] == position
    assert suspect["w"] == plain["observations"][position]["w"]
    assert (blunder["from"], blunder["to"]) == (suspect["from"], suspect["to"]) == ("E", "D")
    assert blunder["error"] == pytest.approx(suspect["estimated_error"], rel=1e-3)
    remaining = snooped["summary"]["weighted_square_sum"]
    assert plain["diagnosis"]["square_sum_without"] == pytest.approx(remaining, rel=1e-3)
    assert len(snooped["observations"]) + len(snooped["excluded"]) == 30


def test_parts_on_request():
    options = ["--lines", "--reliability", "--variance-components", "--pair", "C1", "C7"]
    options += ["--explain", "C4", "--method", "conditions"]
    parts = {"lines", "pairs", "variance_components", "explanations", "conditions"}
    plain, full = document(DAM), document(DAM, *options)
    assert set(full) - set(plain) == parts
    assert len(full["conditions"]) == full["summary"]["redundancy"]
    assert all(row["effect"] >= 0 for row in full["observations"])
    (point,) = (row for row in full["points"] if row["name"] == "C4")
    assert full["explanations"][0]["error"] == pytest.approx(point["point_error"])
    text = invoke(DAM, *options).stdout
    assert f"{full['pairs'][0]['distance']:.4f}" in text
    assert f"{full['variance_components'][0]['factor'] * 0.2:.3f} mgon" in text


def test_estimated_sigmas_can_be_pasted_into_the_file(tmp_path):
    (sigma,) = re.findall(r"\S+ mm/sqrt\(km\)", invoke(VALLEY, "--variance-components").stdout)
    path = tmp_path / "again.yaml"
    path.write_text(VALLEY.read_text().replace("0.7 mm/sqrt(km)", sigma))
    assert document(path)["summary"]["variance_factor"] == pytest.approx(1, abs=0.005)


def test_long_tables_are_cut_with_a_pointer():
    text = str(adjust.run(simulate.lattice(12).network))
    assert len(text.splitlines()) < 50
    assert "Points: the 10 of 144 with the largest errors" in text
    assert "--all" in text
    whole = invoke(DAM, "--all").stdout
    assert len(re.findall(r"^  (direction|distance) ", whole, re.MULTILINE)) == 78
    assert "Tables are cut" not in whole


def test_the_summary_is_in_the_files_units():
    result = adjust.run(simulate.lattice(3, length_unit="us_ft", angle_unit="dms").network)
    text = str(result)
    assert f"{result.points.east[4] * 3937 / 1200:.4f}" in text
    assert "arcsec" in text
    assert not re.search(r"\b(mm|mgon)\b", text)


def test_no_redundancy_is_no_clean_bill():
    truth = [[0, 0, 0], [100, 0, 1]]
    result = adjust.run(simulate.on_edges(truth, [(0, 1)], (Kind.HEIGHT_DIFFERENCE,), [0]).network)
    assert "Nothing checks these observations." in str(result)


def test_names_stay_text_in_the_terminal():
    text = str(adjust.run(awkward_names()))
    assert "\x1b" not in text
    assert all(name in text for name in VISIBLE)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--pair", "A", "X"], "there is no point 'X'"),
        (["--pair", "A", "A"], "names 'A' twice"),
        (["--snoop", "--robust"], "alternatives"),
        (["--map", "map.gif"], "format is not known"),
        (["--html", "-"], "Only --json"),
        (["--html", "same", "--geojson", "same"], "two outputs"),
        (["--csv", "no/such/folder"], "does not exist"),
        (["--csv", BRIDGE], "this is a file"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = invoke(BRIDGE, "--json", "out.json", *options)
    assert done.exit_code == 2
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_csv_tables_never_replace_an_input(tmp_path):
    table = "name,height,fixed\nA,1,true\n"
    (tmp_path / "points.csv").write_text(table)
    rows = "height_differences:\n  - [A, B, 1.5, 1 mm]\n"
    (tmp_path / "net.yaml").write_text(f"points: points.csv\n{rows}")
    assert "overwrite an input" in invoke(tmp_path / "net.yaml", "--csv", tmp_path).stderr
    assert (tmp_path / "points.csv").read_text() == table


def test_a_plain_run_imports_nothing_heavy():
    code = (
        "import sys; from adjust.cli.group import commands;"
        "commands(['run', sys.argv[1]], standalone_mode=False); print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-X", "utf8", "-c", code, DAM], text=True)
    heavy = {"scipy.special", "scipy.stats", "jinja2", "matplotlib", "adjust.conditions"}
    heavy |= {"scipy.linalg", "adjust.geodesy", "adjust.fieldwork.rounds"}
    assert not heavy & set(output.split())
