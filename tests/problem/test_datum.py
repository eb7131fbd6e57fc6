import numpy as np
import pytest

import adjust
from adjust.network import Kind, Observations
from tests import simulate
from tests.dense import dense_model
from tests.simulate import PLANE, TOTAL_STATION
from tests.sketches import warnings_of

TRUTH = simulate.scattered_geometry(7)[0] * [1, 1, 5]
EDGES = np.column_stack(np.triu_indices(7, 1))
LEVELLING, SLOPE = (Kind.HEIGHT_DIFFERENCE,), (Kind.SLOPE_DISTANCE,)


def network_of(kinds, fixed=(), datum=True, **options):
    network = simulate.on_edges(TRUTH, EDGES, kinds, fixed, **options).network
    return simulate.with_points(network, datum=datum)


@pytest.mark.parametrize(
    ("kinds", "fixed", "defect"),
    [
        (PLANE, (), 3),
        (PLANE, (0,), 1),
        (PLANE, (0, 1), 0),
        ((Kind.DIRECTION,), (), 4),
        ((Kind.ANGLE,), (0,), 2),
        ((Kind.ANGLE, Kind.AZIMUTH), (), 3),
        ((*PLANE, Kind.AZIMUTH), (), 2),
        (LEVELLING, (), 1),
        (LEVELLING, (0,), 0),
        (PLANE + LEVELLING, (), 4),
        (TOTAL_STATION, (), 4),
        (TOTAL_STATION, (0,), 1),
        ((Kind.DIRECTION, Kind.ZENITH_ANGLE), (), 5),
        ((Kind.VECTOR,), (), 3),
        (SLOPE, (), 6),
        (SLOPE, (0,), 3),
        (SLOPE, (0, 1), 1),
        (SLOPE, (0, 1, 2), 0),
        (SLOPE + LEVELLING, (), 4),
    ],
)
@pytest.mark.parametrize("method", ["parametric", "conditions"])
def test_the_defect_follows_from_the_network(kinds, fixed, defect, method):
    network = network_of(kinds, fixed, scaled_by="apriori")
    result = adjust.run(network, method)
    dense = dense_model(network, result.solution.coordinates)
    assert result.summary.defect == dense.null.shape[1] == defect
    # The least shift is at right angles to every motion that is free.
    shifts = (result.solution.coordinates - network.points.coordinates)[dense.unknown]
    assert np.abs(shifts @ dense.null[: len(shifts)]).max(initial=0) < 1e-6


def test_a_free_network_rests_on_its_marked_points():
    marked = np.zeros((7, 3), bool)
    marked[[1, 4, 5]] = True
    network = network_of(PLANE, datum=marked, scaled_by="apriori", start_error=2.0)
    result = adjust.run(network)
    given, found = (
        (xy := coordinates[marked[:, 0]])[:, 1] + 1j * xy[:, 0]
        for coordinates in (network.points.coordinates, result.solution.coordinates)
    )
    assert abs(found.mean() - given.mean()) < 1e-7
    arms = given - given.mean()
    assert abs(np.angle(np.vdot(arms, found - found.mean()))) * np.abs(arms).mean() < 1e-7
    cofactors = dense_model(network, result.solution.coordinates, marked).point_cofactors()
    np.testing.assert_allclose(result.points.sigma_east**2, cofactors[:, 0, 0], rtol=1e-5)


def test_height_may_be_free_where_the_plan_is_fixed():
    network = network_of(TOTAL_STATION, (0, 1), datum=False)
    result = adjust.run(simulate.with_points(network, fixed=network.points.fixed & [1, 1, 0] > 0))
    assert result.summary.defect == 1
    assert "no control in height" in " ".join(notice.text for notice in result.notices)


def test_weighted_control_fixes_the_datum():
    observed = Observations.of(Kind.COORDINATE, at=[0, 0, 3, 3], axis=[0, 1, 0, 1], sigma=0.01)
    table = Observations.concatenate([simulate.rows_on(Kind.DIRECTION, EDGES, TRUTH), observed])
    result = adjust.run(
        simulate.survey(TRUTH, table, start_error=None, scaled_by="apriori").network
    )
    assert result.summary.defect == 0
    np.testing.assert_allclose(result.points.sigma_east[[0, 3]], 0.01)


@pytest.mark.parametrize(("start_error", "words"), [(0.05, "no control"), (None, "is local")])
def test_the_report_says_which_datum_was_taken(start_error, words):
    result = adjust.run(network_of(PLANE, datum=False, start_error=start_error))
    assert words in " ".join(notice.text for notice in result.notices)


@pytest.mark.parametrize("start_error", [0.05, None])
@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        (
            PLANE,
            "can rotate about P0: fix a second point, observe an azimuth, or mark datum points",
        ),
        ((Kind.ANGLE, Kind.AZIMUTH), "can change scale about P0"),
    ],
)
def test_a_freedom_that_is_left_is_named(kinds, words, start_error):
    with pytest.raises(adjust.NoSolutionError, match=words) as raised:
        adjust.run(network_of(kinds, (0,), datum=False, start_error=start_error))
    assert "P0" in raised.value.points


def test_slope_distances_can_tilt_about_two_fixed_points():
    with pytest.raises(adjust.NoSolutionError, match="can tilt about P0 and P1"):
        adjust.run(network_of(SLOPE, (0, 1), datum=False))


@pytest.mark.parametrize(
    ("kinds", "defect"), [(SLOPE, 6), ((Kind.DIRECTION, Kind.ZENITH_ANGLE), 5)]
)
def test_instrument_heights_do_not_hide_the_defect(kinds, defect):
    table = Observations.concatenate([simulate.rows_on(kind, EDGES, TRUTH) for kind in kinds])
    table = table.with_columns(instrument_height=1.55, target_height=1.5)
    result = adjust.run(simulate.survey(TRUTH, table, start_error=0.0).network)
    assert result.summary.defect == defect
    assert np.abs(result.solution.coordinates - TRUTH).max() < 0.02


def test_a_placeholder_does_not_drag_a_free_network():
    network = network_of(PLANE, datum=False, start_error=0.0)
    coordinates = TRUTH + np.array([5000, 7000, 0])
    result = adjust.run(
        simulate.with_points(network, coordinates=coordinates * (np.arange(7) != 3)[:, None])
    )
    assert np.abs(result.solution.coordinates - coordinates)[:, :2].max() < 0.01
    assert "coordinates of P3 take no part in the datum" in warnings_of(result)
