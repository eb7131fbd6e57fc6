"""The stable points: the explanation of the differences that costs least.

Its cost is the square sum that it leaves, plus the limit of the point test for each point that
moved by itself, plus what it takes to single out a block that moved as one.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from adjust.arrays import Bools, Floats, Ints
from adjust.deformation.joint import BLOCK, SINGLE, STABLE, Fit, Joint
from adjust.network.blocks import joined_parts
from adjust.progress import announce

LISTED = 16  # so many candidates have all their subsets tried
FEW = 400  # among so many, exchanges and further starts are tried
RIVALS, MOST_ROUNDS = 8, 60
BOUNDARY_COST = 2 * math.log(3)  # of each line that leaves a block: one of three ways on
SMALLEST_BLOCK = 0.01  # of many points, that is worth a start of its own
GAIN = 1e-6
BOLD = 0.6  # of its neighbours' gain, that a point needs to change in the same round


class Search:
    """`limits` are those of each point's test. A point that is no candidate is never stable."""

    def __init__(self, joint: Joint, candidates: Bools, limits: Floats, risk: float) -> None:
        self.joint, self.candidates, self.limits, self.risk = joint, candidates, limits, risk
        self.count = int(candidates.sum())
        self.least = min(self.count, 3 if self.count > 4 else 2) * bool(joint.motions.size)
        self.scores: dict[bytes, float] = {}  # of all the labels that were seen
        self._fits: dict[bytes, Fit] = {}

    def best(self, parts: Sequence[Bools], trusted: bool) -> Fit:
        """`parts` seem rigid, and the largest comes first.

        If the candidates are `trusted`, a block is only a rival while each passes its own test.
        """
        starts = self._from_table() if self.count <= LISTED else self._from_parts(parts)
        found = min((self._descend(self._fit(start)) for start in starts), key=self.score)
        while self.count <= FEW and (better := self._exchange(found)):
            found = self._descend(better)
        if trusted and BLOCK in found.labels:
            whole = self._fit(self._labels(self.candidates))
            found = whole if self._flips(whole)[1].max() <= GAIN else found
        self._note_flips(found)
        return found

    def rival(self, best: Fit) -> tuple[Bools, float] | None:
        """The stable points of the next best explanation, and its extra cost."""
        for key in sorted(self.scores, key=self.scores.__getitem__):
            stable = np.frombuffer(key, np.int8) == STABLE
            if (stable != (best.labels == STABLE)).any():
                return stable, self.scores[key] - self.score(best)
        return None

    def score(self, fit: Fit) -> float:
        singles = self.candidates & (fit.labels == SINGLE)
        return fit.square_sum + self.limits @ singles + self._block_cost(fit.labels)[0]

    def _block_cost(self, labels: Ints) -> tuple[float, Floats]:
        """And what each point adds to it by being in the block."""
        member, count = labels == BLOCK, self.count
        if not (size := int(member.sum())):
            return 0.0, np.full(len(labels), np.inf)
        sizes = np.where(member, [[size], [size - 1]], [[size + 1], [size]])
        any_points = self._choosing(size), np.subtract(*self._choosing(sizes))
        if count <= LISTED:
            return float(any_points[0]), any_points[1]
        one, other = self.joint.neighbours
        outline = BOUNDARY_COST * (member[one] & ~member[other]).sum() + 2 * math.log(
            count**2 / self.risk
        )
        if outline > any_points[0]:
            return float(any_points[0]), any_points[1]
        return outline, BOUNDARY_COST * np.bincount(one, 1 - 2.0 * member[other], len(labels))

    def _choosing(self, size: Ints | int) -> Floats:
        ways = gammaln(self.count + 1) - gammaln(size + 1) - gammaln(self.count - size + 1)
        return 2 * (ways + math.log(self.count / self.risk))

    def _allows(self, labels: Ints) -> bool:
        stable, block = labels == STABLE, int((labels == BLOCK).sum())
        enough = stable.sum() >= max(self.least, block + bool(block)) and block != 1
        return bool(enough) and self.joint.holds_datum(stable)

    def _labels(self, stable: Bools, block: Bools | bool = False) -> Ints:
        labels = np.where(stable, STABLE, np.where(block, BLOCK, SINGLE))
        return np.where(self.candidates, labels, SINGLE).astype(np.int8)

    def _fit(self, labels: Ints) -> Fit:
        if (key := labels.tobytes()) not in self._fits:
            announce("searching", f"trial {len(self._fits) + 1}")
            self._fits[key] = self.joint.fit(labels)
            self.scores[key] = self.score(self._fits[key])
        return self._fits[key]

    def _from_table(self) -> list[Ints]:
        """The best subset of single points, and the best block."""
        count, own = self.count, np.flatnonzero(self.candidates)
        weights, differences = self.joint.weights(self.candidates)
        moved = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 > 0
        sizes, whole = moved.sum(axis=1), differences @ weights @ differences
        axes = np.flatnonzero(self.joint.cells.any(axis=0))
        blocks = weights.reshape(count, 3, count, 3)[:, axes][..., axes]
        pulls = (weights @ differences).reshape(count, 3)[:, axes]
        scores = whole - _gains_of_subsets(blocks, pulls) + moved @ self.limits[own]
        scores[count - sizes < self.least] = np.inf
        together = moved[(sizes > 1) & (2 * sizes < count)]
        mixed = np.einsum("sp,piqj,sq->sij", 1.0 * together, blocks, 1.0 * together, optimize=True)
        pull = together @ pulls
        gains = np.einsum("si,si->s", pull, _solve(mixed, pull[..., None])[..., 0])
        block_scores = whole - gains + self._choosing(together.sum(axis=1))

        def widened(subset: Bools) -> Bools:
            return np.isin(np.arange(len(self.candidates)), own[subset])

        starts = []
        for subsets, costs, is_block in ((moved, scores, False), (together, block_scores, True)):
            order = np.argsort(costs)[:RIVALS]
            found = [(self._labels(~widened(subsets[k]), is_block), costs[k]) for k in order]
            found = [one for one in found if one[1] < np.inf and self._allows(one[0])]
            self.scores |= {labels.tobytes(): float(cost) for labels, cost in found}
            starts += [labels for labels, _ in found[:1]]
        return starts or [self._labels(self.candidates)]

    def _from_parts(self, parts: Sequence[Bools]) -> Iterator[Ints]:
        parts = [part for part in parts if self._allows(self._labels(part))]
        if self.count <= FEW or not parts or 2 * parts[0].sum() < self.count:
            yield self._labels(self.candidates)
        yield from map(self._labels, parts[: 3 if self.count <= FEW else 1])
        for block in parts[1 : 3 if self.count <= FEW else 2]:
            labels = self._labels(parts[0] & ~block, block & ~parts[0])
            if block.sum() > SMALLEST_BLOCK * self.count and self._allows(labels):
                yield labels

    def _flips(self, fit: Fit) -> tuple[Ints, Floats]:
        """For each point, the best other label, and what it would gain by that alone."""
        joining = fit.misfit(fit.block_shift * self.joint.cells) + self._block_cost(fit.labels)[1]
        costs, points = np.array([fit.misfit(), self.limits, joining]), np.arange(len(self.limits))
        own = costs[fit.labels, points]
        costs[fit.labels, points] = np.inf
        gains = np.where(self.candidates, own - costs.min(axis=0), -np.inf)
        return costs.argmin(axis=0), gains

    def _descend(self, fit: Fit) -> Fit:
        """Many points change at once while that pays; else only those far apart, or the best."""
        one, other = self.joint.neighbours
        for _ in range(MOST_ROUNDS):
            wanted, gains = self._flips(fit)
            around = [gains]
            for _ in range(2):
                around.append(around[-1].copy())
                np.maximum.at(around[-1], one, around[-2][other])
            # Two points that are free may both return: neither's test rests on the other.
            bold = (gains >= BOLD * around[1]) | (fit.labels == SINGLE)
            tries = [gains >= around[2], gains == gains.max()]
            for chosen in [bold] * (self.count > LISTED) + tries:
                labels = np.where(chosen & (gains > GAIN), wanted, fit.labels).astype(np.int8)
                if self._allows(labels) and self.score(self._fit(labels)) < self.score(fit) - GAIN:
                    fit = self._fit(labels)
                    break
            else:
                break
        return fit

    def _exchange(self, fit: Fit) -> Fit | None:
        """One of the least certain moved points becomes stable, and another takes its place."""
        if self.count <= LISTED:
            return None
        singles = np.flatnonzero(self.candidates & (fit.labels == SINGLE))
        for point in singles[np.argsort(fit.misfit()[singles])[:RIVALS]]:
            labels = fit.labels.copy()
            labels[point] = STABLE
            wanted, gains = self._flips(held := self._fit(labels))
            gains[point], labels = -np.inf, labels.copy()
            labels[gains.argmax()] = wanted[gains.argmax()]
            if self._allows(labels):
                self.scores.setdefault(labels.tobytes(), self.score(held) - gains.max())
                if (
                    self.score(held) - gains.max() < self.score(fit) - GAIN
                    and self.score(self._fit(labels)) < self.score(fit) - GAIN
                ):
                    return self._fit(labels)
        return None

    def _note_flips(self, fit: Fit) -> None:
        wanted, gains = self._flips(fit)
        for point in np.argsort(-gains)[: min(RIVALS, self.count)]:
            labels = fit.labels.copy()
            labels[point] = wanted[point]
            if self._allows(labels):
                self.scores.setdefault(labels.tobytes(), self.score(fit) - gains[point])


def _solve(blocks: Floats, loads: Floats) -> Floats:
    """A trace on the diagonal stands in for coordinates that a point lacks."""
    trace = 1e-12 * np.abs(blocks).max(initial=0) + np.finfo(float).tiny ** 0.5
    return np.linalg.solve(blocks + trace * np.eye(blocks.shape[-1]), loads)


def _gains_of_subsets(blocks: Floats, pulls: Floats) -> Floats:
    """What setting each subset free takes off the square sum. Bit k of its number is point k.

    One Schur step for each point doubles the table.
    """
    count, axes = pulls.shape
    matrix, pull, gains = blocks.reshape(1, count * axes, -1), pulls.reshape(1, -1, 1), np.zeros(1)
    for _ in range(count):
        across, rest, later = matrix[:, axes:, :axes], matrix[:, axes:, axes:], pull[:, axes:]
        solved = _solve(
            matrix[:, :axes, :axes], np.concatenate([pull[:, :axes], matrix[:, :axes, axes:]], 2)
        )
        gains = np.append(gains, gains + (pull[:, :axes] * solved[..., :1]).sum(axis=(1, 2)))
        matrix = np.concatenate([rest, rest - across @ solved[..., 1:]])
        pull = np.concatenate([later, later - across @ solved[..., :1]])
    return gains


def rigid_parts(count: int, start: Ints, end: Ints) -> list[Bools]:
    """The three largest, from unchanged lines: their triangles join where they share a side."""
    if not len(start):
        return []
    ends = np.append(start, end), np.append(end, start)
    line = sparse.csr_array((np.tile(np.arange(1, len(start) + 1), 2), ends), (count, count))
    sides = line[start].multiply(line[end] > 0).tocoo()
    third = line[end[sides.row], sides.col] if sides.nnz else sides.data
    part = joined_parts(len(start), np.tile(sides.row, 2), np.append(sides.data, third) - 1)
    if not sides.nnz:  # as in levelling loops
        part = joined_parts(count, start, end)[start]
    largest = np.argsort(-np.bincount(part))[:3]
    return [np.isin(np.arange(count), [start[part == k], end[part == k]]) for k in largest]
