"""Epochs from planted truth, and their dense joint adjustment."""

import importlib.util
from dataclasses import replace
from functools import cache

import numpy as np

import adjust
from adjust.network import Kind
from tests.dense import derivatives
from tests.planning.oracle import random_network
from tests.simulate import true_values
from tests.support import SHARED


def epoch(family, seed, shifts=None, count=9, kinds=None):
    """All epochs of a family and count have one design. `shifts` are by the point's number."""
    network = random_network(0, family, count=count, fixed=0)
    table, truth = network.observations, np.array(network.points.coordinates)
    if kinds:
        table = table.take(np.flatnonzero(table.is_of(*kinds)))
    for point, shift in (shifts or {}).items():
        truth[point] += shift
    noise = np.random.default_rng(seed).normal(size=len(table))
    if table.correlation is not None:
        noise = np.linalg.cholesky(table.correlation.toarray() + np.eye(len(table))) @ noise
    return network.with_observations(
        table.with_columns(value=true_values(table, truth) + table.sigma * noise)
    )


def in_other_frame(network, turn, shift, fixed=()):
    points = network.points
    rotation = np.array(
        [[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]]
    )
    held = np.isin(np.arange(len(points)), fixed)[:, None] & np.ones(3, bool)
    return replace(
        network,
        points=replace(points, coordinates=points.coordinates @ rotation + shift, fixed=held),
    )


def joint_adjustment(one, other, moved):
    """The square sum, and the moved points' shifts with their covariance."""
    start, parts = one.points.coordinates, []
    count = start.size
    for number, network in enumerate((one, other)):
        table = network.observations
        design = derivatives(table, start)
        sets = table.direction_set[:, None] == np.arange(table.direction_set.max() + 1)
        turns = [np.zeros((len(table), len(start)))] * 2
        turns[number] = np.pad(1.0 * sets, ((0, 0), (0, len(start) - sets.shape[1])))
        own = design.reshape(len(table), -1, 3)[:, moved].reshape(len(table), -1) * number
        gap = table.value - true_values(table, start)
        gap = np.where(table.angular, (gap + np.pi) % (2 * np.pi) - np.pi, gap)
        correlation = np.eye(len(table)) + (
            0 if table.correlation is None else table.correlation.toarray()
        )
        rows = np.column_stack([design[:, :count], *(1e-3 * part for part in turns), own, gap])
        parts.append(np.linalg.solve(np.linalg.cholesky(correlation), rows / table.sigma[:, None]))
    rows = np.vstack(parts)
    inverse = np.linalg.pinv(rows[:, :-1], 1e-7)
    solved, own = inverse @ rows[:, -1], slice(-3 * len(moved), None)
    square_sum = np.square(rows[:, :-1] @ solved - rows[:, -1]).sum()
    return square_sum, solved[own].reshape(-1, 3), inverse[own] @ inverse[own].T


@cache
def _reference():
    spec = importlib.util.spec_from_file_location("epochs", SHARED / "deformation/epochs.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def simulated(seed, **recipe):
    """The two epochs of the public simulation, and the names of the points that moved."""
    world = _reference().simulate(seed, **recipe)
    names, sights = np.array([f"P{k}" for k in range(len(world["xy"]))]), world["sights"]
    once, places = sights[sights[:, 0] < sights[:, 1]], world["xy"].round(2)

    def table(ends, values):
        return {"from": names[ends[:, 0]], "to": names[ends[:, 1]], "value": values}

    epochs = [
        adjust.from_arrays(
            sigmas={"directions": "0.3 mgon", "distances": "1 mm + 1 ppm"},
            points={"name": names, "east": places[:, 0], "north": places[:, 1]},
            directions=table(sights, directions),
            distances=table(once, distances),
        )
        for directions, distances in world["observed"]
    ]
    return epochs, set(names[world["moved"]].tolist())


def is_right(seed, **recipe):
    epochs, moved = simulated(seed, **recipe)
    return set(adjust.compare(epochs).overall.moved) == moved


def lattice_epochs(survey, shifts, seed=0):
    table, found = survey.network.observations, []
    for number, truth in enumerate((survey.truth, survey.truth + shifts)):
        noise = table.sigma * np.random.default_rng([seed, number]).normal(size=len(table))
        values = true_values(table, truth) + noise
        values = np.where(table.kind == Kind.DIRECTION, values % (2 * np.pi), values)
        found.append(survey.network.with_observations(table.with_columns(value=values)))
    return found


def planted(survey, share, size, block=False, seed=0):
    """Shifts of `size` metres: of random points each their own way, or of one corner as a block."""
    rng, places = np.random.default_rng(seed), survey.truth[:, :2]
    count = int(share * len(places))
    order = np.argsort(np.hypot(*(places - places[0]).T)) if block else rng.permutation(len(places))
    ways = rng.uniform(0, 2 * np.pi, 1 if block else count)
    shifts = np.zeros_like(survey.truth)
    shifts[order[:count], :2] = size * np.column_stack([np.sin(ways), np.cos(ways)])
    return shifts
