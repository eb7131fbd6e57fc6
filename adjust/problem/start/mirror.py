"""Settle a choice between two positions by placing further points from each."""

from adjust.problem.start.frame import Frame
from adjust.problem.start.loci import AGREES, is_clearly_worse

BRANCHING_DEPTHS = (1, 2, 4, 8)  # points looked ahead, trying both positions of each
CHAIN_DEPTH = 100  # points looked ahead along a chain that is taken not to fold back
FITS = 100.0  # the misfit, in units of noise, that errors may grow to along the right branch


def settle(frame: Frame, point: int, choices: list[complex], deep: bool) -> complex | None:
    """The position that later observations confirm, if they reject the other."""
    depths = (BRANCHING_DEPTHS[-1], CHAIN_DEPTH) if deep else BRANCHING_DEPTHS[:-1]
    for depth in depths:
        noise = frame.view.noise * depth**0.5
        trials = [_Trial(frame, point, depth) for _ in choices]
        misfits = [
            trial.misfit(point, at, depth) for trial, at in zip(trials, choices, strict=True)
        ]
        best = misfits.index(min(misfits))
        # Following a chain unfolded is a guess, so only closing on a distant point confirms it.
        is_sure = trials[best].branching or trials[best].closed_afar
        if (
            is_sure
            and misfits[best] < FITS * noise
            and is_clearly_worse(max(misfits), misfits[best], noise)
        ):
            return choices[best]
    return None


class _Trial:
    def __init__(self, frame: Frame, point: int, depth: int) -> None:
        self.frame = frame
        self.branching = depth in BRANCHING_DEPTHS
        self.trail: list[int] = []
        self.closed_afar = False
        near = frame.view.neighbours(point)
        self._around = {far for other in near for far in frame.view.neighbours(other)}.union(near)

    def misfit(self, point: int, position: complex, depth: int) -> float:
        """The least misfit of this point and the next `depth` points."""
        frame = self.frame
        total = frame.loci(point).misfit(position)
        if not depth or total > 2 * AGREES:
            return total
        before = len(frame.positions), len(frame.orientations)
        frame.place(point, position)
        self.trail.append(point)
        for following in self._frontier():
            loci = frame.loci(following)
            if loci.count() < 2:
                continue
            choices = loci.positions(frame.view.noise)
            if loci.count() > 2 and not self.branching:
                ties = frame.positions.keys() & frame.view.neighbours(following)
                self.closed_afar |= bool(ties.difference(self.trail, self._around))
            if len(choices) > 1 and not self.branching:
                choices = [max(choices, key=lambda choice: self._clearance(following, choice))]
            total += min((self.misfit(following, c, depth - 1) for c in choices), default=AGREES)
            break
        self.trail.pop()
        frame.forget_since(*before)
        return total

    def _frontier(self) -> list[int]:
        """Points beside the trail: best tied first, then those that close a figure soonest."""
        neighbours, placed = self.frame.view.neighbours, self.frame.positions
        recent = self.trail[-BRANCHING_DEPTHS[-1] :]
        near = {other for point in recent for other in neighbours(point) if other not in placed}

        def rank(point: int) -> tuple[int, int, int]:
            ties = [other for other in neighbours(point) if other in placed]
            around = max(sum(far in placed for far in neighbours(tie)) for tie in ties)
            return -len(ties), -around, point

        return sorted(near, key=rank)

    def _clearance(self, point: int, position: complex) -> float:
        """How far a position is from the points behind the ones that it is placed from."""
        neighbours, placed = self.frame.view.neighbours, self.frame.positions
        ties = [other for other in neighbours(point) if other in placed]
        behind = {far for tie in ties for far in neighbours(tie) if far in placed}
        return sum(abs(position - placed[far]) for far in behind)
