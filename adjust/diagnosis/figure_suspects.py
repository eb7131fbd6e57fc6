"""The observations that the failing figures share."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Ints
from adjust.conditions.misclosures import Misclosures

MOST_SUSPECTS = 20
RIVALS = 9.0  # a χ² this much worse, three sigmas, no longer explains the figures as well
UNTOUCHED = 0.1  # sigmas for each metre
NONLINEAR = 1e-4  # the share of χ² by which a gross error's figures may stray from linear


@dataclass(frozen=True)
class Suspect:
    row: int  # of the network's observations
    failing: int  # figures that hold it and fail
    passing: int  # figures that hold it and close
    error: float | None  # observed minus true, estimated in the sense of the file
    rivals: tuple[int, ...]  # rows that would explain the same figures as well


@dataclass(frozen=True)
class ControlSuspect:
    point: str
    shift: float  # how far it would have to move


def control_suspects(
    conditions: Misclosures, limit: float, by_control: sparse.csr_array, slots: Ints
) -> tuple[ControlSuspect, ...]:
    """The fixed points of which a shift alone closes every figure."""
    standardised, fails = conditions.misclosure / conditions.sigma, conditions.ratio > limit
    if not fails.any() or np.isnan(standardised).any():
        return ()
    scaled = sparse.csc_array(sparse.diags_array(1 / conditions.sigma) @ by_control)
    reach = np.bincount(slots // 3, np.abs(scaled).T @ (standardised**2 * fails))
    found = []
    for point in np.argsort(-reach)[: min(np.count_nonzero(reach), MOST_SUSPECTS)]:
        effects = scaled[:, np.flatnonzero(slots // 3 == point)].toarray()
        # Figures that do not hold the point have only rounding in these columns.
        effects[np.abs(effects) < UNTOUCHED] = 0
        shift = np.linalg.lstsq(effects, -standardised, rcond=1e-3)[0]
        if np.abs(standardised + effects @ shift).max() <= limit:
            name = conditions.network.points.names[point]
            found.append(ControlSuspect(name, float(np.linalg.norm(shift))))
    return tuple(found)


def suspects(conditions: Misclosures, limit: float) -> tuple[Suspect, ...]:
    """Take the observation whose error explains the most; set its figures aside; repeat.

    Counting figures comes first, since it holds for errors too gross for the linear equations.
    The sizes of the misclosures then decide among equals.
    """
    scaled = sparse.csc_array(sparse.diags_array(1 / conditions.sigma) @ conditions.coefficients)
    standardised = conditions.misclosure / conditions.sigma
    fails = conditions.ratio > limit
    is_open = np.ones(len(conditions), bool)
    found: list[Suspect] = []
    while (fails & is_open).any() and len(found) < MOST_SUSPECTS:
        columns = np.unique(conditions.coefficients[fails & is_open].indices)
        part = scaled[:, columns].tocoo()
        keep = is_open[part.row]
        figure, column, effect = part.row[keep], part.col[keep], part.data[keep]

        def total(values: np.ndarray, column: np.ndarray = column) -> np.ndarray:
            return np.bincount(column, values)

        formed, seen = np.isfinite(standardised[figure]), np.nan_to_num(standardised[figure])
        failing = total(fails[figure])
        pull, stiffness = total(effect * seen), total(effect**2 * formed)
        explained = pull**2 / np.where(stiffness > 0, stiffness, 1)
        # The size that the failing figures alone suggest; a closing figure that it would have
        # upset speaks against the observation.
        size = np.sqrt(
            total(seen**2 * fails[figure]) / (total(effect**2 * formed * fails[figure]) + 1e-300)
        )
        upset = np.abs(effect) * np.where(size > 0, size, np.inf)[column] > 3 * limit
        score = failing - total(upset & ~fails[figure])
        best = np.lexsort((explained, score))[-1]
        margin = RIVALS + NONLINEAR * explained[best]
        rivals = np.flatnonzero((score == score[best]) & (explained >= explained[best] - margin))
        found.append(
            Suspect(
                int(conditions.rows[columns[best]]),
                int(failing[best]),
                int(total(~fails[figure])[best]),
                float(pull[best] / stiffness[best]) if stiffness[best] else None,
                tuple(conditions.rows[columns[rivals[rivals != best]]].tolist()),
            )
        )
        is_open[figure[column == best]] = False
    return tuple(found)
