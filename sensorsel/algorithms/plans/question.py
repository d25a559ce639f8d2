"""The question that a search for a plan answers, and what a set costs in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.answer import QuestionSource
from sensorsel.algorithms.rules import OUT, Rules, with_cost_limit
from sensorsel.algorithms.runtime.allowed_sets import is_allowed
from sensorsel.algorithms.runtime.claims import value_in_numpy
from sensorsel.algorithms.runtime.question import Question

# One set counts as cheaper than another only if it saves at least this share of the cost.
LEAST_SAVING = 1e-11

_CENTS, _MOST_IN_CENTS = 100, 1e15

SizeProgress = Callable[[int, float, float], object]


class Standing(NamedTuple):
    """The best plan so far, its cost, and the least cost that is not ruled out."""

    indices: np.ndarray
    cost: float
    least: float


@dataclass(frozen=True, eq=False)
class PlanQuestion:
    """Choose a plan: the cheapest within a threshold or, if that is inf, the most accurate.

    The targets can grow during the search, so the rows come from functions.

    Attributes:
        latest: Returns a `Question` with the rows and the objective of the targets so far. Its
            size and its rules play no part.
        source: Given a limit on cost, returns what poses the question for one size.
        holds_in_zone: Given a set and a value, says whether the set keeps within that value all
            over the zone, and adds its worst places to the targets. None if there is no zone.
        rules: The constraints, with no limit on the size or the cost of a set.
        sizes: The sizes that a plan may have.
        threshold: The largest value that a plan may have.
        prices: One for each sensor, or None.
        max_cost: The most that a plan may cost at those prices.
        is_priced: Whether the search goes by those prices. If not, a set's cost is its count.
        least_heard: How many sensors a target must hear to be located, or 0 if that is not known.
    """

    latest: Callable[[], Question]
    source: Callable[[float], QuestionSource]
    holds_in_zone: Callable[[np.ndarray, float], bool] | None
    rules: Rules
    sizes: range
    threshold: float
    prices: np.ndarray | None
    max_cost: float
    is_priced: bool
    least_heard: int

    @cached_property
    def usable(self) -> np.ndarray:
        """The indices of the sensors that are not excluded."""
        return np.flatnonzero(self.rules.state != OUT)

    @cached_property
    def added_costs(self) -> np.ndarray:
        """What each sensor adds to a set's cost: its price, or 1. An excluded sensor has 0."""
        each = self.prices if self.is_priced and self.prices is not None else 1.0
        return np.where(self.rules.state == OUT, 0.0, each)

    @cached_property
    def cost_step(self) -> float:
        """The amount of which every cost is a multiple, or 0 if prices are not in whole cents."""
        cents = np.round(self.added_costs * _CENTS)
        is_round = np.allclose(cents / _CENTS, self.added_costs, rtol=1e-12, atol=0)
        if not is_round or cents.max() > _MOST_IN_CENTS:
            return 0.0
        return int(np.gcd.reduce(cents.astype(np.int64))) / _CENTS or 1.0

    def cost_of(self, chosen: np.ndarray) -> float:
        """The cost of a set: the sum of its prices, or its count."""
        return math.fsum(self.added_costs[chosen])

    def cheaper_than(self, cost: float) -> float:
        """The most that a set can cost and still count as cheaper than `cost`."""
        return min(cost - self.cost_step, cost * (1 - LEAST_SAVING))

    def value(self, chosen: np.ndarray) -> float:
        return value_in_numpy(self.latest(), chosen)

    def is_within_threshold(self, chosen: np.ndarray) -> bool:
        """Whether a set locates all the targets so far, and as accurately as is asked."""
        value = self.value(chosen)
        return value <= self.threshold and math.isfinite(value)

    def rules_around(self, chosen: np.ndarray) -> Rules:
        """All the rules for a set of this one's size, the limit on cost among them."""
        rules = self.rules._replace(start=chosen)
        return rules if self.prices is None else with_cost_limit(rules, self.prices, self.max_cost)

    def allows(self, chosen: np.ndarray) -> bool:
        """Whether a set meets the constraints, and has one of the sizes."""
        return len(chosen) in self.sizes and is_allowed(self.rules_around(chosen), chosen)
