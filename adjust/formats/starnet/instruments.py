"""The default sigmas of each instrument, by their keys under `sigmas`."""

from collections.abc import Mapping

from adjust.formats.starnet.project import Keys
from adjust.formats.text.findings import BadValue
from adjust.formats.text.quantities import Sigma, number
from adjust.network.units import ARCSEC, KILOMETRE, PPM

Instrument = Mapping[str, Sigma]
RISES = "rises"  # height differences that a total station gives; `height_differences` are levelled
_ANGLES = {
    "angles": "angle_std_err",
    "directions": "direction_std_err",
    "azimuths": "azimuth_std_err",
    "zenith_angles": "zenith_std_err",
}
_SETUP = {
    "instrument_centring": "instrument_centering_error",
    "target_centring": "target_centering_error",
    "instrument_height": "vertical_centering_error",
    "target_height": "vertical_centering_error",
}
# What a new project is believed to start with.
ASSUMED = {
    "angles": "4 arcsec",
    "directions": "3 arcsec",
    "azimuths": "4 arcsec",
    "zenith_angles": "10 arcsec",
    "distances": "9.144 mm",
    "slope_distances": "9.144 mm",
    RISES: "15.24 mm",
    "height_differences": "2.4 mm/sqrt(km)",
}


def _size(text: str) -> float:
    if (value := number(text)) < 0:
        raise BadValue("it is negative", "Correct it.")
    return value


def instrument_of(keys: Keys) -> dict[str, Sigma]:
    """Only what the keys state. Lengths are in metres, whatever the job's unit."""

    def sigma(key: str, size: float = 1.0, ppm: str = "") -> Sigma | None:
        terms = Sigma(keys.value(key, _size, 0.0) * size, keys.value(ppm, _size, 0.0) * PPM)
        return terms if key in keys.entries else None

    found = {name: sigma(key, ARCSEC) for name, key in _ANGLES.items()}
    found |= {name: sigma(key) for name, key in _SETUP.items()}
    found |= dict.fromkeys(
        ("distances", "slope_distances"), sigma("distance_std_err", 1, "edm_ppm")
    )
    found[RISES] = sigma("delta_elev_std_err", 1, "delta_elev_ppm")
    if level := sigma("level_std_err"):
        by_turns = keys.choice("level_section_type", {"length": False, "turn": True}, False)
        found["height_differences"] = (
            Sigma(per_root_setup=level.constant)
            if by_turns
            else Sigma(per_root_km=level.constant * KILOMETRE**0.5)
        )
    return {name: terms for name, terms in found.items() if terms}


def with_stated(own: Instrument, stated: Instrument) -> dict[str, Sigma]:
    """An including file's sigmas win. One of its two kinds of distance serves for the other."""
    lengths = stated.get("distances") or stated.get("slope_distances")
    implied: dict[str, Sigma | None] = dict.fromkeys(("distances", "slope_distances"), lengths)
    implied |= dict.fromkeys(("instrument_centring", "target_centring"), stated.get("centring"))
    level = stated.get("height_differences")
    implied[RISES] = level if level and level.constant else None
    return {**own, **{key: terms for key, terms in implied.items() if terms}, **stated}
