"""Names, lengths and sigmas as a network file writes them."""

import re

import numpy as np

from adjust.arrays import Floats
from adjust.formats.tables.writing import number_texts, sigma_texts
from adjust.network.units import LENGTH_UNITS, MILLIMETRE, PPM

_PLAIN = re.compile(
    r"(?!(?:y|n|yes|no|on|off|true|false|null)$)[^\W\d_][\w.-]*+|[1-9][0-9]*+", re.I
)
ESCAPED = re.compile(r'["\\\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]')
_TYPED_DIGITS = 6  # a sigma with no more characters than this was typed so


def scalar(text: str) -> str:
    """Quoted wherever another program's YAML reader would take it for something else."""
    if _PLAIN.fullmatch(text):
        return text
    escaped = ESCAPED.sub(lambda c: rf"\{c[0]}" if c[0] in '"\\' else rf"\u{ord(c[0]):04x}", text)
    return f'"{escaped}"'


def small_lengths(values: Floats, unit: str) -> list[str]:
    """In millimetres, or in a file in feet, in feet. What was typed in millimetres stays so."""
    metric = sigma_texts(values, MILLIMETRE, " mm")
    if unit == "m":
        return metric
    feet = sigma_texts(values, LENGTH_UNITS[unit], f" {unit}")
    return [
        mm if mm.find(" ") <= _TYPED_DIGITS and ft.find(" ") > 2 * _TYPED_DIGITS else ft
        for mm, ft in zip(metric, feet, strict=True)
    ]


def length_sigmas(constant: Floats, proportional: Floats, unit: str) -> list[str]:
    growing = sigma_texts(np.where(proportional, proportional, np.nan), PPM, " ppm")
    return [
        f"{a} + {b}" if b else a
        for a, b in zip(small_lengths(constant, unit), growing, strict=True)
    ]


def unless(default: float, values: Floats, unit: float = 1.0) -> list[str]:
    return number_texts(np.where(values == default, np.nan, values), unit)
