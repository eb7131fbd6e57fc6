"""Public reference networks, through the command, against a dense solution and gama-local."""

import subprocess
import sys
from pathlib import Path

import pytest

import adjust
from tests.support import CORPUS, SHARED, needs_shared

pytestmark = needs_shared
both_methods = pytest.mark.parametrize("method", ["parametric", "conditions"])


@both_methods
@pytest.mark.parametrize(("folder", "count"), [("plane", 32), ("spatial", 26)])
def test_every_network_agrees(folder, count, method):
    program = Path(sys.executable).with_name("adjust")
    command = [sys.executable, SHARED / "check-corpus", "--adjust", program, "--method", method]
    done = subprocess.run([*command, CORPUS / folder], capture_output=True, text=True, check=False)
    assert done.stdout.strip() == f"{count} of {count} networks agree"


def awkward(name):
    return adjust.load(CORPUS / "awkward" / f"{name}.gkf")


@both_methods
@pytest.mark.parametrize("name", ["2019-08-13-traverse-knin_male", "2019-08-20-knin_test"])
def test_single_directions_are_kept_with_no_redundancy(name, method):
    result = adjust.run(awkward(name), method)
    sets = result.network.observations.direction_set.tolist()
    single = [row for row, number in enumerate(sets) if number >= 0 and sets.count(number) == 1]
    assert single
    assert not result.excluded
    assert not result.observations.redundancy[single].any()


@both_methods
def test_an_undeclared_point_is_excluded_with_the_reason(method):
    (reason,) = set(adjust.run(awkward("2021-talapkova"), method).excluded.values())
    assert "point 3021 is not declared" in reason


@both_methods
def test_a_blunder_of_a_kilometre_is_named_and_removed_first(method):
    network = awkward("tst-tetrahedron-1")
    assert "height difference from 1 to 2" in str(adjust.run(network, method))
    first = adjust.run(network, method, snoop=True).blunders[0].row
    assert network.observations.value[first] == 1500.025
    assert adjust.check(network).suspects[0].row == first
