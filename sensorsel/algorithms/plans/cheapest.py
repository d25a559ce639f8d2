"""The search for the plan of least cost within a threshold. Without prices, cost is the count.

Unless a spacing, a group's limit or a price forbids it, a set can take one more sensor and be no
worse. A size that falls short then rules out all below it.
"""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.plans.best import BestSearch
from sensorsel.algorithms.plans.bounds import fewest_to_cover
from sensorsel.algorithms.plans.local_search import WORK_IN_TURN
from sensorsel.algorithms.plans.question import PlanQuestion, SizeProgress, Standing
from sensorsel.algorithms.plans.search import PlanSearch, Turn
from sensorsel.algorithms.rules import COST_ROUNDING, IN
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP


class CheapestSearch(PlanSearch):
    """A search for the plan of least cost, among those whose value is within the threshold."""

    def __init__(
        self,
        question: PlanQuestion,
        method: Method,
        progress: SizeProgress | None,
        on_plan: Callable[[Standing], object] | None,
    ) -> None:
        super().__init__(question, method, progress)
        rules, fewest, most = question.rules, question.sizes[0], question.sizes[-1]
        if not (self.is_sliced and self.regions.can_run):
            fewest = max(fewest, fewest_to_cover(question))
        prices = np.sort(question.added_costs[question.usable])
        # The cost of the cheapest n sensors, and of the dearest, for each n from 0.
        self._cheapest, self._dearest = np.cumsum([0, *prices]), np.cumsum([0, *prices[::-1]])
        self.bounds = {n: float(self._cheapest[n]) for n in range(min(fewest, most), most + 1)}
        self.on_plan = on_plan
        has_limit = len(rules.clash) or (rules.quota[:, 1] < most).any()
        # Whether a size that falls short rules out all smaller ones.
        self.is_monotone = not (has_limit or question.is_priced or question.max_cost < math.inf)
        self.tries_each_size = self.is_small or not (self.is_monotone or question.is_priced)
        self._reported: tuple[float, float] | None = None

    @property
    def value_limit(self) -> float:
        return self.question.threshold

    @property
    def cost_limit(self) -> float:
        question = self.question
        limit = min(question.cheaper_than(self.to_beat), self._cheapest[-1])
        return max(0.0, float(min(limit, question.max_cost) if question.is_priced else limit))

    @property
    def open_sizes(self) -> list[int]:
        # Half a step keeps the rounding of round prices from deciding.
        below = self.question.cheaper_than(self.to_beat) + self.question.cost_step / 2
        return [size for size, bound in self.bounds.items() if bound < below]

    @property
    def lower_bound(self) -> float:
        """The lower bound on the cost of a plan of any size."""
        return min(self.bounds.values())

    @property
    def least_size(self) -> int:
        """The least count that is not ruled out, at any price."""
        most = self._dearest * (1 + PROVEN_GAP)
        sizes = [size for size, bound in self.bounds.items() if bound <= most[size]]
        return min(sizes, default=max(self.bounds) + 1)

    def score(self, chosen: np.ndarray) -> float:
        return self.question.cost_of(chosen)

    def shares(self) -> dict[Turn, float]:
        shares: dict[Turn, float] = {}
        if self.local.can_run:  # Once it has stalled, the proof gets more of the time.
            shares[self.local_turn] = 0.8 if self.idle_turns < 4 else 0.1
        if self.regions.takes_all_targets or not shares:
            shares[self.algorithm_turn] = 0.1
        if self.regions.can_run:
            shares[self.regions_turn] = 0.08
        return shares

    def local_set(self) -> np.ndarray | None:
        """A set that has just failed, mended by adding sensors; or else the cheapest of a turn.

        Adding sensors to a checked set harms no place, whereas any other change may.
        """
        question = self.question
        limits = Limits(self.value_limit, self.cost_limit, min(self.bounds), max(self.bounds))
        failed, self.to_mend = self.to_mend, None
        if failed is not None:
            self.local.go_on_from(failed)
            if (mended := self.local.find(limits, WORK_IN_TURN // 20, keep=True)[0]) is not None:
                return mended
        work, best = WORK_IN_TURN, None
        while work > 0 and limits.cost > self.lower_bound - question.cost_step / 2:
            found, work = self.local.find(limits, work)
            if found is None:
                break
            best, limits = found, limits._replace(cost=question.cheaper_than(self.score(found)))
        if best is not None:
            self.local.go_on_from(best)
        return best

    def regions_turn(self) -> None:
        """Raise the bound at every size to the regions' lower bound on the cost."""
        size = len(self.question.usable) // 4 if self.plan is None else len(self.plan)
        least, step = self.least_cost_of(self.value_limit, size), self.question.cost_step
        if step and math.isfinite(least):
            least = math.ceil(least / step * (1 - PROVEN_GAP)) * step
        for size, bound in self.bounds.items():
            is_too_few = not self.question.is_priced and size < least
            self.bounds[size] = math.inf if is_too_few else max(bound, least)

    def next_size(self, sizes: list[int]) -> int:
        bottom, middle, top = sizes[0], sizes[(len(sizes) - 1) // 2], sizes[-1]
        if self.tries_each_size and not (self.is_sliced or self.deadline.expired):
            return bottom
        if self.plan is None:  # Go up in ever larger steps.
            failures = sum(size not in sizes or self.is_sliced for size in self.attempts.elements())
            return sizes[min(2 ** min(failures, 20) - 1, len(sizes) - 1)]
        if not (self.is_helped and self.local.can_run):
            choices = [middle, top, bottom]
        else:  # The local search has probably found the cheapest, so try to prove that.
            choices = [top, middle, bottom] if self.is_monotone else [bottom, middle, top]
        return min(choices, key=self.attempts.__getitem__) if self.is_sliced else choices[0]

    def has_settled(self, best: float, bound: float) -> bool:
        return bound > self.value_limit or (best <= self.value_limit and not self.is_small)

    def raise_bounds(self, size: int, pick: Selection | None, cost_limit: float) -> None:
        if pick is not None and not pick.lower_bound > self.value_limit:
            return
        is_for_any_cost = not self.question.is_priced or self.plan is None
        least = math.inf if is_for_any_cost else cost_limit + self.question.cost_step
        for each, bound in self.bounds.items():
            if each == size or (each < size and self.is_monotone and pick is not None):
                self.bounds[each] = max(bound, least)

    def give_up(self, size: int) -> None:
        super().give_up(size)
        if self.is_monotone and not self.tries_each_size:
            self.given_up.update(range(size))

    def report(self) -> None:
        figures = self.to_beat, self.lower_bound if self.open_sizes else self.to_beat
        if self.on_plan and self.plan is not None and self._reported != figures:
            self._reported = figures
            self.on_plan(Standing(self.plan, *figures))

    def drop_free_sensors(self) -> None:
        """Take out of the plan each sensor of price 0 that it can do without, to save mounting."""
        question = self.question
        is_spare = (question.added_costs == 0) & (question.rules.state != IN)
        for m in self.plans[-1][is_spare[self.plans[-1]]].tolist():
            assert self.plan is not None
            fewer = self.plan[self.plan != m]
            if len(fewer) in self.bounds and question.allows(fewer):
                self.offer(fewer)

    def search_for_accuracy(self) -> BestSearch:
        """A search for the most accurate set with the plan's size and at most its cost."""
        plan = self.last_tried if self.plan is None else self.plan
        if plan is None:
            raise KeyboardInterrupt
        best = BestSearch(self.question, self.method, self.progress, [len(plan)], self.score(plan))
        best.local, best.regions = self.local, self.regions
        best.plans, best.last_tried, best.runtime = self.plans[-1:], plan, self.runtime
        if pick := self.picks.get(plan.tobytes()):
            best.picks[plan.tobytes()] = pick
            best.raise_bounds(len(plan), pick, math.inf)
        best.review()
        self.local.go_on_from(plan)
        return best

    def adopt(self, best: BestSearch) -> bool:
        """Take over another search's plans. Returns whether its best plan is also the cheapest.

        It is not if that search has found a place where the plan fails, or by chance a cheaper one.
        """
        best.review()
        self.plans += best.plans
        self.idle_turns = 0
        self.review()
        same_cost = self.to_beat * (1 + 2 * COST_ROUNDING)
        return best.plan is not None and self.score(best.plan) <= same_cost
