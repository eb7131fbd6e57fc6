"""Where one point can lie, given the points placed so far: the classical constructions."""

import math
from cmath import phase
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise

AGREES = 0.02  # a residual, in radians or as a share of the length, beyond which is a blunder
CLEARLY_WORSE = 10.0  # the ratio of misfits that settles a choice
MOST_LOCI = 5  # of each sort, to construct from; all of them judge the result
TINY = 1e-9


@dataclass
class Loci:
    """Positions are complex, and headings are unit complex numbers."""

    rays: list[tuple[complex, complex]] = field(default_factory=list)  # origin, heading
    circles: list[tuple[complex, float]] = field(default_factory=list)  # centre, radius
    fans: list[list[tuple[complex, complex]]] = field(default_factory=list)  # target, turn

    def count(self) -> int:
        return len(self.rays) + len(self.circles) + sum(len(fan) - 1 for fan in self.fans)

    def residuals(self, position: complex) -> list[float]:
        found = [
            abs(phase((position - origin) / heading)) if abs(position - origin) > TINY else 0.0
            for origin, heading in self.rays
        ]
        found += [abs(abs(position - centre) - r) / (r + TINY) for centre, r in self.circles]
        for fan in self.fans:
            zeros = [(target - position) / turn for target, turn in fan]
            found += [abs(phase(a / b)) if abs(b) > TINY else math.pi for a, b in pairwise(zeros)]
        return found

    def misfit(self, position: complex) -> float:
        return capped_misfit(self.residuals(position))

    def positions(self, noise: float) -> list[complex]:
        """The position that fits best, and a second if it lies elsewhere and fits as well."""
        scored = []
        for position in self._unique_constructions():
            residuals = self.residuals(position)
            if max(residuals) < AGREES:
                return [position]
            scored.append((capped_misfit(residuals), position))
        # Two angles' circles also meet at their common target, which is no solution.
        targets = [
            (target, 1e-6 * abs(target - fan[k - 1][0]))
            for fan in self.fans
            for k, (target, _) in enumerate(fan)
        ]
        for position in self._circle_constructions():
            if all(abs(position - target) > margin for target, margin in targets):
                scored.append((self.misfit(position), position))
        if not scored:
            return []
        scored.sort(key=lambda pair: pair[0])
        least, best = scored[0]
        if least >= AGREES and self.count() <= 2:
            return []
        apart = AGREES * self.reach(best)
        for misfit, position in scored[1:]:
            if is_clearly_worse(misfit, least, noise):
                break
            # Two near positions are two solutions only if a worse fit lies between them.
            if (
                abs(position - best) > apart
                or self.misfit((position + best) / 2) > 2 * misfit + noise
            ):
                return [best, position]
        return [best]

    def reach(self, position: complex) -> float:
        """The distance to the nearest point that the loci come from."""
        sources = [*self.rays, *self.circles, *(sight for fan in self.fans for sight in fan)]
        return min(abs(position - source) for source, _ in sources)

    def refined(self, position: complex) -> tuple[complex, float, float]:
        """One least-squares step on the loci that agree.

        Returns the position, the strength of the cut (about the sine of its angle), and the
        largest residual among those loci.
        """
        gaps: list[tuple[complex, float, float]] = []  # unit normal, offset along it, length
        for origin, heading in self.rays:
            along = (position - origin) / heading
            gaps.append((1j * heading, -along.imag, along.real))
        for centre, radius in self.circles:
            if (distance := abs(position - centre)) > TINY:
                gaps.append(((position - centre) / distance, radius - distance, radius))
        for fan in self.fans:
            for (one, one_turn), (other, other_turn) in pairwise(fan):
                to_one, to_other = one - position, other - position
                if min(abs(to_one), abs(to_other), abs(one - other)) > TINY:
                    gradient = 1j * (1 / to_one - 1 / to_other).conjugate()
                    error = phase(other_turn / one_turn * to_one / to_other)
                    size = abs(gradient)
                    gaps.append((gradient / size, error / size, min(1 / size, abs(to_one))))
        trace, skew, pull, worst = 0.0, 0j, 0j, 0.0
        for normal, offset, length in gaps:
            if abs(offset) < AGREES * length:
                trace, skew, pull = trace + 1, skew + normal * normal, pull + normal * offset
                worst = max(worst, abs(offset) / length)
        determinant = max(trace * trace - abs(skew) ** 2, 0.0)
        strength = math.sqrt(determinant) / trace if trace else 0.0
        if strength > AGREES:
            position += 2 * (trace * pull - skew * pull.conjugate()) / determinant
        return position, strength, worst

    def _unique_constructions(self) -> Iterator[complex]:
        """Polar points, free stations and intersections."""
        radius_about = dict(self.circles)
        for origin, heading in self.rays[: 2 * MOST_LOCI]:
            if origin in radius_about:
                yield origin + heading * radius_about[origin]
        for fan in self.fans:
            polar = [(at, turn * radius_about[at]) for at, turn in fan if at in radius_about]
            pairs = combinations(polar[: 2 * MOST_LOCI], 2)
            for (one, seen), (other, other_seen) in sorted(
                pairs, key=lambda p: -abs(p[0][1] - p[1][1])
            ):
                if abs(other_seen - seen) > TINY and abs(other - one) > TINY:
                    turn = (other - one) / (other_seen - seen)
                    yield (one + other - turn / abs(turn) * (seen + other_seen)) / 2
        cuts = [
            (abs((b / a).imag), one + a * ((one - other) / b).imag / -(a / b).imag)
            for (one, a), (other, b) in combinations(self.rays[: 2 * MOST_LOCI], 2)
            if abs((b / a).imag) > TINY and one != other
        ]
        yield from (position for _, position in sorted(cuts, key=lambda cut: -cut[0]))

    def _circle_constructions(self) -> Iterator[complex]:
        """Arc sections, resections, and rays that cut a circle. An angle is a circle too."""
        circles = self.circles[:MOST_LOCI]
        rays = self.rays[:MOST_LOCI]
        for fan in self.fans:
            for (one, one_turn), (other, other_turn) in combinations(fan[: MOST_LOCI - 1], 2):
                doubled = (other_turn / one_turn) ** 2
                if abs(one - other) < TINY:
                    continue
                if abs(doubled - 1) < 1e-6:
                    rays.append((one, (other - one) / abs(other - one)))
                else:
                    centre = (other - doubled * one) / (1 - doubled)
                    circles.append((centre, abs(one - centre)))
        for (one, radius), (other, other_radius) in combinations(circles, 2):
            if (base := abs(other - one)) > TINY:
                along = (base * base + radius * radius - other_radius * other_radius) / (2 * base)
                across = math.sqrt(max(radius * radius - along * along, 0.0))
                yield from (
                    one + (other - one) / base * complex(along, y) for y in (across, -across)
                )
        for origin, heading in rays:
            for centre, radius in circles:
                foot = (centre - origin) / heading
                half = math.sqrt(max(radius * radius - foot.imag**2, 0.0))
                steps = (foot.real + half, foot.real - half)
                yield from (origin + heading * step for step in steps if abs(step) > 1e-6 * radius)


def capped_misfit(residuals: list[float]) -> float:
    """A sum in which a blunder counts little more than any other disagreement."""
    return sum(r if r < AGREES else AGREES * (1 + r / (1 + r) / 10) for r in residuals)


def is_clearly_worse(misfit: float, least: float, noise: float) -> bool:
    return misfit > CLEARLY_WORSE * (least + noise) or misfit > least + max(AGREES / 2, 5 * noise)
