"""The inline options, and the state in which they leave the lines after them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from adjust.formats.text import limits
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.quantities import number
from adjust.network import Kind, Reference
from adjust.network.units import LENGTH_UNITS, MILLIGON, MILLIMETRE

T = TypeVar("T")
Changes = dict[str, Any]


@dataclass(frozen=True)
class State:
    """None where nothing has said yet."""

    length_unit: str | None
    angle_unit: str | None
    north_first: bool | None
    at_first: bool  # of an angle's three names
    spatial: bool  # the lines have the 3D format
    delta: bool  # horizontal distance and rise, in place of slope distance and zenith angle
    west: int  # the sign that makes a longitude count eastwards
    refraction: float  # k, which is twice STAR*NET's coefficient
    vector_factors: tuple[float, float]
    levelled: bool = False  # of the 3D format, only the plan is kept
    gon_sigma: float = MILLIGON
    multiplier: float = 1.0
    separator: str = "-"
    instrument: str = ""
    curved: bool = True
    ellipsoidal: bool = False
    bearings: str = ""  # in a traverse: "map", or "angles" to turn them into angles
    references: tuple[tuple[Kind, Reference], ...] = ()  # the last of a kind counts
    correlations: bool | None = None  # G2 and G3 hold sigmas and correlations
    scale: float = 1.0
    prism: float = 0.0
    quadrature: bool = False
    always_centring: bool = False

    @property
    def length(self) -> float:
        """In metres."""
        return LENGTH_UNITS[self.length_unit or ""] * self.multiplier


class Unstated(BadValue):
    """After this, no line can be read."""

    def __init__(self, what: str, option: str, key: str) -> None:
        super().__init__(
            f"nothing states the {what}",
            f'Put the project file beside this one, or start it with a line such as "{option}".\n'
            f'  Or run a YAML file with "include: [{{file: NAME, {key}}}]".',
        )


def keyword(word: str, known: Iterable[str], what: str = "keyword") -> str:
    """It may be cut short, while it stays unambiguous."""
    names, word = list(known), word.upper()
    found = [word] if word in names else [name for name in names if name.startswith(word)]
    if len(found) == 1:
        return found[0]
    if found:
        raise BadValue(f"{quoted(word)} could be {' or '.join(found)}", "Write more of it.")
    remedy = f"It may be {', '.join(names)}." if what == "keyword" else REMOVE
    raise BadValue(f"the {what} {quoted(word)} is not known", remedy)


def _one(words: list[str], meanings: Mapping[str, T], bare: T | None = None) -> T:
    if not words and bare is not None:
        return bare
    if len(words) != 1:
        raise BadValue("this option takes one keyword", f"It may be {', '.join(meanings)}.")
    return meanings[keyword(words[0], meanings)]


def _number(words: list[str], bare: float, least: float, most: float) -> float:
    value = number(words[0]) if words else bare
    if len(words) > 1 or not least <= value <= most:
        raise BadValue(f"this option takes one number from {least:g} to {most:g}", "Correct it.")
    return value


def _several(words: list[str], meanings: Mapping[str, Changes], bare: Changes) -> Changes:
    changes = [_one([word], meanings) for word in words] or [bare]
    return {key: value for one in changes for key, value in one.items()}


_ON = {"ON": True, "OFF": False}
_UNITS: dict[str, Changes] = {
    "METERS": {"length_unit": "m"},
    "FEETUS": {"length_unit": "us_ft"},
    "FEETINT": {"length_unit": "ft"},
    "DMS": {"angle_unit": "dms"},
    "GONS": {"angle_unit": "gon"},
    "MILLIGONS": {"gon_sigma": MILLIGON},
    "CC": {"gon_sigma": MILLIGON / 10},
    "CENTESIMAL": {"gon_sigma": MILLIGON / 10},
}
_ORDERS: dict[str, Changes] = {
    "NE": {"north_first": True},
    "EN": {"north_first": False},
    "ATFROMTO": {"at_first": True},
    "FROMATTO": {"at_first": False},
}
_KINDS = {"BEARINGS": Kind.AZIMUTH, "AZIMUTHS": Kind.AZIMUTH, "DISTANCES": Kind.DISTANCE}
_KINDS |= {"ANGLES": Kind.ANGLE, "DIRECTIONS": Kind.DIRECTION}


def _units(words: list[str], start: State) -> Changes:
    bare = {key: getattr(start, key) for key in ("length_unit", "angle_unit", "gon_sigma")}
    return _several(
        ["METERS" if word.upper() in ("M", "METRES") else word for word in words], _UNITS, bare
    )


def _map_mode(words: list[str]) -> Changes:
    on = _one(words[:1], _ON, True)
    return {"bearings": on * _one(words[1:], {"ANGLECALC": "angles"}, "map")}


def _references(words: list[str], state: State, reference: Reference) -> Changes:
    added: list[tuple[Kind, Reference]] = []
    for word in " ".join(words).replace("=", " ").split() or [""]:
        if added[-1:] == [(Kind.DISTANCE, Reference.GRID)] and word[:1].upper() == "E":
            added.append((Kind.DISTANCE, _one([word], {"ELLIPSOIDAL": Reference.ELLIPSOID})))
        else:
            added.append((_one(word.split(), _KINDS), reference))
    return {"references": tuple(dict([*state.references, *added]).items())}


def _vectors(words: list[str], start: State) -> Changes:
    what = keyword(words[0] if words else "", ["WEIGHT", "FACTOR"], ".GPS option")
    if what == "WEIGHT":
        return {"correlations": _one(words[1:], {"COVARIANCE": False, "STDERRCORR": True})}
    if not words[1:]:
        return {"vector_factors": start.vector_factors}
    level = 1.0 if words[1].upper() == "OFF" else _number(words[1:2], 1, 1e-6, 1e6)
    if words[2:] and (keyword(words[2], ["VERTICAL"]) and not words[3:]):
        raise BadValue("the vertical factor is missing", 'Write ".GPS FACTOR 2 VERT 3".')
    return {"vector_factors": (level, _number(words[3:], level, 1e-6, 1e6))}


def _prism(words: list[str]) -> Changes:
    if [word.upper() for word in words] in ([], ["OFF"]) or not number(words[0]):
        return {"prism": 0.0}
    if [word.upper() for word in words[1:]] != ["MM"]:
        raise BadValue("the unit of this constant is not certain", 'Write it as ".PRISM -30 MM".')
    most = limits.PRISM_CONSTANT / MILLIMETRE
    return {"prism": _number(words[:1], 0, -most, most) * MILLIMETRE}


def _separator(words: list[str]) -> Changes:
    if len(mark := "".join(words) or "-") != 1 or mark.isalnum():
        raise BadValue("the separator must be one sign", 'Write it as ".SEPARATOR :".')
    return {"separator": mark}


# Each gets the words after it, the state before it, and that of the project.
_OPTIONS: dict[str, Callable[[list[str], State, State], Changes]] = {
    "UNITS": lambda words, _, start: _units(words, start),
    "ORDER": lambda words, _, start: _several(
        [word.replace("-", "") for word in words],
        _ORDERS,
        {"north_first": start.north_first, "at_first": start.at_first},
    ),
    "2D": lambda *_: {"spatial": False, "levelled": False},
    "3D": lambda *_: {"spatial": True, "levelled": False},
    "3REDUCE": lambda *_: {"spatial": True, "levelled": True},
    "DELTA": lambda words, *_: {"delta": _one(words, _ON)},
    "INSTRUMENT": lambda words, *_: {"instrument": " ".join(words)},
    "REFRACTION": lambda words, _, start: {
        "refraction": 2 * _number(words, start.refraction / 2, -10, 10)
    },
    "CURVE": lambda words, *_: {"curved": _one(words, _ON)},
    "LONGITUDE": lambda words, _, start: {
        "west": _one(words, {"POSITIVEWEST": -1, "NEGATIVEWEST": 1}, start.west)
    },
    "MULTIPLIER": lambda words, *_: {"multiplier": _number(words, 1, 1e-6, 1e6)},
    "ELEVATION": lambda words, *_: {
        "ellipsoidal": _one(words, {"ORTHOMETRIC": False, "ELLIPSOIDAL": True}, False)
    },
    "MAPMODE": lambda words, *_: _map_mode(words),
    "MEASURED": lambda words, state, _: _references(words, state, Reference.GROUND),
    "GRID": lambda words, state, _: _references(words, state, Reference.GRID),
    "GPS": lambda words, _, start: _vectors(words, start),
    "SEPARATOR": lambda words, *_: _separator(words),
    "SCALE": lambda words, *_: {"scale": _number(words, 1, 0.9, 1.1)},
    "PRISM": lambda words, *_: _prism(words),
    "EDM": lambda words, *_: {
        "quadrature": _one(words, {"ADDITIVE": False, "PROPAGATED": True}, False)
    },
    "ADDCENTERING": lambda words, *_: {"always_centring": _one(words, _ON)},
    "NORMALIZE": lambda words, *_: _one(words, {"ON": {}}),
}
OF_THE_FILE = ("INCLUDE", "DATA", "END")
_REPORTING = ("RELATIVE", "ELLIPSE", "PTOLERANCE")
REMOVE = (
    "It could change the result, so it is not skipped. Remove it, or put its effect in the data."
)
_REFUSED = {"ALIAS": "Use rename in a YAML file that includes this one."}
_REFUSED |= dict.fromkeys(("LWEIGHT", "LEVEL"), "Give the L records their sigmas.")


def option_name(word: str) -> str:
    """Without its dot."""
    usual = {"REF": "REFRACTION", "MAP": "MAPMODE", "INST": "INSTRUMENT"}
    known = [*_OPTIONS, *OF_THE_FILE, *_REPORTING, *_REFUSED]
    return usual.get(word.upper()) or keyword(word or ".", known, "option")


def is_on(words: list[str]) -> bool:
    return _one(words, _ON)


def after(name: str, words: list[str], state: State, start: State) -> State:
    if name in _REFUSED:
        raise BadValue(f".{name} is not implemented, and would change the result", _REFUSED[name])
    return state if name in _REPORTING else replace(state, **_OPTIONS[name](words, state, start))
