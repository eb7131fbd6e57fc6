"""The keys of a network file that are not tables, as text."""

import re
from collections.abc import Iterator

import numpy as np

from adjust.formats.yaml.settings import ALTA_NSPS, FORMAT
from adjust.formats.yaml.texts import ESCAPED, length_sigmas, scalar, small_lengths
from adjust.network import Settings
from adjust.network.settings import LOCAL
from adjust.network.units import ARCSEC, MILLIMETRE

_WORDS = (
    "method",
    "dimension",
    "scaled_by",
    "distances_on",
    "axes",
    "azimuths_from",
    "setup_errors",
    "centring_on_slopes",
    "date",
)
_NUMBERS = ("confidence", "significance", "power", "refraction", "scale_factor", "setup_cost")


def settings_lines(settings: Settings) -> Iterator[str]:
    yield f"format: {FORMAT}\nname: {scalar(settings.name)}\n"
    if text := settings.description.strip():
        literal = "\n" in text and not ESCAPED.search(re.sub(r'["\\\n\t]', "", text))
        indented = "".join(f"\n  {line}" if line else "\n" for line in text.split("\n"))
        yield f"description: {'|-' + indented if literal else scalar(text)}\n"
    yield f"angle_unit: {settings.angle_unit}\nlength_unit: {settings.length_unit}\n"
    for key in (*_WORDS, *_NUMBERS):
        if (value := getattr(settings, key)) != getattr(Settings, key):
            yield f"{key}: {value}\n"
    if settings.crs:
        yield f"crs: {scalar(settings.crs)}\n"
    if settings.geoid:
        yield f"geoid: {scalar(settings.geoid)}\n"
    elif settings.geoid_height:
        yield f"geoid_height: {settings.geoid_height} m\n"
    if settings.reference_height is not None:
        yield f"reference_height: {settings.reference_height} m\n"
    if settings.crs == LOCAL and not settings.height_reduction:
        yield "height_reduction: false\n"
    if settings.parameters:
        yield "parameters:\n"
    for parameter in settings.parameters:
        stated = {key: getattr(parameter, key) for key in ("kind", "group", "at", "to", "axis")}
        cells = (f"{key}: {scalar(text)}" for key, text in stated.items() if text)
        yield f"  - {{{', '.join(cells)}}}\n"
    if settings.reduced:
        yield "reduced: true\n"
    if tolerances := [f"  {line}\n" for line in _tolerance_lines(settings)]:
        yield "".join(["tolerances:\n", *tolerances])


def _tolerance_lines(settings: Settings) -> Iterator[str]:
    unit = settings.length_unit
    lengths = {"point_error": settings.point_tolerance, "movement": settings.movement_tolerance}
    for key, length in lengths.items():
        if length is not None:
            yield f"{key}: {small_lengths(np.array([length]), unit)[0]}"
    closures = settings.closure_limits
    if closures.traverse_ratio:
        yield f"traverse_ratio: 1:{closures.traverse_ratio:.0f}"
    if closures.traverse_angle:
        yield f"traverse_angle: {closures.traverse_angle / ARCSEC:.12g} arcsec"
    if closures.level_loop:
        yield f"level_loop: {closures.level_loop / MILLIMETRE:.12g} mm/sqrt(km)"
    if loop := closures.vector_loop:
        (text,) = length_sigmas(np.array([loop.constant]), np.array([loop.proportional]), unit)
        yield f"vector_loop: {text}"
    if (limit := settings.relative_tolerance) is None:
        return
    if limit.preset == ALTA_NSPS.preset:
        yield f"preset: {limit.preset}"
    else:
        (text,) = length_sigmas(np.array([limit.constant]), np.array([limit.proportional]), unit)
        yield f"relative: {text}"
        yield f"combine: {'quadrature' if limit.quadrature else 'linear'}"
    if limit.pairs:
        yield "pairs:"
        yield from (f"  - [{scalar(one)}, {scalar(other)}]" for one, other in limit.pairs)
