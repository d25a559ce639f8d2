"""Good sets for `bnb` on a floor, from the local search of `multicover` held at the size M.

On a floor, one exchange seldom lowers the worst CRLB, because several far-apart targets are about
as bad. So this search aims just below the best value, and counts every target that misses the aim.
"""

import math

import numpy as np

from sensorsel.algorithms.kernels.cover_search import CoverSearch
from sensorsel.algorithms.kernels.multicover import HIGHEST_AIM, Limits
from sensorsel.algorithms.rules import OUT
from sensorsel.algorithms.runtime.allowed_sets import can_complete
from sensorsel.algorithms.runtime.question import Question, Run

_AIM_BELOW = 0.001  # The aim is this fraction below the best value.

# One unit of the local search's work, in a stop check's units. It sets the search's share of time.
_WORK_PER_UNIT = 2.6

# The local search's units between stop checks. Each turn sums every target's information afresh, so
# with many targets the turns are longer.
_TURN, _TURN_PER_TARGET = 300_000, 50

# The surcharge changes by this factor in a turn. Its limits are multiples of the median price.
_SURCHARGE_STEP, _LEAST_SURCHARGE, _MOST_SURCHARGE = 1.2, 0.01, 30.0


class GoodSets:
    """The best allowed set of M sensors so far, and a local search that looks for a better one."""

    def __init__(self, question: Question, run: Run, start: np.ndarray) -> None:
        rules, self.question, self.stop_check = question.rules, question, run.stop_check
        self.best, self.value = start, question.value(start)
        self.highest_aim = HIGHEST_AIM * question.value(np.flatnonzero(rules.state != OUT))
        self.surcharge = 1.0
        self.search = CoverSearch(rules, np.ones(len(rules.state)), run.seed)
        self.search.pose(question)
        self.search.chosen = start

    def offer(self, chosen: np.ndarray) -> None:
        """Keep a set as the best if it is allowed and has a lower value."""
        value = self.question.value(chosen)
        if value < self.value and can_complete(self.question.rules, chosen):
            self.best, self.value = chosen, value

    def improve(self, work: int) -> None:
        """Continue the local search for `work` rough nanoseconds, or until the run must stop."""
        stop_check, M, G = self.stop_check, self.question.M, len(self.question.rows)
        until, aim = stop_check.work + work, self.highest_aim
        turn = min(_TURN + _TURN_PER_TARGET * G, int(work / _WORK_PER_UNIT))
        while stop_check.work < until and not stop_check.expired(self.value):
            aim = min(aim, self.value * (1 - _AIM_BELOW))
            max_cost = self._reprice() if len(self.question.rules.cost) else math.inf
            found, left = self.search.find(Limits(aim, max_cost, M, M), turn)
            stop_check.add_work(int(_WORK_PER_UNIT * (turn - left + G)))
            if found is not None:
                self.offer(found)
                aim *= 1 - _AIM_BELOW  # Even if the set was refused, so that the search leaves it.

    def _reprice(self) -> float:
        """Give the local search prices that all have one surcharge, and return the limit on cost.

        A surcharge leaves the same sets of M allowed, but makes the search favour cheap sensors
        less. It falls while the limit keeps the search's set from being allowed, and otherwise
        rises. At its highest, prices are left out, since even to break ties by them does harm.
        """
        rules, M, chosen = self.question.rules, self.question.M, self.search.chosen
        is_allowed = len(chosen) == M and rules.cost[chosen].sum() <= rules.allowance[M]
        step = _SURCHARGE_STEP if is_allowed else 1 / _SURCHARGE_STEP
        self.surcharge = min(max(self.surcharge * step, _LEAST_SURCHARGE), _MOST_SURCHARGE)
        added = self.surcharge * (float(np.median(rules.cost)) or 1.0)
        prices, max_cost = rules.cost + added, rules.allowance[M] + M * added
        if self.surcharge == _MOST_SURCHARGE:
            prices, max_cost = np.ones(len(prices)), math.inf
        self.search.rules = self.search.rules._replace(cost=prices)
        return max_cost
