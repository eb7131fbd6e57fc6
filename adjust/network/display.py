"""Values, sizes and observations as they stand in a sentence, in the file's own units."""

import math
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from adjust.network.network import Network
from adjust.network.settings import Settings
from adjust.network.units import ANGLE_UNITS, ARCSEC, LENGTH_UNITS, MILLIGON, MILLIMETRE, PPM

LARGE_ERROR = {True: 1e-3, False: 1.0}  # radians or metres: from here, shown in the large unit


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float, decimals: int, signed: bool = False) -> str:
    return f"{value:{'+' if signed else ''}z.{decimals}f}" if math.isfinite(value) else "-"


def dms(angle: float, decimals: int = 2) -> str:
    """Radians as degrees, minutes and seconds, such as 45-12-34.50."""
    if not math.isfinite(angle):
        return "-"
    minutes, ticks = divmod(round(abs(angle) / ARCSEC * 10**decimals), 60 * 10**decimals)
    sign = "-" if angle < 0 and (minutes or ticks) else ""
    seconds = f"{ticks / 10**decimals:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{sign}{minutes // 60}-{minutes % 60:02}-{seconds}"


@dataclass(frozen=True)
class Units:
    """Shows metres and radians in a file's units. Small values are errors and corrections."""

    angle_unit: str
    length_unit: str

    @classmethod
    def of(cls, settings: Settings) -> "Units":
        return cls(settings.angle_unit, settings.length_unit)

    def length(self, metres: float) -> str:
        return number(metres / LENGTH_UNITS[self.length_unit], 4)

    def angle(self, radians: float) -> str:
        if self.angle_unit == "dms":
            return dms(radians)
        return number(radians / ANGLE_UNITS[self.angle_unit], 5 if self.angle_unit == "gon" else 6)

    def value(self, value: float, angular: bool) -> str:
        return self.angle(value) if angular else self.length(value)

    def small_unit(self, angular: bool = False) -> tuple[str, float, int]:
        """Its name, its size, and the decimals to show."""
        if angular:
            return ("mgon", MILLIGON, 2) if self.angle_unit == "gon" else ("arcsec", ARCSEC, 2)
        if self.length_unit == "m":
            return "mm", MILLIMETRE, 2
        return self.length_unit, LENGTH_UNITS[self.length_unit], 4

    def small(self, value: float, angular: bool = False, signed: bool = False) -> str:
        _, size, decimals = self.small_unit(angular)
        return number(value / size, decimals, signed)

    def small_with_unit(self, value: float, angular: bool = False, signed: bool = False) -> str:
        shown = self.small(value, angular, signed)
        return f"{shown} {self.small_unit(angular)[0]}" if math.isfinite(value) else shown


def significant(value: float) -> str:
    """Three digits or more, and no exponent unless the value is extreme."""
    if value == 0 or not 1e-7 <= abs(value) < 1e9:
        return f"{value:.3g}"
    return f"{value:,.{max(0, 2 - int(np.floor(np.log10(abs(value)))))}f}"


def error_size(units: Units, value: float, angular: bool = False) -> str:
    """With its sign and unit."""
    if not abs(value) >= LARGE_ERROR[angular]:
        return units.small_with_unit(value, angular, signed=True)
    unit = units.angle_unit if angular else units.length_unit
    return f"{'+' if value > 0 else ''}{units.value(value, angular)} {unit}"


def file_and_line(network: Network, row: int) -> str:
    """Without folders, unless two files share the name; empty for a row that came from no file."""
    fault = network.fault(network.observations, row, "", "")
    name = (fault.file or "").replace("\\", "/").rpartition("/")[2]
    if len({one.path for one in network.sources if PurePath(one.label).name == name}) > 1:
        name = fault.file or ""
    return f"{name}:{fault.line}" if fault.line else ""


def place(network: Network, row: int) -> str:
    line = file_and_line(network, row)
    return network.describe(row) + f" ({line})" * bool(line)


def parameter_unit(units: Units, kind: str) -> tuple[str, float, int]:
    """Its name, its size, and the decimals to show."""
    if kind.endswith("scale"):
        return "ppm", PPM, 2
    if kind == "refraction":
        return "", 1.0, 3
    return units.small_unit(kind in ("index", "vector_rotation"))
