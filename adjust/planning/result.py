"""A plan and its predicted errors, in metres and radians. NaN or None marks what is undefined."""

from dataclasses import dataclass, field

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice
from adjust.network import Network
from adjust.quality.precision import Ellipses
from adjust.quality.tolerances import ToleranceTest


@dataclass(frozen=True)
class PlanSummary:
    """An `error` is the targets' root mean square, or their largest if `objective` is not "mean".

    A gap is a proven bound: no plan within the limits is better by more than this share of the
    variance or, for a tolerance, of the cost.
    """

    observations: int  # in the campaign, done or to do
    unknowns: int
    defect: int
    redundancy: int
    targets: int
    coordinates: str  # which of a target's coordinates count: all, plan or height
    cost: float  # of the measurements still to make
    error: float
    objective: str | None = (
        None  # mean, worst, tolerance or tolerances; None for the file's own plan
    )
    budget: float | None = None  # for a tolerance, the cost of the whole-number plan
    tolerance: float | None = None
    min_redundancy: float | None = None
    error_optimal: float | None = None  # with real numbers of repeats
    error_uniform: float | None = None  # with the budget spread evenly
    gain: float | None = None  # the share of the uniform plan's variance that whole numbers save
    cost_optimal: float | None = None
    cost_uniform: float | None = None  # of even repeats; for a tolerance, of meeting it with them
    error_bound: float | None = None  # no plan within the budget has a smaller error
    cost_bound: float | None = None  # no cheaper plan meets the tolerance
    gap: float | None = None  # of the plan in real numbers
    gap_whole: float | None = None
    bound_remark: str | None = None  # why the bound may lie well below every real plan
    setup_cost: float = 0.0  # the part of `cost` that goes to setting up
    # Of its limit, the most that any error takes up, where the file has tolerances.
    tolerance_share: float | None = None
    tolerance_share_optimal: float | None = None
    tolerance_share_uniform: float | None = None


@dataclass(frozen=True, eq=False)
class PlannedPoints:
    """Columns for the points that are fixed or determined, in the file's order.

    Errors without a suffix are those of the whole-number plan.
    """

    index: Ints  # into the network's points
    names: tuple[str, ...]
    east: Floats
    north: Floats
    height: Floats
    fixed: Bools
    target: Bools
    sigma_east: Floats
    sigma_north: Floats
    sigma_height: Floats
    ellipse: Ellipses
    point_error: Floats  # in plan; for a point with a height alone, in height
    point_error_optimal: Floats
    point_error_uniform: Floats
    point_error_control: Floats  # the share that comes from fixed control
    target_error: Floats  # over the coordinates that count; NaN where the point is no target
    target_error_optimal: Floats
    target_error_uniform: Floats


@dataclass(frozen=True, eq=False)
class PlannedObservations:
    """Columns for the file's observations that are not excluded.

    The last three describe the row's measured value if it has one, or else its planned mean.
    They are NaN for a row that the plan drops.
    """

    rows: Ints  # into the network's observations
    done: Floats  # repeats that have been measured already
    optimal: Floats  # real; with those done
    repeats: Floats  # whole; with those done
    cost: Floats  # of the repeats still to make; a vector's is shared among its rows
    set_number: Ints  # that the campaign gives the set still to measure, at its station; else 0
    sigma: Floats
    redundancy: Floats
    detectable_error: Floats

    @property
    def to_measure(self) -> Floats:
        return self.repeats - self.done


@dataclass(frozen=True, eq=False)
class PlannedPairs:
    """Of the difference of two positions, or of its part along `direction`."""

    start: Ints  # into the network's points
    end: Ints
    error: Floats
    error_optimal: Floats
    error_uniform: Floats
    direction: float | None = None


@dataclass(frozen=True, eq=False)
class PlannedSetups:
    """Columns for the stations that have planned sights, where setting up has a cost."""

    station: Ints
    count: Ints  # 0 for a station that is not occupied
    cost: Floats


@dataclass(frozen=True, eq=False)
class BudgetCurve:
    budget: Floats
    error: Floats  # the least, in real numbers; for the file's tolerances, the share of them


@dataclass(frozen=True, eq=False)
class ChainTable:
    """Hellebrand's table for a chain hung between two fixed points, a row for each triangle."""

    ends: tuple[str, str]
    target: str
    corners: tuple[tuple[str, ...], ...]
    hinge: tuple[str, ...]
    lever: Floats
    factor: Floats  # c: with its best weights, a triangle's share is c² over its measurements
    closed_form: Floats  # measurements in Hellebrand's split of the same total, without limits
    optimal: Floats
    repeats: Floats
    share: Floats  # of the target's variance in the whole-number plan, in m²
    control_share: float


@dataclass(frozen=True, eq=False)
class Plan:
    network: Network  # as it was given
    campaign: Network  # ready for values: what is done, and what to measure with its repeats
    summary: PlanSummary
    points: PlannedPoints
    observations: PlannedObservations
    excluded: dict[int, str]  # the reason, by row of the network's observations
    notices: tuple[Notice, ...]
    chain: ChainTable | None = None
    pairs: PlannedPairs | None = None
    setups: PlannedSetups | None = None
    tolerances: tuple[ToleranceTest, ...] = ()  # of the file, as a run will test them
    curve: BudgetCurve | None = None
    to_measure: Ints = field(default_factory=lambda: np.zeros(0, int))  # the rows of `campaign`
