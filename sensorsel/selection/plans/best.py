"""The most accurate plan of one size, or of any size that a sum buys."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.runtime.deadline import Stop
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.selection.constraints import Unmeetable
from sensorsel.selection.curves import SizeProgress
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.plans.aids import WORK_IN_TURN, Aids
from sensorsel.selection.plans.search import PlanSearch, Turn
from sensorsel.selection.select import Method
from sensorsel.selection.site import OutOfTime

_AIM_BELOW = 0.01  # The local search aims this far below the best value, relatively.
_HIGHEST_AIM = 1e4  # Times the value of all the sensors, while no set locates every target.
_ELASTICITY = 0.65  # The cost of reaching a value falls about as this power of it.


class BestSearch(PlanSearch):
    """The score is the objective's value."""

    def __init__(
        self,
        refinement: Refinement,
        method: Method,
        aids: Aids,
        sizes: Iterable[int],
        progress: SizeProgress | None,
        price: float = math.inf,
    ) -> None:
        super().__init__(refinement, method, aids, dict.fromkeys(sizes, 0.0), progress)
        self.price = min(price, self.max_cost) if aids.is_priced else math.inf
        self.height = 0.0  # The value that the regions try to rule out next.
        self._scores: dict[tuple[bytes, int], float] = {}

    @property
    def ceiling(self) -> float:
        return min(self.refinement.goal, self.to_beat * (1 - PROVEN_GAP))

    @property
    def price_limit(self) -> float:
        return self.price

    def score(self, indices: np.ndarray) -> float:
        key = indices.tobytes(), len(self.scenario.targets)
        if key not in self._scores:
            self._scores[key] = self.scenario.value(indices)
        return self._scores[key]

    def shares(self) -> dict[Turn, float]:
        shares: dict[Turn, float] = {self.local_turn: 0.5} if self.aids.can_search else {}
        if self.aids.fits_algorithm or not shares:
            shares[self.algorithm_turn] = 0.5
        # At one size, the algorithm makes use of the regions itself.
        if self.plans and self.aids.is_priced and len(self.floors) > 1 and self.aids.has_regions:
            shares[self.regions_turn] = 0.3
        return shares

    def local_set(self) -> np.ndarray | None:
        """The best of a turn, since a check over the zone takes far longer than a step."""
        aim, work, best = self.ceiling * (1 - _AIM_BELOW), WORK_IN_TURN, None
        if math.isinf(aim):
            aim = _HIGHEST_AIM * self.score(self.scenario.site.allowed)
        while work > 0:
            limits = Limits(aim, self.price, min(self.floors), max(self.floors))
            found, work = self.aids.find(limits, work)
            if found is None:
                break
            best, aim = found, min(aim, self.scenario.value(found)) * (1 - _AIM_BELOW)
            work -= len(found) * len(self.scenario.targets)
        return best

    def regions_turn(self) -> None:
        assert self.plan is not None
        proven = max(min(self.floors.values()), self.score(self.scenario.site.allowed))
        height = min(max(self.height, proven * 1.002), (proven + 2 * self.to_beat) / 3)
        cost = self.aids.least_cost(height, len(self.plan), self.deadline.remaining)
        if cost > self.price * (1 + PROVEN_GAP):
            self.floors = {size: max(floor, height) for size, floor in self.floors.items()}
        self.height = height * min(cost / (self.price or 1.0) / 1.002, 2.0) ** (1 / _ELASTICITY)

    def next_size(self, sizes: list[int]) -> int:
        return min(sizes, key=lambda size: (self.attempts[size] if self.is_sliced else 0, -size))

    def has_settled(self, best: float, bound: float) -> bool:
        return bound > self.to_beat

    def learn(self, size: int, pick: Selection | None, limit: float) -> None:
        bound = math.inf if pick is None else pick.lower_bound
        self.floors[size] = float(np.fmax(self.floors[size], bound))

    def review(self) -> None:
        super().review()
        self.given_up.clear()  # The targets, and so the algorithm's answers, may have changed.
        plan = self.plan
        pick = None if plan is None else self.picks.get(plan.tobytes())
        if pick and not pick.stopped and self.to_beat <= pick.crlb * (1 + PROVEN_GAP):
            self.given_up.add(len(pick.indices))

    def tell(self) -> None:
        if self.progress and self.plan is not None and self.is_aided:
            bound = min(*self.floors.values(), self.to_beat) or math.nan
            self.progress(len(self.plan), self.to_beat, bound)

    def result(self, is_interrupted: bool = False) -> Selection:
        """The best plan; if there is none, the last set that was tried."""
        indices = self.last_tried if self.plan is None else self.plan
        if indices is None:
            if is_interrupted:
                raise KeyboardInterrupt
            if self.open_sizes:
                raise OutOfTime("The time limit passed before any set met the constraints.")
            raise Unmeetable(self.refusals[min(self.refusals)])
        value, pick = self.score(indices), self.picks.get(indices.tobytes())
        if pick is None:
            pick = Selection(indices, value, math.nan, False, 0.0, None, None, {})
        elif value <= pick.crlb * (1 + PROVEN_GAP):
            value = pick.crlb
        bound = min(*self.floors.values(), value) or math.nan
        is_proven = value <= bound * (1 + PROVEN_GAP)
        stopped: Stop | None = "time_limit" if self.deadline.expired and not is_proven else None
        stopped = "interrupt" if is_interrupted else stopped
        pick = replace(pick, crlb=value, lower_bound=bound, runtime=self.runtime)
        return replace(pick, optimal=is_proven and not stopped, stopped=stopped)


def best_plan(
    refinement: Refinement, method: Method, sizes: Iterable[int], progress: SizeProgress | None
) -> tuple[Selection, bool]:
    """The selection, and whether it was checked over the whole zone. Ctrl-C ends the search."""
    constraints = refinement.scenario.site.constraints
    aids = Aids(refinement, method.seed, bool(constraints and constraints.max_cost is not None))
    search = BestSearch(refinement, method, aids, sizes, progress)
    try:
        search.run(method.time_limit)
    except KeyboardInterrupt:
        search.review()
        return search.result(is_interrupted=True), bool(search.plans)
    return search.result(), bool(search.plans)


def affordable_sizes(refinement: Refinement) -> range:
    """The sizes of which the constraints' sum buys some set."""
    scenario = refinement.scenario
    site, limits = scenario.site, scenario.site.constraints
    assert limits is not None and limits.costs is not None and limits.max_cost is not None
    totals = np.cumsum(np.sort(np.array(limits.costs)[site.allowed]))
    fewest = max(site.fewest, scenario.least_size)
    most = int(np.searchsorted(totals, limits.max_cost * (1 + PROVEN_GAP), side="right"))
    return range(fewest, max(fewest, most) + 1)  # If it buys too few, the refusal will say so.
