"""Save a network, with the starting coordinates that another program needs."""

from dataclasses import replace

import numpy as np

from adjust import formats
from adjust.adjustment.solve import solve
from adjust.adjustment.survey import Survey
from adjust.errors import AdjustError, Notice, listing
from adjust.formats.files import output_format
from adjust.formats.output import PathLike
from adjust.network import Network, Role

ROUGH = 0.01  # metres; from farther off, gama-local stops iterating some 0.01 mm short
ROUGH_DATUM = 0.5  # metres; shifts of 2 m left a railway survey 0.04 mm apart
DECIMALS = 6
MOST_PARTS = 3


def save(network: Network, path: PathLike) -> tuple[Notice, ...]:
    """Write YAML (.yaml, .yml) or gama-local XML (.xml, .gkf), whole or not at all.

    YAML holds everything. The notices say what gama-local XML could not.
    """
    notices: list[Notice] = []
    if output_format(path).needs_start:
        network, notices = _with_start(network)
    return (*formats.save(network, path), *notices)


def _with_start(network: Network) -> tuple[Network, list[Notice]]:
    """Adjusted coordinates in place of missing and rough ones, and the datum spelt out."""
    points, table = network.points, network.observations
    if not len(measured := np.flatnonzero(np.isfinite(table.value))):
        return network, []
    survey = Survey.of(network.with_observations(table.take(measured)))
    try:
        solution = solve(survey.network, "parametric")
    except AdjustError as error:
        cause = str(error).splitlines()[0]
        text = f"The file gets no starting coordinates, since {cause}."
        return network, [Notice(text, True)] * bool(np.isnan(points.coordinates).all(axis=1).any())
    model = solution.problem.model
    datum = np.isin(model.unknown_of, solution.problem.datum.unknowns)
    rough = (np.abs(solution.coordinates - points.coordinates) > ROUGH) & ~datum
    replaced = model.used & (rough | np.isnan(points.coordinates))
    coordinates = np.where(replaced, solution.coordinates.round(DECIMALS), points.coordinates)
    datum |= points.datum & ~replaced
    points = replace(points, coordinates=coordinates, datum=datum)
    shift = np.nan_to_num(np.abs(solution.coordinates - coordinates))[datum].max(initial=0)
    text = (
        f"The datum points move by up to {shift:.1f} m. gama-local takes their least shift step by"
        " step, so its network may lie slightly apart from ours. Give them better coordinates."
    )
    texts = [text] * bool(shift > ROUGH_DATUM)
    texts += [
        f"`run` leaves out {listing(points.named(part.points))}: {part.reason}. gama-local may not."
        for part in solution.problem.left_out[:MOST_PARTS]
    ]
    if (survey.network.observations.role > Role.OFF).any():
        texts.append(
            "gama-local has no marks without a distance, plumb sights, levelling without positions"
            " or baselines, and may leave them out."
        )
    return replace(network, points=points), [Notice(text, warning=True) for text in texts]
