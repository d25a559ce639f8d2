"""The search for the most accurate plan of one size, or of any size that a sum buys."""

import math
from collections.abc import Iterable

import numpy as np

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.kernels.multicover import HIGHEST_AIM, Limits
from sensorsel.algorithms.plans.local_search import WORK_IN_TURN
from sensorsel.algorithms.plans.question import PlanQuestion, SizeProgress
from sensorsel.algorithms.plans.search import PlanSearch, Turn
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP

_AIM_BELOW = 0.01  # The local search aims this far below the best value, relatively.
_ELASTICITY = 0.65  # The cost of reaching a value falls about as this power of it.


class BestSearch(PlanSearch):
    """A search for the plan of least value, among those of some sizes and at most some cost."""

    def __init__(
        self,
        question: PlanQuestion,
        method: Method,
        progress: SizeProgress | None,
        sizes: Iterable[int],
        max_cost: float,
    ) -> None:
        super().__init__(question, method, progress)
        self.bounds = dict.fromkeys(sizes, 0.0)
        # A plan's cost may lie a rounding error above the question's limit.
        self._max_cost = min(max_cost, question.max_cost) if question.is_priced else math.inf
        self._next_value = 0.0  # The value that the regions try to rule out next.
        self._scores: dict[tuple[bytes, int], float] = {}

    @property
    def value_limit(self) -> float:
        return min(self.question.threshold, self.to_beat * (1 - PROVEN_GAP))

    @property
    def cost_limit(self) -> float:
        return self._max_cost

    @property
    def open_sizes(self) -> list[int]:
        below = self.to_beat * (1 - PROVEN_GAP)
        return [size for size, bound in self.bounds.items() if bound < below]

    @property
    def lower_bound(self) -> float:
        """The lower bound on the value of a plan of any of the sizes, or NaN if there is none."""
        return min(self.bounds.values()) or math.nan

    def score(self, chosen: np.ndarray) -> float:
        key = chosen.tobytes(), len(self.question.latest().rows)
        if key not in self._scores:
            self._scores[key] = self.question.value(chosen)
        return self._scores[key]

    def shares(self) -> dict[Turn, float]:
        shares: dict[Turn, float] = {self.local_turn: 0.5} if self.local.can_run else {}
        if self.regions.takes_all_targets or not shares:
            shares[self.algorithm_turn] = 0.5
        # At one size, the algorithm makes use of the regions itself.
        if self.plans and self.question.is_priced and len(self.bounds) > 1 and self.regions.can_run:
            shares[self.regions_turn] = 0.3
        return shares

    def local_set(self) -> np.ndarray | None:
        """The best set of a whole turn of the local search, if it finds any.

        Only that one is offered, since a check over the zone takes far longer than a step.
        """
        aim, work, best = self.value_limit * (1 - _AIM_BELOW), WORK_IN_TURN, None
        if math.isinf(aim):
            aim = HIGHEST_AIM * self.score(self.question.usable)
        while work > 0:
            limits = Limits(aim, self._max_cost, min(self.bounds), max(self.bounds))
            found, work = self.local.find(limits, work)
            if found is None:
                break
            best, aim = found, min(aim, self.question.value(found)) * (1 - _AIM_BELOW)
            work -= len(found) * len(self.question.latest().rows)
        return best

    def regions_turn(self) -> None:
        """Try to show that the sum cannot buy some value, which then is a lower bound."""
        assert self.plan is not None
        proven = max(min(self.bounds.values()), self.score(self.question.usable))
        value = min(max(self._next_value, proven * 1.002), (proven + 2 * self.to_beat) / 3)
        cost = self.least_cost_of(value, len(self.plan))
        if cost > self._max_cost * (1 + PROVEN_GAP):
            self.bounds = {size: max(bound, value) for size, bound in self.bounds.items()}
        excess = min(cost / (self._max_cost or 1.0) / 1.002, 2.0)
        self._next_value = value * excess ** (1 / _ELASTICITY)

    def next_size(self, sizes: list[int]) -> int:
        return min(sizes, key=lambda size: (self.attempts[size] if self.is_sliced else 0, -size))

    def has_settled(self, best: float, bound: float) -> bool:
        return bound > self.to_beat

    def raise_bounds(self, size: int, pick: Selection | None, cost_limit: float) -> None:
        bound = math.inf if pick is None else pick.lower_bound
        self.bounds[size] = float(np.fmax(self.bounds[size], bound))

    def review(self) -> None:
        super().review()
        self.given_up.clear()  # The targets, and so the algorithm's answers, may have changed.
        plan = self.plan
        pick = None if plan is None else self.picks.get(plan.tobytes())
        if pick and not pick.stopped and self.to_beat <= pick.crlb * (1 + PROVEN_GAP):
            self.given_up.add(len(pick.indices))

    def report(self) -> None:
        if self.progress and self.plan is not None and self.is_helped:
            self.progress(len(self.plan), self.to_beat, min(self.lower_bound, self.to_beat))
