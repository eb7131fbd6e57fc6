"""What the summary says about plane networks, partly fixed points and a file's own axes."""

import numpy as np
import pytest

from adjust import run
from adjust.adjustment.reduced_survey import reduce
from adjust.network import Kind
from adjust.report.run.page import run_page
from adjust.report.run.verdict import run_verdict
from tests import simulate


def plane_by_zenith_angles():
    geometry = simulate.scattered_geometry(6)
    return simulate.on_edges(*geometry, simulate.TOTAL_STATION, (0, 1), dimension=2).network


def test_zenith_angles_that_served_are_not_called_left_out():
    network = plane_by_zenith_angles()
    result = run(network)
    assert "served only the reductions" in run_verdict(result).headline
    assert len(result.excluded) == len(network.observations.rows_of(Kind.ZENITH_ANGLE))
    assert result.passed
    assert run(reduce(network).network).passed


@pytest.mark.parametrize("snoop", [False, True])
def test_a_blunder_in_a_slope_distance_may_be_in_its_zenith_angle(snoop):
    network = plane_by_zenith_angles()
    rows = network.observations.rows_of(Kind.ZENITH_ANGLE)
    steepest = int(rows[np.abs(np.cos(network.observations.value[rows])).argmax()])
    result = run(simulate.with_errors(network, {steepest: 0.002}), snoop=snoop)
    assert f"Check also the {network.describe(steepest)}" in run_verdict(result).advice[0]


def test_the_header_counts_points_that_are_partly_fixed():
    network = simulate.lattice(3, kinds=simulate.TOTAL_STATION, start_error=0.0).network
    fixed = network.points.fixed.copy()
    fixed[2, 2] = fixed[6, :2] = False
    text = str(run(simulate.with_points(network, fixed=fixed)))
    assert "9 points (2 fixed, 1 fixed in plan, 1 fixed in height)" in text


def test_a_files_own_axes_are_shown():
    survey = simulate.lattice(3, axes="sw")
    result, (east, north, _) = run(survey.network), survey.truth[8]
    row = next(line for line in str(result).splitlines() if line.startswith("  P8 "))
    assert row.split()[1:3] == [f"{-north:.4f}", f"{-east:.4f}"]
    for text in (str(result), run_page(result)):
        assert f"{-north:.4f}" in text
        assert "x points south and y west" in text
