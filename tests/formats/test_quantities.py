import math

import pytest

from adjust.errors import InputError
from adjust.formats.text import quantities
from adjust.formats.text.quantities import parse_angle, parse_length

DEGREES = 45 + 12 / 60 + 34.5 / 3600


@pytest.mark.parametrize(
    ("text", "unit", "degrees"),
    [
        *[
            (text, "dms", DEGREES)
            for text in (
                *("45-12-34.5", "45 12 34.5", "45:12:34.5", "45°12′34.5″", "45°12'34.5\""),
                *("45° 12’ 34.5”", "45º12´34.5''", "45d12m34.5s", "+45-12-34.5", "45–12–34.5"),
                *("N45-12-34.5E", "n 45°12'34.5\" e", "45°12.575′"),
            )
        ],
        ("-0-30-00", "dms", -0.5),
        ("−0°30′", "dms", -0.5),
        ("S45-12-34.5E", "dms", 180 - DEGREES),
        ("S45-12-34.5W", "dms", 180 + DEGREES),
        ("N45-12-34.5W", "dms", 360 - DEGREES),
        ("N90-00-00E", "dms", 90),
        ("45.12345", "dms_packed", DEGREES),
        ("-45.3", "dms_packed", -45.5),
        ("45.12345", "deg", 45.12345),
        ("-1e1", "deg", -10),
        ("50", "gon", 45),
        ("50 gon", None, 45),
        ("45.5°", "gon", 45.5),
        ("90", "dms", 90),
    ],
)
def test_angles(text, unit, degrees):
    assert math.degrees(parse_angle(text, unit)) == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("45-61-00", "dms", "61 minutes"),
        ("45-60-00", "dms", "60 minutes"),
        ("45-12-61", "dms", "61 seconds"),
        ("45.61", "dms_packed", "61 minutes"),
        ("45.12345", "dms", "packed"),
        ("45.5", None, "no unit"),
        ("N91-00-00E", "dms", "over a right angle"),
        ("nan", "deg", "not an angle"),
        ("45 m", "deg", "not an angle"),
        ("45°12.5′30″", "deg", "not an angle"),
        ("1e400", "deg", "too large"),
        ("45,5", "deg", "decimal comma"),
    ],
)
def test_bad_angles(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_angle(text, unit)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("10mm", 0.01),
        ("1.5 CM", 0.015),
        ("-2 km", -2000),
        ("3937 us_ft", 1200),
        ("2'600'000 m", 2.6e6),
    ],
)
def test_lengths(text, metres):
    assert parse_length(text) == pytest.approx(metres, rel=1e-15)


def test_a_bare_length_needs_a_unit_from_the_caller():
    assert parse_length("10", "ft") == pytest.approx(3.048)
    with pytest.raises(InputError, match="no unit"):
        parse_length("10")


@pytest.mark.parametrize(
    ("text", "angular", "terms"),
    [
        ("1 mm + 1.5 ppm", False, (0.001, 1.5e-6, 0)),
        ("±2mm+2ppm", False, (0.002, 2e-6, 0)),
        ("1e+0 mm", False, (0.001, 0, 0)),
        ("0.7 mm/√km", False, (0, 0, 0.0007)),
        ("0.1 mm + 0.7 mm per sqrt(km)", False, (0.0001, 0, 0.0007)),
        ("1″", True, (math.pi / 648_000, 0, 0)),
        ("10 cc", True, (math.pi / 200_000, 0, 0)),
        ("1 mgon", True, (math.pi / 200_000, 0, 0)),
        ("0.1 mrad", True, (1e-4, 0, 0)),
    ],
)
def test_sigmas(text, angular, terms):
    assert quantities.sigma(text, angular)[:3] == pytest.approx(terms, rel=1e-14)
