"""Grow a frame point by point, always taking next a point that is well tied to it."""

from collections import deque
from collections.abc import Callable, Iterable

from adjust.problem.start.frame import Frame
from adjust.problem.start.loci import AGREES, TINY
from adjust.problem.start.mirror import settle
from adjust.problem.start.relax import relax
from adjust.progress import announce

FIRM_CUT = 0.15  # the sine of a cut's angle below which the point waits for more observations
DRIFT = 3e-4  # residuals beyond this show that errors are piling up
LEAST_WINDOW = 12  # points placed between two relaxations

# The queues, in order of preference. The first three hold points by their placed neighbours.
THREE_TIES, TWO_TIES, ONE_TIE, WEAK, MIRRORED, MIRRORED_DEEP, DISPUTED = range(7)

Question = tuple[int, frozenset[int]]  # a point, and the points that it is placed from


class Growth:
    def __init__(
        self, frame: Frame, is_new: Callable[[int], bool], is_global: bool, tried: set[Question]
    ) -> None:
        """A local frame spreads only from points that are new, and so stays near them.

        Frames share `tried`, the choices that a deep look ahead has failed to settle.
        """
        self._tried = tried
        self.frame, self.is_new, self.is_global = frame, is_new, is_global
        self.ambiguous: dict[int, list[complex]] = {}
        self._queues: list[deque[int]] = [deque() for _ in range(DISPUTED + 1)]
        self._queued: dict[int, int] = {}
        self._ties: dict[int, int] = {}
        self._earlier: list[int] = []
        self._recent: list[int] = []
        self._drift = max(DRIFT, 5 * frame.view.noise) if not is_global else DRIFT

    def add(self, positions: Iterable[tuple[int, complex]]) -> None:
        """Take in points whose positions are settled."""
        frame = self.frame
        added = {point: at for point, at in positions if point not in frame.positions}
        frame.positions.update(added)
        for point, position in added.items():
            if any(other not in frame.positions for other in frame.view.neighbours(point)):
                self._place(point, position)

    def run(self) -> None:
        frame = self.frame
        while queue := next(filter(None, self._queues), None):
            point = queue.popleft()
            stage = self._queued.get(point)
            if stage is None or queue is not self._queues[stage]:
                continue
            del self._queued[point]
            if point not in frame.positions:
                self._attempt(point, stage)

    def _attempt(self, point: int, stage: int) -> None:
        frame = self.frame
        loci = frame.loci(point)
        choices = loci.positions(frame.view.noise) if loci.count() > 1 else []
        if not choices:
            return
        position: complex | None = choices[0]
        if len(choices) > 1 and (frame.handed or len(frame.positions) > 2):
            position = None
            question = point, frozenset(frame.positions.keys() & frame.view.neighbours(point))
            if stage == MIRRORED:
                position = settle(frame, point, choices, deep=False)
            elif stage == MIRRORED_DEEP and (self.is_global or question not in self._tried):
                position = settle(frame, point, choices, deep=True)
                if position is None:
                    self._tried.add(question)
            elif stage == DISPUTED and loci.misfit(choices[0]) >= AGREES:
                # No position fits: that is a blunder, for the adjustment to show.
                position = choices[0]
        if position is None:
            self.ambiguous[point] = choices
            if stage < DISPUTED:
                self._enqueue(point, max(stage + 1, MIRRORED))
            return
        position, strength, residual = loci.refined(position)
        if strength < FIRM_CUT and stage < WEAK and loci.reach(position) > TINY:
            self._enqueue(point, WEAK)
            return
        self._place(point, position)
        self._recent.append(point)
        if not len(frame.positions) % 1000:
            announce("starting coordinates", f"{len(frame.positions):,} points")
        if residual > self._drift and len(self._recent) >= LEAST_WINDOW:
            remaining = relax(frame, self._earlier + self._recent, self.is_global, AGREES / 4)
            self._drift = max(DRIFT, 10 * remaining)
            self._earlier, self._recent = self._recent, []

    def _place(self, point: int, position: complex) -> None:
        frame = self.frame
        self.ambiguous.pop(point, None)
        oriented = frame.place(point, position)
        for other in frame.view.neighbours(point):
            self._ties[other] = self._ties.get(other, 0) + 1
        if not frame.scaled and self._took_scale(point):
            oriented = list(frame.positions)
        for station in (point, *oriented):
            spreads = self.is_global or self.is_new(station)
            for other in frame.view.neighbours(station):
                if other not in frame.positions and (spreads or self.is_new(other)):
                    self._enqueue(other, max(ONE_TIE + 1 - self._ties.get(other, 1), THREE_TIES))

    def _took_scale(self, point: int) -> bool:
        positions = self.frame.positions
        for other, length in self.frame.view.lengths_at[point]:
            if other in positions and length * abs(positions[other] - positions[point]) > TINY:
                scale = length / abs(positions[other] - positions[point])
                positions.update({placed: at * scale for placed, at in positions.items()})
                self.frame.scaled = True
                return True
        return False

    def _enqueue(self, point: int, stage: int) -> None:
        if stage < self._queued.get(point, DISPUTED + 1):
            self._queued[point] = stage
            self._queues[stage].append(point)
