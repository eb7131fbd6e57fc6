"""The fields of one record: names, values, sigmas, and the heights of instrument and target."""

import math
import re
from typing import NamedTuple

from adjust.formats.starnet.options import State, Unstated
from adjust.formats.text import limits, quantities
from adjust.formats.text.findings import BadValue, quoted
from adjust.network import Kind
from adjust.network.units import ARCSEC

DEFAULT, HELD, FREE, UNMEASURED = "&", "!", "*", "?"
_MARKS = re.compile(r"[&!*]+")
_DMS = re.compile(r"(\d{1,3})-([0-5]?\d)-([0-5]?\d(?:\.\d*)?)", re.ASCII)
_DASHED = re.compile(r"[+-]?\d+-\d+(-[\d.]+)?|[NS]\d[\d.-]*[EW]", re.IGNORECASE)


class Reading(NamedTuple):
    kind: Kind
    value: float  # NaN where it is planned
    sigma: float | str  # or a mark


def names_of(text: str, count: int, state: State) -> list[str]:
    """An angle's come as at, from and to."""
    names = text.split(state.separator) if count > 1 else [text]
    if len(names) != count or not all(names):
        example = state.separator.join("ABC"[:count])
        remedy = f'Join the names as in "{example}". For names with that sign, use .SEPARATOR.'
        raise BadValue(f"{quoted(text)} does not name {count} points", remedy)
    if max(map(len, names)) > limits.NAME_CHARACTERS:
        raise BadValue(f"the name {quoted(text)} is too long", "Shorten it.")
    return [names[1], names[0], names[2]] if count == 3 and not state.at_first else names


def number(text: str) -> float:
    try:
        if abs(value := float(text)) <= limits.LARGEST_NUMBER and "_" not in text:
            return value
    except ValueError:
        pass
    raise BadValue(f"{quoted(text)} is not a number", FORMAT_REMEDY)


FORMAT_REMEDY = "Correct it, or check the format: .2D or .3D, and .DELTA."


def is_bearing(text: str) -> bool:
    """Where a name could stand as well."""
    return bool(_DASHED.fullmatch(text))


def angle(text: str, unit: str | None, bearing: bool = False) -> float:
    if unit != "gon" and (found := _DMS.fullmatch(text)):
        value = (int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3])) * ARCSEC
    else:
        dashed = "-" in text[1:]
        if unit is None and not dashed and text.strip("0."):
            raise Unstated("angle unit", ".UNITS GONS", "angle_unit: gon")
        if unit == "gon" and dashed:
            raise BadValue(f"{quoted(text)} is not in gons", 'Put ".UNITS DMS" before it.')
        value = quantities.angle(text, "gon" if unit == "gon" else quantities.PACKED, bearing)
    if abs(value) > math.tau + ARCSEC:
        raise BadValue(f"the angle {quoted(text)} is over a full turn", FORMAT_REMEDY)
    return value


def sigma_fields(words: list[str], count: int) -> list[str]:
    """One for each value, or none."""
    parts = [one for word in words for one in (word if _MARKS.fullmatch(word) else [word])]
    if len(parts) not in (0, count):
        cause = f"after its {count} value{'s' * (count > 1)}, this line has {len(parts)} more"
        raise BadValue(cause, "Give each value a sigma, or none. Or check .2D and .3D.")
    return parts


def sigma(text: str, size: float) -> float | str:
    if text in (DEFAULT, HELD, FREE):
        return text
    if not (value := number(text) * size) >= limits.SMALLEST_SIGMA:
        raise BadValue(f"the sigma {quoted(text)} is not above zero", 'To hold a value, write "!".')
    return value


def readings(
    words: list[str], kinds: list[Kind], state: State
) -> tuple[list[Reading | None], tuple[float, float]]:
    """None for a value that was not measured. A line without values is planned."""
    heights = (0.0, 0.0)
    if words and "/" in words[-1]:
        instrument, _, target = words[-1].partition("/")
        heights = number(instrument) * state.length, number(target) * state.length
        words = words[:-1]
    if all(_MARKS.fullmatch(word) for word in words):
        words = [""] * len(kinds) + words
    if len(words) < len(kinds):
        wanted = ", ".join(kind.label for kind in kinds)
        remedy = 'Write "?" for what was not measured. Or check .2D and .3D.'
        raise BadValue(f"this line needs these values: {wanted}", remedy)
    sigmas = sigma_fields(words[len(kinds) :], len(kinds)) or [DEFAULT] * len(kinds)
    found: list[Reading | None] = []
    for kind, text, mark in zip(kinds, words, sigmas, strict=False):
        if text == UNMEASURED:
            found.append(None)
        elif kind.angular:
            value = angle(text, state.angle_unit, kind is Kind.AZIMUTH) if text else math.nan
            size = state.gon_sigma if state.angle_unit == "gon" else ARCSEC
            found.append(Reading(kind, value, sigma(mark, size)))
        else:
            value = number(text) * state.length if text else math.nan
            if value <= 0 and kind is not Kind.HEIGHT_DIFFERENCE:
                raise BadValue(f"the {kind.label} is zero or negative", "Correct the value.")
            found.append(Reading(kind, value, sigma(mark, state.length)))
    return found, heights
