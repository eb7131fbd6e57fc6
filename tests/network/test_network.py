import dataclasses
import math

import numpy as np
import pytest

import adjust
from adjust.network import Kind
from adjust.network.units import wrap_positive, wrap_signed
from tests.simulate import lattice
from tests.support import NETWORKS


def test_a_network_cannot_be_changed():
    network = adjust.load(NETWORKS / "traverse.yaml")
    with pytest.raises(dataclasses.FrozenInstanceError):
        network.points = None
    shuffled = network.observations.take(np.array([2, 0]))
    for column in (network.points.coordinates, network.observations.value, shuffled.value):
        with pytest.raises(ValueError, match="read-only"):
            column[0] = 0


def test_the_graph_holds_each_line_with_its_observations():
    network = adjust.load(NETWORKS / "traverse.yaml")
    assert set(network.graph["T1"]) == {"K1", "T2"}
    assert sorted(map(network.describe, network.graph.edges["K1", "T1"]["rows"])) == [
        "angle at K1 from Church to T1",
        "angle at T1 from K1 to T2",
        "distance from K1 to T1",
    ]


def test_a_constant_column_takes_no_memory():
    table = lattice(4).network.observations
    assert table.take(table.rows_of(Kind.DISTANCE)[::-1]).cost.strides == (0,)


def test_angles_wrap_without_harming_small_ones():
    assert wrap_signed(np.array([1e-20, -1e-20])).tolist() == [1e-20, -1e-20]
    np.testing.assert_allclose(
        wrap_signed(np.array([math.tau - 0.1, 7 * math.tau])), [-0.1, 0], atol=1e-12
    )
    assert wrap_positive(np.array([-1e-20, math.tau])).tolist() == [0, 0]
