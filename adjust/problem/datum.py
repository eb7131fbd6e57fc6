"""The datum of a free or partly fixed network: least shift of the datum points."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import NoSolutionError, Notice, listing
from adjust.network import HEIGHT, Kind
from adjust.network.kinds import LENGTHS
from adjust.problem.model import Model
from adjust.problem.motions import (
    ROTATION,
    SCALE,
    TILTS,
    UNSEEN,
    Similarity,
    free_motions,
    null_space,
)

FAR_OFF = 0.2  # of a typical line
PARTS = {"plan": slice(0, HEIGHT), "height": slice(HEIGHT, 3)}


@dataclass(frozen=True, eq=False)
class Datum:
    defect: int
    unknowns: Ints  # those whose squared shifts are least; none where control fixes the datum
    reference: Floats  # the coordinates that the shifts are counted from
    notices: tuple[Notice, ...] = ()

    def transform(self, model: Model, state: Floats, further: int = 0) -> "DatumTransform":
        motions = free_motions(model, state) if self.defect else np.zeros((model.unknown_count, 0))
        if motions.shape[1] != self.defect:
            raise NoSolutionError(
                "the network's geometry degenerated while it was being adjusted\n"
                "  Check the starting coordinates, and look for blunders with `adjust check`."
            )
        motions = np.pad(motions, ((0, further), (0, 0)))
        fit = np.zeros_like(motions)
        fit[self.unknowns] = np.linalg.pinv(motions[self.unknowns]).T
        return DatumTransform(motions, fit)

    def shifts(self, model: Model, state: Floats) -> Floats:
        """Of each unknown from its reference; zero for those outside the datum."""
        shifts = np.zeros(model.unknown_count)
        shifts[self.unknowns] = state[model.unknown_slots[self.unknowns]] - self.reference
        return shifts

    def far_shifts(self, model: Model, coordinates: Floats) -> list[Notice]:
        """Least shift is a poor datum where some of its points' coordinates are simply wrong."""
        if not self.defect:
            return []
        shifts = np.append(self.shifts(model, model.state(coordinates)), 0)[model.unknown_of]
        far = np.flatnonzero(_far_off(model, shifts))
        far = far[np.argsort(-np.linalg.norm(shifts[far], axis=1))]
        text = (
            f"The datum points {listing(model.network.points.named(far))} end far from their given"
            " coordinates, which shifts the whole network. Correct or remove the wrong ones."
        )
        return [Notice(text, warning=True)] if len(far) else []


@dataclass(frozen=True, eq=False)
class DatumTransform:
    """Baarda's S-transformation, S = I − motions · fitᵀ, which is never formed."""

    motions: Floats  # (unknowns, defect)
    fit: Floats  # fitᵀ · shifts is the motion that best matches the datum points' shifts

    def apply(self, shifts: Floats) -> Floats:
        return shifts - self.motions @ (self.fit.T @ shifts) if self.fit.size else shifts

    def apply_transposed(self, loads: Floats) -> Floats:
        return loads - self.fit @ (self.motions.T @ loads) if self.fit.size else loads


def minimal_datum(motions: Floats, candidates: Ints) -> Ints:
    """As few of the `candidates` as hold the motions, far apart so that they hold them firmly."""
    if not motions.size:
        return candidates[:0]
    from scipy.linalg import qr

    return candidates[qr(motions[candidates].T, mode="r", pivoting=True)[1][: motions.shape[1]]]


def choose_datum(model: Model, state: Floats) -> Datum:
    """Marked points; or, where there is no control, all points that have coordinates."""
    motions = free_motions(model, state)
    if not motions.size:
        return Datum(0, np.zeros(0, int), np.zeros(0))
    points = model.network.points
    unknown = model.unknown_of >= 0
    moving = unknown & (np.abs(motions).max(axis=1) > UNSEEN)[model.unknown_of]
    given, control = np.isfinite(points.coordinates), control_of(model)
    unknown[model.network.observations.end[model.network.marks]] = False
    chosen = np.zeros_like(unknown)
    notices = []
    for name, part in PARTS.items():
        if not moving[:, part].any():
            continue
        marked = (unknown & points.datum)[:, part]
        if not marked.any() and control[:, part].any():
            continue
        candidates = marked if marked.any() else unknown[:, part]
        with_coordinates = candidates & given[:, part]
        chosen[:, part] = with_coordinates if with_coordinates.any() else candidates
        if not with_coordinates.any():
            text = f"No datum point has coordinates in {name}: the frame is local."
            if (
                part.stop == HEIGHT
                and not model.network.observations.is_of(*LENGTHS, Kind.VECTOR).any()
            ):
                text += " No length is measured, so its scale is arbitrary."
            notices.append(Notice(text))
        elif not marked.any():
            count = with_coordinates.any(axis=1).sum()
            text = f"There is no control in {name}: every point with coordinates ({count:,})"
            notices.append(Notice(f"{text} defines the datum, by least shift."))
        elif (lacking := (marked & ~given[:, part]).any(axis=1)).any():
            names = listing(points.named(np.flatnonzero(lacking)))
            text = f"Datum points without coordinates in {name} take no part in the datum"
            notices.append(Notice(f"{text}: {names}."))
    # Coordinates that the start has rejected would drag the whole network after them.
    wrong = _far_off(model, np.where(chosen & given, model.by_point(state) - points.coordinates, 0))
    if wrong.any() and not null_space(motions[model.unknown_of[chosen & ~wrong[:, None]]]).size:
        chosen &= ~wrong[:, None]
        names = listing(points.named(np.flatnonzero(wrong)))
        notices.append(
            Notice(
                f"The coordinates of {names} take no part in the datum: they are far off.",
                warning=True,
            )
        )
    unknowns = model.unknown_of[chosen]
    if null_space(motions[unknowns]).size:
        raise _loose_datum(model, state, chosen | control)
    reference = np.where(given, points.coordinates, model.by_point(state))[chosen]
    return Datum(motions.shape[1], unknowns, reference, tuple(notices))


def _far_off(model: Model, shifts: Floats) -> Bools:
    """From (points, 3) shifts: the points that move by much of a typical line."""
    plan = model.network.points.coordinates[:, :HEIGHT]
    sizes = np.linalg.norm(shifts, axis=1)
    if not sizes.any():
        return sizes > 0
    lengths = np.linalg.norm(np.subtract(*(plan[end] for end in model.lines)), axis=1)
    lengths = lengths[lengths > 0]
    if len(lengths):
        return sizes > FAR_OFF * np.median(lengths)
    if not np.isfinite(plan).any():
        return np.zeros(len(sizes), bool)
    extent = np.ptp(np.nanquantile(plan, [0.25, 0.75], axis=0), axis=0).max()
    return sizes > FAR_OFF * (extent or np.inf)


def control_of(model: Model) -> Bools:
    """(points, 3): the coordinates in use that are fixed or observed."""
    table = model.network.observations
    control = model.used & model.network.points.fixed
    rows = table.rows_of(Kind.COORDINATE)
    control[table.at[rows], table.axis[rows]] = True
    return control


def _loose_datum(model: Model, state: Floats, held: Bools) -> NoSolutionError:
    similarity = Similarity(model, state)
    free = similarity.free(state)
    left = free @ null_space(similarity.at(np.flatnonzero(held)) @ free)
    names = model.network.points
    pivots = names.named(np.flatnonzero(held[:, 0]))
    about = f" about {listing(pivots)}" if pivots else ""

    def can(motion: int | slice) -> bool:
        return bool(np.abs(left[motion]).max() > np.sqrt(UNSEEN))

    freedoms = []
    if can(TILTS):
        freedoms.append(
            f"tilt{about}: fix three points in height, observe zenith angles, or mark datum points"
        )
    if can(ROTATION) and not (can(TILTS) and len(pivots) > 1):
        freedoms.append(
            f"rotate{about}: fix a second point, observe an azimuth, or mark datum points"
        )
    if can(SCALE):
        freedoms.append(
            f"change scale{about}: fix a second point, measure a distance, or mark datum points"
        )
    freedoms = freedoms or ["shift: fix a point, or mark datum points"]
    lines = "".join(f"\n  The network can {freedom}." for freedom in freedoms)
    return NoSolutionError(f"the datum is not defined{lines}", pivots)
