"""Suspect readings of rounds, judged by their own set-up and by the network together."""

from dataclasses import replace

import numpy as np

from adjust.adjustment.solve import solve
from adjust.adjustment.survey import Survey
from adjust.arrays import look_up
from adjust.diagnosis.blunders import Blunder
from adjust.errors import NoSolutionError
from adjust.fieldwork.rounds import Rounds
from adjust.fieldwork.screening import SuspectReading
from adjust.network import Role
from adjust.network.risk import TIE
from adjust.quality.solution_tests import SolutionTests


def judged(rounds: Rounds, tests: SolutionTests) -> Rounds:
    """Two faces that disagree do not say which is wrong, but the error of their mean does."""
    table = tests.solution.problem.network.observations
    found = []
    for suspect in rounds.suspects:
        if suspect.rivals:
            readings = rounds.readings[rounds.source.observations.kind[suspect.row]]
            rows = np.array([suspect.row, *suspect.rivals])
            own, fit = np.searchsorted(readings.rows, rows), readings.fit
            mean, weight = readings.mean[own], readings.weights[own]
            origins = np.where(table.kind == readings.kind, table.origin, -2)
            place = look_up(origins, np.arange(len(table)), readings.rows[readings.first[mean]], -1)
            share = np.where(place >= 0, weight / fit.weight[mean], 0.0)
            pull = weight * fit.residual[own] - share * tests.weighted_corrections[place]
            stiffness = weight * fit.redundancy[own] + share**2 * np.nan_to_num(
                tests.redundancy.test_weights[place]
            )
            squares = pull**2 / stiffness
            best, *others = np.argsort(-squares, kind="stable")
            tied = [
                int(rows[one]) for one in others if squares[one] > squares[best] * (1 - 1e-6) - TIE
            ]
            # The set-up's own estimate holds for an error of any size.
            size = float(fit.residual[own[best]] / fit.redundancy[own[best]])
            suspect = replace(suspect, row=int(rows[best]), error=size, rivals=tuple(tied))
        found.append(suspect)
    return replace(rounds, suspects=tuple(found))


def without_bad_readings(survey: Survey) -> tuple[Survey, list[Blunder]]:
    """Those that cannot be told from a rival stay in, so that the test keeps failing."""
    removed: list[SuspectReading] = []
    while survey.rounds and survey.rounds.suspects:
        clear = [one for one in survey.rounds.suspects if not one.rivals]
        if not clear:
            try:
                tests = SolutionTests(solve(survey.network, "parametric"))
            except NoSolutionError:
                break
            clear = [one for one in judged(survey.rounds, tests).suspects if not one.rivals]
        if not clear:
            break
        removed += clear
        survey = Survey.of(survey.source, [one.row for one in removed])
    table = survey.network.observations
    off = np.flatnonzero(table.role == Role.OFF)
    rows = look_up(table.origin[off], off, np.array([one.row for one in removed], int), -1).tolist()
    sigma, sense = table.sigma + table.proportional * table.value, table.sense
    return survey, [
        Blunder(row, float(sense[row] * one.error), float(sigma[row]), float(-sense[row] * one.w))
        for row, one in zip(rows, removed, strict=True)
    ]
