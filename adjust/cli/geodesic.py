"""`adjust geodesic`: the inverse and direct problems."""

from collections.abc import Callable

import click

from adjust.cli.console import deliver, json_option, warn
from adjust.errors import Fault, InputError
from adjust.formats.output import check_outputs
from adjust.formats.text.quantities import parse_angle, parse_length
from adjust.geodesy.eika import eika_direct, eika_inverse, range_notices
from adjust.geodesy.geodesics import ellipsoid_named, exact_direct, exact_inverse
from adjust.report.geodesic import geodesic_json, geodesic_text
from adjust.report.shared.json_stream import json_chunks

_PROBLEMS = {"inverse": (exact_inverse, eika_inverse), "direct": (exact_direct, eika_direct)}


def parse_position(latitude: str, longitude: str) -> tuple[float, float]:
    """Radians from degrees in any form, with a sign or a hemisphere's letter at either end."""
    return _with_hemisphere(latitude, "NS"), _with_hemisphere(longitude, "EW")


def _with_hemisphere(text: str, letters: str) -> float:
    text = text.strip()
    # In 49d30m15s the last letter stands for seconds.
    ends = text[:1].upper() + ("" if "m" in text and text.endswith("s") else text[-1:].upper())
    named = [letter for letter in ends if letter in "NSEW"]
    if not named:
        return parse_angle(text)
    rest = (text[1:] if ends[0] in named else text[:-1]).strip()
    if len(named) > 1 or named[0] not in letters or rest.startswith("-"):
        what = "latitude" if letters == "NS" else "longitude"
        remedy = (
            f"Give the latitude first. A {what} takes a sign, or one of {' and '.join(letters)}."
        )
        raise InputError(Fault(f"{text!r} is not a {what}", remedy))
    return parse_angle(rest) * (1 if named[0] == letters[0] else -1)


def _solve(
    problem: str, given: tuple[float, ...], ellipsoid: str, method: str, json_path: str | None
) -> None:
    check_outputs([json_path])
    shape, (exact, eika) = ellipsoid_named(ellipsoid), _PROBLEMS[problem]
    line, triangle = eika(shape, *given) if method == "eika" else (exact(shape, *given), None)
    if triangle:
        warn(range_notices(shape, line))
    deliver(
        lambda: geodesic_text(shape, line, triangle),
        lambda: json_chunks(geodesic_json(shape, line, triangle)),
        json_path,
    )


@click.group("geodesic")
def command() -> None:
    """Solve a geodesic on the ellipsoid."""


def _problem(function: Callable[..., None]) -> click.Command:
    ellipsoid = click.option(
        "--ellipsoid", default="WGS84", show_default=True, help="GRS80, bessel, intl, krass, ..."
    )
    method = click.option(
        "--method", type=click.Choice(["exact", "eika"]), default="exact", show_default=True
    )
    # A negative angle looks like an unknown option.
    register = command.command(context_settings={"ignore_unknown_options": True})
    return register(ellipsoid(method(json_option(function))))


@_problem
@click.argument("lat1")
@click.argument("lon1")
@click.argument("lat2")
@click.argument("lon2")
def inverse(lat1: str, lon1: str, lat2: str, lon2: str, **options: str) -> None:
    """The distance and azimuths between two points.

    Angles are decimal degrees or degrees, minutes and seconds: -33.5, -33-30-00 or 33:30S.
    """
    _solve("inverse", parse_position(lat1, lon1) + parse_position(lat2, lon2), **options)


@_problem
@click.argument("lat")
@click.argument("lon")
@click.argument("azimuth")
@click.argument("distance")
def direct(lat: str, lon: str, azimuth: str, distance: str, **options: str) -> None:
    """The point at an azimuth and a distance.

    Angles are decimal degrees or degrees, minutes and seconds: -33.5, -33-30-00 or 33:30S.
    The distance is in metres, or carries its unit: 12.5km.
    """
    length = parse_length(distance, "m")
    if length < 0:
        raise InputError(Fault("the distance is negative", "Turn the azimuth by 180° instead."))
    _solve("direct", (*parse_position(lat, lon), parse_angle(azimuth), length), **options)
