"""Alternate between plan, heights and arc sections in space until nothing more can be placed."""

from dataclasses import dataclass, field

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.errors import Notice, listing
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network, Role
from adjust.problem.start.heights import relative_heights
from adjust.problem.start.plan import PlanStart
from adjust.problem.start.plan_view import PlanView
from adjust.problem.start.spheres import Spheres

ARBITRARY_MIRROR = Notice(
    "Distances alone cannot tell this network from its mirror image, and one of the two was taken."
    " To choose, give rough coordinates for three points, or four in space.",
    warning=True,
)


@dataclass
class Start:
    coordinates: Floats  # NaN where none were found
    ambiguous: dict[int, list[complex]] = field(default_factory=dict)  # north + i·east, if known
    notices: list[Notice] = field(default_factory=list)


def starting_coordinates(
    network: Network,
    known: Floats,
    needed: Bools,
    *,
    thorough: bool = False,
    hints: Floats | None = None,
) -> Start:
    """Complete `known` where coordinates are `needed`; both are (points, 3).

    `thorough` searches for the points that no construction reaches, which should then be known to
    be determined. `hints` are doubtful coordinates; they only pose a network that has no control.
    """
    start, table = Start(np.array(known)), network.observations
    if len(network.marks):  # their assumed distances must give no frame its scale
        real = np.flatnonzero(table.role != Role.ASSUMED)
        wanted = needed & ~np.isin(np.arange(len(needed)), table.end[network.marks])[:, None]
        without = network.with_observations(table.take(real))
        start = starting_coordinates(without, known, wanted, thorough=thorough, hints=hints)
    coordinates = start.coordinates
    rows = table.rows_of(Kind.COORDINATE)
    rows = rows[np.isnan(coordinates[table.at[rows], table.axis[rows]])]
    coordinates[table.at[rows], table.axis[rows]] = table.value[rows]

    def missing() -> Bools:
        return needed & np.isnan(coordinates)

    remaining = None
    while missing().any() and remaining != (remaining := missing().sum()):
        if missing()[:, EAST].any():
            _place_in_plan(network, start, hints, thorough)
        if missing()[:, HEIGHT].any():
            _place_in_height(network, coordinates, needed[:, HEIGHT])
        if missing().any() and Kind.SLOPE_DISTANCE in table.by_kind:
            _place_in_space(network, start, needed)
    return start


def _pose(coordinates: Floats) -> dict[int, complex]:
    positions = coordinates[:, NORTH] + 1j * coordinates[:, EAST]
    points = np.flatnonzero(np.isfinite(positions))
    return dict(zip(points.tolist(), positions[points].tolist(), strict=True))


def _place_in_plan(network: Network, start: Start, hints: Floats | None, thorough: bool) -> None:
    plan = PlanStart(PlanView(network, start.coordinates), _pose(start.coordinates))
    plan.construct({} if hints is None else _pose(hints))
    if thorough:
        plan.search()
    positions = np.array(list(plan.frame.positions.values()), complex)
    points = list(plan.frame.positions)
    start.coordinates[points, EAST], start.coordinates[points, NORTH] = (
        positions.imag,
        positions.real,
    )
    start.ambiguous.update(plan.ambiguous)
    if plan.mirror_is_arbitrary:
        start.notices.append(ARBITRARY_MIRROR)
    if plan.searched:
        names = listing(network.points.named(sorted(plan.searched)))
        text = f"No classical construction reaches {names}; a search found one position that fits."
        start.notices.append(Notice(f"{text} Check it, or give rough coordinates.", warning=True))


def _place_in_height(network: Network, coordinates: Floats, needed: Bools) -> None:
    heights, component = relative_heights(network, coordinates)
    tied = component == 0
    if not (tied & needed).any():
        # No height is known, so the largest part starts from zero.
        sizes = np.bincount(component[needed])
        tied = (component == sizes.argmax()) & (sizes.max() > 1)
    found = tied & needed & np.isnan(coordinates[:, HEIGHT])
    coordinates[found, HEIGHT] = heights[found]


def _place_in_space(network: Network, start: Start, needed: Bools) -> None:
    spheres = Spheres(network, start.coordinates)
    if np.isnan(start.coordinates[needed]).all() and spheres.seed():
        start.notices.append(ARBITRARY_MIRROR)
    spheres.grow()
    start.ambiguous.update({point: [] for point in spheres.ambiguous})
