"""A total station's records as columns, and what is wrong with them in any format."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adjust.arrays import Bools, Floats, Ints
from adjust.fieldwork.levelling import latest
from adjust.formats.instruments.account import DAMAGED, Account
from adjust.formats.text import limits
from adjust.network.units import ARCSEC

Names = NDArray[np.object_]
READINGS = ("direction", "zenith_angle", "slope_distance", "distance")
_DEFAULTS: dict[str, Any] = {
    **dict.fromkeys([*READINGS, "instrument_height", "target_height"], np.nan),
    **dict.fromkeys(["prism_constant", "ppm"], 0.0),  # still to be applied
    **dict.fromkeys(["set", "face"], 0),  # a face is 1 or -1, where the file states it
    "code": "",
}
LARGEST_HEIGHT = 1000.0  # metres; instruments store a huge number for "none"
LARGEST_CORRECTION = {"prism_constant": limits.PRISM_CONSTANT, "ppm": limits.PPM}


@dataclass(frozen=True)
class Setups:
    station: Names
    line: Ints


@dataclass(frozen=True)
class Pointings:
    """In metres and radians, as read. NaN is not measured, and infinity is unreadable.

    `line`, `setup` (-1 for none) and `target` are always there. So are the keys of `_DEFAULTS`.
    """

    columns: dict[str, NDArray[Any]]
    sigmas: dict[str, Floats] = field(default_factory=dict)  # by their keys under `sigmas`

    @classmethod
    def of(cls, line: Ints, setup: Ints, target: Names, **given: Any) -> "Pointings":
        columns = {
            name: np.broadcast_to(np.asarray(values, object if name == "code" else None), len(line))
            for name, values in (_DEFAULTS | given).items()
        }
        return cls({"line": line, "setup": setup, "target": target} | columns)

    @classmethod
    def none(cls) -> "Pointings":
        return cls.of(np.zeros(0, int), np.zeros(0, int), np.zeros(0, object))

    def __len__(self) -> int:
        return len(self["line"])

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column]

    def take(self, rows: Ints | Bools) -> "Pointings":
        if rows.dtype == bool and rows.all():
            return self
        parts = (self.columns, self.sigmas)
        return Pointings(*({name: one[rows] for name, one in part.items()} for part in parts))

    def changed(self, **columns: NDArray[Any]) -> "Pointings":
        return replace(self, columns=self.columns | columns)

    def merged(self, other: "Pointings") -> "Pointings":
        """In the order of their lines. The other's rows have the sigmas of the nearest."""
        if not len(other):
            return self
        at = np.searchsorted(self["line"], other["line"])
        near = np.minimum(at, len(self) - 1)
        return Pointings(
            {name: np.insert(one, at, other[name]) for name, one in self.columns.items()},
            {name: np.insert(one, at, one[near]) for name, one in self.sigmas.items()},
        )


def unpacked(values: Floats) -> Floats:
    """Radians from DDD.MMSSs, and infinity where the minutes or seconds cannot be."""
    digits = np.rint(np.abs(np.where(np.isinf(values), 0, values)) * 1e9)
    degrees, minutes, seconds = digits // 1e9, digits // 1e7 % 100, digits % 1e7 / 1e5
    angles = np.sign(values) * (degrees * 3600 + minutes * 60 + seconds) * ARCSEC
    return np.where(np.isinf(values) | (minutes >= 60) | (seconds > 60), np.inf, angles)


def is_dummy(pointings: Pointings) -> Bools:
    """Typed in, not measured: no length, and a zenith angle of exactly 0 or a right angle."""
    lengths = np.fmax(pointings["slope_distance"], pointings["distance"])
    zenith = pointings["zenith_angle"]
    return (lengths == 0) & ((zenith == 0) | (np.abs(zenith - math.pi / 2) < 1e-12))


def usable(pointings: Pointings, setups: Setups, account: Account) -> Pointings:
    """Without the records that cannot be used, which the account reports."""
    zenith, setup = pointings["zenith_angle"], pointings["setup"]
    broken = np.isinf([pointings[name] for name in READINGS]).any(axis=0)
    broken |= np.abs(pointings["direction"]) > 2 * math.tau
    broken |= (pointings["slope_distance"] < 0) | (pointings["distance"] < 0)
    heights = np.abs([pointings["instrument_height"], pointings["target_height"]])
    corrections = [~(np.abs(pointings[name]) <= most) for name, most in LARGEST_CORRECTION.items()]
    dummy = is_dummy(pointings)
    pointings = pointings.changed(
        **{name: np.where(pointings[name] == 0, np.nan, pointings[name]) for name in READINGS[2:]}
    )
    reasons = {
        DAMAGED: broken,
        f"{DAMAGED}, with a zenith angle outside the circle": (zenith < 0) | (zenith > math.tau),
        "its instrument or target height is damaged": (heights > LARGEST_HEIGHT).any(axis=0),
        "its prism constant or ppm is damaged": np.any(corrections, axis=0),
        "it is a dummy, with a distance of 0 and no true zenith angle": dummy,
        "it holds no reading": np.isnan([pointings[name] for name in READINGS]).all(axis=0),
        "its station is not known": np.append(_unusable(setups.station), True)[setup],
        "its target has no usable name": _unusable(pointings["target"]),
    }
    kept = np.ones(len(pointings), bool)
    for why, wrong in reasons.items():
        account.leave_out(pointings["line"][wrong & kept], why)
        kept &= ~wrong
    return pointings.take(kept)


def _unusable(names: Names) -> Bools:
    lengths = np.fromiter(map(len, names), int, len(names))
    return (lengths == 0) | (lengths > limits.NAME_CHARACTERS)


def carried(values: Floats, resets: Bools | bool = False) -> Floats:
    """Each value holds until the next. At `resets` the old one is forgotten."""
    return np.append(values, np.nan)[latest(~np.isnan(values) | resets)]
