"""Every test of one solution. Values are in the network's own sense, not the file's."""

from functools import cached_property

import numpy as np

from adjust.quality.control import ControlTests, examine_control
from adjust.quality.diagnosis import Diagnosis, diagnose
from adjust.quality.redundancy import Redundancy
from adjust.quality.significance import GlobalTest, ObservationTest
from adjust.solution import Solution

EXACT_FIT = 1e-12  # a variance factor below this is rounding, and gives no tau


class Examination:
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

    @cached_property
    def diagnosis(self) -> Diagnosis | None:
        if self.observation_test.passed and self.control.passed:
            return None
        # Where all observations scatter too widely, the worst of them explains nothing.
        limit = np.inf if self.observation_test.general_scatter else self.observation_test.w_limit
        found = diagnose(self.solution, self.w, self.redundancy.test_weights, limit, self.control)
        if found and self.observation_test.general_scatter:
            point = found.fixed_points[0]
            scaled_limit = self.control.limit[point] * (self.variance_factor or 1.0)
            return found if self.control.statistic[point] > scaled_limit else None
        return found
