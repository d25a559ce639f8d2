"""A lower bound on the cost of any set that reaches a value, whatever its size.

It is the bound of `prices`, with each sensor's own cost shared out in place of 1.
"""

import numpy as np

from sensorsel.algorithms.exact.regions.prices import PricedRegions
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.runtime.as_rows import as_rows
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Question, Run

_FIRST_LEAVES, _GROWTH, _MOST_ENTRIES = 6, 1.2, 4_000_000


class CostBound:
    """For a question that is not general. Its M is only a hint of how many regions to make."""

    def __init__(self, question: Question, costs: np.ndarray, seed: int) -> None:
        plain = question if question.is_plain else as_rows(question)
        run = Run(seed, StopCheck(Deadline()))
        self.regions = PricedRegions(plain, run, plain.rows.any(axis=2).mean())
        self.unit = float(costs.mean()) or 1.0
        self.costs = np.pad(costs / self.unit, (0, plain.rows.shape[1] - len(costs)))
        self.leaves = float(_FIRST_LEAVES)

    def least_cost(self, T: float, deadline: Deadline) -> float:
        """No cheaper set has a value of T or less. Each call works harder than the last."""
        regions = self.regions
        regions.stop_check, regions.prices = StopCheck(deadline), regions.prices * self.costs
        bound = regions.least_count(T, int(self.leaves))  # It leaves the prices as shares of 1.
        if regions.stop_check.error is not None:
            raise regions.stop_check.error
        widest = max(len(region.state) for region in regions.regions)
        if not regions.stop_check.stopped:
            self.leaves = min(self.leaves * _GROWTH, _MOST_ENTRIES / widest, 16_000)
        return bound * self.unit
