"""Errors of instruments, air and heights: each is a parameter that the file could name."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.fit import Fit, Geometry
from adjust.network import Kind, Network, Parameter
from adjust.network.display import Units, number, parameter_unit, place
from adjust.network.settings import ANY_HEIGHT
from adjust.network.units import GON
from adjust.problem.parameters import spelt_out

# The most that is usual: a grid's scale, a prism's offset, sights over hot ground, a pole.
_USUAL = {"scale": 1e-3, "constant": 0.04, "index": 0.05 * GON, "refraction": 4.0}
_USUAL |= {
    "instrument_height": 2.5,
    "target_height": 2.5,
    "vector_scale": 1e-3,
    "vector_rotation": 0.05,
}
_CHECKS = {
    "scale": "measure a distance with another instrument",
    "constant": "measure one line whole and in two parts",
    "index": "read a zenith angle in both faces",
    "refraction": "level a long line, or sight it from both ends at once",
}


@dataclass(frozen=True)
class Systematic(Cause):
    parameter: Parameter

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.parameter.kind

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats]:
        parameters = spelt_out(geometry.problem.network, (self.parameter,))
        effects = np.column_stack([geometry.effects.of(one) for one in parameters])
        positions = np.flatnonzero(effects.any(axis=1))
        return positions, effects[positions]

    def corrected(self, network: Network) -> Network:
        return network.with_settings(parameters=(*network.settings.parameters, self.parameter))

    def size(self, fit: Fit) -> Floats:
        count = 3 if self.kind == "vector_rotation" and not self.parameter.axis else 1
        return np.array([one.change for one in fit.geometry.problem.parameters[-count:]])

    def surprise(self, size: Floats, beyond: float) -> float:
        return max(float(np.linalg.norm(size)) / _USUAL[self.kind], 1.0) ** 3

    def advice(self, network: Network, size: Floats) -> str:
        parameter, settings = self.parameter, network.settings
        name, unit, decimals = parameter_unit(Units.of(settings), self.kind)
        size = size + settings.refraction * bool(self.kind == "refraction" and settings.crs)
        values = ", ".join(number(one / unit, decimals, True) for one in size.tolist())
        amount = f"{values} {name}".strip()
        fields = {
            "kind": self.kind,
            "group": parameter.group,
            "to": parameter.to,
            "axis": parameter.axis,
        }
        entry = ", ".join(f"{key}: {_quoted(value)}" for key, value in fields.items() if value)
        remedy = f"To estimate it, add `{{{entry}}}` to `parameters`."
        hints = {"constant": "Check the prism constant. "}
        if not settings.crs:
            hints["scale"] = "For ground distances on grid control, name the `crs`. "
            hints["refraction"] = "Without a `crs`, the earth is flat: try `crs: local`. "
        label = f"{'an' if parameter.label[0] in 'ai' else 'a'} {parameter.label}"
        return f"The observations fit with {label} of {amount}. {hints.get(self.kind, '')}{remedy}"

    def check(self, network: Network) -> str:
        return _CHECKS.get(self.kind, "measure a distance and an azimuth between control points")


def _quoted(text: str) -> str:
    return text if text.replace("_", "").isalnum() else "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True)
class WrongHeight(Systematic):
    is_slip = True

    def columns(self, geometry: Geometry) -> tuple[Ints, Floats]:
        positions = self.positions(geometry)
        return positions, getattr(geometry.effects, self.parameter.kind)[positions, None]

    def is_removable(self, network: Network) -> bool:
        return bool(self.parameter.at and self.parameter.to)

    def is_antenna(self, network: Network) -> bool:
        return bool((network.observations.kind[list(self.rows)] == Kind.VECTOR).all())

    def subject(self, network: Network) -> str:
        at, to = self.parameter.at, self.parameter.to
        if self.is_antenna(network):
            return f"the antenna height at {at or to}, in the vectors {'from' if at else 'to'} it"
        where = (
            f"from {at} to {to}"
            if at and to
            else f"at {at or to}"
            if at or to
            else "of several points"
        )
        return f"the {self.parameter.kind.replace('_', ' ')} {where}"

    def advice(self, network: Network, size: Floats) -> str:
        units, stated = Units.of(network.settings), self.parameter.stated
        fitting, typed = (
            f"{units.length(one)[:-1]} {units.length_unit}" for one in (stated + size[0], stated)
        )
        fits = f"{fitting}, where the file has {typed}"
        if self.is_antenna(network) or stated is ANY_HEIGHT:
            change = f"{units.length(abs(size[0]))[:-1]} {units.length_unit}"
            fits = f"a height that is {change} {'more' if size[0] > 0 else 'less'}"
        return (
            f"Check {self.subject(network)}: its {len(self.rows):,} observations fit {fits}."
            f" The first is the {place(network, self.rows[0])}."
        )

    def check(self, network: Network) -> str:
        name = self.parameter.to or self.parameter.at
        return f"level to {name}, or set up there anew" if name else "measure the pole"
