"""The local search of a plan, which finds sets of any size and proves nothing."""

from functools import cached_property

import numpy as np

from sensorsel.algorithms.kernels.cover_search import CoverSearch
from sensorsel.algorithms.kernels.misses import SCORED_CRITERIA
from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.plans.question import PlanQuestion
from sensorsel.algorithms.rules import COST_ROUNDING
from sensorsel.algorithms.runtime.question import Question

WORK_IN_TURN = 6_000_000  # A few tenths of a second.


class LocalSearch:
    """A `CoverSearch` on a plan's question. It takes in new targets as they are added."""

    def __init__(self, question: PlanQuestion, seed: int) -> None:
        self.question, self.seed = question, seed
        objective = question.latest().objective
        self.can_run = objective.over == "worst" and objective.criterion in SCORED_CRITERIA
        self._posed: Question | None = None

    @cached_property
    def _cover(self) -> CoverSearch:
        return CoverSearch(self.question.rules, self.question.added_costs, self.seed)

    @property
    def difficulties(self) -> np.ndarray:
        """How hard each target has been to serve. Those added since the last search have none."""
        return self._cover.weights

    def go_on_from(self, chosen: np.ndarray) -> None:
        self._cover.chosen = chosen

    def find(self, limits: Limits, work: int, keep: bool = False) -> tuple[np.ndarray | None, int]:
        """An allowed set within the limits, or None if none was found; and the work that is left.

        With `keep`, it only adds sensors to the set from which it sets out.
        """
        if self._posed is not (latest := self.question.latest()):
            self._cover.pose(latest)
            self._posed = latest
        found, left = self._cover.find(limits, work, keep)
        if found is None or self.question.cost_of(found) > limits.cost * (1 + COST_ROUNDING):
            return None, left
        return found if self.question.allows(found) else None, left
