"""A lower bound on the cost of any set that reaches a value, whatever its size.

It is the bound of `prices`, with each sensor's own price shared out in place of 1.
"""

import numpy as np

from sensorsel.algorithms.exact.regions.prices import PricedRegions
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.runtime.as_rows import as_rows
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Question, Run


class CostBound:
    """Lower bounds on the cost of any set that reaches a given value, from a floor's regions.

    The question must not be general. Its M is only a hint of how many regions to make.
    """

    def __init__(self, question: Question, costs: np.ndarray, seed: int) -> None:
        plain = question if question.is_plain else as_rows(question)
        run = Run(seed, StopCheck(Deadline()))
        self.regions = PricedRegions(plain, run, plain.rows.any(axis=2).mean())
        self.unit = float(costs.mean()) or 1.0
        self.costs = np.pad(costs / self.unit, (0, plain.rows.shape[1] - len(costs)))
        self._sizes = self.regions.tree_sizes()
        self._leaves = next(self._sizes, 1)

    def least_cost(self, T: float, deadline: Deadline) -> float:
        """A lower bound on the cost of any set with a value of T or less.

        Each call works harder than the last.
        """
        regions = self.regions
        regions.stop_check, regions.prices = StopCheck(deadline), regions.prices * self.costs
        bound = regions.least_count(T, self._leaves)  # It leaves the prices as shares of 1.
        if regions.stop_check.error is not None:
            raise regions.stop_check.error
        if not regions.stop_check.stopped:
            self._leaves = next(self._sizes, int(regions.most_leaves))
        return bound * self.unit
