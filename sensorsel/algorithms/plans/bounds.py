"""Lower bounds on the cost and on the size of any set that serves the targets."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from sensorsel.algorithms.exact.regions.least_cost import CostBound
from sensorsel.algorithms.plans.question import PlanQuestion
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Question
from sensorsel.model.objective import weights_of

_MOST_HEARD = 0.85  # Of all pairs of a sensor and a target. Above it there are no regions.
_MOST_ROWS = 4_000_000  # With a dead sensor, the rows are copied for each one that a target hears.
_MOST_BOUNDED = 1500  # Targets. Leaving some out only weakens the bound.
_NEW_TARGETS = 1.5  # The regions are drawn again when the targets have grown by this factor.
_COVER_SECONDS = 3.0


class RegionBound:
    """The lower bound on a plan's cost that regions give, where each target hears few sensors."""

    def __init__(self, question: PlanQuestion, seed: int) -> None:
        self.question, self.seed = question, seed
        self._bound: CostBound | None = None
        self._targets_bounded = 0

    @cached_property
    def can_run(self) -> bool:
        """Whether the question falls into regions, and is of a kind that they can bound."""
        latest = self.question.latest()
        is_general = _only(latest, _weighted_targets(latest)[:1]).form.is_general
        is_worst = latest.objective.over == "worst"
        return is_worst and not is_general and self._share_heard < _MOST_HEARD

    @property
    def takes_all_targets(self) -> bool:
        """Whether all the targets' rows are quick to restate with each sensor dead in turn."""
        latest = self.question.latest()
        rows = self._rows_of_a_target * len(_weighted_targets(latest))
        return not latest.objective.outages or rows < _MOST_ROWS

    def least_cost(
        self, value: float, size: int, difficulties: np.ndarray, seconds: float
    ) -> float:
        """A lower bound on the cost of any set that reaches `value`. Each call works harder.

        size: about that of a set that does reach it.
        difficulties: of the first targets. If there are too many targets, the hardest are kept.
        """
        latest = self.question.latest()
        G = len(latest.rows)
        if self._bound is None or _NEW_TARGETS * self._targets_bounded < G:
            hardest = _weighted_targets(latest)
            if len(difficulties):
                padded = np.pad(difficulties, (0, G - len(difficulties)), "maximum")
                hardest = hardest[np.argsort(-padded[hardest], kind="stable")]
            count = min(_MOST_BOUNDED, max(1, int(_MOST_ROWS / self._rows_of_a_target)))
            rules = self.question.rules._replace(start=np.arange(size))
            part = _only(latest, hardest[:count])._replace(M=size, rules=rules)
            self._bound = CostBound(part, self.question.added_costs, self.seed)
            self._targets_bounded = G
        with Deadline(seconds) as deadline:
            bound = self._bound.least_cost(value, deadline)
        if deadline.interrupted:
            raise KeyboardInterrupt
        return bound

    @cached_property
    def _share_heard(self) -> float:
        return float(_heard(self.question.latest()).mean())

    @property
    def _rows_of_a_target(self) -> float:
        M_max, outages = len(self.question.added_costs), self.question.latest().objective.outages
        return M_max * (M_max * self._share_heard if outages else 1)


def fewest_to_cover(question: PlanQuestion) -> int:
    """A lower bound on the size of a set of which every target hears enough sensors."""
    latest, needed = question.latest(), question.least_heard
    heard = _heard(latest)[_weighted_targets(latest)][:, question.usable]
    if not needed or heard.all():
        return needed
    from scipy.optimize import Bounds, LinearConstraint, milp

    ones = np.ones(heard.shape[1])
    enough = LinearConstraint(np.unique(heard, axis=0), lb=needed)
    options = {"time_limit": _COVER_SECONDS}
    result = milp(ones, constraints=enough, integrality=ones, bounds=Bounds(0, 1), options=options)
    bound = result.get("mip_dual_bound") or 0
    return max(needed, math.ceil(bound - 1e-6) if math.isfinite(bound) else 0)


def _heard(question: Question) -> np.ndarray:
    """Whether each sensor has a row for each target, (G, M_max)."""
    return np.asarray(question.rows.reshape(*question.rows.shape[:2], -1).any(axis=2))


def _weighted_targets(question: Question) -> np.ndarray:
    return np.flatnonzero(weights_of(question.objective, len(question.rows)))


def _only(question: Question, targets: np.ndarray) -> Question:
    objective, prior_rows = question.objective, question.prior_rows
    if objective.weights is not None:
        objective = replace(objective, weights=np.array(objective.weights)[targets].tolist())
    prior_rows = None if prior_rows is None else prior_rows[targets]
    return question._replace(
        rows=question.rows[targets], prior_rows=prior_rows, objective=objective
    )
