"""Lines of equal distortion (Bolliger's Äquideformaten) of any projection."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError, Notice, listing
from adjust.geodesy.distortion import Tissot, height_factor
from adjust.geodesy.projection import Projection
from adjust.network.units import ARCSEC, DEGREE, KILOMETRE, PPM

Bounds = tuple[float, float, float, float]  # west, south, east, north, in radians

SAMPLES = 301  # along each side of the map
WANTED_LINES = 12
EVEN = 1e-9  # a quantity that varies by less is rounding noise
# Differences cannot be taken across a world map's edge, or at the apex of a cone.
EDGE_MARGIN = 0.01 * DEGREE
# On a world map the scale explodes towards the edges, and even steps would all lie there.
WORLD_LEVELS = (-0.5, -0.2, -0.1, 0.0, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
# The share of a map on which a quantity must vary; near a pole, noise alone can be large.
USUAL_SHARE = 0.9


@dataclass(frozen=True)
class Quantity:
    label: str
    unit_name: str
    unit: float
    of: Callable[[Tissot, Floats], Floats]  # of the ellipse and the height factor


QUANTITIES = {
    "length": Quantity("Length distortion", "ppm", PPM, lambda t, f: t.major * f - 1),
    "parallel": Quantity(
        "Distortion along the parallel", "ppm", PPM, lambda t, f: t.parallel * f - 1
    ),
    "meridian": Quantity(
        "Distortion along the meridian", "ppm", PPM, lambda t, f: t.meridian * f - 1
    ),
    "area": Quantity("Area distortion", "ppm", PPM, lambda t, f: t.area * f**2 - 1),
    "angle": Quantity("Largest distortion of an angle", "arcsec", ARCSEC, lambda t, f: t.angle),
}


@dataclass(frozen=True)
class Isoline:
    level: float
    pieces: tuple[Floats, ...]  # rows of east and north


@dataclass(frozen=True)
class DistortionMap:
    """`grid` (east and north) and `values` are sampled by latitude, then longitude."""

    projection: Projection
    quantity: str
    height: float | None
    bounds: Bounds
    grid: Floats
    values: Floats
    lines: tuple[Isoline, ...]
    parallels: tuple[Isoline, ...]
    meridians: tuple[Isoline, ...]
    notices: tuple[Notice, ...]


def round_levels(least: float, most: float, count: int, unit: float) -> Floats:
    """About `count` multiples of 1, 2 or 5 times a power of ten of `unit`."""
    rough = (most - least) / count / unit
    power = 10.0 ** math.floor(math.log10(rough))
    step = unit * power * next(factor for factor in (1, 2, 5, 10) if factor * power >= rough * 0.8)
    return np.arange(math.ceil(least / step), math.floor(most / step) + 1) * step


def bounds_around(projection: Projection, coordinates: Floats) -> Bounds:
    """A box around rows of east and north, wider by a third of their extent or a kilometre."""
    low, high = np.nanmin(coordinates[:, :2], axis=0), np.nanmax(coordinates[:, :2], axis=0)
    margin = max((high - low).max() / 3, KILOMETRE)
    sides = np.meshgrid(*np.linspace(low - margin, high + margin, 9).T)
    longitude, latitude = projection.to_geographic(np.reshape(sides, (2, -1)))
    if np.isnan(latitude).any():
        cause = f"the network lies outside the map of {projection.name}"
        raise InputError(Fault(cause, "Check its coordinates and the CRS."))
    longitude = np.unwrap(longitude)
    west, east = longitude.min(), min(longitude.max(), longitude.min() + math.tau)
    return float(west), float(latitude.min()), float(east), float(latitude.max())


def _sample_axes(bounds: Bounds) -> tuple[Floats, Floats]:
    west, south, east, north = bounds
    east += math.tau if east < west else 0
    if not (-math.pi / 2 <= south < north <= math.pi / 2 and 0 < east - west <= math.tau):
        remedy = "Give west, south, east and north in degrees, in that order."
        raise InputError(Fault("the bounds do not enclose an area", remedy))
    inset = EDGE_MARGIN if east - west > math.tau - EDGE_MARGIN else 0
    low, high = np.clip([south, north], EDGE_MARGIN - math.pi / 2, math.pi / 2 - EDGE_MARGIN)
    return np.linspace(west + inset, east - inset, SAMPLES), np.linspace(low, high, SAMPLES)


def map_distortion(
    projection: Projection,
    quantity: str,
    bounds: Bounds,
    levels: Sequence[float] = (),
    height: float | None = None,
) -> DistortionMap:
    """Trace `quantity` at `levels`, or at round ones. `height` is ellipsoidal."""
    longitudes, latitudes = _sample_axes(bounds)
    longitude, latitude = (part.ravel() for part in np.meshgrid(longitudes, latitudes))
    tissot = Tissot.of(projection.derivatives(longitude, latitude))
    measure = QUANTITIES[quantity]
    values = measure.of(tissot, height_factor(projection, latitude, height or 0.0))
    values = np.where(tissot.area > 0, values, np.nan).reshape(SAMPLES, SAMPLES)
    _check_varies(projection, measure, values)
    wanted = list(levels) or _default_levels(values[np.isfinite(values)], measure.unit)
    lines = _trace(projection, longitudes, latitudes, values, wanted)
    absent = [f"{line.level / measure.unit:g}" for line in lines if not line.pieces]
    text = f"The map has no line at {listing(absent)} {measure.unit_name}."
    parallels, meridians = _graticule(projection, longitudes, latitudes)
    return DistortionMap(
        projection,
        quantity,
        height,
        bounds,
        projection.to_grid(longitude, latitude).reshape(2, SAMPLES, SAMPLES),
        values,
        tuple(line for line in lines if line.pieces),
        parallels,
        meridians,
        (Notice(text, warning=True),) if absent and levels else (),
    )


def _check_varies(projection: Projection, measure: Quantity, values: Floats) -> None:
    if np.isnan(values).all():
        cause = f"{projection.name} cannot show the area within these bounds"
        raise InputError(Fault(cause, "Give west, south, east and north in degrees."))
    low, high = np.nanquantile(values, [1 - USUAL_SHARE, USUAL_SHARE])
    if high - low < EVEN:
        cause = f"{projection.name} has no lines to draw: {measure.label.lower()} does not vary"
        remedy = (
            "A conformal projection keeps angles, and an equal-area one keeps areas. "
            "Choose another quantity, or wider bounds."
        )
        raise InputError(Fault(cause, remedy))


def _default_levels(values: Floats, unit: float) -> list[float]:
    least, most = values.min(), values.max()
    if most > WORLD_LEVELS[-1] and unit == PPM:
        return [level for level in WORLD_LEVELS if level > least]
    levels = round_levels(least, most, WANTED_LINES, unit)
    # A level at the very floor of a valley would trace only the noise of the samples.
    return levels[levels > least + (most - least) / SAMPLES].tolist()


def _trace(
    projection: Projection,
    longitudes: Floats,
    latitudes: Floats,
    values: Floats,
    levels: Sequence[float],
) -> list[Isoline]:
    from contourpy import contour_generator  # Matplotlib's own tracer

    tracer = contour_generator(longitudes, latitudes, np.ma.masked_invalid(values))
    return [
        Isoline(level, tuple(projection.to_grid(*np.asarray(p).T).T for p in tracer.lines(level)))
        for level in sorted(set(levels))
    ]


def _graticule(
    projection: Projection, longitudes: Floats, latitudes: Floats
) -> tuple[tuple[Isoline, ...], tuple[Isoline, ...]]:
    def line(level: float, longitude: Floats, latitude: Floats) -> Isoline:
        return Isoline(level, (projection.to_grid(longitude, latitude).T,))

    across, along = (round_levels(axis[0], axis[-1], 6, DEGREE) for axis in (latitudes, longitudes))
    return (
        tuple(line(level, longitudes, np.full(SAMPLES, level)) for level in across),
        tuple(line(level, np.full(SAMPLES, level), latitudes) for level in along),
    )
