"""Each reading against the others of its set-up."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.fieldwork.readings import Readings
from adjust.network.risk import SCATTER_KNOWN, TIE, robust_scatter

MOST_AT_A_SETUP = 12  # of one kind; with more, it is the set-up that is wrong


@dataclass(frozen=True)
class SuspectReading:
    row: int  # of the network's observations
    error: float  # as read, less what the others make it; in face I
    sigma: float  # of that
    rivals: tuple[int, ...]  # rows whose error would look alike, such as the other face's

    @property
    def w(self) -> float:
        return self.error / self.sigma


def screened(readings: Readings, limit: float) -> tuple[list[SuspectReading], Floats, Floats]:
    """The suspects; and without them, each set-up's weighted square sum and redundancy.

    One error smears over its neighbours, so each pass takes only the worst of each set-up.
    """
    network, size = readings.network, int(readings.network.setups.max()) + 1
    if readings.fit.redundancy.sum() >= SCATTER_KNOWN:
        limit *= max(1.0, robust_scatter(readings.w))
    suspects: list[SuspectReading] = []
    squares, redundancy = np.zeros((2, size))
    for done in range(MOST_AT_A_SETUP + 1):
        setup, fit, sizes = readings.setup, readings.fit, np.nan_to_num(np.abs(readings.w))
        squares[setup] = np.bincount(setup, readings.weights * fit.residual**2)[setup]
        redundancy[setup] = np.bincount(setup, fit.redundancy)[setup]
        over = np.flatnonzero(sizes > limit)
        if not len(over) or done == MOST_AT_A_SETUP:
            break
        over = over[np.argsort(-sizes[over], kind="stable")]
        worst = over[np.unique(setup[over], return_index=True)[1]]
        kept = np.isin(setup, setup[worst])
        kept[worst] = False
        rest = Readings(network, readings.rows[kept])
        # A rival was about as bad as the worst, and is cured by its removal.
        top = np.zeros(size)
        top[setup[worst]] = sizes[worst]
        rival = (top[rest.setup] ** 2 * (1 - 1e-6) - sizes[kept] ** 2 < TIE) & ~(
            np.abs(rest.w) > limit / 2
        )
        rivals, rival_setup = rest.rows[rival], rest.setup[rival]
        for one in worst.tolist():
            error = float(fit.residual[one] / fit.redundancy[one])
            own = tuple(rivals[rival_setup == setup[one]].tolist())
            suspects.append(
                SuspectReading(int(readings.rows[one]), error, abs(error) / sizes[one], own)
            )
        readings = rest
    return suspects, squares, redundancy
