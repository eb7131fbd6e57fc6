"""Fit a local frame onto another frame."""

from itertools import islice

import numpy as np

from adjust.problem.start.frame import Frame
from adjust.problem.start.loci import TINY, capped_misfit, is_clearly_worse
from adjust.problem.start.plan_view import TRUE_NORTH

Pose = dict[int, complex]

MOST_WITNESSES = 50  # points whose observations judge between a frame and its mirror image


def fitted(frame: Frame, onto: Frame) -> Pose | None:
    """The frame's points in the other frame, if what the two share settles that."""
    common = [point for point in frame.positions if point in onto.positions]
    if not common or (frame.handed and not onto.handed):
        return None
    keep_scale = frame.scaled and onto.scaled
    poses = [_similar(image, onto.positions, common, keep_scale) for image in images(frame)]
    if poses[0] is None:
        north, other_north = (one.orientations.get(TRUE_NORTH) for one in (frame, onto))
        if not (north and other_north and keep_scale):
            return None
        return turned(frame.positions, common[0], onto.positions[common[0]], other_north / north)
    return _better([pose for pose in poses if pose], onto, common)


def posed_freely(frame: Frame, onto: Frame, hints: Pose) -> tuple[Pose, bool]:
    """A pose for a frame that control does not hold, and whether its mirror image fits as well.

    It is as near the `hints` as the azimuths and the one point in common, if any, allow.
    """
    common = [point for point in frame.positions if point in onto.positions]
    hinted = [point for point in frame.positions if point in hints]
    hinted = _agreeing(frame.positions, hints, hinted)
    poses = [_similar(image, hints, hinted, frame.scaled) or image for image in images(frame)]
    chosen = _better(poses, Frame(frame.view, positions=dict(hints)), hinted)
    pose = chosen or poses[0]
    oriented = Frame(frame.view, positions=pose)
    for station in frame.view.station[frame.view.bundle == TRUE_NORTH].tolist():
        if station in pose:
            oriented.orient(station)
    pivot = (common or list(pose))[0]
    north = oriented.orientations.get(TRUE_NORTH, 1)
    return turned(pose, pivot, onto.positions.get(pivot, pose[pivot]), 1 / north), chosen is None


def _agreeing(pose: Pose, hints: Pose, points: list[int]) -> list[int]:
    """Without the points whose distances to the others differ grossly between the two."""
    if len(points) < 4:
        return points
    witnesses = points[:: len(points) // MOST_WITNESSES + 1]
    own, hinted = (
        np.abs(np.subtract.outer([one[p] for p in points], [one[p] for p in witnesses]))
        for one in (pose, hints)
    )
    gaps = np.median(np.abs(hinted - own * np.median(hinted[own > 0] / own[own > 0])), axis=1)
    return [p for p, gap in zip(points, gaps, strict=True) if gap <= 5 * np.median(gaps) + TINY]


def images(frame: Frame) -> list[Pose]:
    if frame.handed:
        return [frame.positions]
    return [frame.positions, {point: at.conjugate() for point, at in frame.positions.items()}]


def turned(pose: Pose, pivot: int, position: complex, turn: complex) -> Pose:
    return {point: position + (at - pose[pivot]) * turn for point, at in pose.items()}


def _similar(pose: Pose, targets: Pose, common: list[int], keep_scale: bool) -> Pose | None:
    """The least-squares similarity (Helmert) transformation."""
    if len(common) < 2:
        return None
    source, target = (np.array([one[point] for point in common]) for one in (pose, targets))
    arms = source - source.mean()
    turn = complex(np.vdot(arms, target - target.mean()))
    if abs(turn) < TINY:
        return None
    turn /= abs(turn) if keep_scale else np.vdot(arms, arms).real
    shift = complex(target.mean() - source.mean() * turn)
    return {point: shift + at * turn for point, at in pose.items()}


def _better(poses: list[Pose], onto: Frame, common: list[int]) -> Pose | None:
    if len(poses) == 1:
        return poses[0]
    misfits = [_misfit(pose, onto, common) for pose in poses]
    if is_clearly_worse(max(misfits), min(misfits), onto.view.noise):
        return poses[misfits.index(min(misfits))]
    return None


def _misfit(pose: Pose, onto: Frame, common: list[int]) -> float:
    """Of the common points, of sights within the pose, and of lines that leave it."""
    view = onto.view
    both = Frame(view, onto.scaled, onto.handed, {**onto.positions, **pose})
    centre = sum(pose.values()) / len(pose)
    size = max(abs(at - centre) for at in pose.values())
    gaps = [abs(pose[point] - onto.positions[point]) / size for point in common]
    witnesses = (
        point
        for point in both.positions
        if (point in pose or any(other in pose for other in view.neighbours(point)))
        and (view.sights_from[point] or point not in pose)
    )
    return capped_misfit(gaps) + sum(
        both.loci(point).misfit(both.positions[point])
        for point in islice(witnesses, MOST_WITNESSES)
    )
