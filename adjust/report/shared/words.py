"""Counts, shares, sizes and places, as they stand in a sentence."""

from pathlib import PurePath

from adjust.network import Network
from adjust.network.display import Units, significant
from adjust.reductions.local_grid import is_local, reference_height

MOST_POINTS = 7


def percent(share: float) -> str:
    digits = significant(100 * share)
    return f"{digits.rstrip('0').rstrip('.') if '.' in digits and 'e' not in digits else digits}%"


def reduction_words(network: Network) -> str:
    from adjust.formats.placing.undulations import has_geoid

    settings, units = network.settings, Units.of(network.settings)
    frame = f"geoid height {units.length(settings.geoid_height)} {units.length_unit}"
    if has_geoid(network):
        frame = f"geoid from {PurePath(settings.geoid).name if settings.geoid else 'each point'}"
    if is_local(network):
        height = f"{units.length(reference_height(network))} {units.length_unit}"
        level = f"at a height of {height}" if settings.height_reduction else "at any height"
        frame = f"scale factor {settings.scale_factor:.8g} {level}"
    return f"{frame}, refraction {settings.refraction:g}, distances on the {settings.distances_on}"


def told_apart(value: float, *bounds: float, least: int = 0) -> list[str]:
    """A value and its bounds, with as many digits as it takes for them to differ."""
    numbers = (value, *bounds)
    texts = [f"{one:,.{least}f}" if least else significant(one) for one in numbers]
    for decimals in range(max(least, 2) + 1, 10):
        if len(set(texts)) == len(set(numbers)):
            break
        texts = [f"{one:,.{decimals}f}" for one in numbers]
    return texts


def path_words(names: list[str]) -> str:
    if len(names) > MOST_POINTS:
        return f"{' '.join(names[:3])} ... {names[-1]} ({len(names)} points)"
    return " ".join(names)
