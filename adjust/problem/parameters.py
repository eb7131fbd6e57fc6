"""The file's `parameters`: which of them the data determine, and taking them out of the values."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.network import Kind, Network, Parameter, Role
from adjust.network.kinds import IN_SPACE
from adjust.network.settings import HEIGHTS, ROTATION_AXES
from adjust.problem.cofactors import Cofactors
from adjust.problem.effects import AXES, Effects

if TYPE_CHECKING:
    from adjust.reductions.reducer import Reduction

# The coordinates take up all but this share of a column's weight where only rounding is left, or
# what the instruments' heights say about the scale of a free network.
DETERMINED = 1e-7
# What it acts on, and what would determine it.
_NEEDS = {
    "scale": ("distances", "a second fixed point, or distances of another group, to compare with"),
    "constant": ("distances", "a distance that is also measured in parts, or between fixed points"),
    "index": (
        "zenith angles in one face that are adjusted",
        "zenith angles from both ends of a line, or in both faces",
    ),
    "refraction": (
        "zenith angles that are adjusted",
        "zenith angles from both ends of long lines, or along levelled ones",
    ),
    "instrument_height": (
        "adjusted zenith angles, slope distances or vectors from that station",
        "another tie of the station's height: fix it, level to it, or sight it from elsewhere",
    ),
    "target_height": (
        "adjusted zenith angles, slope distances or vectors to that point",
        "another tie of the point's height: fix it, level to it, or set up on it",
    ),
    "vector_scale": ("vectors", "a second fixed point, or distances, to compare with"),
    "vector_rotation": (
        "vectors",
        "more fixed points, not in one line; or azimuths for the turn, and levelling for the tilts",
    ),
}


@dataclass(frozen=True)
class Undetermined:
    parameter: Parameter
    reason: str

    @property
    def notice(self) -> Notice:
        text = f"The {self.parameter.label} is not determined, and was not applied: {self.reason}."
        return Notice(text, warning=True)


def spelt_out(network: Network, wanted: tuple[Parameter, ...]) -> list[Parameter]:
    """A rotation has three axes, a station a height for each set-up, a target for each value."""
    found, settings = [], network.settings
    for one in wanted:
        if one.kind == "vector_rotation" and not one.axis:
            found += [replace(one, axis=axis) for axis in ROTATION_AXES]
        elif one.kind in HEIGHTS and not one.spelt_out:
            found += heights_of(one, network, np.arange(len(network.observations))) or [one]
        elif one.kind == "refraction" and settings.crs:
            found.append(replace(one, stated=settings.refraction))
        else:
            found.append(one)
    return found


def heights_of(parameter: Parameter, network: Network, rows: Ints) -> list[Parameter]:
    """One for each height that these rows state at the parameter's points."""
    table, index = network.observations, network.points.index
    heights = getattr(table, parameter.kind)[rows]
    own = np.isin(table.kind[rows], (*IN_SPACE, Kind.VECTOR)) | (
        table.role[rows] == Role.TRIGONOMETRIC
    )
    for ends, name in ((table.start, parameter.at), (table.end, parameter.to)):
        own &= ends[rows] == index[name] if name else True
    setups = table.setup[rows[own]].tolist() if parameter.at else [None] * own.sum()
    return [
        replace(parameter, setup=setup, stated=height, spelt_out=True)
        for setup, height in dict.fromkeys(zip(setups, heights[own].tolist(), strict=True))
    ]


def sorted_out(
    cofactors: Cofactors, effects: Effects, parameters: list[Parameter]
) -> tuple[tuple[Parameter, ...], tuple[Undetermined, ...]]:
    """In the file's order, those that neither the coordinates nor the earlier ones can imitate."""
    kept: list[Parameter] = []
    lost, responses = [], np.zeros((len(effects.table), 0))
    for one in parameters:
        column = effects.of(one)
        response = cofactors.response(column)
        alone, weight = float(column @ response), cofactors.weights.square_sum(column)
        response -= responses @ (responses.T @ column)
        rows, remedy = _NEEDS[one.kind]
        if not weight:
            plane = "zenith" in rows and effects.network.settings.dimension == 2
            remedy = "; dimension: 3 adjusts zenith angles" * plane
            lost.append(Undetermined(one, f"it acts on {rows}, and there are none{remedy}"))
        elif (left := float(column @ response)) > DETERMINED * weight:
            kept.append(one)
            responses = np.column_stack([responses, response / left**0.5])
        else:
            rival = "the parameters before it have the same effect; " * (
                alone > DETERMINED * weight
            )
            lost.append(Undetermined(one, f"{rival}it needs {remedy}"))
    return tuple(kept), tuple(lost)


def taken_out(reduction: "Reduction", coordinates: Floats) -> "Reduction":
    """The parameters' present values as further terms. A height changes the sight itself."""
    network = reduction.network
    table, parameters = network.observations, network.settings.parameters
    effects, terms = Effects(network, coordinates), dict(reduction.terms)
    heights, values = {kind: getattr(table, kind) for kind in HEIGHTS}, table.value
    for one in parameters:
        unchanged = replace(one, change=0.0)
        term = -one.change * effects.of(unchanged)
        if one.kind in HEIGHTS:
            raised = table.is_of(*IN_SPACE) & effects.chosen(unchanged)
            heights[one.kind], term = heights[one.kind] + raised * one.change, term * ~raised
        elif one.axis:
            together = [
                p for p in parameters if replace(p, axis=one.axis, change=one.change) == one
            ]
            if one is not together[0]:
                continue
            angles = sum(p.change * np.eye(3)[AXES[p.axis or ""]] for p in together)
            term = -effects.turning(np.asarray(angles)) * effects.chosen(one)
        if term.any():
            terms[one.kind], values = terms.get(one.kind, 0.0) + term, values + term
    changed = table.with_columns(value=values, **heights)
    return replace(reduction, network=network.with_observations(changed), terms=terms)
