import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adjust
from adjust.network import Kind
from tests import simulate
from tests.families import FAMILIES, family_survey
from tests.simulate import ARCSEC
from tests.sketches import sketch
from tests.support import NETWORKS, command_json, run_command


@pytest.mark.parametrize("start_error", [0.05, None])
@pytest.mark.parametrize("sigmas", [100, 10_000, 200_000])
def test_one_gross_blunder_is_named_first(sigmas, start_error):
    network = simulate.lattice(5, start_error=start_error).network
    table = network.observations
    corners = np.isin(table.start, [0, 4, 20, 24]) | np.isin(table.end, [0, 4, 20, 24])
    for row in np.flatnonzero(~corners)[::6].tolist():
        found = adjust.check(simulate.with_errors(network, {row: sigmas * table.sigma[row]}))
        assert found.suspects[0].row == row
        assert found.suspects[0].error > 0


def test_data_too_bad_to_form_a_triangle():
    network = simulate.lattice(5, kinds=[Kind.DISTANCE]).network
    found = adjust.check(simulate.with_errors(network, {9: 4000.0}))
    assert np.isnan(found.conditions.misclosure[found.conditions.worst_first[0]])
    assert np.isfinite(found.conditions.sigma).all()
    assert 9 in (found.suspects[0].row, *found.suspects[0].rivals)


def test_a_check_needs_no_datum():
    assert adjust.check(sketch("A=PQ P=Q").network).conditions.counts["triangle"] == 1


def test_misclosures_scatter_as_their_sigmas_say():
    found = adjust.check(simulate.lattice(22).network)
    assert found.passed
    assert not found.suspects
    assert np.sqrt(np.mean(found.conditions.ratio**2)) == pytest.approx(1, abs=0.06)
    assert found.ferrero == pytest.approx(math.sqrt(2) * ARCSEC, rel=0.1)


def test_a_triangle_miscloses_by_the_excess_of_its_angles():
    network = sketch("A>BP B>AP P>AB", noise=0).network
    # At A the inner angle runs clockwise from P to B.
    found = adjust.check(simulate.with_errors(network, {0: 6 * ARCSEC}))
    assert found.conditions.misclosure[0] == pytest.approx(6 * ARCSEC)
    assert found.conditions.sigma[0] == pytest.approx(math.sqrt(6) * ARCSEC)
    assert found.ferrero == pytest.approx(6 * ARCSEC / math.sqrt(3))


def test_the_corrections_remove_each_misclosure_of_the_json():
    path = NETWORKS / "dam-monitoring.yaml"
    corrections = [row["correction"] for row in command_json("run", path)["observations"]]
    conditions = command_json("check", path)["conditions"]
    ratios = [abs(one["misclosure"]) / one["sigma"] for one in conditions]
    assert ratios == sorted(ratios, reverse=True)
    for one in conditions:
        change = sum(
            term["coefficient"] * corrections[term["observation"]] for term in one["terms"]
        )
        assert abs(one["misclosure"] + change) < 1e-2 * one["sigma"]


def test_the_command_names_the_blunder_with_its_line(tmp_path):
    path = tmp_path / "network.yaml"
    network = simulate.lattice(5).network
    adjust.save(simulate.with_errors(network, {50: 0.01}), path)
    done = run_command("check", path)
    assert done.returncode == 0
    assert f"1. {adjust.load(path).locate(50)}" in done.stdout
    assert run_command("check", path, "--strict").returncode == 1


@given(st.sampled_from(list(FAMILIES)), st.integers(0, 10_000), st.sampled_from([0, 3]))
def test_errors_by_transfer_coefficients_equal_those_of_the_inverse(family, seed, control):
    network = family_survey(family, seed, 25, control).network
    result = adjust.run(simulate.with_points(network, control_sigma=0.004 * network.points.fixed))
    points = result.points
    names = [name for name, fixed in zip(points.names, points.fixed, strict=True) if not fixed]
    explanations = result.explain(names[:3])
    assert len(explanations) >= 3
    for one in explanations:
        expected = getattr(points, one.quantity)[points.names.index(one.point)]
        assert one.error == pytest.approx(expected, rel=1e-6)


def test_hellebrand_s_chain_splits_by_triangle_and_control():
    network = adjust.load(NETWORKS / "hellebrand-chain.yaml").with_settings(scaled_by="apriori")
    values = simulate.true_values(network.observations, np.nan_to_num(network.points.coordinates))
    network = network.with_observations(network.observations.with_columns(value=values))
    (explanation,) = adjust.run(network, "conditions").explain(["D"])
    shares = {
        (one.source, "".join(sorted(one.points))): one.variance * 1e4 for one in explanation.shares
    }
    assert explanation.error == pytest.approx(0.12597, abs=5e-6)
    assert shares.pop(("control", "Q")) == pytest.approx(49, abs=1e-3)
    assert sum(shares.values()) == pytest.approx(109.687, abs=1e-3)
    # A share goes with the square of its lever: 1, 1, √3, 2, √3, 1 and 1 km.
    expected = {"ABP": 1, "ABC": 1, "BCD": 3, "CDE": 4, "DEF": 3, "EFG": 1, "FGQ": 1}
    assert shares == pytest.approx(
        {("triangle", k): v * 109.687 / 14 for k, v in expected.items()}, abs=1e-3
    )


@pytest.mark.parametrize("kinds", [simulate.PLANE, [Kind.HEIGHT_DIFFERENCE]])
def test_a_wrong_fixed_point_is_named_unless_its_sigma_allows_it(kinds):
    network = simulate.lattice(4, kinds=kinds).network
    coordinates = network.points.coordinates.copy()
    coordinates[3] += [0.3, 0.4, 0.5]
    network = simulate.with_points(network, coordinates=coordinates)
    (suspect,) = adjust.check(network).control_suspects
    assert (suspect.point, suspect.shift) == ("P3", pytest.approx(0.5, abs=0.03))
    assert adjust.check(simulate.with_points(network, control_sigma=0.4)).passed
