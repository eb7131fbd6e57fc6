import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adjust
from adjust.network import Kind
from adjust.problem import prepare
from tests import simulate
from tests.families import family_survey
from tests.sketches import sketch, warnings_of

CONSTRUCTIONS = {
    "polar point": "A>BP A-P",
    "intersection": "A>BP B>AP",
    "intersection without a common sight": "A>DP B>CP",
    "side intersection": "A>BP P>AB",
    "resection": "P>ABC",
    "arc section": "P-ABC",
    "arc section settled by a ray": "P-AB C>DP",
    "arc section settled by a later point": "P-AB Q-CD P-Q",
    "free station": "P>AB P-AB",
    "azimuths": "A@P P@B",
    "traverse without orientation": "A-P P=Q Q-C P>A Q>C",
    "chain without orientation": "A>PR P>ARQ R>APQ Q>PRCS C>QS P>S S>PQC",
    "Hansen's problem": "R>ABQ Q>ABR",
    "Marek's problem": "P>ADQ Q>BCP",
    "traverse oriented by an azimuth": "A-P P>A P=Q Q=R Q@R",
    "traverse oriented on a distant point": "A-P P>A P=Q Q>C",
    "traverse that only sights control": "P=Q Q=R P>AB Q>C R>D",
}


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_each_construction_finds_the_truth(name):
    survey = sketch(CONSTRUCTIONS[name])
    result = adjust.run(survey.network)
    assert not result.excluded
    assert np.abs(result.solution.coordinates - survey.truth)[:, :2].max() < 0.2


def test_an_unsettled_mirror_is_reported_with_both_positions():
    with pytest.raises(adjust.NoSolutionError, match="ambiguous") as raised:
        adjust.run(sketch("P-AB").network)
    assert raised.value.points == ("P",)
    assert "east 420.0, north 380.0" in str(raised.value)
    assert "east 486.9, north -289.3" in str(raised.value)


def test_mirror_positions_a_few_metres_apart_are_ambiguous_too():
    result = adjust.run(sketch("Q-ABC P-AB", places={"P": (500, 54)}).network)
    assert "P" not in result.points.names
    assert "position of P is ambiguous" in warnings_of(result)


def test_a_chain_of_sides_is_settled_by_the_control_at_its_far_end():
    survey = simulate.lattice(14, 2, [Kind.DISTANCE], fixed=(0, 1, 26, 27), start_error=None)
    assert np.abs(adjust.run(survey.network).solution.coordinates - survey.truth)[:, :2].max() < 0.1


def test_sides_without_any_coordinates_say_that_the_mirror_is_open():
    network = sketch("P-QRS Q-RS R-S", fixed="").network
    assert "mirror image" in warnings_of(adjust.run(network))


@pytest.mark.parametrize(
    "kinds",
    [simulate.PLANE, [Kind.DIRECTION], [Kind.ANGLE], [Kind.DISTANCE], simulate.TOTAL_STATION],
)
def test_errors_do_not_pile_up_over_thousands_of_points(kinds):
    survey = simulate.lattice(50, kinds=kinds, start_error=None)
    problem = prepare(survey.network)
    assert not problem.excluded
    assert np.abs(problem.coordinates - survey.truth)[problem.model.used].max() < 10


@given(
    st.sampled_from(["angles", "mixed", "free stations", "total station", "levelling"]),
    st.integers(0, 10_000),
)
def test_the_result_is_the_same_without_starting_coordinates(family, seed):
    bare = adjust.run(family_survey(family, seed, control=4, start_error=None).network)
    network = family_survey(family, seed, control=4).network
    used = network.observations.take(bare.observations.rows)
    expected = adjust.run(network.with_observations(used)).solution
    gaps = (bare.solution.coordinates - expected.coordinates)[expected.problem.model.used]
    assert np.abs(gaps).max() < 1e-6
    assert len(used) > 0.8 * len(network.observations)


@pytest.mark.parametrize("control", [(0, 1, 2, 3), ()])
def test_slope_distances_alone_place_points_in_space(control):
    truth = simulate.scattered_geometry(8)[0] * [1, 1, 5]
    edges = np.column_stack(np.triu_indices(8, 1))
    network = simulate.on_edges(
        truth, edges, [Kind.SLOPE_DISTANCE], control, start_error=None
    ).network
    found = adjust.run(network).solution.coordinates
    for one in (truth, found):
        lengths = np.linalg.norm(one[edges[:, 0]] - one[edges[:, 1]], axis=1)
        np.testing.assert_allclose(lengths, network.observations.value, atol=0.01)
    assert not control or np.abs(found - truth).max() < 0.2
