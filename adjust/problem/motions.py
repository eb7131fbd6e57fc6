"""The datum defect: motions of the whole network that no observation and no control point sees."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.network import EAST, HEIGHT, NORTH, Kind, Role
from adjust.network.kinds import BY_COMPONENT
from adjust.network.observations import BEND_SLOPES
from adjust.problem.model import Model

# Motions move points by about 1. Rounding leaves 1e-16 of that; the shortest real line, 1e-7.
UNSEEN = 1e-10
# Whether observations see a motion of the whole follows from their kind, so a sample settles it.
SAMPLE_OF_KIND = 500

SHIFTS, ROTATION, SCALE, TILTS = slice(0, 3), 3, 4, slice(5, 7)


class Similarity:
    """The small shifts, rotation, change of scale and tilts of a network, about its centre."""

    def __init__(self, model: Model, state: Floats) -> None:
        self.model = model
        coordinates = np.where(model.used, model.by_point(state), 0.0)
        self.centre = coordinates.sum(axis=0) / np.maximum(model.used.sum(axis=0), 1)
        arms = np.where(model.used, coordinates - self.centre, 0.0)
        self.radius = float(np.abs(arms).max(initial=0.0)) or 1.0
        self._arms = arms / self.radius
        # A mark keeps its assumed distance, so a change of scale shifts it with its station.
        table, marks = model.network.observations, model.network.marks
        self._grows_with = np.arange(model.point_count)
        self._grows_with[table.end[marks]] = table.start[marks]

    def at(self, slots: Ints) -> Floats:
        """How far each of the seven motions moves each slot."""
        kinds = self.model.network.observations.by_kind
        is_coordinate = slots < 3 * self.model.point_count
        rows = np.flatnonzero(is_coordinate)
        point, axis = np.divmod(slots[rows], 3)
        east, north, up = self._arms[point].T
        motions = np.zeros((len(slots), 7))
        motions[rows, axis] = 1
        motions[rows, ROTATION] = np.choose(axis, [north, -east, 0])
        motions[~is_coordinate, ROTATION] = 1 / self.radius
        grown = self._arms[self._grows_with[point]]
        motions[rows, SCALE] = np.choose(
            axis, [*grown.T[:HEIGHT], grown[:, HEIGHT] * (Kind.ZENITH_ANGLE in kinds)]
        )
        if Kind.SLOPE_DISTANCE in kinds:
            for tilt, (along, arm) in enumerate(((EAST, east), (NORTH, north)), TILTS.start):
                motions[rows, tilt] = up * (axis == along) - arm * (axis == HEIGHT)
        return motions

    def free(self, state: Floats) -> Floats:
        """Independent combinations of the seven that change nothing but the unknowns."""
        model = self.model
        free = null_space(self.at(model.control_slots))
        if free.size:
            free = free @ _row_space(self.at(model.unknown_slots[: model.coordinate_count]) @ free)
        if free.size:
            free = free @ null_space(self._seen(state) @ free)
        return free

    def _seen(self, state: Floats) -> Floats:
        """What each motion does to a sample of the observations, in units of displacement."""
        network = self.model.network
        rows = [
            rows if kind in BY_COMPONENT else rows[:: len(rows) // SAMPLE_OF_KIND + 1]
            for kind, rows in network.observations.by_kind.items()
        ]
        sample_rows = np.sort(np.concatenate(rows))
        # A plumb line sees a turn only by the noise in the offset of its ends.
        upright = (network.observations.role == Role.PLUMB) & (network.observations.axis != HEIGHT)
        table = network.observations.without_correlation().take(sample_rows[~upright[sample_rows]])
        table = replace(table, bend=None)  # the earth's curvature is no datum either
        # Instrument heights neither tilt nor grow with the network, but that is no datum.
        table = table.with_columns(instrument_height=0.0, target_height=0.0)
        sample = Model(replace(network, observations=table))
        jacobian = sample.linearise(state)[1]
        is_coordinate = (sample.column_slots < 3 * sample.point_count).astype(float)
        size = np.sqrt(jacobian.power(2) @ is_coordinate)
        return jacobian @ self.at(sample.column_slots) / np.where(size > 0, size, 1)[:, None]


def _singular(matrix: Floats) -> tuple[Floats, Floats]:
    padding = np.zeros((matrix.shape[1],) * 2)
    _, values, vectors = np.linalg.svd(np.linalg.qr(np.vstack([matrix, padding]), "r"))
    return values, vectors.T


def null_space(matrix: Floats, tolerance: float = UNSEEN) -> Floats:
    values, vectors = _singular(matrix)
    return vectors[:, values <= tolerance]


def _row_space(matrix: Floats) -> Floats:
    values, vectors = _singular(matrix)
    return vectors[:, values > UNSEEN]


def free_motions(model: Model, state: Floats) -> Floats:
    """(unknowns, defect): a basis of the motions that the datum has to settle."""
    if not model.unknown_count:
        return np.zeros((0, 0))
    similarity = Similarity(model, state)
    free = similarity.free(state)
    if not free.size:
        return np.zeros((model.unknown_count, 0))
    motions = similarity.at(model.unknown_slots)
    if model.network.observations.bend is not None:
        point, axis = np.divmod(model.unknown_slots[: model.coordinate_count], 3)
        motions[: model.coordinate_count, SHIFTS] = _parallel_shifts(model)[point, axis]
    return motions @ free


def _parallel_shifts(model: Model) -> Floats:
    """(points, 3, 3): how each point moves in a shift along the axes of bent baselines."""
    table, steps = model.network.observations, np.tile(np.eye(3), (model.point_count, 1, 1))
    assert table.bend is not None
    rows = table.baselines
    axis, slopes = table.axis[rows], table.bend[rows, BEND_SLOPES]
    steps[table.start[rows], axis] = np.eye(3)[axis] - slopes[:, :3]
    steps[table.end[rows], axis] = np.eye(3)[axis] + slopes[:, 3:]
    return np.linalg.inv(steps)
