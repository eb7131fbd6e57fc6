import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import adjust
from adjust.network import Kind, Observations
from adjust.problem import Model, prepare
from adjust.problem.determinacy import loose_coordinates
from tests import simulate
from tests.dense import dense_model
from tests.families import FAMILIES, family_survey
from tests.sketches import sketch, warnings_of
from tests.support import run_command

SOUND = "Q=ABC "
CIRCLE = {
    name: (700 * np.sin(turn), 700 * np.cos(turn))
    for name, turn in zip("ABCP", (0.2, 1.3, 2.1, 4.0), strict=True)
}

CASES = {
    "one ray": ("A>P", None, "P", "P is not determined: it lies on one ray, from A"),
    "one distance": ("A-P", None, "P", "only one distance, from A"),
    "two sights": ("P>AB", None, "P", "a resection needs three points"),
    "collinear": ("P-AB", {"P": (400, 40)}, "P", "distances from A and B are collinear"),
    "danger circle": ("P>ABC", CIRCLE | {"Q": (50, 20)}, "P", "lies on the danger circle"),
    "danger circle with polar points": (
        "P>ABCST P-ST",
        CIRCLE | {"Q": (50, 20)},
        "PST",
        "not determined",
    ),
    "collinear with polar points": ("P-AB P>AST P-ST", {"P": (400, 40)}, "PST", "not determined"),
    "disconnected": ("S=TU T=U", None, "STU", "S, T and U are not connected to the rest"),
    "hinge": ("S=T S-Q T-Q S>Q T>Q", None, "ST", "S and T hinge on Q alone"),
    "linkage": ("S-BT T-C", None, "ST", "too few observations tie them"),
    "floating heights": ("A^Q S^T", None, "ST", "height of S and T is not tied"),
}


@pytest.mark.parametrize("method", ["parametric", "conditions"])
@pytest.mark.parametrize("start_error", [0.0, 0.5, None])
@pytest.mark.parametrize("noise", [0.0, 1.0])
@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named_and_the_rest_adjusted(case, noise, start_error, method):
    text, places, loose, words = CASES[case]
    survey = sketch(SOUND + text, places=places, start_error=start_error, noise=noise)
    result = adjust.run(survey.network, method)
    said = warnings_of(result)
    assert words in said or (start_error is None and places and "ambiguous" in said)
    assert set(survey.network.points.names) - set(result.points.names) == set(loose)
    assert len(result.excluded) + result.summary.observations == len(survey.network.observations)
    point = survey.network.points.index["Q"]
    assert np.abs(result.solution.coordinates - survey.truth)[point, :2].max() < 0.02


@pytest.mark.parametrize("start_error", [0.05, None])
def test_a_free_network_keeps_its_largest_part(start_error):
    network = sketch("P=QRAB Q=RB A=BR S-Q T=U", fixed="", start_error=start_error).network
    result = adjust.run(network)
    assert set(result.points.names) == set("ABPQR")
    assert result.summary.defect == 3


def test_a_flat_cut_is_adjusted_with_a_warning():
    result = adjust.run(sketch("A>DP B>CP", places={"P": (3000, 310)}).network)
    assert not result.excluded
    assert "geometry at P is weak" in warnings_of(result)


@settings(max_examples=100)
@given(st.sampled_from(list(FAMILIES)), st.integers(0, 10_000), st.floats(0.35, 0.8))
def test_loose_points_match_a_dense_null_space(family, seed, keep):
    survey = family_survey(family, seed, 14, control=5, keep=keep)
    dense, model = dense_model(survey.network, survey.truth), Model(survey.network)
    moving = np.zeros_like(dense.unknown)
    moving[dense.unknown] = np.abs(dense.null[: dense.unknown.sum()]).max(1, initial=0) > 1e-5
    moving &= model.used  # a thinned vector may reach north without east
    try:
        result = adjust.run(simulate.with_points(survey.network, coordinates=survey.truth))
    except adjust.NoSolutionError as error:
        # Errors of a hundred metres on lines of 500 are as good as loose.
        assert moving.any() or dense.point_cofactors().max() > 100**2
        assert error.points
        return
    if result.summary.defect:
        return  # thinning has removed all control of a part, and a datum takes its place
    found = loose_coordinates(model, model.state(survey.truth))
    assert found.any(axis=1).tolist() == moving.any(axis=1).tolist()
    reported = {point for part in result.solution.problem.left_out for point in part.points}
    reported |= set(result.marks.point.tolist())
    assert reported >= set(np.flatnonzero(moving.any(axis=1)))
    # Any further point is one that only the observations of loose points held.
    assert bool(reported) == moving.any()
    assert not dense_model(result.solution.problem.network, survey.truth).null.size


def test_the_command_warns_or_ends_with_status_3(tmp_path):
    path = tmp_path / "network.yaml"
    adjust.save(sketch(SOUND + "A>P").network, path)
    done = run_command("run", path)
    assert (done.returncode, "one ray" in done.stderr) == (0, True)
    assert run_command("run", path, "--strict").returncode == 1
    adjust.save(sketch("A>BP").network, path)
    done = run_command("run", path)
    assert (done.returncode, "P is not determined" in done.stderr) == (3, True)
    assert "Traceback" not in done.stderr


def test_an_observation_without_a_value_is_bad_input(tmp_path):
    path = tmp_path / "network.yaml"
    path.write_text("sigmas: {distances: 2 mm}\ndistances:\n  - [A, B]\n")
    done = run_command("run", path)
    assert done.returncode == 2
    assert "network.yaml:3: the distance from A to B has no value" in done.stderr


def open_traverse(legs):
    truth = np.column_stack([np.arange(legs + 2) * 100.0, np.arange(legs + 2) % 2 * 0.5])
    edges = np.column_stack([np.arange(legs + 1), np.arange(1, legs + 2)])
    kinds = [Kind.ANGLE, Kind.DISTANCE]
    return simulate.on_edges(
        truth, edges, kinds, (0, 1), start_error=0.0, noise=0, scaled_by="apriori"
    ).network


def test_a_weak_network_is_not_taken_for_a_loose_one():
    assert not prepare(open_traverse(2500)).excluded
    result = adjust.run(open_traverse(800))
    across = 100 * simulate.ARCSEC * np.linalg.norm(np.arange(801))
    assert result.points.sigma_north[-1] == pytest.approx(across, rel=2e-3)


def test_a_network_too_weak_for_double_precision_is_refused():
    with pytest.raises(adjust.NoSolutionError, match="too ill-conditioned"):
        adjust.run(open_traverse(12_000))


def test_a_rough_distance_keeps_the_sights_to_a_reference_mark():
    survey = sketch("A@S A>SP A-SP", fixed="A")
    result = adjust.run(simulate.with_errors(survey.network, {3: -900.0}))
    point = survey.network.points.index["P"]
    assert np.abs(result.solution.coordinates - survey.truth)[point, :2].max() < 0.02


def test_a_spur_that_orients_its_station_counts_as_holding_it():
    assert not adjust.run(sketch("P>AS P-AS P@S", fixed="A").network).excluded


@pytest.mark.parametrize("method", ["parametric", "conditions"])
def test_a_plumb_sight_takes_its_length_from_the_heights(method):
    truth = np.array([[0, 0, 0], [90, 10, 3], [40, 60, 1], [40, 60, 31.0]])
    sights = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3]]
    parts = [simulate.rows_on(kind, sights, truth) for kind in simulate.TOTAL_STATION]
    parts.append(simulate.rows_on(Kind.ZENITH_ANGLE, [[2, 3]], truth))
    network = simulate.survey(truth, Observations.concatenate(parts), (0, 1), noise=0).network
    result = adjust.run(network, method)
    assert not result.excluded
    np.testing.assert_allclose(result.solution.coordinates, truth, atol=1e-6)


def test_control_that_is_not_marked_as_fixed():
    network = sketch("P>AQ Q=PR R=P", fixed="", start_error=0.0).network
    assert "No point is fixed" in warnings_of(adjust.run(network))
