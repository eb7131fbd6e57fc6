"""Check a network by its figures, before any adjustment."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from adjust.adjustment.solve import solve
from adjust.adjustment.survey import Survey
from adjust.arrays import Bools, Floats, Ints
from adjust.conditions.figure_kinds import FigureKind
from adjust.conditions.figures import Figures
from adjust.conditions.misclosures import Misclosures
from adjust.diagnosis.figure_suspects import ControlSuspect, Suspect, control_suspects, suspects
from adjust.errors import NoSolutionError, Notice
from adjust.fieldwork.rounds import Rounds
from adjust.network import Network
from adjust.network.exclusions import shown_exclusions
from adjust.network.risk import w_limit
from adjust.network.settings import ClosureLimits
from adjust.problem import Model, Weights
from adjust.problem.preparation import Preparation
from adjust.problem.start.improvement import improved
from adjust.problem.start.reflection import reflected
from adjust.quality.closures import Closures
from adjust.reductions.coverage import projection_of

if TYPE_CHECKING:
    from adjust.diagnosis.diagnosis import Diagnosis

MOST_REFLECTIONS = 5
GROSS_RATIO = 20.0  # sigmas; a smaller misclosure is no slip in the file


@dataclass(frozen=True, eq=False)
class Check:
    network: Network
    coordinates: Floats  # rough, (points, 3)
    conditions: Misclosures
    limit: float  # a figure fails if it miscloses by more than this many of its sigmas
    failing: Bools
    suspects: tuple[Suspect, ...]  # the likeliest first
    control_suspects: tuple[ControlSuspect, ...]  # each would close every figure by itself
    ferrero: float | None  # the error of one angle, √(Σw²/3n), from the triangles
    spherical_excess: Floats  # of each triangle where there is a CRS, and otherwise NaN
    excluded: dict[int, str]  # the reason, by row of the network's observations
    notices: tuple[Notice, ...]
    rounds: Rounds | None = None  # if readings were averaged; `network` then holds their means
    closures: Closures = Closures((), (), (), ClosureLimits())  # noqa: RUF009

    @property
    def passed(self) -> bool:
        agree = self.rounds is None or self.rounds.passed
        return not self.failing.any() and agree and self.closures.passed


def check(network: Network) -> Check:
    """The misclosure of every figure. It needs no datum, and no data good enough to adjust."""
    return check_survey(Survey.of(network))


def check_survey(survey: Survey) -> Check:
    network = survey.network
    preparation = Preparation(network)
    preparation.start()
    model, rows, remarks = _with_parameters(preparation)
    coordinates = improved(model, preparation.coordinates)
    weights = Weights.of(model.network, coordinates)
    # A triangle of sides takes its sense from the coordinates, so they must be on the right side.
    for _ in range(MOST_REFLECTIONS):
        if (repair := reflected(model, weights.sigma, coordinates)) is None:
            break
        coordinates = improved(model, repair[0])
    figures = Figures(model, coordinates)
    conditions = Misclosures.of(figures, network, model.network, rows, weights)
    by_control = _control_coefficients(conditions, model, coordinates)
    slots = model.control_slots
    from_control = by_control.power(2) @ network.points.control_sigma[slots // 3, slots % 3] ** 2
    conditions = replace(conditions, sigma=np.sqrt(conditions.sigma**2 + from_control))
    limit = w_limit(network.settings, len(conditions))
    failing = conditions.ratio > limit
    triangles = [k for k, kind in enumerate(conditions.kind) if kind == FigureKind.TRIANGLE]
    ferrero, excess = None, np.full(len(conditions), np.nan)
    if triangles:
        ferrero = math.sqrt(np.mean(conditions.misclosure[triangles] ** 2) / 3)
    if triangles and network.settings.crs:
        from adjust.geodesy.sites import spherical_excess

        corners = np.array([conditions.point_indices(k) for k in triangles])
        excess[triangles] = spherical_excess(projection_of(network), coordinates, corners)
    is_gross = not (conditions.ratio < GROSS_RATIO).all()
    found, slips = suspects(conditions, limit), list[Notice]()
    if is_gross or preparation.left_out or preparation.start_is_doubtful:
        diagnosis = _diagnosis(survey)
        found, slips = _diagnosed(diagnosis, conditions, failing) or found, diagnosis.slips
    return Check(
        network.without_assumed(),
        coordinates,
        conditions,
        limit,
        failing,
        found,
        control_suspects(conditions, limit, by_control, slots),
        ferrero,
        excess,
        shown_exclusions(network, dict(sorted(preparation.excluded.items()))),
        (*network.notices, *preparation.reduction_notices, *preparation.remarks, *remarks, *slips),
        survey.rounds,
        Closures.of(model.network, coordinates),
    )


def _diagnosis(survey: Survey) -> "Diagnosis":
    """A gross error bends the figures' equations too, so only corrected networks can place it."""
    from adjust.diagnosis.diagnosis import diagnosis_of

    # Any datum will do.
    network, points = survey.network, survey.network.points
    return diagnosis_of(
        replace(network, points=replace(points, datum=~points.fixed)), survey.source
    )


def _diagnosed(
    diagnosis: "Diagnosis", conditions: Misclosures, failing: Bools
) -> tuple[Suspect, ...]:
    """None unless single observations explain it all."""
    if diagnosis.outcome == "many" or not all(best.is_removable for best, *_ in diagnosis.errors):
        return ()
    found, by_row = [], conditions.coefficients.tocsc()
    for best, *rivals in diagnosis.errors:
        others = tuple(row for one in rivals if one.is_removable for row in one.rows)
        for row in np.intersect1d(best.rows, conditions.rows).tolist():
            fails = failing[by_row[:, [np.searchsorted(conditions.rows, row)]].indices]
            error = best.estimate if len(best.rows) == 1 else None
            found.append(Suspect(row, int(fails.sum()), int((~fails).sum()), error, others))
    return tuple(found)


def _with_parameters(preparation: Preparation) -> tuple[Model, Ints, list[Notice]]:
    """No figure would close on values that still hold an unknown scale or instrument height."""
    if preparation.parameters:
        source = preparation.source.with_settings(parameters=preparation.parameters)
        with suppress(NoSolutionError):
            problem = solve(source, "parametric").problem
            text = "The parameters were estimated by an adjustment, and applied to the figures."
            return Model(problem.network), problem.rows, [Notice(text)]
        text = "The parameters cannot be estimated, so the figures still hold their effects."
        return preparation.model, preparation.rows, [Notice(text, warning=True)]
    return preparation.model, preparation.rows, []


def _control_coefficients(
    conditions: Misclosures, model: Model, coordinates: Floats
) -> sparse.csr_array:
    """By each fixed coordinate. A figure stays closed if the observations move with the point."""
    sense = conditions.network.observations.sense[conditions.rows]
    by_control = model.linearise(model.state(coordinates))[1][: len(sense), model.unknown_count :]
    return -(conditions.coefficients @ sparse.diags_array(1.0 * sense) @ by_control)
