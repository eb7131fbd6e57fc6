"""Starting positions in plan: grow from the known points, then fit local frames onto them."""

from collections.abc import Iterator

import numpy as np

from adjust.problem.start.frame import Frame
from adjust.problem.start.growth import Growth, Question
from adjust.problem.start.joining import Pose, fitted, posed_freely
from adjust.problem.start.plan_view import TRUE_NORTH, PlanView
from adjust.problem.start.search import search

UNSCALED_BASE = 1000.0  # metres, for the first line of a frame without distances
FEW_FOLDS = 5  # points held by distances alone; more can fold in too many ways to search
LARGE_FRAME = 100  # points; a later frame joins such a one, instead of growing through it again


class PlanStart:
    def __init__(self, view: PlanView, known: Pose) -> None:
        self.view = view
        self.frame = Frame(view, orientations={TRUE_NORTH: 1 + 0j})
        self._tried: set[Question] = set()
        self.growth = Growth(self.frame, self._is_unplaced, True, self._tried)
        self.growth.add((point, at) for point, at in known.items() if view.degree[point])
        self.mirror_is_arbitrary = False
        self.searched: list[int] = []
        self._locals: dict[Frame, Growth] = {}
        self._frames_of: dict[int, list[Frame]] = {}

    def construct(self, hints: Pose) -> None:
        self.growth.run()
        for one, other, length in self._seeds():
            self._grow_local(one, other, length)
        if len(self.frame.positions) < 2 and self._locals:
            largest = max(self._locals, key=lambda frame: len(frame.positions))
            pose, self.mirror_is_arbitrary = posed_freely(largest, self.frame, hints)
            self._adopt(largest, pose)

    def search(self) -> None:
        for cluster in self._clusters():
            sighted = any(self.view.sights_from[p] or self.view.sights_to[p] for p in cluster)
            folds = not sighted and len(cluster) > FEW_FOLDS
            if folds or not self.growth.ambiguous.keys().isdisjoint(cluster):
                continue  # looking ahead has tried both positions, more surely than a search can
            poses = search(self.frame, cluster, list(self._locals))
            if len(poses) == 1:
                self.searched += cluster
                self.growth.add(poses[0].items())
            elif poses:
                furthest = max(cluster, key=lambda point: abs(poses[0][point] - poses[1][point]))
                self.growth.ambiguous.setdefault(furthest, [pose[furthest] for pose in poses])

    @property
    def ambiguous(self) -> dict[int, list[complex]]:
        """Points with two positions, given where they are known in the network's frame."""
        unsettled = [
            point for frame in self._locals if not frame.handed for point in frame.positions
        ]
        unsettled += [point for growth in self._locals.values() for point in growth.ambiguous]
        found: dict[int, list[complex]] = {point: [] for point in unsettled}
        found |= self.growth.ambiguous
        return {point: choices for point, choices in found.items() if self._is_unplaced(point)}

    def _is_unplaced(self, point: int) -> bool:
        return point not in self.frame.positions

    def _is_new(self, point: int) -> bool:
        frames = self._frames_of.get(point, ())
        return self._is_unplaced(point) and all(len(f.positions) < LARGE_FRAME for f in frames)

    def _seeds(self) -> Iterator[tuple[int, int, float | None]]:
        """Lines to start local frames from: well-tied ones first, and of those the measured."""
        view = self.view
        placed = np.zeros(view.count, bool)
        placed[list(self.frame.positions)] = True
        for point in np.argsort(-view.degree, kind="stable").tolist():
            if placed[point] or not self._is_unplaced(point):
                continue
            lengths = dict(view.lengths_at[point])
            seen = {sight[0] for sight in view.sights_from[point]}
            seen_from = {sight[0] for sight in view.sights_to[point]}
            merit = {
                other: (
                    (other in seen) + (other in seen_from) + (other in lengths),
                    view.degree[other],
                )
                for other in view.neighbours(point)
            }
            for other in sorted(merit, key=merit.__getitem__, reverse=True):
                shared = any(other in frame.positions for frame in self._frames_of.get(point, ()))
                if self._is_unplaced(point) and not shared:
                    yield point, other, lengths.get(other)

    def _grow_local(self, one: int, other: int, length: float | None) -> None:
        for handed in (True, False) if length else (True,):
            frame = Frame(self.view, scaled=bool(length), handed=handed)
            growth = Growth(
                frame, lambda p: self._is_new(p) or p in (one, other), False, self._tried
            )
            growth.add([(one, 0j), (other, complex(length or UNSCALED_BASE))])
            growth.run()
            if len(frame.positions) > 2:
                break
        else:
            frame.handed = True  # a single line is its own mirror image
            frame.orient(one)
            frame.orient(other)
        while self._absorb_neighbour(frame, growth):
            growth.run()
        self._locals[frame] = growth
        for point in frame.positions:
            self._frames_of.setdefault(point, []).append(frame)
        if pose := fitted(frame, self.frame):
            self._adopt(frame, pose)

    def _absorb_neighbour(self, frame: Frame, growth: Growth) -> bool:
        if len(frame.positions) <= 2:
            return False
        touching = {f: None for point in frame.positions for f in self._frames_of.get(point, ())}
        for other in touching:
            if pose := fitted(other, frame):
                self._discard(other)
                growth.add(pose.items())
                return True
        return False

    def _adopt(self, frame: Frame, pose: Pose) -> None:
        """Take a local frame into the network's, and any other that then fits."""
        waiting = [(frame, pose)]
        while waiting:
            for frame, pose in waiting:
                self._discard(frame)
                self.growth.add(pose.items())
            self.growth.run()
            poses = ((frame, fitted(frame, self.frame)) for frame in self._locals)
            waiting = [(frame, pose) for frame, pose in poses if pose]

    def _discard(self, frame: Frame) -> None:
        del self._locals[frame]
        for point in frame.positions:
            self._frames_of[point].remove(frame)

    def _clusters(self) -> Iterator[list[int]]:
        """Connected sets of the points that are still unplaced."""
        left = set(filter(self._is_unplaced, np.flatnonzero(self.view.degree).tolist()))
        while left:
            cluster = [left.pop()]
            for point in cluster:
                near = left.intersection(self.view.neighbours(point))
                left -= near
                cluster += near
            yield cluster
