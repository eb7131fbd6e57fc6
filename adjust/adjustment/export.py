"""Save a network, with the starting coordinates that another program needs."""

from dataclasses import replace

import numpy as np

from adjust import formats
from adjust.adjustment.solve import solve
from adjust.errors import AdjustError, Notice
from adjust.formats.files import output_format
from adjust.formats.output import PathLike
from adjust.network import Network

ROUGH = 0.01  # metres; from farther off, gama-local stops iterating some 0.01 mm short
ROUGH_DATUM = 0.5  # metres; shifts of 2 m left a railway survey 0.04 mm apart
DECIMALS = 6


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
    try:
        solution = solve(network, "parametric")
    except AdjustError:
        return network, []
    points, model = network.points, solution.problem.model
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
    return replace(network, points=points), [Notice(text, True)] * bool(shift > ROUGH_DATUM)
