"""A set of points placed relative to one another, in the network's frame or in a local one."""

from cmath import phase
from dataclasses import dataclass, field

from adjust.problem.start.loci import TINY, Loci
from adjust.problem.start.plan_view import PlanView


@dataclass(eq=False)
class Frame:
    view: PlanView
    scaled: bool = True  # otherwise its lengths mean nothing, and distances are not used
    handed: bool = True  # otherwise it may be a mirror image, and sights are not used
    positions: dict[int, complex] = field(default_factory=dict)  # in order of placing
    orientations: dict[int, complex] = field(default_factory=dict)  # by bundle

    def loci(self, point: int) -> Loci:
        view, positions = self.view, self.positions
        loci = Loci()
        if self.scaled:
            lengths = view.lengths_at[point]
            loci.circles = [(positions[end], size) for end, size in lengths if end in positions]
        if not self.handed:
            return loci
        headings = self._headings_to(point)
        loci.rays = [(positions[station], heading) for station, heading in headings.items()]
        for bundle, sights in self._bundles_at(point).items():
            orientation = self.orientations.get(bundle) or _carried(sights, headings)
            if orientation:
                loci.rays += [
                    (positions[target], -orientation * turn)
                    for target, turn in sights
                    if target not in headings
                ]
            elif len(sights) > 1:
                loci.fans.append([(positions[target], turn) for target, turn in sights])
        return loci

    def place(self, point: int, position: complex) -> list[int]:
        """Returns the other stations whose sights this orients."""
        self.positions[point] = position
        if not self.handed:
            return []
        self.orient(point)
        oriented = []
        for station, bundle, _ in self.view.sights_to[point]:
            if bundle not in self.orientations and station in self.positions:
                self.orient(station)
                oriented.append(station)
        return oriented

    def orient(self, station: int) -> None:
        """Orient by reciprocal sights where possible: coordinates would feed their errors back."""
        bundles = self._bundles_at(station)
        if all(bundle in self.orientations for bundle in bundles):
            return
        headings, here = self._headings_to(station), self.positions[station]
        for bundle, sights in bundles.items():
            if bundle in self.orientations:
                continue
            zeros = [(self.positions[target] - here) / turn for target, turn in sights]
            orientation = _carried(sights, headings) or _middle(zeros)
            if orientation:
                self.orientations[bundle] = orientation

    def forget_since(self, point_count: int, bundle_count: int) -> None:
        while len(self.positions) > point_count:
            self.positions.popitem()
        while len(self.orientations) > bundle_count:
            self.orientations.popitem()

    def _headings_to(self, point: int) -> dict[int, complex]:
        return {
            station: self.orientations[bundle] * turn
            for station, bundle, turn in self.view.sights_to[point]
            if bundle in self.orientations and station in self.positions
        }

    def _bundles_at(self, point: int) -> dict[int, list[tuple[int, complex]]]:
        bundles: dict[int, list[tuple[int, complex]]] = {}
        for target, bundle, turn in self.view.sights_from[point]:
            if target in self.positions:
                bundles.setdefault(bundle, []).append((target, turn))
        return bundles


def _carried(sights: list[tuple[int, complex]], headings: dict[int, complex]) -> complex | None:
    return _middle([-headings[target] / turn for target, turn in sights if target in headings])


def _middle(directions: list[complex]) -> complex | None:
    """Their median, weighted by length, as a unit number."""
    if len(directions) > 1:
        mean = sum(directions) or 1.0
        directions = sorted(directions, key=lambda direction: phase(direction / mean))
    half = sum(map(abs, directions)) / 2
    for direction in directions:
        half -= abs(direction)
        if half <= 0 and abs(direction) > TINY:
            return direction / abs(direction)
    return None
