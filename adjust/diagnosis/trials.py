"""Each cause on one scale: −2 log of its probability, up to a constant.

A cause with k free numbers that lowers the square sum by T costs k(1 + ln(T/k)) for them, which
assumes nothing about their size, and twice the logarithm of the odds against it. What it leaves
costs `misfit_cost`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.adjustment.solve import solve_prepared
from adjust.arrays import Floats, Ints
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.causes.observations import Blunder
from adjust.diagnosis.causes.systematic import Systematic
from adjust.diagnosis.causes.whole_file import SetupErrors
from adjust.diagnosis.fit import LOST_ROW, UNTESTABLE, Fit, Geometry, misfit_cost, padded
from adjust.errors import AdjustError
from adjust.network import Network
from adjust.network.risk import significance_of_each
from adjust.problem.preparation import Preparation
from adjust.quality.batches import batches
from adjust.quality.quantiles import chi_square_limit
from adjust.quality.solution_tests import SolutionTests
from adjust.sparse import NotPositiveDefiniteError


def charge(gain: float, freedom: int, among: float) -> float:
    return freedom * (1 + math.log(max(gain / max(freedom, 1), 1))) + 2 * math.log(among)


@dataclass(frozen=True, eq=False)
class Trial:
    """A cause, tested in the linear model of `before`, or by adjusting the corrected network."""

    cause: Cause
    before: Fit
    gain: float
    freedom: int
    size: Floats
    root: Floats  # R, (free numbers, freedom), where their covariance is RRᵀ
    adjusted: Fit | None = None
    spread: float = 0.0  # the charge for wider sigmas
    closes: bool = False  # most of the gaps at the starting coordinates

    @cached_property
    def after(self) -> Fit:
        if self.adjusted:
            return self.adjusted
        errors = np.zeros((len(self.before.pulls), self.freedom))
        if columns := self.cause.columns(self.before.geometry):
            errors[columns[0]] = columns[1] @ self.root
        return self.before.without(self.cause.corrected(self.before.network), errors)

    @property
    def left(self) -> float:
        return (
            self.adjusted.square_sum
            if self.adjusted
            else max(self.before.square_sum - self.gain, 0.0)
        )

    @cached_property
    def charge(self) -> float:
        worst = self.before.squares[self.cause.positions(self.before.geometry)].max(initial=0)
        odds = self.cause.among * self.cause.surprise(
            self.size, (self.gain - worst) * (self.freedom > 1)
        )
        return charge(self.gain, self.freedom, odds) + self.spread

    @cached_property
    def cost(self) -> float:
        if fit := self.adjusted:
            return misfit_cost(fit.square_sum, fit.redundancy) + LOST_ROW * fit.lost + self.charge
        before = self.before
        return (
            misfit_cost(self.left, before.redundancy - self.freedom)
            + LOST_ROW * before.lost
            + self.charge
        )

    def is_significant(self, usual: float = 1.0) -> bool:
        """Where the squares of w are `usual`."""
        if self.closes or (self.adjusted and self.adjusted.lost < self.before.lost):
            return True
        if isinstance(self.cause, Blunder) and self.freedom == 1:
            return self.gain > usual * self.before.limit
        tail = significance_of_each(self.before.network.settings, int(self.cause.among))
        return self.gain > usual * chi_square_limit(tail, max(self.freedom, 1))


def of_one_row(cause: Cause, fit: Fit, position: int) -> Trial:
    weight = fit.weights[position]
    return Trial(
        cause,
        fit,
        float(fit.squares[position]),
        1,
        fit.pulls[[position]] / weight,
        np.array([[weight**-0.5]]),
    )


def linear_trials(causes: Sequence[Cause], fit: Fit, least: float = 0.0) -> Iterator[Trial]:
    """`least` spares the solves for those that would gain less if all rows were tested apart."""
    geometry, tried = fit.geometry, {}
    for cause in causes:
        if (found := cause.columns(geometry)) and found[1].any():
            positions, effects = found
            pulls, apart = (
                fit.pulls[positions] @ effects,
                np.nan_to_num(fit.weights[positions]) @ effects**2,
            )
            if (pulls**2 / np.where(apart > 0, apart, np.inf)).sum() >= least:
                tried[cause] = found
    _add_stiffness(
        geometry, {cause: one for cause, one in tried.items() if cause not in geometry.stiffness}
    )
    for cause, (positions, effects) in tried.items():
        stiffness, weights = geometry.stiffness[cause]
        taken = fit.links[:, positions] @ effects
        # The numbers of a shift have one unit, and one that hardly acts is not tested.
        scale = (
            weights if isinstance(cause, Blunder) else np.full_like(weights, weights.max())
        ) ** -0.5
        values, vectors = np.linalg.eigh((stiffness - taken.T @ taken) * np.outer(scale, scale))
        checked = values > UNTESTABLE
        # A parameter that is advised must be determined in full.
        if checked.all() if isinstance(cause, Systematic) else checked.any():
            root = scale[:, None] * vectors[:, checked] / np.sqrt(values[checked])
            sizes = fit.pulls[positions] @ effects @ root
            yield Trial(cause, fit, float(sizes @ sizes), len(sizes), root @ sizes, root)


def _add_stiffness(geometry: Geometry, columns: dict[Cause, tuple[Ints, Floats]]) -> None:
    """CᵀPC − (AᵀPC)ᵀQ(AᵀPC), and the first term's diagonal. Many columns are solved at once."""
    cofactors, causes = geometry.cofactors, list(columns)
    count = cofactors.jacobian.shape[0]
    for batch in batches(len(causes), 3 * cofactors.size):
        parts = [columns[cause] for cause in causes[batch]]
        lengths = [len(rows) for rows, effects in parts for _ in effects.T]
        entries = (
            np.concatenate([effects.T for _, effects in parts], axis=None),
            np.concatenate([np.tile(rows, effects.shape[1]) for rows, effects in parts]),
        )
        matrix = sparse.csc_array(
            (*entries, np.cumsum([0, *lengths])), (count, len(lengths))
        ).tocsr()
        weighted = cofactors.weights.weigh(matrix).T.tocsr()
        own, loads = (weighted @ matrix).toarray(), (weighted @ cofactors.jacobian).toarray().T
        shifts, first = cofactors.solve(loads), 0
        for cause, (_, effects) in zip(causes[batch], parts, strict=True):
            mine = slice(first, first := first + effects.shape[1])
            geometry.stiffness[cause] = (
                own[mine, mine] - loads[:, mine].T @ shifts[:, mine],
                own.diagonal()[mine],
            )


def adjusted(network: Network, start: Floats | None = None) -> Fit | None:
    """None if it has no solution."""
    try:
        with np.errstate(all="ignore"):
            solution = solve_prepared(Preparation(network, None, start), "parametric", restarts=0)
            return Fit.of(SolutionTests(solution), network)
    except (AdjustError, NotPositiveDefiniteError):
        return None


def at_start(network: Network) -> Fit | None:
    try:
        with np.errstate(all="ignore"):
            return Fit.at_start(Preparation(network).problem(), network)
    except (AdjustError, NotPositiveDefiniteError):
        return None


def exact_trial(cause: Cause, before: Fit, linear: Trial | None = None) -> Trial | None:
    """None where the corrected network has no solution, or loses more of its rows."""
    network, start = cause.corrected(before.network), None
    if not before.is_gross and not before.lost and cause.freedom is None:
        start = padded(before.coordinates, network)
    fit = adjusted(network, start) or (
        None if cause.rows or cause.freedom is None else at_start(network)
    )
    if fit is None or fit.lost > before.lost + 2 * fit.geometry.problem.start_is_doubtful:
        return None
    freedom, size = cause.freedom, cause.size(fit)
    if freedom is None:
        if fit.geometry.problem.undetermined != before.geometry.problem.undetermined:
            return None
        freedom = (
            min(max(before.redundancy - fit.redundancy, 1), len(size))
            if fit.lost == before.lost
            else len(size)
        )
    if isinstance(cause, SetupErrors):
        spread = fit.geometry.cofactors.log_determinant - before.geometry.cofactors.log_determinant
        return Trial(cause, before, before.square_sum - fit.square_sum, 0, size, size, fit, spread)
    root = (
        linear.root if linear and len(linear.root) == len(size) else np.full((len(size), 1), np.nan)
    )
    return Trial(
        cause, before, max(before.square_sum - fit.square_sum, 0.0), freedom, size, root, fit
    )
