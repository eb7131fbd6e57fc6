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
DECIMALS = 6


def save(network: Network, path: PathLike) -> tuple[Notice, ...]:
    """Write YAML (.yaml, .yml) or gama-local XML (.xml, .gkf), whole or not at all.

    YAML holds everything. The notices say what gama-local XML could not.
    """
    return formats.save(_with_start(network) if output_format(path).needs_start else network, path)


def _with_start(network: Network) -> Network:
    """Adjusted coordinates in place of missing and rough ones, and the datum spelt out."""
    try:
        solution = solve(network, "parametric")
    except AdjustError:
        return network
    points, model = network.points, solution.problem.model
    datum = np.isin(model.unknown_of, solution.problem.datum.unknowns)
    rough = (np.abs(solution.coordinates - points.coordinates) > ROUGH) & ~datum
    replaced = model.used & (rough | np.isnan(points.coordinates))
    coordinates = np.where(replaced, solution.coordinates.round(DECIMALS), points.coordinates)
    datum |= points.datum & ~replaced
    return replace(network, points=replace(points, coordinates=coordinates, datum=datum))
