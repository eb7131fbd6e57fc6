"""Arc section in space, for points that only slope distances reach."""

from collections import deque
from itertools import combinations

import numpy as np

from adjust.arrays import Floats
from adjust.network import HEIGHT, Kind, Network
from adjust.problem.start.loci import AGREES, capped_misfit, is_clearly_worse

MOST_SPHERES = 6
UP = np.array([0.0, 0.0, 1.0])


class Spheres:
    """Fills in `coordinates`. Of two mirror positions it takes one only if the other misfits."""

    def __init__(self, network: Network, coordinates: Floats) -> None:
        table = network.observations
        rows = table.rows_of(Kind.SLOPE_DISTANCE)
        self.coordinates = coordinates
        self.ambiguous: set[int] = set()
        self.noise = float(np.quantile(table.sigma[rows] / table.value[rows], 0.9))
        # For each point and neighbour: the length, and the lift of the sphere's centre.
        self.lines: dict[int, dict[int, tuple[float, float]]] = {}
        lift = table.instrument_height[rows] - table.target_height[rows]
        columns = (table.start[rows], table.end[rows], table.value[rows], lift)
        for start, end, length, up in zip(*(column.tolist() for column in columns), strict=True):
            self.lines.setdefault(end, {})[start] = length, up
            self.lines.setdefault(start, {})[end] = length, -up

    def grow(self) -> None:
        queue = deque(point for point in self.lines if not self._is_placed(point))
        while queue:
            point = queue.popleft()
            if not self._is_placed(point) and self._place(point, self._choices(point)):
                queue.extend(other for other in self.lines[point] if not self._is_placed(other))

    def seed(self) -> bool:
        """Start a local frame from one tetrahedron. Its mirror image is as good."""
        lines = self.lines
        for first in sorted(lines, key=lambda point: -len(lines[point])):
            for second, third, apex in combinations(list(lines[first])[: 2 * MOST_SPHERES], 3):
                if third in lines[second] and apex in lines[second] and apex in lines[third]:
                    base, left = lines[first][second][0], lines[first][third][0]
                    along = (base**2 + left**2 - lines[second][third][0] ** 2) / (2 * base)
                    if left - abs(along) < AGREES * left:
                        continue
                    corners = [[0, 0, 0], [base, 0, 0], [along, np.sqrt(left**2 - along**2), 0]]
                    self.coordinates[[first, second, third]] = np.array(corners)
                    self.coordinates[apex] = self._choices(apex)[0][1]
                    return True
        return False

    def _is_placed(self, point: int) -> bool:
        return bool(np.isfinite(self.coordinates[point].sum()))

    def _place(self, point: int, choices: list[tuple[float, Floats]]) -> bool:
        if not choices:
            return False
        least, best = min(choices, key=lambda choice: choice[0])
        apart = AGREES * min(length for length, _ in self.lines[point].values())
        if any(
            np.linalg.norm(other - best) > apart and not is_clearly_worse(misfit, least, self.noise)
            for misfit, other in choices
        ):
            self.ambiguous.add(point)
            return False
        self.ambiguous.discard(point)
        known = self.coordinates[point]
        self.coordinates[point] = np.where(np.isnan(known), best, known)
        return True

    def _choices(self, point: int) -> list[tuple[float, Floats]]:
        placed = {
            other: line for other, line in self.lines[point].items() if self._is_placed(other)
        }
        if not placed:
            return []
        radii, lifts = np.array(list(placed.values())).T
        centres = self.coordinates[list(placed)] + np.outer(lifts, UP)
        plan = self.coordinates[point, :HEIGHT]
        some = range(min(len(radii), MOST_SPHERES))
        if np.isfinite(plan).all():
            rises = np.sqrt(np.maximum(radii**2 - ((centres[:, :HEIGHT] - plan) ** 2).sum(1), 0))
            heights = [centres[k, HEIGHT] + side * rises[k] for k in some for side in (1, -1)]
            found = [np.append(plan, height) for height in heights]
        else:
            triples = map(list, combinations(some, 3))
            found = [at for triple in triples for at in _cut(centres[triple], radii[triple])]
        shares = (np.abs(np.linalg.norm(centres - at, axis=1) / radii - 1) for at in found)
        return [
            (capped_misfit(share.tolist()), at) for share, at in zip(shares, found, strict=True)
        ]


def _cut(centres: Floats, radii: Floats) -> list[Floats]:
    """The two points that three spheres share."""
    arms = centres[1:] - centres[0]
    normal = np.cross(*arms)
    if np.linalg.norm(normal) <= AGREES * np.linalg.norm(arms, axis=1).prod():
        return []
    sides = ((arms**2).sum(axis=1) + radii[0] ** 2 - radii[1:] ** 2) / 2
    foot = arms.T @ np.linalg.solve(arms @ arms.T, sides)
    rise = normal * np.sqrt(max(radii[0] ** 2 - foot @ foot, 0) / (normal @ normal))
    return [centres[0] + foot + rise, centres[0] + foot - rise]
