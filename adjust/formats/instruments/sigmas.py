"""The sigmas of an instrument's readings: the user's, or else the file's, or else assumed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.errors import listing
from adjust.formats.instruments.account import Account
from adjust.formats.tables.layout import SETUP_SIGMAS
from adjust.formats.text import quantities
from adjust.formats.yaml.texts import length_sigmas
from adjust.network.display import Units

# An ordinary total station on tripods, and a digital level with ordinary staffs.
ASSUMED = {
    "directions": ("1 mgon", "3 arcsec"),
    "zenith_angles": ("1 mgon", "3 arcsec"),
    "slope_distances": ("2 mm + 2 ppm",),
    "distances": ("2 mm + 2 ppm",),
    "instrument_centring": ("1 mm",),
    "target_centring": ("1 mm",),
    "instrument_height": ("2 mm",),
    "target_height": ("2 mm",),
    "height_differences": ("0.2 mm/sqrt(setup)",),
}
_STANDS_FOR = {
    "instrument_centring": "centring",
    "target_centring": "centring",
    "slope_distances": "distances",
    "distances": "slope_distances",
}
_ANGULAR = ("directions", "zenith_angles")
_READINGS = (*_ANGULAR, "slope_distances", "distances")


@dataclass
class Sigmas:
    account: Account
    angle_unit: str

    def __post_init__(self) -> None:
        self._assumed: dict[str, str] = {}
        self._zero: dict[str, str] = {}
        self._from_file: dict[str, str] = {}

    def of(self, key: str, count: int, own: Mapping[str, Floats]) -> Floats:
        """The terms of a `Sigma` for each row. `own` has the file's, with "ppm" for lengths."""
        stated = self.account.inclusion.sigmas
        if (terms := stated.get(key, stated.get(_STANDS_FOR.get(key, "")))) is not None:
            if np.isinf(terms.constant):
                remedy = "Write a sigma, and hold single observations in a table of their own."
                self.account.findings.stop(f"an instrument's {key} cannot be held", remedy, 1)
            return np.broadcast_to(terms, (count, len(terms)))
        text = ASSUMED[key][0 if self.angle_unit == "gon" else -1]
        # A user's sigmas mean what they do for typed sights: a set-up error not named is 0.
        unwanted = key in SETUP_SIGMAS and not stated.keys().isdisjoint(_READINGS)
        terms = quantities.Sigma() if unwanted else quantities.sigma(text, key in _ANGULAR)
        found = np.broadcast_to(terms, (count, len(terms)))
        constant = own.get(key, np.zeros(count))
        if (given := np.isfinite(constant) & (constant > 1e-9)).any():
            found = found.copy()
            found[given, 0] = constant[given]
            if key.endswith("distances"):
                growth = own.get("ppm", np.zeros(count))[given]
                found[given, 1] = np.where((growth > 0) & (growth < 1), growth, 0)
            self._from_file[key] = self._text(key, *np.median(found[given, :2], axis=0))
        if not given.all():
            (self._zero if unwanted else self._assumed)[key] = text
        return found

    def _text(self, key: str, constant: float, proportional: float) -> str:
        if key in _ANGULAR:
            return Units(self.angle_unit, "m").small_with_unit(constant, angular=True)
        return length_sigmas(np.round([constant], 5), np.array([proportional]), "m")[0]

    def announce(self) -> None:
        account = self.account
        if self._from_file:
            account.remarks.append(f"Sigmas from the file: {_listed(self._from_file)}.")
        if self._zero:
            account.remarks.append(f"Taken as 0, with no sigma stated: {listing([*self._zero])}.")
        if not self._assumed:
            return
        which = "lacks some" if self._from_file or account.inclusion.sigmas else "has no"
        lines = f"sigmas: {{{_listed(self._assumed)}}}"
        if account.inclusion.chain:
            remedy = f"State your own in {account.inclusion.chain[-1].name}: {lines}"
        else:
            remedy = "To state your own, run a YAML file with these two lines:"
            remedy += f"\n  include: {account.file_name}\n  {lines}"
        account.findings.notice(f"the file {which} sigmas, so these were assumed. {remedy}")


def _listed(texts: dict[str, str]) -> str:
    return ", ".join(f"{key}: {texts[key]}" for key in ASSUMED if key in texts)
