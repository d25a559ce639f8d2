"""The search for a plan. It finds one early, then improves it and its bound until time is up.

Three searches take turns:

    the local search    finds sets of any size, and mends a set that fails in the zone
    the regions         bound the cost of any set on a floor
    the algorithm       takes one size at a time, and finds a set of it or rules it out

`cheapest` and `best` say what is minimised. A small question, or one for another algorithm than
`bnb`, is left to the algorithm alone, unless time is up before it has a plan.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.answer import Method
from sensorsel.algorithms.plans.bounds import RegionBound
from sensorsel.algorithms.plans.local_search import LocalSearch
from sensorsel.algorithms.plans.question import PlanQuestion, SizeProgress
from sensorsel.algorithms.runtime.allowed_sets import OutOfTime, Unmeetable
from sensorsel.algorithms.runtime.clocks import clocks
from sensorsel.algorithms.runtime.deadline import Deadline, Enough
from sensorsel.algorithms.runtime.results import NoAnswer, Selection

# Up to this many sensors, the algorithm alone is quick. A zone has it solve many times over.
_FEW, _FEW_IN_A_ZONE = 30, 16
_FIRST_SLICE = 0.25  # Seconds for the algorithm at one size. They double with each attempt.
_TURNS_IN_OVERTIME = 6  # The local search gives up after this many without a set.

Turn = Callable[[], None]


class PlanSearch(ABC):
    """A search for the plan with the least score. A subclass says what the score is.

    `bounds[n]` is a lower bound on the score of every plan of n sensors.
    """

    def __init__(
        self, question: PlanQuestion, method: Method, progress: SizeProgress | None
    ) -> None:
        self.question, self.method, self.progress = question, method, progress
        self.local = LocalSearch(question, method.seed)
        self.regions = RegionBound(question, method.seed)
        contender, has_zone = method.contender, question.holds_in_zone is not None
        self.is_small = len(question.usable) <= (_FEW_IN_A_ZONE if has_zone else _FEW)
        is_default = contender.name == "bnb" and not contender.code and contender.budget is None
        # Whether the other two searches help the algorithm, and whether it runs in time slices.
        self.is_helped = is_default and not self.is_small
        self.is_sliced = self.is_helped and method.time_limit is not None
        self.bounds: dict[int, float] = {}
        self.plans: list[np.ndarray] = []  # Those that still hold, the best last.
        self.last_tried: np.ndarray | None = None
        self.to_mend: np.ndarray | None = None  # The last set to fail at a place just found.
        self.has_lost_best = False  # That set was the best plan, so mend it even in overtime.
        self.picks: dict[bytes, Selection] = {}  # What the algorithm returned, by its indices.
        self.given_up: set[int] = set()  # Sizes at which the algorithm has done what it can.
        self.refusals: dict[int, Unmeetable] = {}  # Sizes that the constraints rule out.
        self.attempts: Counter[int] = Counter()
        self.idle_turns = 0  # Since any search last came up with a set.
        self.spent: dict[Turn, float] = {}
        self._seconds_to_start = 0.0  # The least for the algorithm, while there is no plan.
        self.deadline, self.runtime = Deadline(), 0.0

    # What `cheapest` and `best` fill in.

    @property
    @abstractmethod
    def value_limit(self) -> float:
        """The largest value that a better plan may have."""

    @property
    @abstractmethod
    def cost_limit(self) -> float:
        """The most that a better plan may cost."""

    @property
    @abstractmethod
    def open_sizes(self) -> list[int]:
        """The sizes at which a better plan is not ruled out."""

    @abstractmethod
    def score(self, chosen: np.ndarray) -> float:
        """The number that the search minimises, for this set."""

    @abstractmethod
    def shares(self) -> dict[Turn, float]:
        """The share of the time that is due to each search that can run now."""

    @abstractmethod
    def local_set(self) -> np.ndarray | None:
        """Run the local search for one turn. Returns the best set that it found, if any."""

    @abstractmethod
    def next_size(self, sizes: list[int]) -> int:
        """The size, among these, that the algorithm is to try next."""

    @abstractmethod
    def has_settled(self, best: float, bound: float) -> bool:
        """Whether the algorithm may stop at its size, now that it has this value and bound."""

    @abstractmethod
    def raise_bounds(self, size: int, pick: Selection | None, cost_limit: float) -> None:
        """Raise `bounds` by the algorithm's answer at a size. None says that no set is allowed."""

    def give_up(self, size: int) -> None:
        """Stop trying a size, at which the algorithm found nothing better and never will."""
        self.given_up.update(range(size + 1) if self.deadline.expired else [size])

    @abstractmethod
    def report(self) -> None:
        """Report progress after a turn."""

    # The search.

    @property
    def plan(self) -> np.ndarray | None:
        return self.plans[-1] if self.plans else None

    @property
    def to_beat(self) -> float:
        """The score of the best plan so far, or inf."""
        return math.inf if self.plan is None else self.score(self.plan)

    def run(self, seconds: float | None, overtime: bool = True) -> None:
        """Search until nothing is left to try or time is up. `overtime` waits for a first plan."""
        self.deadline = Deadline(seconds)
        while self._sizes_to_try():
            has_plan = bool(self.plans) and not self.has_lost_best
            if self.deadline.expired and (has_plan or not overtime):
                break
            turn, start = self._next_turn(), clocks().wall()
            turn()
            self.spent[turn] = self.spent.get(turn, 0.0) + clocks().wall() - start
            self.report()

    def _sizes_to_try(self) -> list[int]:
        return [size for size in self.open_sizes if size not in self.given_up]

    def _next_turn(self) -> Turn:
        """The search to run next. In time slices, that is the one furthest behind its share."""
        if self.local.can_run:
            if self.deadline.expired and (self.is_helped or self.attempts or self.plans):
                if self.idle_turns < _TURNS_IN_OVERTIME:
                    return self.local_turn
            elif self.is_helped and not self.idle_turns and not (self.plans and self.is_sliced):
                return self.local_turn
        if not self.is_sliced or self.deadline.expired:
            return self.algorithm_turn
        shares = self.shares()
        return min(shares, key=lambda turn: self.spent.get(turn, 0.0) / shares[turn])

    def local_turn(self) -> None:
        start = clocks().cpu()
        found, self.has_lost_best = self.local_set(), False
        self.runtime += clocks().cpu() - start
        if found is None or not self.offer(found):
            self.idle_turns += 1

    def algorithm_turn(self) -> None:
        """Run the algorithm at one size, and keep its bound, and its set if that is better."""
        self.has_lost_best = False
        size, limit = self.next_size(self._sizes_to_try()), self.cost_limit
        seconds = self.method.time_limit
        if self.plans and seconds is not None:
            seconds = max(self.deadline.remaining, 0.0)
        elif seconds is not None:
            seconds = max(seconds, self._seconds_to_start)
        if seconds is not None and self.is_sliced:
            seconds = min(seconds, _FIRST_SLICE * 2 ** self.attempts[size])
        self.attempts[size] += 1
        try:
            pick = self._solve(size, limit, seconds)
        except Unmeetable as refusal:
            self.refusals[size] = refusal
            self.raise_bounds(size, None, limit)
            return
        except (OutOfTime, NoAnswer) as error:
            if isinstance(error, OutOfTime) and not self.plans:  # Even an allowed set takes longer.
                self._seconds_to_start = max(2 * (seconds or 0.0), _FIRST_SLICE)
                return
            if not (self.plans or self.is_sliced):
                raise
            pick = None
        has_helped = False
        if pick is not None:
            self.runtime += pick.runtime
            self.picks[pick.indices.tobytes()] = pick
            self.raise_bounds(size, pick, limit)
            has_helped = self.offer(pick.indices, is_interrupted=pick.stopped == "interrupt")
            if pick.stopped == "interrupt":
                raise KeyboardInterrupt
        may_go_further = self.is_sliced and (pick is None or pick.stopped)
        if not has_helped and (self.deadline.expired or not may_go_further):
            self.give_up(size)

    def least_cost_of(self, value: float, size: int) -> float:
        """The regions' lower bound on the cost of any set that reaches a value, after one turn."""
        seconds = self.deadline.remaining
        return self.regions.least_cost(value, size, self.local.difficulties, seconds)

    def _solve(self, size: int, cost_limit: float, seconds: float | None) -> Selection:
        """The algorithm's checked answer at one size, within a cost and a time."""

        def on_progress(best: float, bound: float) -> None:
            if self.progress:
                self.progress(size, best, bound)
            if self.has_settled(best, bound):
                raise Enough

        question, plan = self.question, self.plan
        source = question.source(cost_limit if question.is_priced else question.max_cost)
        fits = plan is not None and len(plan) == size and question.cost_of(plan) <= cost_limit
        start = plan if self.is_helped and fits else None
        return self.method._replace(time_limit=seconds).choose(source, size, on_progress, start)

    def offer(self, chosen: np.ndarray, is_interrupted: bool = False) -> bool:
        """Keep a set if it is a better plan. Returns whether it was, or has shown new targets."""
        question, limit = self.question, self.value_limit
        self.last_tried, count = chosen, len(question.latest().rows)
        if is_interrupted and question.holds_in_zone:  # Nobody wants to wait for that check now.
            return False
        value = question.value(chosen)
        holds = value <= limit and math.isfinite(value)
        if holds and question.holds_in_zone:
            holds = question.holds_in_zone(chosen, limit)
        has_grown = len(question.latest().rows) > count
        if holds:
            self.plans.append(chosen)
        elif has_grown:
            self.to_mend = chosen
        if holds or has_grown:
            self.idle_turns = 0
            self.review()
        return holds or has_grown

    def review(self) -> None:
        """Rank the plans again, and drop the best while they fail at the targets added since."""
        ranked = sorted(self.plans, key=self.score, reverse=True)
        failed = []
        while ranked and not self.question.is_within_threshold(ranked[-1]):
            failed.append(ranked.pop())
        if failed:
            self.to_mend, self.has_lost_best = failed[0], True
        self.plans = ranked
