"""One mistake that spoils several rows: a whole vector, or a height of instrument or target.

Tested one by one, such rows outvote the good observations around them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.diagnosis.single_error import FREEDOM_COST, ROUNDING
from adjust.errors import Notice, listing
from adjust.network import HEIGHT, Kind, Network, Observations
from adjust.network.kinds import BY_COMPONENT, IN_SPACE
from adjust.network.measurements import measurements
from adjust.network.risk import TIE
from adjust.network.units import LENGTH_UNITS
from adjust.quality.batches import batches
from adjust.quality.solution_tests import SolutionTests

MOST_LEADS = 3  # the worst rows, at whose points the search is made; each trial costs a solve
MOST_HEIGHTS = 4  # different heights that are tried at one point
LEAD = 2 * TIE  # over the worst single row; one blunder gives it by chance under 3 times in 1,000
UNEXPLAINED = 0.05  # the share of a height's statistic that one of its own rows may keep
UNTESTABLE = 1e-6  # the share of a test's weight that is rounding
REVERSED = 0.2  # of a vector's length: how near its error must come to twice the vector


@dataclass(frozen=True, eq=False)
class _Trial:
    positions: Ints  # among the rows in use
    effects: Floats  # (rows, free numbers): of a unit of each number on each row
    subject: str = ""  # the height in words; empty for a vector or an observed point
    typed: float = 0.0


@dataclass(frozen=True, eq=False)
class _Fit:
    trial: _Trial
    sizes: Floats
    score: float  # the fall in the square sum, less a charge for each free number


@dataclass(frozen=True, eq=False)
class JointError:
    rows: Ints  # into the network's observations
    rival_points: tuple[int, ...]  # fixed points that explain the corrections as well
    slip: Notice | None  # where it can be said what to correct in the file


def can_occur(table: Observations) -> bool:
    return any(kind in table.by_kind for kind in (*IN_SPACE, *BY_COMPONENT))


def joint_error(tests: SolutionTests) -> JointError | None:
    """The one that explains the failed tests clearly better than any single row, if any does."""
    problem = tests.solution.problem
    if tests.observation_test.passed or not can_occur(problem.network.observations):
        return None
    sizes = np.nan_to_num(np.abs(tests.w))
    leads = np.argsort(-sizes)[:MOST_LEADS]
    trials = {trial.positions.tobytes(): trial for trial in _trials(tests, leads)}
    fits = list(_fits(tests, list(trials.values())))
    fits.sort(key=lambda fit: -fit.score)
    if not fits or fits[0].score < sizes.max() ** 2 - FREEDOM_COST + LEAD:
        return None
    best, control = fits[0], tests.control
    tie = TIE + ROUNDING * best.score
    scores = np.where(control.suspect, control.statistic - FREEDOM_COST * control.freedom, -np.inf)
    if scores.max(initial=-np.inf) > best.score + tie:
        return None
    points = tuple(control.index[scores > best.score - tie].tolist())
    rows = problem.rows[best.trial.positions]
    if best.trial.subject:
        rivals = [fit.trial.subject for fit in fits[1:] if fit.score > best.score - tie]
        rivals += [f"fixed point {name}" for name in problem.source.points.named(points)]
        text = _height_words(problem.source, rows, best, list(filter(None, rivals)))
    else:
        text = _reversal_words(problem.source, rows, best.sizes)
    return JointError(rows, points, Notice(text, warning=True, slip=True) if text else None)


def _trials(tests: SolutionTests, leads: Ints) -> Iterator[_Trial]:
    """Of two that concern the same rows, the later has the better name."""
    table = tests.solution.problem.network.observations
    if len(table.rows_of(*IN_SPACE)):
        yield from _height_trials(tests, leads)
    if len(leads := leads[np.isin(table.kind[leads], BY_COMPONENT)]):
        measurement = measurements(table)
        for lead in leads:
            positions = np.flatnonzero(measurement == measurement[lead])
            yield _Trial(positions, np.eye(len(positions)))


def _height_trials(tests: SolutionTests, leads: Ints) -> Iterator[_Trial]:
    problem, coordinates = tests.solution.problem, tests.solution.coordinates
    used, names = problem.network.observations, problem.source.points.names
    positions = np.sort(used.rows_of(*IN_SPACE))
    table = problem.source.observations.without_correlation().take(problem.rows[positions])
    instrument, target = table.instrument_height, table.target_height
    sight = coordinates[table.end] - coordinates[table.start]
    up, level = sight[:, HEIGHT] + target - instrument, np.hypot(*sight[:, :HEIGHT].T)
    length = np.hypot(up, level)
    by_target = np.where(table.angular, -level / length**2, up / length)

    def by_height(chosen: np.ndarray, heights: Floats, subject: str) -> Iterator[_Trial]:
        """Rows with another height belong to another set-up."""
        values, counts = np.unique(heights[chosen], return_counts=True)
        effects = by_target if heights is target else -by_target
        for value in values[np.argsort(-counts)[:MOST_HEIGHTS]].tolist():
            if (own := chosen & (heights == value)).sum() > 1:
                yield _Trial(positions[own], effects[own, None], subject, value)

    lines = [(int(used.start[lead]), int(used.end[lead])) for lead in leads]
    poles = np.isin(target, target[np.isin(positions, leads)])
    yield from by_height(poles, target, "the target height of several points")
    for point in sorted({point for line in lines for point in line} - {-1}):
        yield from by_height(table.end == point, target, f"the target height at {names[point]}")
        subject = f"the instrument height at {names[point]}"
        yield from by_height(table.start == point, instrument, subject)
    for start, end in lines:
        subject = f"the target height from {names[start]} to {names[end]}"
        yield from by_height((table.start == start) & (table.end == end), target, subject)


def _fits(tests: SolutionTests, trials: list[_Trial]) -> Iterator[_Fit]:
    """Many columns take hardly longer to solve than one."""
    cofactors, count = tests.solution.cofactors, len(tests.w)
    for batch in batches(len(trials), 3 * count):
        edges = np.cumsum([0, *(trial.effects.shape[1] for trial in trials[batch])])
        columns = list(map(slice, edges, edges[1:]))
        effects = np.zeros((count, edges[-1]))
        for trial, own in zip(trials[batch], columns, strict=True):
            effects[trial.positions, own] = trial.effects
        responses = cofactors.response(effects)
        for trial, own in zip(trials[batch], columns, strict=True):
            if fit := _fit(tests, trial, responses[:, own]):
                yield fit


def _fit(tests: SolutionTests, trial: _Trial, response: Floats) -> _Fit | None:
    """None if it cannot be tested, or does not stand out, or leaves its own rows in conflict.

    `response` is how the weighted corrections answer to each of the trial's free numbers.
    """
    own, freedom = trial.positions, trial.effects.shape[1]
    weight = (tests.solution.problem.weights.diagonal[own] @ trial.effects**2).max()
    stiffness = trial.effects.T @ response[own]
    if not np.linalg.eigvalsh(stiffness)[0] > UNTESTABLE * weight:
        return None
    pull = -trial.effects.T @ tests.weighted_corrections[own]
    sizes = np.linalg.solve(stiffness, pull)
    statistic, limit = float(pull @ sizes), tests.observation_test.w_limit**2
    remaining = max(tests.solution.problem.redundancy - freedom, 1)
    if statistic < limit * max(1.0, (tests.square_sum - statistic) / remaining):
        return None
    left = tests.redundancy.standardised(tests.weighted_corrections + response @ sizes)
    if np.nan_to_num(left[own] ** 2).max() > max(limit, UNEXPLAINED * statistic):
        return None
    return _Fit(trial, sizes, statistic - FREEDOM_COST * freedom)


def _height_words(network: Network, rows: Ints, fit: _Fit, rivals: list[str]) -> str:
    unit, subject = network.settings.length_unit, fit.trial.subject
    typed, fitting = (fit.trial.typed + np.array([0, fit.sizes[0]])) / LENGTH_UNITS[unit]
    text = (
        f"Check {subject}: its {len(rows):,} observations fit {fitting:.3f} {unit}, where the file"
        f" has {typed:.3f} {unit}. The first is the {network.locate(int(rows.min()))}."
    )
    return text + (f" An error in {listing(rivals, 4)} would look alike." if rivals else "")


def _reversal_words(network: Network, rows: Ints, errors: Floats) -> str:
    table = network.observations
    vector = table.value[rows]
    near = np.linalg.norm(errors - 2 * vector) < REVERSED * np.linalg.norm(vector)
    if table.kind[rows[0]] != Kind.VECTOR or not near:
        return ""
    place = network.fault(table, rows[0], "", "")
    start, end = network.points.named([table.start[rows[0]], table.end[rows[0]]])
    line = f" ({place.file}:{place.line})" if place.line else ""
    return f"The vector from {start} to {end}{line} fits the other way: exchange from and to."
