"""Observations that the file itself rules out, whatever the geometry."""

from collections.abc import Iterable

import numpy as np

from adjust.arrays import Bools, Ints
from adjust.errors import Fault, InputError
from adjust.network import HEIGHT, Kind, Network, Role
from adjust.network.exclusions import NOT_MEASURED, OTHER_DIMENSION, SWITCHED_OFF
from adjust.problem.model import Model

MOST_FAULTS = 10
PLUMB_SIGMAS = 10.0  # nearer the vertical, a zenith angle has no usable derivative


def not_to_be_used(network: Network, planned: bool) -> dict[int, str]:
    """Rows that are switched off, and pointings that a measured field book left empty."""
    table = network.observations
    booked, empty = table.pointing >= 0, np.isnan(table.value)
    skipped = booked & empty & (not planned and (booked & ~empty).any())
    reasons = dict.fromkeys(np.flatnonzero(skipped).tolist(), NOT_MEASURED)
    return reasons | dict.fromkeys(np.flatnonzero(table.role == Role.OFF).tolist(), SWITCHED_OFF)


def require_values(network: Network, excluded: Iterable[int]) -> None:
    table = network.observations
    rows = np.setdiff1d(np.flatnonzero(np.isnan(table.value)), list(excluded)).astype(int)
    remedy = "Enter the measured value, or predict errors with `adjust plan`."
    faults = [
        network.fault(table, row, f"the {network.describe(row)} has no value", remedy)
        for row in rows[:MOST_FAULTS]
    ]
    if len(rows) > MOST_FAULTS:
        faults.append(Fault(f"{len(rows) - MOST_FAULTS:,} more have no value", remedy))
    if faults:
        raise InputError(*faults)


def require_observations(network: Network) -> None:
    if not len(network.observations):
        file = network.sources[0].path if network.sources else None
        remedy = "Add a table such as `directions`, `distances` or `height_differences`."
        raise InputError(Fault("the network has no observations", remedy, file))


def require_coordinates(network: Network, missing: Bools) -> None:
    """A plan has no values to compute starting coordinates from."""
    points = network.points
    faults = [
        network.fault(
            points,
            point,
            f"point {points.names[point]} has no "
            + ("coordinates" if missing[point, 0] else "height"),
            "Planning needs rough coordinates: read them from a map.",
        )
        for point in np.flatnonzero(missing.any(axis=1))[:MOST_FAULTS]
    ]
    if faults:
        raise InputError(*faults)


def ruled_out(model: Model) -> dict[int, str]:
    """The model's rows that need a coordinate which is not to be adjusted or held."""
    network = model.network
    reasons: dict[int, str] = {}
    dimension = network.settings.dimension
    if dimension in (1, 2):
        outside = np.zeros_like(model.used)
        outside[:, slice(0, HEIGHT) if dimension == 1 else HEIGHT] = True
        needs = "plane coordinates" if dimension == 1 else "heights"
        reason = f"it needs {needs}, but the file says dimension: {dimension}; set dimension: 3"
        rows = _rows(model, outside)
        reasons = dict.fromkeys(rows.tolist(), reason)
        reasons |= dict.fromkeys(
            rows[network.observations.pointing[rows] >= 0].tolist(), OTHER_DIMENSION
        )
    disabled = model.used & ~network.points.enabled
    table = network.observations
    if (held := (table.role == Role.HELD) & (table.kind != Kind.DIRECTION)).any():
        between_fixed = np.flatnonzero(held & ~model.rows_touching(model.unknown_of >= 0))
        reason = "it cannot be held between fixed points; free one, or give it a sigma"
        reasons |= dict.fromkeys(between_fixed.tolist(), reason)
    zeniths = table.rows_of(Kind.ZENITH_ANGLE)
    plumb = np.abs(np.sin(table.value[zeniths])) < PLUMB_SIGMAS * table.sigma[zeniths]
    reason = "a plumb sight needs its length; give its slope distance, or both heights"
    reasons = dict.fromkeys(zeniths[plumb].tolist(), reason) | reasons
    for row in _rows(model, disabled).tolist():
        ends = (table.at[row], table.start[row], table.end[row])
        point = min((end for end in ends if end >= 0), key=lambda end: -disabled[end].sum())
        name, enabled = network.points.names[point], network.points.enabled[point]
        if not enabled.any():
            cause = f"point {name} is not declared as fixed or adjusted"
            remedy = "declare it with fix or adj, or correct its name"
        elif enabled[HEIGHT]:
            cause, remedy = f"point {name} is declared in height only", "add xy to its fix or adj"
        else:
            cause, remedy = f"point {name} is declared as plane", "add z to its fix or adj"
        reasons.setdefault(row, f"{cause}; {remedy}")
    return reasons


def _rows(model: Model, coordinates: Bools) -> Ints:
    return np.flatnonzero(model.rows_touching(coordinates & model.used))
