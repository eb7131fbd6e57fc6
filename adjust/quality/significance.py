"""The global test, and the tests of single observations by Baarda's w and Pope's tau."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.network import Settings
from adjust.network.risk import SCATTER_KNOWN, robust_scatter, significance_of_each, w_limit
from adjust.quality.quantiles import chi_square_limit, tau_limit
from adjust.quality.reliability import detectable_shift


@dataclass(frozen=True)
class GlobalTest:
    """Whether the variance factor lies where χ² puts it with this confidence."""

    confidence: float
    lower: float
    upper: float
    outcome: str  # passed, too_high or too_low
    variance_factor: float = float("nan")  # that was tested

    @classmethod
    def of(cls, variance_factor: float, redundancy: int, confidence: float) -> "GlobalTest":
        tail = (1 - confidence) / 2
        lower, upper = (chi_square_limit(p, redundancy) / redundancy for p in (1 - tail, tail))
        outcome = "passed" if variance_factor >= lower else "too_low"
        outcome = "too_high" if variance_factor > upper else outcome
        return cls(confidence, lower, upper, outcome, variance_factor)

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"


@dataclass(frozen=True)
class ObservationTest:
    """An observation is a suspect if its |w| is over `w_limit`."""

    tested: int
    significance: float  # of each observation's test, allowing for their number
    false_alarm_risk: float  # the most that a network without blunders has any suspect
    power: float
    w_limit: float
    tau_limit: float | None
    detectable_shift: float  # of w, by an error of the minimal detectable size
    suspects: int
    tau_suspects: int
    # True where there are suspects, but none stands out from the scatter of all the others.
    general_scatter: bool

    @classmethod
    def of(
        cls, w: Floats, variance_factor: float | None, redundancy: int, settings: Settings
    ) -> "ObservationTest":
        sizes = np.abs(w[np.isfinite(w)])
        each, limit = significance_of_each(settings, len(sizes)), w_limit(settings, len(sizes))
        tau = tau_limit(each, redundancy) if redundancy > 1 else None
        by_w = int(np.count_nonzero(sizes > limit))
        by_tau = 0
        if tau and variance_factor:
            by_tau = int(np.count_nonzero(sizes > tau * variance_factor**0.5))
        # Several blunders hide one another from tau, but not from the median.
        general = by_w > 1 and not by_tau and redundancy >= SCATTER_KNOWN
        return cls(
            tested=len(sizes),
            significance=each,
            false_alarm_risk=min(each * len(sizes), 1.0),
            power=settings.power,
            w_limit=limit,
            tau_limit=tau,
            detectable_shift=detectable_shift(settings, len(sizes)),
            suspects=by_w,
            tau_suspects=by_tau,
            general_scatter=bool(general and sizes.max() < limit * robust_scatter(sizes)),
        )

    @property
    def passed(self) -> bool:
        return not self.suspects
