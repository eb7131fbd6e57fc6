"""Whether zenith angles are good enough to show the curvature that a Cartesian frame lacks."""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.formats.text.findings import Findings
from adjust.network import HEIGHT, Kind, Network, Settings
from adjust.network.units import EARTH_RADIUS, MILLIMETRE

_NEGLECTED = "curvature and refraction are not applied"
_REMEDY = (
    'Name the grid of the coordinates under "crs", or write "crs: local" for a site grid. '
    'If a flat frame is meant, write "crs: flat".'
)


def warn_about_curvature(network: Network, findings: Findings) -> None:
    if worst := _worst_sight(network):
        row, effect = worst
        table = network.observations
        text = f"without a crs, {_NEGLECTED}. On the {network.describe(row)} they are {effect}."
        findings.notice(f"{text} {_REMEDY}", int(table.line[row]), int(table.file[row]))


def is_flat_on_purpose(network: Network) -> bool:
    """Whether it was read without the warning, as from gama-local, but would get it as YAML."""
    warned = any(_NEGLECTED in notice.text for notice in network.notices)
    return not warned and _worst_sight(network) is not None


def _worst_sight(network: Network) -> tuple[int, str] | None:
    """The zenith angle whose neglected term most exceeds its sigma, and the effect in words."""
    table, settings = network.observations, network.settings
    rows = table.rows_of(Kind.ZENITH_ANGLE)
    rows = rows[np.isfinite(table.value[rows])]
    if settings.crs or settings.reduced or settings.dimension == 1 or not len(rows):
        return None
    measured = network.distance_rows(table.start[rows], table.end[rows])
    zenith, side = table.value[rows], _sides(network, rows, measured)
    term = (1 - Settings.refraction) * side / (2 * EARTH_RADIUS)
    if settings.dimension == 2:  # the angle only makes a slope distance horizontal
        slope = np.where(table.kind[measured] == Kind.SLOPE_DISTANCE, table.value[measured], 0.0)
        shift, what = term * slope * abs(np.cos(zenith)) * (measured >= 0), "horizontal distance"
        ratio = shift / (table.sigma[measured] + table.proportional[measured] * slope)
    else:
        shift, what = term * side, "height"
        ratio = term * np.sqrt(table.repeats[rows]) / table.sigma[rows]
    worst = int(np.nan_to_num(ratio).argmax())
    if not ratio[worst] > 1:
        return None
    size = f"{shift[worst] / MILLIMETRE:.1f} mm in {what}"
    return int(rows[worst]), f"worth about {size}, or {ratio[worst]:.1f} times the sigma"


def _sides(network: Network, rows: Ints, measured: Ints) -> Floats:
    """Horizontal lengths: measured, or from coordinates, or else half the size of the network."""
    table, plane = network.observations, network.points.coordinates[:, :HEIGHT]
    level = np.where(table.kind[measured] == Kind.SLOPE_DISTANCE, np.sin(table.value[rows]), 1.0)
    plotted = np.hypot(*(plane[table.end[rows]] - plane[table.start[rows]]).T)
    side = np.where(measured >= 0, table.value[measured] * level, plotted)
    if np.isnan(side).all() and len(given := plane[np.isfinite(plane[:, 0])]):
        side[:] = np.hypot(*np.ptp(given, axis=0)) / 2
    return side
