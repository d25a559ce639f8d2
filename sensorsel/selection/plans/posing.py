"""Pose a site's search for a plan as a `PlanQuestion`, which has no positions in it."""

import math
from dataclasses import replace

import numpy as np

from sensorsel.algorithms.plans.question import PlanQuestion
from sensorsel.algorithms.rules import COST_ROUNDING
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.selection.constraints import Constraints, as_rules
from sensorsel.selection.floors.refinement import Refinement
from sensorsel.selection.site import Scenario


def plan_question(
    refinement: Refinement, *, is_priced: bool, size: int | None = None
) -> PlanQuestion:
    """The question of a plan for the refinement's targets, zone and threshold.

    is_priced: whether the search goes by the constraints' prices, and not by the count.
    size: that of the plan. By default it is any that may do or, with no threshold, be bought.
    """
    site = refinement.scenario.site
    constraints = site.constraints or Constraints()
    prices = None if constraints.costs is None else np.array(constraints.costs)
    max_cost = math.inf if constraints.max_cost is None else constraints.max_cost
    fewest, most = max(site.fewest, refinement.scenario.least_size), len(site.allowed)
    if size is not None:
        fewest = most = size
    elif math.isinf(refinement.threshold) and prices is not None:
        totals = np.cumsum(np.sort(prices[site.allowed]))
        bought = int(np.searchsorted(totals, max_cost * (1 + COST_ROUNDING), side="right"))
        most = max(fewest, bought)  # If the sum buys too few, the refusal will say so.

    def within(cost_limit: float) -> Scenario:
        scenario = refinement.scenario
        if cost_limit == max_cost:
            return scenario
        limited = replace(constraints, max_cost=cost_limit)
        return scenario._replace(site=scenario.site._replace(constraints=limited))

    return PlanQuestion(
        latest=lambda: refinement.question,
        source=within,
        holds_in_zone=None if refinement.zone is None else refinement.holds_in_zone,
        rules=as_rules(replace(constraints, max_cost=None), site.sensors, len(site.sensors)),
        sizes=range(min(fewest, most), most + 1),
        # The margin lets a set reach an accuracy that was itself taken from that set's value.
        threshold=refinement.threshold * (1 + PROVEN_GAP / 2),
        prices=prices,
        max_cost=max_cost,
        is_priced=is_priced,
        least_heard=site.needed,
    )
