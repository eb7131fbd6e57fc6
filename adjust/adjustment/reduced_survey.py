"""A network's reductions at its adjusted coordinates, and the reduced network for a file."""

from dataclasses import dataclass, replace

import numpy as np

from adjust.adjustment.solve import solve
from adjust.adjustment.survey import Survey
from adjust.arrays import Floats, Ints
from adjust.errors import NoSolutionError, Notice, listing
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Reference
from adjust.network.units import wrap_positive
from adjust.problem.special_sights import with_levelling_reduced
from adjust.reductions.coverage import projection_of
from adjust.reductions.heights import Heights, working_heights
from adjust.reductions.needs import needs_reduction
from adjust.reductions.reducer import Reduction, reduce_network
from adjust.reductions.trigonometric import TrigonometricLines, line_heights


@dataclass(frozen=True, eq=False)
class ReducedSurvey:
    """What `reduce` applied, and the network that came of it."""

    source: Network
    network: Network  # ready to save; without the rows that could not be reduced
    rows: Ints  # of `source`, one for each observation of `network`
    reduction: Reduction  # over all rows of `source`
    coordinates: Floats  # at which the terms were computed
    crs_name: str | None
    heights: Heights | None  # None unless the observations were reduced to a grid
    trigonometric: TrigonometricLines | None
    notices: tuple[Notice, ...]


def reduce(network: Network) -> ReducedSurvey:
    """Reduce the observations exactly as an adjustment does.

    The terms depend on the coordinates, so the network is adjusted first. One that has no
    solution is reduced at the coordinates in its file, with a warning.
    """
    coordinates, notices = network.points.coordinates, list(network.notices)
    settings, crs_name, heights, lines = network.settings, None, None, None
    if settings.crs is not None:
        crs_name = projection_of(network).name
    if settings.crs is not None and not settings.reduced:
        coordinates, remarks = best_coordinates(network)
        sites = Sites.of(projection_of(network), coordinates)
        heights = working_heights(network, coordinates, sites)
        lines = line_heights(network, sites, heights.values)
        notices += remarks + _unplaced_notices(network, sites)
    reduction = with_levelling_reduced(network, reduce_network(network, coordinates))
    if not needs_reduction(network):
        why = "is marked as reduced already" if settings.reduced else "has no crs"
        notices.append(Notice(f"There is nothing to reduce: the network {why}."))
    elif not reduction.terms:
        notices.append(Notice("None of these observations depends on the grid."))
    rows = np.setdiff1d(np.arange(len(network.observations)), list(reduction.unusable))
    table = reduction.network.observations.take(rows)
    table = table.with_columns(
        value=np.where(table.angular, wrap_positive(table.value), table.value)
    )
    # Without a crs the mark would only stop the reductions to a grid that is named later.
    marked = settings.reduced or settings.crs is not None
    if table.bend is not None:
        text = (
            "In so wide a network, the reduced baselines keep their values but not their weights."
        )
        notices.append(Notice(f"{text} Adjust the source, not the reduced file.", warning=True))
    table = replace(table.with_columns(reference=Reference.FILE), bend=None)
    reduced = network.with_observations(table).with_settings(
        reduced=marked, crs=settings.grid, working_grid=None
    )
    notices += [*reduction.notices, *_lost_distance_notices(network, reduction)]
    return ReducedSurvey(
        network, reduced, rows, reduction, coordinates, crs_name, heights, lines, tuple(notices)
    )


def best_coordinates(network: Network) -> tuple[Floats, list[Notice]]:
    """Adjusted where that is possible, and otherwise as given."""
    given = network.points.coordinates
    measured = network.observations.take(np.flatnonzero(np.isfinite(network.observations.value)))
    if not len(measured):
        return given, []
    try:
        adjusted = solve(
            Survey.of(network.with_observations(measured)).network, "parametric"
        ).coordinates
    except NoSolutionError as error:
        cause = str(error).splitlines()[0]
        text = f"The network cannot be adjusted ({cause}), so the file's own coordinates are used."
        return given, [Notice(text, warning=True)]
    return np.where(np.isnan(adjusted), given, adjusted), []


def _lost_distance_notices(network: Network, reduction: Reduction) -> list[Notice]:
    kinds = network.observations.kind
    lost = [row for row in sorted(reduction.unusable) if kinds[row] == Kind.SLOPE_DISTANCE]
    text = f"The reduced network lacks the {listing([network.locate(row) for row in lost], 3)}."
    return [Notice(text, warning=True)] if lost else []


def _unplaced_notices(network: Network, sites: Sites) -> list[Notice]:
    sighted = np.unique(np.concatenate(network.sights[1:]))
    unplaced = sighted[~sites.placed[sighted]]
    if not len(unplaced) or not sites.placed.any():
        return []
    text = (
        f"No position is known for {listing(network.points.named(unplaced))}. Their lines get the "
        "scale and convergence of the other end, and no direction terms. Give rough coordinates."
    )
    return [Notice(text, warning=True)]
