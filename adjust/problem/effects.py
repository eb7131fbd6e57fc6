"""What a systematic error does to each row: the columns of `parameters`, and of diagnosis.

Each is the change of the reduced observations by a unit of the error.
"""

from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.network import HEIGHT, Kind, Network, Parameter, Role
from adjust.network.kinds import IN_SPACE
from adjust.network.observations import BEND_CHORD, BEND_SLOPES
from adjust.network.settings import ANY_HEIGHT
from adjust.network.units import EARTH_RADIUS

AXES = {"east": 0, "north": 1, "up": HEIGHT}


class Effects:
    """At these coordinates. An effect is 0 on the rows that the error cannot reach."""

    def __init__(self, network: Network, coordinates: Floats) -> None:
        self.network, self.table = network, network.observations
        table, placed = self.table, np.vstack([np.nan_to_num(coordinates), np.zeros(3)])
        self.line = (placed[table.end] - placed[table.start]) * ~table.is_held[:, None]
        self._level = np.hypot(*self.line[:, :HEIGHT].T)
        self._up = self.line[:, HEIGHT] + table.target_height - table.instrument_height
        self._is = {kind: (table.kind == kind) & ~table.is_held for kind in Kind}
        self._trigonometric = table.role == Role.TRIGONOMETRIC
        self._plumb = (table.role == Role.PLUMB) & (table.axis == HEIGHT)
        self._vector = self._is[Kind.VECTOR] & (table.role != Role.PLUMB)
        self._vertical = 1.0 * (self._is[Kind.VECTOR] & (table.axis == HEIGHT))
        self._chords, self._target_vertical = self.line, self._vertical
        if table.bend is not None:
            self._chords = self.line.copy()
            self._chords[table.baselines] = table.bend[table.baselines, BEND_CHORD]
            slopes = table.bend[:, BEND_SLOPES]
            self._vertical, self._target_vertical = (
                self._vertical - slopes[:, HEIGHT],
                self._vertical + slopes[:, -1],
            )
        # Of a sight that became a height difference, only the slope length is left.
        across = np.sqrt(np.maximum(np.nan_to_num(table.length) ** 2 - self._up**2, 0))
        self._level = np.where(self._trigonometric, across, self._level)
        self._slope = np.maximum(np.hypot(self._level, self._up), np.finfo(np.float32).tiny)

    def of(self, parameter: Parameter) -> Floats:
        effect = self.rotation(parameter.axis) if parameter.axis else getattr(self, parameter.kind)
        return effect * self.chosen(parameter)

    def chosen(self, parameter: Parameter) -> Bools:
        table, network = self.table, self.network
        chosen = np.ones(len(table), bool)
        for column, value in (
            (table.group, parameter.group and network.groups.index(parameter.group)),
            (table.start, parameter.at and network.points.index[parameter.at]),
            (table.end, parameter.to and network.points.index[parameter.to]),
            (table.setup, parameter.setup),
        ):
            if value is not None:
                chosen &= column == value
        if parameter.spelt_out and parameter.stated is not ANY_HEIGHT:
            height = parameter.stated + parameter.change * table.is_of(*IN_SPACE)
            chosen &= getattr(table, parameter.kind) == height
        return chosen

    @cached_property
    def scale(self) -> Floats:
        rising = self._trigonometric | self._plumb
        return (
            self._is[Kind.DISTANCE] * self._level
            + self._is[Kind.SLOPE_DISTANCE] * self._slope
            + rising * self._up
        )

    @cached_property
    def constant(self) -> Floats:
        levelled = np.where(
            self.table.length > 0, self._level / np.fmax(self.table.length, 1e-9), 1.0
        )
        rising = self._trigonometric | self._plumb
        return (
            self._is[Kind.DISTANCE] * levelled
            + self._is[Kind.SLOPE_DISTANCE]
            + rising * self._up / self._slope
        )

    @cached_property
    def index(self) -> Floats:
        return self._by_zenith * self.table.sense * self.table.index_share

    @cached_property
    def refraction(self) -> Floats:
        return -self._by_zenith * self._level / (2 * EARTH_RADIUS)

    @cached_property
    def instrument_height(self) -> Floats:
        """Of an instrument that stood higher than the file says."""
        vertical = self._trigonometric + self._vertical
        tilting = self._is[Kind.ZENITH_ANGLE] * self._level / self._slope
        return (tilting - self._is[Kind.SLOPE_DISTANCE] * self._up) / self._slope - vertical

    @cached_property
    def target_height(self) -> Floats:
        return self._target_vertical - self._vertical - self.instrument_height

    @cached_property
    def vector_scale(self) -> Floats:
        return self._components(self._chords)

    def rotation(self, axis: str) -> Floats:
        """Clockwise, seen from the end of the axis: about "up", as azimuths count."""
        return self._components(np.cross(self._chords, np.eye(3)[AXES[axis]]))

    def turning(self, angles: Floats) -> Floats:
        """The exact change of the vectors by a rotation about east, north and up."""
        from scipy.spatial.transform import Rotation

        return self._components(Rotation.from_rotvec(-angles).apply(self._chords) - self._chords)

    def _components(self, vectors: Floats) -> Floats:
        return self._vector * vectors[np.arange(len(vectors)), self.table.axis]

    @cached_property
    def _by_zenith(self) -> Floats:
        return self._is[Kind.ZENITH_ANGLE] - self._trigonometric * self._level
