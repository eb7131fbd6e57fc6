"""What the map of an adjustment marks."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Ints, line_keys
from adjust.network import Kind
from adjust.report.maps import content as maps
from adjust.report.shared.words import percent
from adjust.result import Result


def line_states(result: Result) -> tuple[Ints, Ints, Ints]:
    """Start, end and state of each observed line."""
    network, observations = result.network, result.observations
    states = np.full(len(network.observations), maps.UNUSED, np.int8)
    states[observations.rows] = np.where(
        observations.uncontrolled, maps.UNCONTROLLED, maps.OBSERVED
    )
    states[observations.rows[result.to_side_shots]] = maps.SIDE_LINE
    states[[blunder.row for blunder in result.blunders]] = maps.LEFT_OUT
    states[observations.rows[observations.suspect]] = maps.SUSPECT
    for cause in result.diagnosis.causes if result.diagnosis else ():
        if (cause.points and cause.shift is None) or cause.kind == "name":
            states[[row for row in cause.rows if row < len(states)]] = maps.LIKELIEST
    start, end, state = maps.states_by_line(network, states)
    if rounds := result.rounds:
        rows, table, count = (
            [one.row for one in rounds.suspects],
            rounds.source.observations,
            len(network.points),
        )
        state[
            np.isin(
                line_keys(start, end, count), line_keys(table.start[rows], table.end[rows], count)
            )
        ] = maps.LIKELIEST
    for test in result.tolerances:
        if test.kind == "relative":
            pairs, count = np.sort(test.points[test.failed], axis=1), len(network.points)
            failed = np.isin(start * count + end, pairs @ np.array([count, 1], np.int64))
            state[failed] = np.maximum(state[failed], maps.BEYOND)
    return start, end, state


def run_map(result: Result) -> maps.MapContent:
    network, points, confidence = result.network, result.points, result.confidence
    content = maps.map_of(network, maps.plan_positions(network, points), line_states(result))
    content = replace(content, side_shots=result.solution.problem.network.side_shots)
    for cause in result.diagnosis.causes if result.diagnosis else ():
        if cause.shift is not None:
            content.flagged[network.points.index[cause.points[0]]] = True
    for test in result.tolerances:
        if test.kind == "point":
            content.flagged[test.points[test.failed]] = True
    table, suspects = network.observations, result.observations.rows[result.observations.suspect]
    content.flagged[table.at[suspects[table.kind[suspects] == Kind.COORDINATE]]] = True
    factors = confidence.ellipse_factor, confidence.interval_factor
    return maps.with_errors(content, points, factors, percent(confidence.level))
