"""Several files joined by `include`."""

import numpy as np
import pytest

import adjust
from adjust.errors import InputError
from tests.formats.samples import GAMA, warnings, write
from tests.instruments import writers
from tests.instruments.test_formats import JOB, SETTINGS, SETUPS, places
from tests.instruments.test_levels import LINES

LEVELS = "height_differences: [[A, B, 1.0, 1 mm]]\n"


def load(folder, text, **files):
    return adjust.load(
        write(folder, {"net.yaml": text} | {k.replace("_", "."): v for k, v in files.items()})
    )


def test_days_in_different_formats_give_the_whole_survey(tmp_path):
    days = {
        "one_gsi": writers.gsi(SETUPS[:3]),
        "two_jxl": writers.jobxml(SETUPS[3:5]).replace(">P4<", ">centre<"),
        "three_yaml": "sights: three.csv\ninclude: four.rw5",
        "three_csv": writers.csv(SETUPS[5:7]),
        "four_rw5": writers.rw5(SETUPS[7:]),
        "control_yaml": SETTINGS[SETTINGS.index("points") :],
    }
    text = SETTINGS[: SETTINGS.index("points")]
    text += "include: [one.gsi, {file: two.jxl, rename: {centre: P4}}, three.yaml, control.yaml]"
    network = load(tmp_path, text, **days)
    result, typed = adjust.run(network), adjust.run(JOB.network())
    np.testing.assert_allclose(places(result), places(typed), atol=2e-5)
    assert result.summary.redundancy == typed.summary.redundancy
    assert not warnings(result)
    adjust.save(network, tmp_path / "copy.yaml")
    again = adjust.run(adjust.load(tmp_path / "copy.yaml"))
    np.testing.assert_allclose(places(again), places(result), atol=1e-8)


def test_messages_point_into_the_original_file(tmp_path):
    text = writers.gsi(writers.setups_of(JOB.with_error("slope_distance", 20, 0.05)))
    network = load(tmp_path, f"{SETTINGS}include: day.gsi", day_gsi=text)
    assert "(day.gsi:23)" in str(adjust.run(network))
    for lines in ("23", "22-24"):
        off = f"{SETTINGS}include: day.gsi\nswitch_off: [day.gsi:{lines}]"
        assert adjust.run(load(tmp_path, off)).passed
    with pytest.raises(InputError) as raised:
        load(tmp_path, "include: b.yaml", b_yaml="\n\ndistances: [[A, B, x, 1 mm]]")
    assert (raised.value.faults[0].file[-6:], raised.value.faults[0].line) == ("b.yaml", 3)


def test_a_group_has_its_own_sigmas_and_constant(tmp_path):
    longer = JOB.changed(slope_distance=JOB.book["slope_distance"] + 0.0344)
    files = {"a_gsi": writers.gsi(SETUPS[:4]), "b_gsi": writers.gsi(writers.setups_of(longer)[4:])}
    text = f"{SETTINGS}groups: {{old: {{directions: 1 mgon}}}}\n"
    text += "include: [a.gsi, {file: b.gsi, group: old%s}]\n"
    result = adjust.run(
        load(tmp_path, text % "" + "parameters: [{kind: constant, group: old}]", **files)
    )
    assert result.parameters[0].value == pytest.approx(0.0344, abs=1e-3)
    network = load(tmp_path, text % ", prism_constant: -34.4 mm")
    table = network.observations
    sigmas = [
        set(table.sigma[(table.kind == 0) & (table.group == group)] * 2e5 / np.pi)
        for group in (-1, 0)
    ]
    assert [list(one) for one in sigmas] == [[pytest.approx(0.3)], [pytest.approx(1)]]
    assert adjust.run(network).observation_test.passed


def test_this_file_s_points_and_settings_win(tmp_path):
    other = (
        f"{LEVELS}confidence: 0.9\npower: 0.7\npoints: [[A, ~, ~, 5, true], [B, ~, ~, 6.1, true]]"
    )
    network = load(
        tmp_path, "include: b.yaml\nconfidence: 0.99\npoints: [[B, ~, ~, 7]]", b_yaml=other
    )
    assert (network.settings.confidence, network.settings.power) == (0.99, 0.7)
    assert adjust.run(network).points.height.tolist() == pytest.approx([6, 5])


def test_gama_files_and_levels_are_included_too(tmp_path):
    network = load(tmp_path, "include: [a.gkf, b.gsi]", a_gkf=GAMA, b_gsi=writers.gsi_levels(LINES))
    alone = adjust.load(tmp_path / "a.gkf").observations
    assert len(network.observations) == len(alone) + 3
    assert network.observations.correlation.nnz == alone.correlation.nnz


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("include: nowhere.gsi", "was not found"),
        ("include: net.yaml", "includes itself"),
        ("include: loop.yaml", "includes itself"),
        ("include: [a.yaml, ./a.yaml]", "read already"),
        ("include: {file: a.yaml, station: X}", "does not take this"),
        ("include: {file: a.yaml, grop: X}", "unknown key"),
        ("include: [a.yaml, b.yaml]", "other fixed coordinates"),
        ("include: [grid.yaml]\ndistances: [[A, B, 9, 1 mm]]", "differ in distances_on"),
        ("include: a.yaml\nrename: {A: B}", "to itself"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, text, cause):
    files = {
        "a_yaml": f"{LEVELS}points: [[A, ~, ~, 5, true]]",
        "b_yaml": f"{LEVELS}points: [[A, ~, ~, 6, true]]",
        "loop_yaml": "include: net.yaml",
        "grid_yaml": "crs: 2056\ndistances_on: grid\ndistances: [[A, B, 9, 1 mm]]",
    }
    with pytest.raises(InputError, match=cause) as raised:
        load(tmp_path, text, **files)
    assert raised.value.faults[0].line


def test_control_without_a_unit_beside_a_file_in_feet_is_doubted(tmp_path):
    network = load(tmp_path, "include: a.rw5\npoints: [[P0, 1, 2]]", a_rw5=writers.rw5(SETUPS))
    assert "its points are in metres" in warnings(network)
    assert load(tmp_path, "include: a.rw5").settings.length_unit == "us_ft"
