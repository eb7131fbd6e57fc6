"""Every test of one solution. Values are in the network's own sense, not the file's."""

from functools import cached_property

from adjust.adjustment.solve import Solution
from adjust.quality.control import ControlTests, examine_control
from adjust.quality.redundancy import Redundancy
from adjust.quality.significance import GlobalTest, ObservationTest

EXACT_FIT = 1e-12  # a variance factor below this is rounding, and gives no tau


class SolutionTests:
    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.settings = solution.problem.source.settings
        self.redundancy = Redundancy.of(solution.cofactors)
        self.weighted_corrections = solution.problem.weights.weigh(solution.corrections)
        self.w = self.redundancy.standardised(self.weighted_corrections)
        self.square_sum = solution.weighted_square_sum
        freedom = solution.problem.redundancy
        factor = self.variance_factor = self.square_sum / freedom if freedom else None
        self.global_test = None
        if factor is not None:
            self.global_test = GlobalTest.of(factor, freedom, self.settings.confidence)
        self.tau_variance = factor if factor and factor > EXACT_FIT and freedom > 1 else None
        self.observation_test = ObservationTest.of(
            self.w, self.tau_variance, freedom, self.settings
        )

    @cached_property
    def control(self) -> ControlTests:
        too_high = self.global_test is not None and self.global_test.outcome == "too_high"
        alarmed = too_high or not self.observation_test.passed
        return examine_control(
            self.solution.cofactors, self.weighted_corrections, self.settings, alarmed
        )
