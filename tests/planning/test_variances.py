"""Influences by selected inverses, against solves; and gradients, against differences."""

import numpy as np
import pytest

from adjust.planning import variances
from adjust.planning.campaign import rounds_of
from adjust.planning.design import Design
from adjust.planning.merit import Goal, Merit
from adjust.planning.request import target_cells
from adjust.planning.targets import Targets
from adjust.problem import prepare
from tests.planning.oracle import random_network
from tests.simulate import lattice


def design_of(network, checked=None):
    problem = prepare(network, planned=True)
    targets = target_cells(problem, (), "all")
    return Design.of(problem, rounds_of(network.observations), Targets.of_points(targets), checked)


@pytest.mark.parametrize(
    ("rows", "columns", "fixed", "excess"),
    [(12, 12, None, 1e-3), (12, 12, (), 1e-3), (2, 100, (0, 100), 0.1), (2, 300, (), 1.0)],
)
def test_a_proof_never_understates_an_influence(monkeypatch, rows, columns, fixed, excess):
    network = lattice(rows, columns, fixed=fixed).network
    design = design_of(network.with_observations(network.observations.with_columns(value=np.nan)))
    weights = design.weights(np.random.default_rng(0).uniform(1, 20, design.round_count))
    shares = np.ones(design.direct.shape[0])
    exact = variances.Solved(design.system, weights).influence(shares, 1e-3)
    monkeypatch.setattr(variances, "QUICK_SOLVES", 0)
    monkeypatch.setattr(variances, "BEARABLE_SOLVES", 0)
    quotient = variances.Inverted(design.system, weights).influence(shares, 1e-3, proof=True)
    assert (quotient >= exact).all()
    assert 0 < weights @ quotient / (weights @ exact) - 1 < excess


@pytest.mark.parametrize("worst", [False, True])
@pytest.mark.parametrize("fixed", [0, 3])
def test_gains_are_the_merits_gradient(fixed, worst):
    network = random_network(7, fixed=fixed, control=0.002, centring=0.001, correlated=True)
    design = design_of(network, np.arange(len(network.observations)))
    repeats = np.random.default_rng(0).uniform(1, 6, design.round_count)
    merit = Merit.of(Goal(design, worst, floor=0.5, gap=1e-4), repeats)
    merit = merit.updated(merit.at(repeats))
    assert merit.rates.any()
    step = 1e-5
    differences = [
        (merit.at(repeats - change).value - merit.at(repeats + change).value) / (2 * step)
        for change in step * np.eye(len(repeats))
    ]
    assert merit.at(repeats).gains == pytest.approx(differences, abs=1e-7)
