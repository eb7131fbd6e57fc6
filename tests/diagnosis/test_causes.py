"""Every cause in every kind of survey, and the reported jobs whose verdict was wrong."""

import json

import numpy as np
import pytest

import adjust
from adjust.errors import Notice, merged
from adjust.network import Kind, Observations, Role
from adjust.report.shared.words import told_apart
from tests import simulate
from tests.diagnosis import planted
from tests.fieldwork.jobs import MGON, READINGS, SIGMAS, lattice_job
from tests.formats.samples import read
from tests.support import CORPUS, SHARED, command_json, needs_shared

FIELD = SHARED / "faults" / "field"


def kinds(result):
    return [cause.kind for cause in result.diagnosis.causes]


@pytest.mark.parametrize("name", planted.LISTED)
def test_a_planted_cause_is_named(name):
    cases = [planted.case(family, [planted.LISTED[name]], 1) for family in planted.FAMILIES]
    assert {planted.outcome(case) for case in cases if case} == {"found"}


def test_causes_that_are_not_known_are_seldom_given_one_wrong_name():
    jobs = (
        (family, [planter]) for planter in planted.UNLISTED.values() for family in planted.FAMILIES
    )
    cases = [case for job in jobs for seed in (20, 21, 22) if (case := planted.case(*job, seed))]
    assert [planted.outcome(case) for case in cases].count("one wrong") <= len(cases) / 10


@pytest.mark.parametrize("slip", ["Degrees as gon", "Angle sense", "Feet as metres"])
def test_a_slip_of_the_whole_file_is_found_beside_a_blunder(slip):
    case = planted.case("total station", [planted.mistyped_name, planted.LISTED[slip]], 2)
    causes = planted.named(case.network)
    assert case.plants[1].is_named_by(causes[0])
    assert any(case.plants[0].row in cause.rows for cause in causes)


def test_a_wrong_angle_unit_is_found_in_rounds():
    job = lattice_job(rounds=2)
    result = adjust.run(job.changed(**{key: 0.9 * job.book[key] for key in READINGS[:2]}).network())
    assert "angle_unit: deg" in str(result)


@pytest.mark.parametrize("mode", [{"snoop": True}, {"robust": True}])
@pytest.mark.parametrize(
    "name", ["Scale", "Constant", "Index error", "Instrument height", "Fixed point"]
)
def test_nothing_is_removed_for_a_cause_that_is_no_observation(name, mode):
    case = planted.case("total station", [planted.LISTED[name]], 3)
    result = adjust.run(case.network, **mode)
    assert (result.blunders, result.passed) == ((), False)
    assert case.plants[0].is_named_by(result.diagnosis.causes[0])


@pytest.mark.parametrize(
    "name", ["Scale", "Constant", "Constant of one target", "Index error", "Refraction"]
)
def test_the_line_that_is_advised_cures_the_misfit(name, tmp_path):
    network = planted.case("total station", [planted.LISTED[name]], 4).network
    (cause, *_) = adjust.run(network).diagnosis.causes
    adjust.save(network, tmp_path / "saved.yaml")
    entry = cause.advice.partition("add `")[2].partition("`")[0]
    cured = adjust.run(
        read(tmp_path, (tmp_path / "saved.yaml").read_text() + f"parameters: [{entry}]")
    )
    assert cured.observation_test.passed
    (parameter,) = cured.parameters
    assert parameter.value == pytest.approx(cause.estimate, abs=cause.sigma / 100)
    assert parameter.sigma / cured.summary.variance_factor**0.5 == pytest.approx(
        cause.sigma, rel=0.01
    )


def test_many_blunders_are_called_many():
    network = simulate.lattice(10).network
    errors = {row: 30 * network.observations.sigma[row] for row in range(5, 780, 70)}
    result = adjust.run(simulate.with_errors(network, errors))
    assert result.diagnosis.outcome == "many"
    assert {cause.rows[0] for cause in result.diagnosis.causes} <= set(errors)


def test_a_large_network_loses_its_blunders_and_keeps_a_wrong_height():
    network = simulate.lattice(26, kinds=simulate.TOTAL_STATION).network
    table = network.observations
    own = np.flatnonzero(table.is_of(*planted.SPATIAL) & (table.start == 300))
    errors = {row: 40 * table.sigma[row] for row in range(7, len(table), 301)}
    network = planted.changed(simulate.with_errors(network, errors), own, instrument_height=0.2)
    result = adjust.run(network, snoop=True)
    assert {blunder.row for blunder in result.blunders} == set(errors)
    # The point's height takes up the difference between these two.
    assert set(kinds(result)) == {"instrument_height", "target_height"}
    assert {cause.points for cause in result.diagnosis.causes} == {("P300",)}


def test_control_within_its_sigma_is_no_blunder_and_hides_none():
    survey = simulate.lattice(4)
    points = survey.network.points
    off = points.coordinates + points.fixed * np.random.default_rng(0).normal(0, 0.03, (16, 3))
    network = simulate.with_points(survey.network, coordinates=off, control_sigma=0.03)
    result = adjust.run(network, snoop=True)
    assert result.summary.variance_factor > 5
    assert (result.passed, result.diagnosis) == (True, None)
    snooped = adjust.run(simulate.with_errors(network, {80: 0.03}), snoop=True)
    assert [blunder.row for blunder in snooped.blunders] == [80]
    off[3, 0] += 0.5
    (cause,) = adjust.run(simulate.with_points(network, coordinates=off)).diagnosis.causes
    assert (cause.kind, cause.points) == ("fixed_point", ("P3",))
    assert cause.shift[0] == pytest.approx(-0.5, abs=0.1)


def test_missing_set_up_errors_are_suggested_and_nothing_is_blamed():
    result = adjust.run(
        lattice_job(spacing=30, faces=(1,)).network(sigmas=dict(list(SIGMAS.items())[:3]))
    )
    assert not result.diagnosis
    assert "`centring: 1 mm`" in result.diagnosis.hint


def test_rough_datum_points_have_not_moved():
    for seed in range(10):
        network = simulate.lattice(3, fixed=(), seed=seed).network
        assert "Datum point P" not in str(adjust.run(simulate.with_points(network, datum=True)))


def test_a_held_value_is_named_and_never_removed():
    network = simulate.lattice(4).network
    row = int(network.observations.rows_of(Kind.DISTANCE)[10])
    network = planted.changed(
        simulate.with_errors(network, {row: 0.05}), [row], role=Role.HELD, sigma=2e-6
    )
    result = adjust.run(network, snoop=True)
    assert not result.blunders
    assert "Check the held distance" in str(result)


def test_variance_components_are_advised_only_where_they_can_be_estimated():
    loop = simulate.on_edges(
        np.eye(3), [[0, 1], [1, 2], [2, 0]], [Kind.HEIGHT_DIFFERENCE], [0], noise=0
    )
    assert "cannot estimate" in str(adjust.run(simulate.with_errors(loop.network, {0: 0.009})))
    assert "--variance-components" in str(adjust.run(simulate.lattice(5, noise=2).network))


def test_like_warnings_are_given_once():
    notices = [
        Notice(f'a.csv:{line}: the column "{name}" is not used.', True)
        for line, name in enumerate("xyz")
    ]
    assert [one.text for one in merged([*notices, Notice("Other.", True)])] == [
        f"{notices[0].text} There are 2 more like it.",
        "Other.",
    ]


def test_a_bound_differs_from_the_value_as_printed():
    assert told_apart(1.80004, 0.432, 1.79996) == ["1.80004", "0.43200", "1.79996"]
    assert told_apart(4.5321, 0.43211, 1.8) == ["4.53", "0.432", "1.80"]


VERDICTS = {
    "backsight-foresight-exchanged": (["observation"], "exchanged", None),
    "base-antenna-height": (["instrument_height", "observation"], "cannot be told apart", -0.1445),
    "ground-distances-grid-control": (["scale", "constant"], "{kind: scale}", 403e-6),
    "mirror-with-one-blunder": (
        ["angle_sense", "fixed_point", "name"],
        "X seems used for two",
        None,
    ),
    "moved-datum-point": (["datum_point"], "Datum point C has moved", 0.0355),
    "packed-dms-as-gon": (["angle_unit"], "angle_unit: dms_packed", None),
    "prism-constant": (["constant"], "{kind: constant}", 0.0347),
    "reversed-gyro-azimuth": (["observation"], "azimuth from 4 to B", None),
    "vertical-index-error": (["index"], "{kind: index}", 7.96 * MGON),
    "grid-bearing-with-crs": (["convergence"], "azimuths_from: grid", None),
    "no-sigma-for-measured-heights": ([], "`target_height: 1 mm`", None),
}


@needs_shared
@pytest.mark.parametrize("name", VERDICTS)
def test_reported_verdicts(name):
    expected, words, estimate = VERDICTS[name]
    document = command_json("run", FIELD / f"{name}.yaml")
    causes = document["diagnosis"]["causes"]
    assert [cause["kind"] for cause in causes] == expected
    assert words in json.dumps(document["verdict"])
    assert not document["verdict"]["passed"]
    assert not causes or causes[0]["estimate"] == (estimate and pytest.approx(estimate, rel=0.01))
    if expected[-1:] != ["observation"] or name.startswith("base"):
        assert not adjust.run(adjust.load(FIELD / f"{name}.yaml"), snoop=True).blunders


@needs_shared
def test_reported_control_refusal_and_check():
    result = adjust.run(adjust.load(FIELD / "control-sigma-blames-observation.yaml"), snoop=True)
    assert result.passed
    assert result.global_test.variance_factor == pytest.approx(0.80, abs=0.005)
    with pytest.raises(adjust.NoSolutionError, match=r"S to K2.*declared as plane"):
        adjust.run(adjust.load(FIELD / "refusal-hides-exclusions.yaml"))
    notices = adjust.check(adjust.load(FIELD / "backsight-foresight-exchanged.yaml")).notices
    assert ["angle at 2 from 3 to 1" in one.text for one in notices if one.slip] == [True]


@needs_shared
def test_no_slip_is_claimed_for_the_reference_networks():
    paths = [*CORPUS.glob("*/*.gkf"), *SHARED.glob("deformation/*/*.yaml")]
    assert len(paths) > 60
    assert [path.name for path in paths if adjust.run(adjust.load(path)).slips] == []


@pytest.mark.parametrize("row", range(6))
@pytest.mark.parametrize("slip", [np.negative, lambda angle: angle + 0.17])
def test_a_gross_angle_in_a_bare_traverse_is_no_reused_name(slip, row):
    truth = np.cumsum(
        [[0, 0], [100, 300], [150, 80], [180, -40], [150, 110], [180, -30], [140, 110], [300, 270]],
        axis=0,
    )
    inner = np.arange(1, 7)
    angles = Observations.of(Kind.ANGLE, at=inner, start=inner - 1, end=inner + 1, sigma=1e-5)
    sides = simulate.rows_on(Kind.DISTANCE, np.column_stack([inner[:-1], inner[1:]]), truth)
    network = simulate.survey(
        truth, Observations.concatenate([angles, sides]), (0, 1, 6, 7), start_error=None
    ).network
    wrong = slip(network.observations.value[row]) % (2 * np.pi)
    best = planted.named(planted.changed(network, [row], value=wrong))[0]
    assert (best.kind, best.rows) == ("observation", (row,))


def test_slips_of_all_heights():
    network = planted.case("levelling", [], 0).network
    result = adjust.run(planted.changed(network, slice(None), value=-network.observations.value))
    assert kinds(result) == ["height_sense"]
    job = lattice_job(faces=(1,))
    (cause,) = adjust.run(
        job.changed(target_height=job.book["target_height"] + 0.1).network()
    ).diagnosis.causes
    assert (cause.kind, cause.estimate) == ("target_height", pytest.approx(-0.1, abs=0.002))


def test_one_of_three_benchmarks_has_moved():
    survey = simulate.lattice(3, kinds=[Kind.HEIGHT_DIFFERENCE], fixed=())
    given = survey.truth + np.outer(np.arange(9) == 4, [0, 0, 0.05])
    network = simulate.with_points(
        survey.network, coordinates=given, datum=(np.arange(9) % 4 == 0)[:, None]
    )
    assert [cause.points for cause in adjust.run(network).diagnosis.causes] == [("P4",)]
