"""Counts, shares, sizes and places, as they stand in a sentence."""

import numpy as np

from adjust.network import Network
from adjust.reductions.local_grid import is_local, reference_height
from adjust.report.shared.text import Units

LARGE_ERROR = {True: 1e-3, False: 1.0}  # radians or metres: from here, shown in the large unit


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    digits = significant(100 * share)
    return f"{digits.rstrip('0').rstrip('.') if '.' in digits and 'e' not in digits else digits}%"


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
    """Without the file's folders; empty for a row that came from no file."""
    fault = network.fault(network.observations, row, "", "")
    name = (fault.file or "").replace("\\", "/").rpartition("/")[2]
    return f"{name}:{fault.line}" if fault.line else ""


def place(network: Network, row: int) -> str:
    line = file_and_line(network, row)
    return network.describe(row) + f" ({line})" * bool(line)


def reduction_words(network: Network) -> str:
    settings, units = network.settings, Units.of(network.settings)
    frame = f"geoid height {units.length(settings.geoid_height)} {units.length_unit}"
    if is_local(network):
        height = f"{units.length(reference_height(network))} {units.length_unit}"
        frame = f"scale factor {settings.scale_factor:.8g} at a height of {height}"
    return f"{frame}, refraction {settings.refraction:g}, distances on the {settings.distances_on}"
