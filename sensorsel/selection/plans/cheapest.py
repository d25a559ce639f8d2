"""The plan of least cost that reaches an accuracy. Without prices, the cost is the count.

Unless a spacing, a group's limit or a price forbids it, a set can take one more anchor and be no
worse. A size that falls short then rules out all below it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.errors import InputError
from sensorsel.selection.constraints import Unmeetable
from sensorsel.selection.curves import SizeProgress
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.plans.aids import WORK_IN_TURN, Aids, fewest_heard
from sensorsel.selection.plans.best import BestSearch
from sensorsel.selection.plans.search import PlanSearch, Turn
from sensorsel.selection.select import Method

# Shares of the time limit for making the cheapest plan as accurate as its size and cost allow.
_LEAST_POLISH, _MOST_POLISH = 0.06, 0.33
_LEAST_SAVING = 1e-6  # Of the dearest sensor's price, where prices are not round numbers.


class Standing(NamedTuple):
    """The best plan so far, its cost, and the least cost that is not ruled out."""

    indices: np.ndarray
    cost: float
    least: float


class Cheapest(NamedTuple):
    """What a search found. `is_checked` says that the set holds all over the zone."""

    pick: Selection
    is_checked: bool
    least_size: int
    least_cost: float
    is_proven: bool


class CheapestSearch(PlanSearch):
    """The score is the cost."""

    def __init__(
        self,
        refinement: Refinement,
        method: Method,
        aids: Aids,
        progress: SizeProgress | None,
        on_plan: Callable[[Standing], object] | None,
    ) -> None:
        super().__init__(refinement, method, aids, {}, progress)
        site, rules = self.scenario.site, self.constraints
        fewest = max(site.fewest, self.scenario.least_size)
        if not (self.is_sliced and aids.has_regions):
            fewest = max(fewest, fewest_heard(self.scenario))
        sizes = range(min(fewest, len(site.allowed)), len(site.allowed) + 1)
        self.floors = {size: float(aids.least_costs[size]) for size in sizes}
        self.step, self.on_plan = _step_of(aids.costs), on_plan
        self.is_monotone = not (rules.min_spacing or rules.at_most) and rules.max_cost is None
        self.is_monotone &= not aids.is_priced
        self.is_in_turn = self.is_small or not (self.is_monotone or aids.is_priced)
        self._told: tuple[float, float] | None = None

    @property
    def ceiling(self) -> float:
        return self.refinement.goal

    @property
    def price_limit(self) -> float:
        limit = min(self.to_beat - self.step, self.aids.least_costs[-1])
        return max(0.0, float(min(limit, self.max_cost) if self.aids.is_priced else limit))

    @property
    def open_sizes(self) -> list[int]:
        below = self.to_beat - self.step / 2
        return [size for size, floor in self.floors.items() if floor < below]

    @property
    def least_cost(self) -> float:
        return min(*self.floors.values(), self.to_beat) if self.open_sizes else self.to_beat

    @property
    def least_size(self) -> int:
        """The least count that is not ruled out, at any price."""
        dearest = np.cumsum([0, *np.sort(self.aids.costs[self.scenario.site.allowed])[::-1]])
        sizes = [n for n, floor in self.floors.items() if floor <= dearest[n] * (1 + PROVEN_GAP)]
        return min(sizes, default=max(self.floors) + 1)

    def score(self, indices: np.ndarray) -> float:
        return self.aids.cost_of(indices)

    def shares(self) -> dict[Turn, float]:
        shares: dict[Turn, float] = {}
        if self.aids.can_search:  # Once it has stalled, the proof gets more of the time.
            shares[self.local_turn] = 0.8 if self.barren_turns < 4 else 0.1
        if self.aids.fits_algorithm or not shares:
            shares[self.algorithm_turn] = 0.1
        if self.aids.has_regions:
            shares[self.regions_turn] = 0.08
        return shares

    def local_set(self) -> np.ndarray | None:
        """Mend a set that has just failed, if that gives a better plan. Else go down in cost.

        Adding anchors to a checked set harms no place, whereas any other change may.
        """
        limits = Limits(self.ceiling, self.price_limit, min(self.floors), max(self.floors))
        failed, self.to_mend = self.to_mend, None
        if failed is not None:
            self.aids.local.chosen = failed
            if (mended := self.aids.find(limits, WORK_IN_TURN // 20, keep=True)[0]) is not None:
                return mended
        work, best = WORK_IN_TURN, None
        while work > 0 and limits.price >= min(self.floors.values()) - self.step / 2:
            found, work = self.aids.find(limits, work)
            if found is None:
                break
            best, limits = found, limits._replace(price=self.score(found) - self.step)
        if best is not None:
            self.aids.local.chosen = best
        return best

    def regions_turn(self) -> None:
        size = len(self.scenario.site.allowed) // 4 if self.plan is None else len(self.plan)
        bound = self.aids.least_cost(self.ceiling, size, self.deadline.remaining)
        if _is_round(self.aids.costs, self.step) and math.isfinite(bound):
            bound = math.ceil(bound / self.step * (1 - PROVEN_GAP)) * self.step
        for size in self.floors:
            self.floors[size] = max(self.floors[size], bound)
            if not self.aids.is_priced and size < bound:
                self.floors[size] = math.inf

    def next_size(self, sizes: list[int]) -> int:
        bottom, middle, top = sizes[0], sizes[(len(sizes) - 1) // 2], sizes[-1]
        if self.is_in_turn and not (self.is_sliced or self.deadline.expired):
            return bottom
        if self.plan is None:  # Go up in ever larger steps.
            failures = sum(size not in sizes or self.is_sliced for size in self.attempts.elements())
            return sizes[min(2 ** min(failures, 20) - 1, len(sizes) - 1)]
        if not (self.is_aided and self.aids.can_search):
            choices = [middle, top, bottom]
        else:  # The local search has probably found the cheapest, so try to prove that.
            choices = [top, middle, bottom] if self.is_monotone else [bottom, middle, top]
        return min(choices, key=self.attempts.__getitem__) if self.is_sliced else choices[0]

    def has_settled(self, best: float, bound: float) -> bool:
        return bound > self.ceiling or (best <= self.ceiling and not self.is_small)

    def learn(self, size: int, pick: Selection | None, limit: float) -> None:
        if pick is not None and not pick.lower_bound > self.ceiling:
            return
        is_for_any_price = not self.aids.is_priced or self.plan is None
        floor = math.inf if is_for_any_price else limit + self.step
        for each in self.floors:
            if each == size or (each < size and self.is_monotone and pick is not None):
                self.floors[each] = max(self.floors[each], floor)

    def give_up(self, size: int) -> None:
        super().give_up(size)
        if self.is_monotone and not self.is_in_turn:
            self.given_up.update(range(size))

    def tell(self) -> None:
        if self.on_plan and self.plan is not None and self._told != (self.to_beat, self.least_cost):
            self._told = self.to_beat, self.least_cost
            self.on_plan(Standing(self.plan, *self._told))

    def drop_idle(self) -> None:
        """A sensor that is free of charge must still be mounted, so leave it out if it can be."""
        plan = self.plan
        for m in [] if plan is None else plan[self.aids.costs[plan] == 0].tolist():
            assert self.plan is not None
            fewer = self.plan[self.plan != m]
            may_go = m not in self.constraints.include and len(fewer) in self.floors
            if may_go and self.aids.allows(fewer):
                self._offer(fewer)

    def polisher(self) -> BestSearch:
        """A search for the most accurate set with the plan's size and at most its cost."""
        plan = self.last_tried if self.plan is None else self.plan
        if plan is None:
            raise KeyboardInterrupt
        polish = BestSearch(
            self.refinement, self.method, self.aids, [len(plan)], self.progress, self.score(plan)
        )
        polish.plans, polish.last_tried, polish.runtime = self.plans[-1:], plan, self.runtime
        if pick := self.picks.get(plan.tobytes()):
            polish.picks[plan.tobytes()] = pick
            polish.learn(len(plan), pick, math.inf)
        polish.review()
        self.aids.local.chosen = plan
        return polish

    def adopt(self, polish: BestSearch) -> bool:
        """Take over its plans. Returns whether its best is also the cheapest.

        It is not if the polish has found a place where the plan fails, or by chance a cheaper one.
        """
        polish.review()
        self.plans += polish.plans
        self.barren_turns = 0
        self.review()
        return polish.plan is not None and polish.plan is self.plan

    def failure(self) -> InputError:
        if len(self.refusals) == len(self.floors) or (
            self.is_monotone and max(self.floors) in self.refusals
        ):
            return Unmeetable(self.refusals[min(self.refusals)])
        verdict = "no set was found that reaches" if self.open_sizes else "no set reaches"
        return InputError(
            f"{verdict} {math.sqrt(self.ceiling):g} m under these constraints. "
            "Relax them, or ask for less accuracy."
        )


def cheapest_plan(
    refinement: Refinement,
    method: Method,
    is_priced: bool,
    progress: SizeProgress | None,
    on_plan: Callable[[Standing], object] | None = None,
) -> Cheapest:
    """The method's time limit is for the whole. Ctrl-C ends it with the set in hand."""
    limit, whole = method.time_limit, Deadline(method.time_limit)
    aids = Aids(refinement, method.seed, is_priced)
    search = CheapestSearch(refinement, method, aids, progress, on_plan)
    polish, is_interrupted = None, False
    try:
        search.run(None if limit is None else limit * (1 - _LEAST_POLISH))
        while polish is None:
            if not search.plans:
                raise search.failure()
            search.drop_idle()
            polish = search.polisher()
            polish.run(None if limit is None else min(whole.remaining, limit * _MOST_POLISH), False)
            if not search.adopt(polish):
                polish = None
                search.run(None if limit is None else whole.remaining)
    except KeyboardInterrupt:
        is_interrupted = True
        search.review()
        if polish is None or not search.adopt(polish):
            polish = search.polisher()
    pick = polish.result(is_interrupted)
    is_proven = bool(search.plans) and not search.open_sizes
    least_size = min(search.least_size, len(pick.indices)) if search.plans else search.least_size
    return Cheapest(pick, bool(search.plans), least_size, search.least_cost, is_proven)


def _step_of(costs: np.ndarray) -> float:
    """The least by which two sets' costs can differ; for odd prices, the least that counts."""
    dearest = float(costs.max()) or 1.0
    if dearest < 1e12 and _is_round(costs, 0.01):
        step = int(np.gcd.reduce(np.round(costs * 100).astype(np.int64))) / 100
        return max(step, _LEAST_SAVING * dearest)
    return _LEAST_SAVING * dearest


def _is_round(costs: np.ndarray, step: float) -> bool:
    return bool(np.allclose(np.round(costs / step) * step, costs, rtol=1e-12, atol=0))
