"""`adjust plan`, and the files that it writes."""

import csv
import json

import pytest
import yaml
from click.testing import CliRunner

import adjust
from adjust.cli.group import commands
from tests import simulate
from tests.support import NETWORKS, command_json

CHAIN, TUNNEL = NETWORKS / "hellebrand-chain.yaml", NETWORKS / "tunnel-plan.yaml"
MIXED = """\
angle_unit: deg
length_unit: ft
sigmas: {height_differences: 1 mm, vectors: 4 mm, slope_distances: 2 mm, zenith_angles: 3 arcsec}
points:
  - {name: A, east: 0, north: 0, height: 10, fixed: true}
  - {name: "=B", east: 900, north: 50, height: 40}
  - {name: C, east: 400, north: 700, height: 25}
vectors:
  - {from: A, to: "=B", cost: 5}
  - {from: "=B", to: C, cost: 5}
  - {from: C, to: A, cost: 5}
slope_distances: [[A, C]]
zenith_angles: [[A, C]]
height_differences: [[A, BM], [BM, C]]
"""


def run(*arguments):
    return CliRunner().invoke(commands, ["plan", *map(str, arguments)], catch_exceptions=False)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_of_the_papers_chain():
    document = command_json("plan", CHAIN, "--budget", 84, "--target", "D")
    target = next(point for point in document["points"] if point["name"] == "D")
    errors = [target[f"point_error{plan}"] for plan in ("", "_optimal", "_uniform")]
    assert errors == pytest.approx([0.12218, 0.12217, 0.12597], abs=5e-6)
    assert document["summary"]["budget"] == 84
    assert 0 <= document["summary"]["gap"] < 1e-6
    assert sum(row["optimal"] for row in document["observations"]) == pytest.approx(84)
    assert {type(row["repeats"]) for row in document["observations"]} == {int}
    assert [row["repeats"] for row in document["chain"]["triangles"]] == [9, 9, 15, 18, 15, 9, 9]


def test_the_summary_shows_hellebrands_table():
    text = run(CHAIN, "--budget", 84, "--target", "D").stdout
    assert "122.17" in text
    assert "100.286 cm² from the angles and 49.000 cm² from the control give 12.218 cm" in text


def test_a_prediction_has_no_optimum():
    document = json.loads(run(TUNNEL, "--json", "-").stdout)
    assert document["summary"]["budget"] is document["summary"]["gap"] is None
    assert document["observations"][0]["optimal"] is None
    assert document["observations"][0]["detectable_error"] > 0


def test_the_written_files_hold_the_plan(tmp_path):
    paths = {name: tmp_path / f"plan.{name}" for name in ("json", "csv", "yaml", "html")}
    done = run(
        *(TUNNEL, "--tolerance", "4mm", "--target", "W", "--target", "E"),
        *("--json", paths["json"], "--field-list", paths["csv"]),
        *("--output", paths["yaml"], "--html", paths["html"]),
    )
    assert done.exit_code == 0, done.output
    summary = json.loads(paths["json"].read_bytes())["summary"]
    again = adjust.plan(adjust.load(paths["yaml"]), targets=["W", "E"])
    assert again.points.target_error[again.points.target].max() == pytest.approx(summary["error"])
    assert summary["error"] <= 0.004
    assert summary["cost_bound"] <= summary["cost"] == again.summary.cost < summary["cost_uniform"]
    rows = read_csv(paths["csv"])
    stations = [row["station"] for row in rows]
    assert stations == sorted(stations, key=stations.index)
    assert sum(float(row["cost"]) for row in rows) == summary["cost"]
    assert "Tunnel portals" in paths["html"].read_text(encoding="utf-8")


def test_vectors_levelling_and_sights_in_one_plan(tmp_path):
    (tmp_path / "mixed.yaml").write_text(MIXED, encoding="utf-8")
    done = run(tmp_path / "mixed.yaml", "--budget", 60, "--field-list", tmp_path / "list.csv")
    assert done.exit_code == 0, done.output
    assert "Error [ft]" in done.stdout
    rows = read_csv(tmp_path / "list.csv")
    assert [row["station"] for row in rows if row["kind"] == "vector"] == ["A", "'=B", "C"]
    assert sum(float(row["cost"]) for row in rows) == 60


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--tolerance", "10"], 2, "unit"),
        (["--budget", "10"], 2, "too small"),
        (["--output", TUNNEL], 2, "overwrite an input"),
        (["--output", "plan.txt"], 2, ".yaml"),
        (["--tolerance", "0.5mm"], 3, "from centring"),
    ],
)
def test_refusals(options, status, message):
    done = run(TUNNEL, *options)
    assert done.exit_code == status
    assert message in done.stderr


def test_the_field_list_numbers_its_sets_as_the_campaign_does(tmp_path):
    done, campaign, field = (tmp_path / name for name in ("done.yaml", "next.yaml", "field.csv"))
    adjust.save(simulate.lattice(3).network, done)
    run(done, "--tolerance", "1.2mm", "-o", campaign, "--field-list", field)
    rows = yaml.load(campaign.read_text(), yaml.BaseLoader)["directions"]
    planned = {(row["from"], row["to"], row["set"]) for row in rows if "value" not in row}
    listed = {(row["station"], row["target"], row["set"]) for row in read_csv(field) if row["set"]}
    assert listed == planned
    assert {number for *_, number in listed} == {"2"}
