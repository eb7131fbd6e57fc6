"""Causes planted in surveys, and how the diagnosis fares on them.

A planter takes a survey and a generator. It gives None where the survey has no place for its cause.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import adjust
from adjust.adjustment.solve import solve
from adjust.network import Kind
from tests import simulate
from tests.diagnosis.surveys import FAMILIES, SPATIAL

LENGTHS = (Kind.DISTANCE, Kind.SLOPE_DISTANCE)
SIZES = 8, 40  # of the whole misfit, in sigmas; a test finds 4 to 5 in 80% of cases
RADIUS = 6_371_000


@dataclass
class Plant:
    """`spoil` takes a network and a size. A slip has no size, so its `unit` is None."""

    kinds: tuple
    spoil: Callable
    unit: float | None = 0.01
    point: int | None = None
    row: int | None = None

    def is_named_by(self, cause):
        at_point = self.point is None or f"P{self.point}" in cause.points
        return (
            cause.kind in self.kinds and at_point and (self.row is None or self.row in cause.rows)
        )


def changed(network, rows, **columns):
    table = network.observations
    whole = {name: getattr(table, name).copy() for name in columns}
    for name, values in columns.items():
        whole[name][rows] = values
    return network.with_observations(table.with_columns(**whole))


def _adding(effect):
    return lambda network, size: changed(
        network, slice(None), value=network.observations.value + size * effect
    )


def _one_of(rng, marked):
    return int(rng.choice(np.flatnonzero(marked))) if np.any(marked) else None


def _shift(survey, rng):
    table = survey.network.observations
    axes = [table.kind[0] != Kind.HEIGHT_DIFFERENCE] * 2 + [table.kind[0] != Kind.ANGLE]
    shift = rng.normal(size=3) * axes
    return shift / np.linalg.norm(shift)


def _displacing(survey, point, rows, shift):
    """These rows see the point shifted."""
    table, truth = survey.network.observations, survey.truth

    def spoil(network, size):
        moved = truth + np.outer(np.arange(len(truth)) == point, size * shift)
        effect = simulate.true_values(table, moved) - simulate.true_values(table, truth)
        return _adding(effect * rows)(network, 1)

    return spoil


def observation(survey, rng):
    table = survey.network.observations
    row = int(rng.integers(len(table)))
    effect = (np.arange(len(table)) == row) * table.sigma
    return Plant(("observation",), _adding(effect), 5, row=row)


def pointing(survey, rng):
    table = survey.network.observations
    if (row := _one_of(rng, table.kind == Kind.SLOPE_DISTANCE)) is not None:
        own = (table.start == table.start[row]) & (table.end == table.end[row])
        effect = own * table.sigma * rng.choice([-1, 1], len(table))
        return Plant(("observation", "centring"), _adding(effect), 5, point=table.end[row])


def fixed_point(survey, rng):
    point = _one_of(rng, survey.network.points.fixed[:, 0])
    return Plant(
        ("fixed_point",), _displacing(survey, point, True, _shift(survey, rng)), point=point
    )


def _systematic(kind, kinds, unit, effect):
    def planter(survey, rng):
        table = survey.network.observations
        if (own := table.is_of(*kinds)).any():
            level = np.hypot(*(survey.truth[table.end] - survey.truth[table.start])[:, :2].T)
            return Plant((kind,), _adding(own * effect(table.value, level)), unit)

    return planter


def one_prism(survey, rng):
    table = survey.network.observations
    if (row := _one_of(rng, table.is_of(*LENGTHS))) is not None:
        own = table.is_of(*LENGTHS) & (table.end == table.end[row])
        return Plant(("constant",), _adding(own), point=table.end[row])


def _height(kind, end, kinds):
    def planter(survey, rng):
        table = survey.network.observations
        if (row := _one_of(rng, table.is_of(*kinds))) is None:
            return None
        point = getattr(table, end)[row]
        own = table.is_of(*kinds) & (getattr(table, end) == point)
        if np.ptp([table.start[own], table.end[own]], axis=1).any():
            return Plant((kind,), _displacing(survey, point, own, np.eye(3)[2]), point=point)

    return planter


def _reversal(kind, turn):
    def planter(survey, rng):
        table = survey.network.observations
        if (row := _one_of(rng, table.kind == kind)) is None:
            return None
        own = (
            (table.kind == kind) & (table.start == table.start[row]) & (table.end == table.end[row])
        )
        return Plant(
            ("observation",),
            lambda net, _: changed(net, own, value=turn(net.observations.value[own])),
            None,
            row=row,
        )

    return planter


def _line(table, row):
    return (
        (table.start == table.start[row])
        & (table.end == table.end[row])
        & (table.at == table.at[row])
    )


def mistyped_name(survey, rng):
    table = survey.network.observations
    row = int(rng.integers(len(table)))
    other = _one_of(
        rng,
        ~np.isin(np.arange(len(survey.truth)), [table.at[row], table.start[row], table.end[row]]),
    )
    return Plant(
        ("name",), lambda net, _: changed(net, _line(table, row), end=other), None, row=row
    )


def reused_name(survey, rng):
    table = survey.network.observations
    if (row := _one_of(rng, table.kind == Kind.SLOPE_DISTANCE)) is not None:
        spoil = _displacing(survey, table.end[row], _line(table, row), _shift(survey, rng))
        size = rng.uniform(1, 60)
        return Plant(("name",), lambda net, _: spoil(net, size), None, point=table.end[row])


def two_set_ups(survey, rng):
    table = survey.network.observations
    counts = np.bincount(table.direction_set + 1)[1:]
    if (station := _one_of(rng, counts >= 4)) is not None:
        rows = np.flatnonzero(table.direction_set == station)[
            rng.integers(2, counts[station] - 1) :
        ]
        turn = rng.uniform(0.01, 6.2)
        return Plant(
            ("set",),
            lambda net, _: changed(
                net, rows, value=(net.observations.value[rows] + turn) % math.tau
            ),
            None,
            point=station,
        )


def _setting(kind, kinds, change):
    def planter(survey, rng):
        if (own := survey.network.observations.is_of(*kinds)).any():
            return Plant(
                (kind,),
                lambda net, _: changed(net, own, value=change(net.observations.value[own])),
                None,
            )

    return planter


def _packed(angles):
    minutes, seconds = np.divmod((np.degrees(angles) * 3600).round(2), 60)
    return (minutes // 60 + minutes % 60 / 100 + seconds / 10_000) * math.pi / 200


def grid_bearing(survey, rng):
    if Kind.AZIMUTH not in survey.network.observations.by_kind:
        return None
    origin = [rng.choice([-1, 1]) * rng.uniform(20e3, 150e3) + 500e3, 5_300_000, 0]

    def spoil(network, _):
        network = simulate.with_points(network, coordinates=network.points.coordinates + origin)
        return network.with_settings(crs="EPSG:32632", distances_on="grid")

    return Plant(("convergence",), spoil, None)


def datum_point(survey, rng):
    network, truth = survey.network, survey.truth
    point, shift, count = int(rng.integers(6)), _shift(survey, rng), len(truth)
    datum = (np.arange(count) < 6)[:, None]
    free = simulate.with_points(network, coordinates=truth, fixed=False, datum=datum)
    earlier = solve(free.with_observations(simulate.observe(network.observations, truth, rng)))
    errors = adjust.run(free.with_settings(scaled_by="apriori")).points
    size = (
        rng.uniform(*SIZES)
        * 2
        * np.nanmax([errors.sigma_east, errors.sigma_north, errors.sigma_height], axis=0)[:6].max()
    )
    given = np.where(np.isnan(earlier.coordinates), truth, earlier.coordinates) + np.outer(
        np.arange(count) == point, size * shift
    )
    return Plant(
        ("datum_point",),
        lambda net, _: simulate.with_points(net, coordinates=given, fixed=False, datum=datum),
        None,
        point=point,
    )


ANGLES, RAYS = [kind for kind in Kind if kind.angular], (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
LISTED = {
    "One observation": observation,
    "One pointing": pointing,
    "Fixed point": fixed_point,
    "Datum point": datum_point,
    "Scale": _systematic("scale", LENGTHS, 1e-5, lambda value, _: value),
    "Scale of vectors": _systematic("vector_scale", [Kind.VECTOR], 1e-5, lambda value, _: value),
    "Constant": _systematic("constant", LENGTHS, 0.01, lambda *_: 1),
    "Constant of one target": one_prism,
    "Index error": _systematic("index", [Kind.ZENITH_ANGLE], 1e-5, lambda *_: 1),
    "Refraction": _systematic(
        "refraction", [Kind.ZENITH_ANGLE], 0.1, lambda _, level: -level / 2 / RADIUS
    ),
    "Instrument height": _height("instrument_height", "start", SPATIAL),
    "Target height": _height("target_height", "end", SPATIAL),
    "Antenna height": _height("instrument_height", "start", [Kind.VECTOR]),
    "Grid bearing": grid_bearing,
    "Backsight and foresight": _reversal(Kind.ANGLE, lambda value: math.tau - value),
    "Reversed azimuth": _reversal(Kind.AZIMUTH, lambda value: (value + math.pi) % math.tau),
    "Reversed sign": _reversal(Kind.HEIGHT_DIFFERENCE, np.negative),
    "Reversed vector": _reversal(Kind.VECTOR, np.negative),
    "Mistyped name": mistyped_name,
    "Reused name": reused_name,
    "Two set-ups in a set": two_set_ups,
    "Degrees as gon": _setting("angle_unit", ANGLES, lambda value: 0.9 * value),
    "Packed DMS as gon": _setting("angle_unit", ANGLES, _packed),
    "Feet as metres": _setting(
        "length_unit", [*LENGTHS, Kind.HEIGHT_DIFFERENCE, Kind.VECTOR], lambda value: value / 0.3048
    ),
    "Angle sense": _setting("angle_sense", RAYS, lambda value: math.tau - value),
}


def _unlisted(kinds, unit, effect):
    def planter(survey, rng):
        table = survey.network.observations
        if (own := table.is_of(*kinds)).any():
            return Plant(
                (), _adding(own * effect(table, table.station[_one_of(rng, own)], rng)), unit
            )

    return planter


UNLISTED = {
    "Cyclic error of distances": _unlisted(
        LENGTHS, 0.01, lambda table, *_: np.sin(table.value * math.tau / 3)
    ),
    "Eccentric circle": _unlisted(RAYS, 1e-5, lambda table, *_: np.sin(table.value)),
    "A tripod that twists": _unlisted(
        [Kind.DIRECTION],
        1e-5,
        lambda table, at, _: np.cumsum(table.start == at) * (table.start == at),
    ),
    "An instrument out of level": _unlisted(
        [Kind.ZENITH_ANGLE],
        1e-5,
        lambda table, at, _: (
            (table.start == at)
            * np.sin(np.resize(table.value[table.kind == Kind.DIRECTION], len(table)))
        ),
    ),
    "Wrong ppm at one station": _unlisted(
        [Kind.SLOPE_DISTANCE], 1e-5, lambda table, at, _: (table.start == at) * table.value
    ),
    "Sinking staffs": _unlisted([Kind.HEIGHT_DIFFERENCE], 0.001, lambda *_: 1),
    "A staff's scale": _unlisted([Kind.HEIGHT_DIFFERENCE], 1e-4, lambda table, *_: table.value),
    "A bad day": _unlisted(
        list(Kind),
        3,
        lambda table, _, rng: (
            table.sigma * rng.normal(size=len(table)) * (rng.random(len(table)) < 0.4)
        ),
    ),
}


@dataclass
class Case:
    network: object
    exact: object  # the same without noise
    plants: list


def case(family, planters, seed):
    """None where the survey has no place for a cause, or cannot show it."""
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    truth, table, fixed = FAMILIES[family](rng)
    start = None if seed % 2 and family != "traverse" else 0.05
    noisy, clean = (
        simulate.survey(truth, table, fixed, seed=seed, noise=noise, start_error=start)
        for noise in (1, 0)
    )
    found = Case(noisy.network, clean.network, [])
    for planter in planters:
        if (plant := planter(clean, rng)) is None:
            return None
        size = None
        if plant.unit:
            effect = solve(plant.spoil(clean.network, plant.unit)).weighted_square_sum ** 0.5
            if effect < 0.1:
                return None
            size = rng.choice([-1, 1]) * np.exp(rng.uniform(*np.log(SIZES))) * plant.unit / effect
        found = replace(
            found, network=plant.spoil(found.network, size), exact=plant.spoil(found.exact, size)
        )
        found.plants.append(plant)
    return found


def named(network):
    """The causes that the verdict names; for a network without a solution, its message."""
    try:
        diagnosis = adjust.run(network).diagnosis
    except adjust.NoSolutionError as error:
        return error.causes
    return diagnosis.causes if diagnosis else ()


def outcome(case):
    """`found` among at most three, `among many`, `inseparable`, `wrong` or `unnamed`."""
    causes = named(case.network)
    if not causes:
        return "unnamed"
    if not any(plant.is_named_by(cause) for plant in case.plants for cause in causes):
        return (
            "wrong"
            if len(case.plants) == 1 and case.plants[0].kinds
            else "one wrong"
            if len(causes) == 1
            else "several wrong"
        )
    if len(causes) <= 3 * len(case.plants):
        return "found"
    return "inseparable" if len(named(case.exact)) > 3 else "among many"
