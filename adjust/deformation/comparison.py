"""Two epochs: the stable points, and the shift of every common point against them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from adjust.arrays import Bools, Floats, Ints, line_keys
from adjust.deformation.epochs import Epoch, aligned, common_points
from adjust.deformation.joint import BLOCK, SINGLE, STABLE, Fit, Joint, inverses
from adjust.deformation.search import LISTED, Search, rigid_parts
from adjust.errors import NoSolutionError
from adjust.network import EAST, HEIGHT
from adjust.quality.precision import Ellipses, sigmas
from adjust.quality.quantiles import chi_square_limit
from adjust.quality.relative import line_errors
from adjust.quality.reliability import detectable_movement, movement_limit
from adjust.reductions.positions import along, true_axes

NEAR_TIE = 4.0  # with a smaller lead, the best explanation is right only about half the time
# A station's name stands for another place beyond these: if it is sighted, and if it is not.
ELSEWHERE, FREE_ELSEWHERE = 0.25, 0.03  # metres
GROSS_RISK = 0.001
CHANGED_LINE = 0.05  # the risk with which a line counts as changed, in a start


@dataclass(frozen=True)
class Choices:
    reference: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()  # names, or patterns such as 49*
    keep_stations: bool = False


@dataclass(frozen=True, eq=False)
class Shifts:
    """Columns for the common points. A stable one has its shift against the other stable ones."""

    index: Ints  # into the earlier epoch's points
    names: tuple[str, ...]
    shift: Floats  # (points, 3): later less earlier; NaN where it is not determined
    covariance: Floats
    statistic: Floats  # χ²
    limit: Floats
    detectable: Floats  # the shift, in its weakest direction, that is found with the stated power
    stable: Bools  # the points that the shifts are measured against
    moved: Bools
    in_block: Bools
    unchecked: Bools  # a blunder there would look like a movement

    @property
    def size(self) -> Floats:
        return np.where(
            np.isnan(self.shift).all(axis=1), np.nan, np.nansum(self.shift**2, axis=1) ** 0.5
        )

    @property
    def sigma(self) -> Floats:
        return sigmas(self.covariance)

    @property
    def ellipse(self) -> Ellipses:
        return Ellipses.of(self.covariance)

    def by_axis(self, azimuth: float) -> tuple[Floats, Floats]:
        """(points, 2): along the axis and to the right of it; and their sigmas."""
        sine, cosine = math.sin(azimuth), math.cos(azimuth)
        turn = np.array([[sine, cosine], [cosine, -sine]])
        plan = self.covariance[:, :HEIGHT, :HEIGHT]
        return self.shift[:, :HEIGHT] @ turn.T, sigmas(turn @ plan @ turn.T)


@dataclass(frozen=True)
class GroupTest:
    square_sum: float
    freedom: int
    limit: float

    @property
    def passed(self) -> bool:
        return not self.freedom or self.square_sum <= self.limit


@dataclass(frozen=True, eq=False)
class Comparison:
    earlier: Epoch
    later: Epoch
    points: Shifts
    stable_test: GroupTest  # whether the stable points kept their shape
    block: tuple[Floats, Floats] | None  # the common shift of a block, and its sigmas
    rival: tuple[tuple[str, ...], float] | None  # the candidates that it moves, and its extra cost
    elsewhere: dict[str, float]  # the stations that were taken for other places, and how far apart

    @property
    def is_congruent(self) -> bool:
        """False where the stable points clearly changed, so that no shift can be trusted."""
        test, points = self.stable_test, self.points
        gross = test.freedom and test.square_sum > chi_square_limit(GROSS_RISK, test.freedom)
        return not (gross or (points.stable & (points.statistic > points.limit)).any())

    @property
    def unsettled(self) -> list[str]:
        """Of those stations, the ones that are sighted, and so may be marks that moved."""
        index, (_, free) = self.earlier.network.points.index, self.earlier.occupied
        return [name for name in self.elsewhere if not free[index[name]]]

    @property
    def stable(self) -> list[str]:
        return [self.points.names[k] for k in np.flatnonzero(self.points.stable)]

    @property
    def moved(self) -> list[str]:
        return [self.points.names[k] for k in np.flatnonzero(self.points.moved)]


def _searched(
    earlier: Epoch, later: Epoch, one: Ints, other: Ints, choices: Choices
) -> tuple[Search, Fit]:
    names, settings = earlier.network.points.named(one), earlier.network.settings
    candidates = np.isin(names, choices.reference) if choices.reference else np.ones(len(one), bool)
    joint = Joint(earlier, later, one, other) if len(one) else None
    if joint is None or not joint.holds_datum(candidates):
        what = "reference points" if choices.reference else "points"
        raise NoSolutionError(
            f"{earlier.name} and {later.name} have too few {what} in common to fix a datum\n"
            "  It takes two that are apart, and one for heights. Name more with --reference."
        )
    limits = np.array([0, *(movement_limit(settings, len(one), k) for k in (1, 2, 3))])
    search = Search(joint, candidates, limits[joint.cells.sum(axis=1)], 1 - settings.confidence)
    many = search.count > LISTED
    parts = _unchanged_parts(joint, (earlier, one), (later, other), candidates) if many else []
    return search, search.best(parts, bool(choices.reference))


def compared(earlier: Epoch, later: Epoch, choices: Choices) -> Comparison:
    if not len(common_points(earlier, later)[0]):
        raise NoSolutionError(
            f"{earlier.name} and {later.name} have no adjusted point in common\n"
            "  Check their names, and that both measure heights or both the plan."
        )
    on: Sequence[str] = choices.reference
    earlier, later = aligned(earlier, later, on)
    # Large shifts can mislead a first fit of the frames, so it is repeated on the stable points.
    for last in (False, False, True):
        one, other, elsewhere = _same_places(earlier, later, choices, on)
        search, best = _searched(earlier, later, one, other, choices)
        on = earlier.network.points.named(one[best.labels == STABLE])
        if last or (again := aligned(earlier, later, on)) == (earlier, later):
            break
        earlier, later = again
    joint, candidates, limits = search.joint, search.candidates, search.limits
    names, settings = tuple(earlier.network.points.named(one)), earlier.network.settings
    axes = joint.cells.sum(axis=1)
    stable, in_block = best.labels == STABLE, best.labels == BLOCK
    fit = joint.fit(np.where(stable, STABLE, SINGLE)) if in_block.any() else best

    covariance, statistic = inverses(fit.precision), fit.misfit()
    whole = np.einsum("pij,pji->p", covariance, fit.precision).round() == axes
    # Of very few stable points, each can be tested only in part.
    whole &= ~stable | (fit.freedom >= axes)
    unknown = np.where(joint.cells & whole[:, None], 0.0, np.nan)
    weakest = np.sqrt(np.linalg.eigvalsh(covariance)[:, -1].clip(0)) + np.where(whole, 0, np.nan)
    factors = np.array([0, *(detectable_movement(settings, len(one), k) for k in (1, 2, 3))])
    shift, turning = fit.shift, true_axes(earlier.network, earlier.solution.coordinates)
    if turning is not None:
        shift, covariance = (
            np.einsum("pij,pj->pi", turning[one], shift),
            along(turning[one], covariance),
        )
    points = Shifts(
        one,
        names,
        shift + unknown,
        covariance + unknown[:, :, None],
        statistic,
        limits,
        weakest * factors[axes],
        stable,
        ~stable & (candidates | (statistic > limits)),
        in_block,
        earlier.unchecked[one] | later.unchecked[other],
    )
    limit = chi_square_limit(1 - settings.confidence, fit.freedom) if fit.freedom else math.nan
    lacking = np.where(joint.cells[in_block].any(axis=0), 0.0, np.nan)
    block = best.block_shift + lacking, np.sqrt(best.block_covariance.diagonal()) + lacking
    rival = search.rival(best)
    return Comparison(
        earlier,
        later,
        points,
        GroupTest(fit.square_sum, fit.freedom, limit),
        block if in_block.any() else None,
        (tuple(names[k] for k in np.flatnonzero(candidates & ~rival[0])), rival[1])
        if rival and rival[1] < NEAR_TIE
        else None,
        elsewhere,
    )


def _same_places(
    earlier: Epoch, later: Epoch, choices: Choices, on: Sequence[str]
) -> tuple[Ints, Ints, dict[str, float]]:
    """The common points, without those to ignore and the stations that stood elsewhere."""
    one, other = common_points(earlier, later)
    names = earlier.network.points.named(one)
    ignored = np.array(
        [any(fnmatchcase(name, own) or name == own for own in choices.ignore) for name in names]
    )
    placed = earlier.adjusted[one, EAST] & later.adjusted[other, EAST]
    gaps = (later.solution.coordinates[other] - earlier.solution.coordinates[one])[:, :HEIGHT]
    firm = placed & np.isin(names, on) if (placed & np.isin(names, on)).any() else placed
    sizes = (
        np.where(placed, np.hypot(*(gaps - np.median(gaps[firm], axis=0)).T), 0)
        if placed.any()
        else 0.0 * placed
    )
    stations, free = (
        own[one] & others[other]
        for own, others in zip(earlier.occupied, later.occupied, strict=True)
    )
    elsewhere = (stations & (sizes > ELSEWHERE)) | (free & (sizes > FREE_ELSEWHERE))
    elsewhere &= ~ignored & ~np.isin(names, choices.reference) & (not choices.keep_stations)
    kept = ~ignored & ~elsewhere
    return one[kept], other[kept], {names[k]: float(sizes[k]) for k in np.flatnonzero(elsewhere)}


def _unchanged_parts(
    joint: Joint, earlier: tuple[Epoch, Ints], later: tuple[Epoch, Ints], candidates: Bools
) -> list[Bools]:
    count, keys = len(joint), []
    for epoch, points in (earlier, later):
        number = np.full(len(epoch.network.points), -1)
        number[points[candidates]] = np.flatnonzero(candidates)
        start, end = (number[ends] for ends in epoch.solution.problem.network.lines)
        keys.append(line_keys(start, end, count)[(start >= 0) & (end >= 0)])
    start, end = np.divmod(np.intersect1d(keys[0], keys[1]), count)
    changes = joint.by_point(joint.differences)
    change, variances = changes[end] - changes[start], np.zeros((len(start), 3))
    for epoch, points in (earlier, later):
        solution = epoch.solution
        lines = line_errors(
            solution.cofactors,
            epoch.variance_factor,
            solution.coordinates,
            points[start],
            points[end],
        )
        own = (
            lines.sigma_distance,
            lines.sigma_bearing * lines.distance,
            lines.sigma_height_difference,
        )
        variances += np.square(own).T
    (east, north, _), sine, cosine = change.T, np.sin(lines.bearing), np.cos(lines.bearing)
    turned = np.column_stack(
        [east * sine + north * cosine, east * cosine - north * sine, change[:, HEIGHT]]
    )
    used = (joint.cells[start] & joint.cells[end])[:, [EAST, EAST, HEIGHT]] & (variances > 0)
    statistic = np.where(used, turned**2 / np.where(used, variances, 1), 0).sum(axis=1)
    limits = np.array([0, *(chi_square_limit(CHANGED_LINE, k) for k in (1, 2, 3))])
    same = statistic < limits[used.sum(axis=1)]
    return rigid_parts(count, start[same], end[same])
