"""Epochs as free networks in one frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adjust.adjustment.solve import Solution, solve
from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError
from adjust.formats.text.findings import Findings
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network, Role
from adjust.network.settings import LOCAL
from adjust.problem.motions import ROTATION, SCALE, Similarity, null_space
from adjust.reductions.local_grid import reference_height
from adjust.result import Result

LINEAR_ERROR = 1e-7  # metres, that a turn may leave when it is taken as small
SAME_REDUCTIONS = 0.3  # metres; a shift of the frame by less changes lengths by under 0.05 ppm
TRIALS, SAMPLE = 200, 500  # pairs of points that propose a fit, and points that judge it


def released(networks: Sequence[Network]) -> list[Network]:
    """Control cannot show that it moved, so it becomes points like the others."""
    _require_one_frame(networks)
    first = networks[0]
    observed = [_observed_positions(network) for network in networks]
    found = []
    for network, own in zip(networks, observed, strict=True):
        points, table = network.points, network.observations
        rows = table.rows_of(Kind.COORDINATE)
        at = table.at[rows]
        # Weighted control stands on its point's line, or is a table that epochs have in common.
        given = (table.line[rows] == points.line[at]) & (table.file[rows] == points.file[at])
        given &= points.line[at] > 0
        for other in (other for other in observed if other is not own):
            common = own.keys() & other.keys()
            if all(own[name] == other[name] for name in common):
                given |= np.isin(at, [points.index[name] for name in common])
        kept = np.delete(np.arange(len(table)), rows[given])
        fixed = points.fixed & [False, False, network.settings.dimension == 2]
        points = replace(points, fixed=fixed, datum=fixed & False, control_sigma=0.0 * fixed)
        network = replace(network, points=points, observations=table.take(kept))
        found.append(_in_grid_of(network.with_settings(point_tolerance=None), first))
    return found


def _observed_positions(network: Network) -> dict[str, list[float]]:
    table, found = network.observations, dict[str, list[float]]()
    for row in table.rows_of(Kind.COORDINATE).tolist():
        found.setdefault(network.points.names[table.at[row]], []).append(table.value[row])
    return found


def _require_one_frame(networks: Sequence[Network]) -> None:
    def frame(network: Network) -> str:
        settings = network.settings
        scale = f" with a scale factor of {settings.scale_factor:g}" * (settings.scale_factor != 1)
        return f"{settings.crs or LOCAL}{scale}"

    for network in networks[1:]:
        if frame(network).lower() != frame(networks[0]).lower():
            cause = (
                f"this epoch is in the frame {frame(network)}, and the first in"
                f" {frame(networks[0])}"
            )
            path = network.sources[0].label if network.sources else None
            raise InputError(Fault(cause, "Give all epochs one crs.", path))


def _in_grid_of(network: Network, first: Network) -> Network:
    """The grids that we choose ourselves must not differ between epochs."""
    if network.settings.crs == LOCAL and network.settings.reference_height is None:
        return network.with_settings(reference_height=reference_height(first))
    if network.settings.working_grid == first.settings.working_grid:
        return network
    from adjust.formats.placing.from_grid import as_given
    from adjust.formats.placing.to_grid import in_grid

    return in_grid(
        as_given(network).with_settings(working_grid=first.settings.working_grid), Findings()
    )


@dataclass(frozen=True, eq=False)
class Epoch:
    name: str
    date: float | None  # in years
    result: Result  # of the free network, without its blunders
    solution: Solution  # the same, in the frame of the other epochs
    control: frozenset[str] = frozenset()  # the points that its file holds

    @property
    def network(self) -> Network:
        return self.solution.problem.source

    @property
    def variance_factor(self) -> float:
        """That its errors are scaled by: only one that is too high."""
        test = self.result.global_test
        return test.variance_factor if test and test.outcome == "too_high" else 1.0

    @property
    def lost(self) -> list[str]:
        """The new points that are not determined without control."""
        left_out = self.result.solution.problem.left_out
        names = self.network.points.named(point for part in left_out for point in part.points)
        return [name for name in names if name not in self.control]

    @cached_property
    def names(self) -> list[str]:
        """Of the adjusted points."""
        return self.network.points.named(np.flatnonzero(self.adjusted.any(axis=1)))

    @property
    def is_sound(self) -> bool:
        result = self.result
        tests = result.observation_test, result.rounds
        doubtful = (
            result.diagnosis or result.overreach or any(one.rival_rows for one in result.blunders)
        )
        return not doubtful and all(test.passed for test in tests if test)

    @cached_property
    def adjusted(self) -> Bools:
        """(points, 3)."""
        cells = self.solution.problem.model.unknown_of >= 0
        cells[self.network.observations.end[self.network.marks]] = False
        return cells

    @cached_property
    def unchecked(self) -> Bools:
        """The points at which a blunder would pass for a movement."""
        table, used = self.result.network.observations, self.result.observations
        rows = used.rows[used.uncontrolled]
        marked = np.zeros(len(self.network.points) + 1, bool)
        marked[table.end[rows]] = True
        return marked[:-1] & (self.network.neighbour_counts < 3)

    @cached_property
    def occupied(self) -> tuple[Bools, Bools]:
        """The stations of a total station; and those of them that nothing sights."""
        table, count = self.network.observations, len(self.network.points)
        rows = np.flatnonzero(table.is_of(Kind.DIRECTION, Kind.ANGLE) & (table.role != Role.OFF))
        stations = np.bincount(table.station[rows], minlength=count) > 0
        return stations, stations & (np.bincount(self.network.sights[2], minlength=count) == 0)


def common_points(earlier: Epoch, later: Epoch) -> tuple[Ints, Ints]:
    """Their numbers in each, in the order of the earlier."""
    index = later.network.points.index
    other = np.array([index.get(name, -1) for name in earlier.network.points.names], int)
    one = np.flatnonzero((other >= 0) & (earlier.adjusted & later.adjusted[other]).any(axis=1))
    return one, other[one]


def aligned(earlier: Epoch, later: Epoch, on: Sequence[str]) -> tuple[Epoch, Epoch]:
    """With the later in the earlier's frame; or the reverse, in what only the later determines.

    The points to fit them `on` are all, if none are named.
    """
    later = _fitted(later, earlier, on)
    return _fitted(earlier, later, on), later


def _fitted(epoch: Epoch, onto: Epoch, on: Sequence[str]) -> Epoch:
    """Only a large turn needs a new adjustment. The comparison allows for all small motions."""
    solution, (own, other) = epoch.solution, common_points(epoch, onto)
    chosen = np.isin(epoch.network.points.named(own), on)
    chosen |= not chosen.any()
    model, coordinates = solution.problem.model, solution.coordinates
    state = model.state(coordinates)
    tied = null_space(Similarity(model, state).free(state).T, 1e-6)
    is_free = np.abs(tied).max(axis=1, initial=0) < 1e-3
    both = epoch.adjusted[own] & onto.adjusted[other]
    moved, target = np.array(coordinates), onto.solution.coordinates[other]
    if is_free[HEIGHT] and (levelled := both[:, HEIGHT] & chosen).any():
        moved[:, HEIGHT] += np.median((target - coordinates[own])[levelled, HEIGHT])
    error = 0.0
    if is_free[EAST] and (placed := both[:, EAST] & chosen).any():
        plan, goal = (of[:, NORTH] + 1j * of[:, EAST] for of in (coordinates, target))
        known = plan[own[placed]]
        factor, shift = _robust_fit(known, goal[placed], is_free[ROTATION], is_free[SCALE])
        plan, turn = factor * plan + shift, abs(factor - 1)
        gaps = np.abs(goal - plan[own])[both[:, EAST]]
        error = turn * float(turn * np.abs(known - known[0]).max() + gaps.max())
        moved[:, NORTH], moved[:, EAST] = plan.real, plan.imag
        if is_free[SCALE] and Kind.ZENITH_ANGLE in epoch.network.observations.by_kind:
            moved[:, HEIGHT] += (abs(factor) - 1) * (moved[:, HEIGHT] - moved[own[0], HEIGHT])
    far = epoch.network.settings.crs and np.nanmax(np.abs(moved - coordinates)) > SAME_REDUCTIONS
    if error < LINEAR_ERROR and not far:
        return epoch
    points = epoch.network.points
    given = np.where(model.used, moved, points.coordinates)
    network = replace(epoch.network, points=replace(points, coordinates=given))
    network = network.with_settings(parameters=epoch.result.network.settings.parameters)
    solution = solve(network, "parametric", exclude=solution.problem.excluded, coordinates=given)
    return replace(epoch, solution=solution)


def _robust_fit(own: Floats, goal: Floats, turns: bool, scales: bool) -> tuple[complex, complex]:
    """goal ≈ factor · own + shift, for complex positions of which under half may be wrong."""

    def allowed(factor: Floats) -> Floats:
        factor = np.where(np.isfinite(factor) & (factor != 0), factor, 1)
        return np.exp(1j * np.angle(factor) * turns) * np.abs(factor) ** bool(scales)

    rng = np.random.default_rng(0)
    (one, other), sample = (
        rng.integers(len(own), size=(2, TRIALS)),
        rng.permutation(len(own))[:SAMPLE],
    )
    with np.errstate(all="ignore"):
        factors = allowed((goal[one] - goal[other]) / (own[one] - own[other]))
        shifts = goal[one] - factors * own[one]
        gaps = np.sort(np.abs(goal[sample] - factors[:, None] * own[sample] - shifts[:, None]))
        spread = gaps[:, min(max(len(sample) // 2, 2), len(sample) - 1)]
        best = spread.argmin()
        near = np.abs(goal - factors[best] * own - shifts[best]) <= 5 * spread[best] + LINEAR_ERROR
        own, goal = own[near], goal[near]
        arms = own - own.mean()
        factor = complex(allowed(np.vdot(arms, goal - goal.mean()) / np.vdot(arms, arms)))
    return factor, complex(goal.mean() - factor * own.mean())
