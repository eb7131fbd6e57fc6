"""Whether coordinates suit their CRS, and which slip would explain it when they do not."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError, Notice, listing
from adjust.geodesy.area_of_use import AREA_MARGIN, axes_hint, fits, swap_hint
from adjust.geodesy.projection import Projection, open_projection
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network
from adjust.network.units import LENGTH_UNITS
from adjust.reductions.local_grid import is_local, local_crs

# The two feet differ by 2e-6; definitions of one and the same unit by far less.
SAME_UNIT = 1e-9
# Sigmas are not scaled with the grid. Beyond this, that shows in the point errors.
LARGE_DISTORTION = 0.05


def projection_of(network: Network) -> Projection:
    """The network's CRS. A fault in it names the network's file."""
    if is_local(network):
        return replace(open_projection(local_crs(network)), name="a local grid")
    try:
        return open_projection(network.settings.grid or "")
    except InputError as error:
        raise InputError(*(replace(f, file=_path(network)) for f in error.faults)) from None


def _path(network: Network) -> str | None:
    return network.sources[0].path if network.sources else None


def unit_named(projection: Projection) -> str | None:
    """The `length_unit` that is the CRS's own, if there is one."""
    same = (n for n, size in LENGTH_UNITS.items() if abs(size / projection.unit - 1) < SAME_UNIT)
    return next(same, None)


def _unit_hint(network: Network, projection: Projection, grid: Floats) -> str:
    unit, own = network.settings.length_unit, unit_named(projection)
    if own == unit or not fits(projection, grid / LENGTH_UNITS[unit] * projection.unit):
        return ""
    remedy = f"Write `length_unit: {own}`" if own else f"Convert them to {unit}"
    return (
        f"The coordinates were read in {unit}, but they fit in the CRS's own unit "
        f"({projection.unit_name}). {remedy}, and give every length in that unit. "
    )


def check_coverage(
    network: Network, projection: Projection, coordinates: Floats, sites: Sites
) -> list[Notice]:
    """Refuse coordinates that cannot be meant for this CRS, and warn about doubtful ones."""
    given = np.isfinite(network.points.coordinates[:, 0])
    table = network.observations
    given[table.at[(table.kind == Kind.COORDINATE) & (table.axis == 0)]] = True
    if not given.any():
        cause = "the network has a crs, but no point has east and north"
        remedy = "Give at least one point's position in the grid, or take `crs` out."
        raise InputError(Fault(cause, remedy, _path(network)))
    if network.settings.working_grid:
        return []
    inside = sites.placed & projection.covers(sites.longitude, sites.latitude, AREA_MARGIN)
    outside = np.isfinite(coordinates[:, 0]) & ~inside
    notices = _unit_notices(network, projection) + _distortion_notices(projection, sites)
    if not outside.any():
        return notices
    culprits = np.flatnonzero(outside & given if (outside & given).any() else outside)
    grid = coordinates[culprits, :2].T
    names = listing(network.points.named(culprits))
    cause = f"{names} {'lies' if len(culprits) == 1 else 'lie'} outside the area of "
    cause += projection.name
    certain = ""
    if not (inside & given).any():
        certain = axes_hint(projection, grid) or _unit_hint(network, projection, grid)
    remedy = (certain or swap_hint(projection, grid) + "Check the coordinates and the crs.").strip()
    observed = np.zeros(len(given), bool)
    observed[network.sights[1]] = observed[network.sights[2]] = True
    if certain or not sites.placed.any() or (outside & observed & ~sites.placed).any():
        raise InputError(network.fault(network.points, culprits[0], cause, remedy))
    return [Notice(f"{cause}. {remedy}", warning=True), *notices]


def _unit_notices(network: Network, projection: Projection) -> list[Notice]:
    unit = network.settings.length_unit
    if unit_named(projection) == unit:
        return []
    text = (
        f"The unit of {projection.name} is the {projection.unit_name}, but the file's "
        f"length_unit is {unit}. Coordinates are read and shown in {unit}, like all other lengths."
    )
    return [Notice(text, warning=True)]


def _distortion_notices(projection: Projection, sites: Sites) -> list[Notice]:
    scales = np.hypot(*sites.derivatives[:, :, sites.placed])
    largest = np.abs(scales - 1).max(initial=0)
    if largest < LARGE_DISTORTION:
        return []
    text = (
        f"{projection.name} distorts lengths by up to {largest:.0%} here. The values are reduced "
        "for that but the sigmas are not, so weights and point errors are off by as much. "
        "Use a CRS made for this area."
    )
    return [Notice(text, warning=True)]
