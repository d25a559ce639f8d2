"""What helps the algorithm on a large site: the local search, and the bounds on a set's cost."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from sensorsel.algorithms.exact.regions.least_cost import CostBound
from sensorsel.algorithms.heuristic.cover import CoverSearch
from sensorsel.algorithms.kernels.multicover import Limits
from sensorsel.algorithms.rules import Rules
from sensorsel.algorithms.runtime.allowed_sets import can_complete
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.algorithms.runtime.question import Question, question_of
from sensorsel.model.objective import weights_of
from sensorsel.selection.constraints import Constraints, as_rules
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.site import Scenario

WORK_IN_TURN = 6_000_000  # Of the local search: a few tenths of a second.

_MOST_HEARD = 0.85  # Of all pairs of a sensor and a target. Above it there are no regions.
_MOST_ROWS = 4_000_000  # With a dead sensor, the rows are copied for each one that a target hears.
_MOST_BOUNDED = 1500  # Targets. Leaving some out only weakens the bound.
_NEW_TARGETS = 1.5  # The regions are drawn again when the targets have grown by this factor.
_COVER_SECONDS = 3.0


class Aids:
    """They follow the refinement's targets as those grow. Without prices, each sensor costs 1."""

    def __init__(self, refinement: Refinement, seed: int, is_priced: bool) -> None:
        self.refinement, self.seed, self.is_priced = refinement, seed, is_priced
        self.site = site = refinement.scenario.site
        self.constraints = site.constraints or Constraints()
        self.costs = np.array(self.constraints.costs) if is_priced else np.ones(len(site.sensors))
        self.can_search = site.objective.over == "worst"
        self._posed: Scenario | None = None
        self._bound: CostBound | None = None
        self._targets_bounded = 0

    def cost_of(self, indices: np.ndarray) -> float:
        return math.fsum(self.costs[indices])

    @cached_property
    def least_costs(self) -> np.ndarray:
        """The cost of the cheapest n allowed sensors, for each n from 0."""
        return np.cumsum([0, *np.sort(self.costs[self.site.allowed])])

    @cached_property
    def local(self) -> CoverSearch:
        return CoverSearch(self._rules, self.costs, self.seed)

    def find(self, limits: Limits, work: int, keep: bool = False) -> tuple[np.ndarray | None, int]:
        """An allowed set within the limits, if the local search finds one; and the work left."""
        if self._posed is not self.refinement.scenario:
            self.local.pose(self._question(self.refinement.scenario, 1))
            self._posed = self.refinement.scenario
        found, left = self.local.find(limits, work, keep)
        return found if found is not None and self.allows(found) else None, left

    def allows(self, indices: np.ndarray) -> bool:
        """Whether a set that has the included sensors meets the other constraints."""
        limits = self.constraints
        price = 0.0 if limits.costs is None else math.fsum(np.array(limits.costs)[indices])
        return (
            can_complete(self._rules._replace(start=indices), indices)
            and not np.isin(indices, limits.exclude).any()
            and (limits.max_cost is None or price <= limits.max_cost * (1 + 1e-9))
        )

    @cached_property
    def has_regions(self) -> bool:
        scenario = self.refinement.scenario
        one = self._question(scenario.only(self._counted[:1]), 1)
        is_general = one.form.is_general or self.site.objective.over == "mean"
        return not is_general and self._share_heard < _MOST_HEARD

    @property
    def fits_algorithm(self) -> bool:
        """Whether the algorithm can set a question up in a small part of the time."""
        return not self.site.objective.outages or self._rows_of_a_target * len(self._counted) < (
            _MOST_ROWS
        )

    def least_cost(self, value: float, size: int, seconds: float) -> float:
        """No cheaper set reaches this value. `size` is about that of a set that does."""
        scenario = self.refinement.scenario
        if self._bound is None or len(scenario.targets) > _NEW_TARGETS * self._targets_bounded:
            hardest = self._counted
            if len(weights := self.local.weights):
                padded = np.pad(weights, (0, len(scenario.targets) - len(weights)), "maximum")
                hardest = hardest[np.argsort(-padded[hardest], kind="stable")]
            count = min(_MOST_BOUNDED, max(1, int(_MOST_ROWS / self._rows_of_a_target)))
            question = self._question(scenario.only(hardest[:count]), size)
            self._bound = CostBound(question, self.costs, self.seed)
            self._targets_bounded = len(scenario.targets)
        with Deadline(seconds) as deadline:
            bound = self._bound.least_cost(value, deadline)
        if deadline.interrupted:
            raise KeyboardInterrupt
        return bound

    @cached_property
    def _rules(self) -> Rules:
        """For sets of any size and price."""
        unpriced = replace(self.constraints, max_cost=None)
        return as_rules(unpriced, self.site.sensors, len(self.site.sensors))

    def _question(self, scenario: Scenario, size: int) -> Question:
        rules = self._rules._replace(start=np.arange(size))
        return question_of(scenario.information, size, scenario.site.objective, rules)

    @property
    def _counted(self) -> np.ndarray:
        scenario = self.refinement.scenario
        return np.flatnonzero(weights_of(scenario.site.objective, len(scenario.targets)))

    @cached_property
    def _share_heard(self) -> float:
        rows = self.refinement.scenario.information.rows
        return float(rows.reshape(*rows.shape[:2], -1).any(axis=2).mean())

    @property
    def _rows_of_a_target(self) -> float:
        M_max = len(self.site.sensors)
        return M_max * (M_max * self._share_heard if self.site.objective.outages else 1)


def fewest_heard(scenario: Scenario) -> int:
    """With fewer anchors than this, some target hears too few: a set multicover's bound."""
    site = scenario.site
    if not site.needed:
        return 0
    counts = weights_of(site.objective, len(scenario.targets)) > 0
    audible = scenario.heard[counts][:, site.allowed]
    if audible.all():
        return site.needed
    from scipy.optimize import Bounds, LinearConstraint, milp

    ones = np.ones(audible.shape[1])
    enough = LinearConstraint(np.unique(audible, axis=0), lb=site.needed)
    options = {"time_limit": _COVER_SECONDS}
    result = milp(ones, constraints=enough, integrality=ones, bounds=Bounds(0, 1), options=options)
    bound = result.get("mip_dual_bound") or 0
    return max(site.needed, math.ceil(bound - 1e-6) if math.isfinite(bound) else 0)
