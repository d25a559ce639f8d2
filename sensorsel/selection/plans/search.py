"""One search that has a valid plan early, then improves it and its bound until its time is up.

A plan is a set that has been checked all over the zone. Three methods take turns:

    the local search    finds sets of any size, and mends a set that fails its check
    the regions         bound the cost of any set on a floor
    the algorithm       takes one size at a time, and finds a set of it or rules it out

`cheapest` and `best` say what is minimised. A small question, or one for another algorithm than
`bnb`, is left to the algorithm alone, unless time is up before it has a plan.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline, Enough
from sensorsel.algorithms.runtime.results import NoAnswer, Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.selection.constraints import Constraints, Unmeetable
from sensorsel.selection.curves import SizeProgress
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.plans.aids import Aids
from sensorsel.selection.select import Method
from sensorsel.selection.site import OutOfTime, Scenario

# Up to this many candidates, the algorithm alone is quick. A zone has it solve many times over.
_FEW, _FEW_IN_A_ZONE = 30, 16
_FIRST_SLICE = 0.25  # Seconds for the algorithm at one size. They double with each attempt.
_TURNS_IN_OVERTIME = 6  # The local search gives up after this many without a set.

Turn = Callable[[], None]


class PlanSearch(ABC):
    """A plan's score is what is minimised. `floors[n]` is a proven bound on it for sets of n."""

    def __init__(
        self,
        refinement: Refinement,
        method: Method,
        aids: Aids,
        floors: dict[int, float],
        progress: SizeProgress | None,
    ) -> None:
        self.refinement, self.method, self.aids = refinement, method, aids
        self.floors, self.progress = floors, progress
        site, contender = refinement.scenario.site, method.contender
        self.constraints = site.constraints or Constraints()
        self.is_small = len(site.allowed) <= (_FEW if refinement.zone is None else _FEW_IN_A_ZONE)
        is_default = contender.name == "bnb" and not contender.code and contender.budget is None
        self.is_aided = is_default and not self.is_small
        self.is_sliced = self.is_aided and method.time_limit is not None
        self.plans: list[np.ndarray] = []  # Those that still hold, the best last.
        self.last_tried: np.ndarray | None = None
        self.to_mend: np.ndarray | None = None  # The last set to fail at a place just found.
        self.has_lost_ground = False  # That set was the best plan, so mend it even in overtime.
        self.picks: dict[bytes, Selection] = {}  # What the algorithm returned, by its indices.
        self.given_up: set[int] = set()  # Sizes at which the algorithm has done what it can.
        self.refusals: dict[int, str] = {}
        self.attempts: Counter[int] = Counter()
        self.barren_turns = 0  # Since any method last came up with a set.
        self.spent: dict[Turn, float] = {}
        self.deadline, self.runtime = Deadline(), 0.0

    # What `cheapest` and `best` fill in.

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """The value that a better plan must reach."""

    @property
    @abstractmethod
    def price_limit(self) -> float:
        """The most that a better plan may cost."""

    @abstractmethod
    def score(self, indices: np.ndarray) -> float: ...

    @abstractmethod
    def shares(self) -> dict[Turn, float]:
        """Of the time, for each method that can run now."""

    @abstractmethod
    def local_set(self) -> np.ndarray | None:
        """One turn of the local search."""

    @abstractmethod
    def next_size(self, sizes: list[int]) -> int: ...

    @abstractmethod
    def has_settled(self, best: float, bound: float) -> bool:
        """Whether the algorithm, with these figures so far, has told all that was asked of it."""

    @abstractmethod
    def learn(self, size: int, pick: Selection | None, limit: float) -> None:
        """Raise the floors by the algorithm's answer. None says that no set is allowed."""

    def give_up(self, size: int) -> None:
        """The algorithm found nothing better at this size, and will not if it runs again."""
        self.given_up.update(range(size + 1) if self.deadline.expired else [size])

    @abstractmethod
    def tell(self) -> None:
        """Report progress after a turn."""

    # The search.

    @property
    def scenario(self) -> Scenario:
        return self.refinement.scenario

    @property
    def plan(self) -> np.ndarray | None:
        return self.plans[-1] if self.plans else None

    @property
    def to_beat(self) -> float:
        return math.inf if self.plan is None else self.score(self.plan)

    @property
    def open_sizes(self) -> list[int]:
        """Those at which a better plan is not ruled out."""
        below = self.to_beat * (1 - PROVEN_GAP)
        return [size for size, floor in self.floors.items() if floor < below]

    @cached_property
    def max_cost(self) -> float:
        return math.inf if self.constraints.max_cost is None else self.constraints.max_cost

    def run(self, seconds: float | None, overtime: bool = True) -> None:
        """Until nothing is left to try or time is up; with `overtime`, until it has a plan."""
        self.deadline = Deadline(seconds)
        while self._sizes_to_try():
            has_plan = bool(self.plans) and not self.has_lost_ground
            if self.deadline.expired and (has_plan or not overtime):
                break
            turn, start = self._next_turn(), clocks().wall()
            turn()
            self.spent[turn] = self.spent.get(turn, 0.0) + clocks().wall() - start
            self.tell()

    def _sizes_to_try(self) -> list[int]:
        return [size for size in self.open_sizes if size not in self.given_up]

    def _next_turn(self) -> Turn:
        if self.aids.can_search:
            if self.deadline.expired and (self.is_aided or self.attempts or self.plans):
                if self.barren_turns < _TURNS_IN_OVERTIME:
                    return self.local_turn
            elif self.is_aided and not self.barren_turns and not (self.plans and self.is_sliced):
                return self.local_turn
        if not self.is_sliced or self.deadline.expired:
            return self.algorithm_turn
        shares = self.shares()
        return min(shares, key=lambda turn: self.spent.get(turn, 0.0) / shares[turn])

    def local_turn(self) -> None:
        start = clocks().cpu()
        found, self.has_lost_ground = self.local_set(), False
        self.runtime += clocks().cpu() - start
        if found is None or not self._offer(found):
            self.barren_turns += 1

    def algorithm_turn(self) -> None:
        self.has_lost_ground = False
        size, limit = self.next_size(self._sizes_to_try()), self.price_limit
        seconds = self.method.time_limit
        if self.plans and seconds is not None:
            seconds = max(self.deadline.remaining, 0.0)
        if seconds is not None and self.is_sliced:
            seconds = min(seconds, _FIRST_SLICE * 2 ** self.attempts[size])
        self.attempts[size] += 1
        try:
            pick = self._solve(size, limit, seconds)
        except Unmeetable as unmeetable:
            self.refusals[size] = str(unmeetable)
            self.learn(size, None, limit)
            return
        except (OutOfTime, NoAnswer):
            if not (self.plans or self.is_sliced):
                raise
            pick = None
        has_helped = False
        if pick is not None:
            self.runtime += pick.runtime
            self.picks[pick.indices.tobytes()] = pick
            self.learn(size, pick, limit)
            has_helped = self._offer(pick.indices, check=pick.stopped != "interrupt")
            if pick.stopped == "interrupt":
                raise KeyboardInterrupt
        may_go_further = self.is_sliced and (pick is None or pick.stopped)
        if not has_helped and (self.deadline.expired or not may_go_further):
            self.give_up(size)

    def _solve(self, size: int, limit: float, seconds: float | None) -> Selection:
        def watch(best: float, bound: float) -> None:
            if self.progress:
                self.progress(size, best, bound)
            if self.has_settled(best, bound):
                raise Enough

        scenario, plan = self.scenario, self.plan
        if self.aids.is_priced and limit < math.inf:
            constraints = replace(self.constraints, max_cost=limit)
            scenario = scenario._replace(site=scenario.site._replace(constraints=constraints))
        fits = plan is not None and len(plan) == size and self.aids.cost_of(plan) <= limit
        if self.is_aided and fits:
            scenario = scenario._replace(start=plan)
        return self.method._replace(time_limit=seconds).choose(scenario, size, watch)

    def _offer(self, indices: np.ndarray, check: bool = True) -> bool:
        """Keep a set if it is a better plan. Returns whether it was, or has shown new targets."""
        self.last_tried, count = indices, len(self.scenario.targets)
        if not check and self.refinement.zone is not None:  # After Ctrl-C, nobody wants to wait.
            return False
        holds = self.refinement.holds(indices, self.ceiling)
        has_grown = len(self.scenario.targets) > count
        if holds:
            self.plans.append(indices)
        elif has_grown:
            self.to_mend = indices
        if holds or has_grown:
            self.barren_turns = 0
            self.review()
        return holds or has_grown

    def review(self) -> None:
        """New targets can show that an earlier plan fails, or is worse than it seemed."""
        ranked = sorted(self.plans, key=self.score, reverse=True)
        failed = []
        while ranked and not self._still_holds(ranked[-1]):
            failed.append(ranked.pop())
        if failed:
            self.to_mend, self.has_lost_ground = failed[0], True
        self.plans = ranked

    def _still_holds(self, plan: np.ndarray) -> bool:
        value = self.scenario.value(plan)
        return value <= self.refinement.goal and math.isfinite(value)
