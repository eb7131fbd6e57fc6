"""Numbers, lengths, angles and standard deviations, from text to metres and radians."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from adjust.errors import Fault, InputError
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.limits import LARGEST_NUMBER
from adjust.network import units

PACKED = "dms_packed"  # 45.12345 is 45°12′34.5″


def _spellings(*groups: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in groups for name in names.split()}


def _feet(*kinds: str) -> list[str]:
    """Spellings such as us_ft, US survey feet and intl. foot."""
    return [
        gap.join([*kind.split(), foot])
        for kind in kinds
        for foot in BARE_FEET
        for gap in ("", " ", "_", "-")
    ]


Sizes = Mapping[str, float]
BARE_FEET = ("ft", "feet", "foot")  # these do not say which foot
_FOOT, _US_FOOT = units.LENGTH_UNITS["ft"], units.LENGTH_UNITS["us_ft"]
_MILES, _FEET_IN_A_MILE = ("mi", "mile", "miles"), 5280

LENGTHS = _spellings(
    (1.0, "m metre metres meter meters"),
    (units.MILLIMETRE, "mm"),
    (10 * units.MILLIMETRE, "cm"),
    (units.KILOMETRE, "km"),
    (_FOOT * _FEET_IN_A_MILE, " ".join(_MILES)),
)
LENGTHS |= dict.fromkeys(
    [*BARE_FEET, "ift", *_feet("int", "intl", "intl.", "international")], _FOOT
)
LENGTHS |= dict.fromkeys(
    ["ftus", "ft us", "sft", *_feet("us", "u.s.", "us survey", "u.s. survey", "survey")], _US_FOOT
)
ANGLES = _spellings(
    (units.GON, "gon gons g grad grads ᵍ"),
    (units.MILLIGON, "mgon"),
    (units.CC, "cc"),
    (units.DEGREE, "deg degree degrees °"),
    (60 * units.ARCSEC, "arcmin '"),
    (units.ARCSEC, 'arcsec arcsecs arcseconds sec seconds "'),
    (1.0, "rad"),
    (1e-3, "mrad"),
    (1e-6, "urad µrad μrad"),
)
_PROPORTIONS = _spellings((units.PPM, "ppm mm/km"))

# What word processors and national keyboards make of minus, degree, minute and second signs.
_PLAIN_SIGNS = str.maketrans(
    {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`ʹʼ", "'")
    | dict.fromkeys("″”“ʺ", '"')
    | dict.fromkeys("\t\xa0\u2009\u202f", " ")
)
_DECIMAL = r"(?:\d++(?:\.\d*+)?+|\.\d++)"
_NUMBER = rf"[-+]?{_DECIMAL}(?:e[-+]?\d++)?+"
_QUANTITY = re.compile(rf"({_NUMBER}) *+(.*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ ']\d{3})++(?![\d'])")
_TERM_BREAK = re.compile(r"(?<![\d.]e)\+")
_PER_ROOT = re.compile(
    r"(?:/|per|\*|·|x)?(?:√|sqrt|root)\(?(km|mi|miles?)\)?$|/(km|mi|miles?)\^\(?(?:0\.5|1/2)\)?$"
)
_PER_SETUP = re.compile(r"(?:/|per|\*|·|x)?(?:√|sqrt|root)\(?(?:set-?ups?|stations?)\)?$")
_SEXAGESIMAL = (
    re.compile(rf"(\d++)(?: *+[-:] *+| ++)(\d++)(?: *+[-:] *+| ++)({_DECIMAL})"),
    re.compile(rf"(\d++)(?: *+[-:] *+| ++)({_DECIMAL})()"),
    re.compile(rf"""(\d++) *+[°d] *+({_DECIMAL}) *+(?:['m] *+(?:({_DECIMAL}) *+["s]?)?)?"""),
)
_BEARING = re.compile(r"([ns]) *+(\d.*)([ew])")
_PACKED = re.compile(r"(\d++)(?:\.(\d*+))?")
_ANGLE_FORMS = "Write an angle as 45.1234, 45-12-34.5, 45°12′34.5″ or N45-12-34E."
_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ].*)?|(\d\d?)\.(\d\d?)\.(\d{4})")


class Sigma(NamedTuple):
    """A standard deviation, as terms that add linearly."""

    constant: float = 0.0
    proportional: float = 0.0
    per_root_km: float = 0.0
    per_root_setup: float = 0.0


def lengths_for(length_unit: str) -> Sizes:
    """The units of a file. In one in feet, a plain "ft" or a foot mark is the file's own foot."""
    if length_unit == "m":
        return LENGTHS
    foot = units.LENGTH_UNITS[length_unit]
    own = dict.fromkeys([*BARE_FEET, "'"], foot) | dict.fromkeys(_MILES, foot * _FEET_IN_A_MILE)
    return LENGTHS | own


def parse_length(text: str, unit: str | None = None) -> float:
    """Metres from a text such as "10mm". A bare number is in `unit`, and refused without one."""
    with _as_input_error():
        return length(text, None if unit is None else LENGTHS[unit])


def parse_angle(text: str, unit: str | None = "deg") -> float:
    """Radians from a decimal number in `unit`, or from any form of degrees, minutes and seconds."""
    with _as_input_error():
        return angle(text, unit)


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except BadValue as error:
        raise InputError(Fault(error.cause, error.remedy)) from None


def plain(text: str) -> str:
    return text.translate(_PLAIN_SIGNS).replace("''", '"').strip().lower()


def _split(text: str, what: str) -> tuple[float, str]:
    """The number, and what follows it."""
    cleaned = plain(text)
    if grouped := _GROUPED.match(cleaned):
        cleaned = re.sub("[ ']", "", grouped[0]) + cleaned[grouped.end() :]
    found = _QUANTITY.fullmatch(cleaned)
    if not found:
        raise BadValue(f"{quoted(text)} is not {what}", "Write a finite number, such as 12.345.")
    if not abs(value := float(found[1])) <= LARGEST_NUMBER:
        raise BadValue(f"{quoted(text)} is too large", "Check the digits and the exponent.")
    if re.match(r"(?:,\d{3})++\.", found[2]):
        raise BadValue(f"{quoted(text)} has a thousands mark", "Leave it out.")
    if re.match(r",\d", found[2]):
        raise BadValue(f"{quoted(text)} has a decimal comma", "Write a decimal point.")
    return value, found[2]


def number(text: str) -> float:
    value, rest = _split(text, "a number")
    if rest:
        raise BadValue(f"{quoted(text)} is not a number", "Write a plain number, such as 12.345.")
    return value


def length(text: str, bare: float | None, sizes: Sizes = LENGTHS) -> float:
    """`bare` is the size of the unit of a number that has none."""
    value, unit = _split(text, "a number")
    if unit in sizes:
        return value * sizes[unit]
    if unit:
        remedy = "Write a number, with or without one of the units m, cm, mm, km, ft and us_ft."
        raise BadValue(f"{quoted(text)} is not a length", remedy)
    if bare is None:
        raise BadValue(f"{quoted(text)} has no unit", "Write it with its unit, such as 10mm.")
    return value * bare


def angle(text: str, unit: str | None, bearings: bool = True) -> float:
    """`unit` applies to a bare number: a name in ANGLES, dms, PACKED, or None if undeclared."""
    cleaned = plain(text)
    if bearing := _BEARING.fullmatch(cleaned):
        if not bearings:
            raise BadValue(f"{quoted(text)} is a quadrant bearing", "Write a plain angle here.")
        return _bearing(text, bearing, unit)
    sign = -1 if cleaned.startswith("-") else 1
    unsigned = cleaned[1:].lstrip() if cleaned.startswith(("-", "+")) else cleaned
    for form in _SEXAGESIMAL:
        if found := form.fullmatch(unsigned):
            return sign * _sexagesimal(text, *found.groups())
    if unit == PACKED and (found := _PACKED.fullmatch(unsigned)):
        digits = (found[2] or "").ljust(4, "0")
        return sign * _sexagesimal(text, found[1], digits[:2], f"{digits[2:4]}.{digits[4:]}")
    value, suffix = _split(text, "an angle")
    if suffix and suffix not in ANGLES:
        raise BadValue(f"{quoted(text)} is not an angle", _ANGLE_FORMS)
    return value * ANGLES[suffix] if suffix else _bare_angle(text, value, unit)


def is_sexagesimal(text: str) -> bool:
    """Whether the text has parts, but no sign that says that they are degrees."""
    return any(form.fullmatch(plain(text).lstrip("+-")) for form in _SEXAGESIMAL[:2])


def _bare_angle(text: str, value: float, unit: str | None) -> float:
    if unit in ANGLES:
        return value * ANGLES[unit]
    if value == 0 or (unit and value.is_integer()):  # the same whether packed or decimal
        return value * units.DEGREE
    if unit is None:
        remedy = 'Add "angle_unit: gon", "deg" or "dms" to the network file.'
        raise BadValue(f"the angle {quoted(text)} has no unit", remedy)
    raise BadValue(
        f"{quoted(text)} could be decimal degrees, or packed degrees, minutes and seconds",
        f'Write it as 45-12-34.5, or declare "angle_unit: deg" or "angle_unit: {PACKED}".',
    )


def _sexagesimal(text: str, degrees: str, minutes: str, seconds: str | None) -> float:
    if (seconds and "." in minutes) or float(degrees) > LARGEST_NUMBER:
        raise BadValue(f"{quoted(text)} is not an angle", _ANGLE_FORMS)
    # Instruments round 59.996″ up to 60.00″, so exactly 60 seconds are let through.
    if float(minutes) >= 60 or float(seconds or 0) > 60:
        part = (
            f"{float(minutes):g} minutes"
            if float(minutes) >= 60
            else f"{float(seconds or 0):g} seconds"
        )
        remedy = "Minutes and seconds run from 0 to 59. Check the field book and the angle unit."
        raise BadValue(f"{quoted(text)} has {part}", remedy)
    return (float(degrees) * 3600 + float(minutes) * 60 + float(seconds or 0)) * units.ARCSEC


def _bearing(text: str, found: re.Match[str], unit: str | None) -> float:
    turned = angle(found[2].strip(), unit, bearings=False)
    if turned > math.pi / 2 and not math.isclose(turned, math.pi / 2):
        remedy = "A quadrant bearing turns at most 90° from north or south."
        raise BadValue(f"the bearing {quoted(text)} is over a right angle", remedy)
    from_north = turned if found[1] == "n" else math.pi - turned
    return from_north if found[3] == "e" else (math.tau - from_north) % math.tau


def sigma(text: str, angular: bool, bare_unit: str = "", lengths: Sizes = LENGTHS) -> Sigma:
    """From terms such as "1 mm + 1.5 ppm" or "0.7 mm/√km". Zero is let through."""
    sizes = ANGLES if angular else lengths
    constant = proportional = per_root_km = per_root_setup = 0.0
    for term in _TERM_BREAK.split(plain(text).removeprefix("+/-").lstrip("±+")):
        if not _QUANTITY.fullmatch(term.strip()):
            raise _not_a_sigma(text, angular)
        value, unit = _split(term.strip(), "a sigma")
        unit = (unit or plain(bare_unit)).replace(" ", "")
        if value < 0:
            raise BadValue(f"the sigma {quoted(text)} is negative", "Write a positive sigma.")
        if unit in sizes:
            constant += value * sizes[unit]
        elif not angular and unit in _PROPORTIONS:
            proportional += value * _PROPORTIONS[unit]
        elif not angular and (root := _PER_ROOT.search(unit)) and unit[: root.start()] in sizes:
            kilometres = sizes[root[1] or root[2]] / units.KILOMETRE
            per_root_km += value * sizes[unit[: root.start()]] / math.sqrt(kilometres)
        elif not angular and (root := _PER_SETUP.search(unit)) and unit[: root.start()] in sizes:
            per_root_setup += value * sizes[unit[: root.start()]]
        else:
            raise _bad_sigma_unit(text, unit, angular)
    return Sigma(constant, proportional, per_root_km, per_root_setup)


def _not_a_sigma(text: str, angular: bool) -> BadValue:
    remedy = f'Write a number with its unit, such as "2 {"arcsec" if angular else "mm"}".'
    return BadValue(f"{quoted(text)} is not a sigma", remedy)


def _bad_sigma_unit(text: str, unit: str, angular: bool) -> BadValue:
    example, choices = (
        ("mgon", "mgon, cc, arcsec or mrad") if angular else ("mm", "mm, cm, m or ft")
    )
    if not unit:
        remedy = f'Write it as "2 {example}", or head the CSV column "sigma [{example}]".'
        return BadValue(f"the sigma {quoted(text)} has no unit", remedy)
    what = "an angle" if angular else "a length"
    return BadValue(f"the sigma {quoted(text)} is not in a unit of {what}", f"Use {choices}.")


def unit_size(name: str, sizes: Sizes) -> float:
    if plain(name) not in sizes:
        examples = (
            "gon, mgon, cc, deg or arcsec" if sizes is ANGLES else "m, cm, mm, km, ft or us_ft"
        )
        raise BadValue(f"the unit {quoted(name)} does not fit here", f"Use {examples}.")
    return sizes[plain(name)]


def squared_unit(name: str, lengths: Sizes = LENGTHS) -> float:
    """Square metres in a unit such as mm2 or mm²."""
    if not (found := re.fullmatch(r"(.*?)(?:\^?2|²)", name.strip())):
        raise BadValue(f"{quoted(name)} is not a unit of covariance", "Write mm2, cm2, m2 or ft2.")
    return unit_size(found[1], lengths) ** 2


def probability(text: str) -> float:
    value = number(text[:-1]) / 100 if text.endswith("%") else number(text)
    if not 0 < value < 1:
        remedy = "Write a number between 0 and 1, such as 0.95, or a percentage such as 95%."
        raise BadValue(f"{quoted(text)} is not a probability", remedy)
    return value


def epoch(text: str) -> float:
    """A year with its fraction, or a date."""
    try:
        if found := _DATE.fullmatch(text):
            day = datetime.date(
                *map(int, found.groups()[:3] if found[1] else found.groups()[:2:-1])
            )
            days = datetime.date(day.year, 12, 31).timetuple().tm_yday
            return day.year + (day.timetuple().tm_yday - 0.5) / days
        if 1900 < (year := number(text)) < 2200:
            return year
    except ValueError:
        pass
    raise BadValue(f"{quoted(text)} is not a date", "Write it as 2024.37 or 2024-05-15.")
