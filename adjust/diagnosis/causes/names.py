"""Rows that name the wrong point."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from adjust.arrays import Floats, Ints, any_axis
from adjust.diagnosis.causes.cause import Cause, changed
from adjust.diagnosis.fit import Fit
from adjust.diagnosis.spelling import bare
from adjust.network import Kind, Network
from adjust.network.display import counted, place
from adjust.problem import Model

FAR = 50.0**2  # a smaller misfit, in squared sigmas, is no other point
MOST_TRIED = 3000  # of the nearest points
MOST_ROWS = 40
MOST_PROPOSED = 3
NEAR = 30.0  # sigmas; the other point's own error is not counted in them
ALIKE = 0.5  # of two names' letters


@dataclass(frozen=True)
class WrongName(Cause):
    """`points` are the one that is typed, and the one that was meant."""

    kind, is_slip, freedom = "name", True, 0

    def corrected(self, network: Network) -> Network:
        table, rows, (typed, meant) = network.observations, list(self.rows), self.points
        ends = {end: getattr(table, end)[rows] for end in ("at", "start", "end")}
        return changed(
            network,
            self.rows,
            **{end: np.where(old == typed, meant, old) for end, old in ends.items()},
        )

    def repeats(self, network: Network) -> bool:
        """Whether a reading would be there twice: it was then entered for both on purpose."""
        table, row = self.corrected(network).observations, self.rows[0]
        columns = (table.kind, table.at, table.start, table.end, table.direction_set, table.value)
        return bool(np.all([column == column[row] for column in columns], axis=0).sum() > 1)

    def is_removable(self, network: Network) -> bool:
        table, rows = network.observations, list(self.rows)
        return bool(np.ptp([table.start[rows], table.end[rows]], axis=1).max() == 0)

    def advice(self, network: Network, size: Floats) -> str:
        typed, meant = network.points.named(self.points)
        others = f", with {counted(len(self.rows) - 1, 'other')}," * (len(self.rows) > 1)
        rows = f"The {place(network, self.rows[0])}{others}"
        return f"{rows} fits {meant} instead of {typed}: a mistyped name?"


def are_alike(one: str, other: str) -> bool:
    return SequenceMatcher(None, bare(one), bare(other)).ratio() >= ALIKE


def other_names(fit: Fit, rows: tuple[int, ...], alike_only: bool = False) -> Iterator[WrongName]:
    """The points that these rows would fit, in place of one that they all name."""
    if len(rows) > MOST_ROWS:
        return
    network, geometry, own = fit.network, fit.geometry, np.array(rows)
    table, names = network.observations, network.points.names
    ends = np.array([table.at[own], table.start[own], table.end[own]])
    placed = np.flatnonzero(
        any_axis(geometry.problem.model.used | geometry.problem.network.points.fixed)
    )
    placed = placed[
        (placed < len(names)) & ~np.isin(placed, [*ends.ravel(), *table.end[network.marks]])
    ]
    offsets = np.nan_to_num(fit.coordinates[placed] - fit.coordinates[ends[1:].max(0)[0]])
    placed = placed[np.argsort(np.square(offsets).sum(axis=1))[:MOST_TRIED]]
    for typed in np.unique(ends[ends >= 0]).tolist() if len(placed) else ():
        if not (ends == typed).any(axis=0).all():
            continue
        misfits = _misfits(fit, own, typed, placed)
        for meant in placed[
            np.argsort(misfits)[: min((misfits < NEAR).sum(), MOST_PROPOSED)]
        ].tolist():
            if (alike := are_alike(names[typed], names[meant])) or not alike_only:
                yield WrongName(
                    rows, (typed, meant), len(table) * (10 if alike else 3 * len(placed))
                )


def _misfits(fit: Fit, rows: Ints, typed: int, others: Ints) -> Floats:
    """The worst of the rows, in sigmas, with each of the `others` in place of that point."""
    problem = fit.geometry.problem
    coordinates = fit.coordinates[: len(problem.source.points)]
    whole = (problem.reduction.network if problem.reduction else problem.source).observations
    sets = whole.direction_set[rows]
    beside = problem.rows[np.isin(whole.direction_set[problem.rows], sets[sets >= 0])]
    beside = np.setdiff1d(beside, rows)[:MOST_ROWS]
    part = whole.without_correlation().take(np.tile(np.append(beside, rows), len(others)))
    trial, place = np.divmod(np.arange(len(part)), len(beside) + len(rows))
    own = place >= len(beside)
    ends = {end: getattr(part, end) for end in ("at", "start", "end")}
    numbers = np.unique(part.direction_set + (len(whole) + 1) * trial, return_inverse=True)[1]
    part = part.with_columns(
        **{end: np.where(own & (old == typed), others[trial], old) for end, old in ends.items()},
        direction_set=np.where(part.kind == Kind.DIRECTION, numbers, -1),
    )
    model = Model(problem.source.with_observations(part))
    with np.errstate(all="ignore"):
        state = model.state(coordinates, np.where(own & bool(len(beside)), np.nan, part.value))
        gaps = model.difference(part.value, model.predict(state))
        # Across a line, a point's own error shows as an angle.
        reach = np.linalg.norm(
            np.nan_to_num(coordinates[part.end] - coordinates[part.station]), axis=1
        )
        slack = 0.002 / np.where(part.angular, reach, 1.0)
    sigma = np.hypot(part.sigma + part.proportional * np.abs(part.value), slack)
    sizes = np.nan_to_num(np.abs(gaps) / sigma, nan=np.inf)
    return sizes[own].reshape(len(others), -1).max(axis=1)
