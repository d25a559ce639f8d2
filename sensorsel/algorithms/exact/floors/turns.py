"""The weighted search, the regions' bound and short tries of the tree, in ever longer turns."""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.exact.floors.prices import Market
from sensorsel.algorithms.kernels.rules import OUT
from sensorsel.algorithms.kernels.weighting import improve, new_weighting, reach_of
from sensorsel.algorithms.runtime.instance import Instance, Outcome
from sensorsel.model.fisher import worst_of_set
from sensorsel.model.unknowns import case_of

_MOST_HEARD = 0.85  # of all pairs of a sensor and a target

# In rough nanoseconds. The tree's time grows about as the root of enumeration's.
_WORK_PER_ROOT, _LEAST_WORK = 500, 10_000_000
_SHARE_OF_TREE, _SEARCH_PER_BOUND = 0.05, 0.7

_FIRST_LEAVES, _GROWTH, _MOST_LEAVES, _MOST_ENTRIES = 6, 1.2, 16_000, 4_000_000

# The count of sensors that a CRLB takes falls about as this power of it.
_ELASTICITY = 0.65
_SPARE_COUNT = 1.002

_HIGHEST_AIM = 1e4  # times the CRLB of all sensors, while no set locates every target


def is_floor(problem: Instance, enumeration: float) -> bool:
    """Whether many pairs are unheard, and `enumeration` is too much work for the tree alone."""
    if _WORK_PER_ROOT * math.sqrt(enumeration) < _LEAST_WORK or problem.rows.all():
        return False
    return bool(problem.rows.any(axis=2).mean() < _MOST_HEARD)


def take_turns(
    problem: Instance, enumeration: float, tree: Callable[[Instance, float], Outcome]
) -> Outcome:
    """Until the tree is the better use of time. `tree` searches for a given amount of work."""
    rows, rules, watch, case = problem.rows, problem.rules, problem.watch, case_of(problem.unknowns)
    until = watch.work + _WORK_PER_ROOT * math.sqrt(enumeration)
    tried = tree(problem, 0.0)
    if tried.complete or watch.stopped:
        return tried
    heard, proven, nodes = np.asarray(rows.any(axis=2)), tried.bound, tried.work["nodes"]
    reach, market = reach_of(rows, heard), Market(problem, heard.mean())
    search = new_weighting(rows, tried.indices, worst_of_set(rows, tried.indices, problem.unknowns))
    highest = _HIGHEST_AIM * worst_of_set(
        rows, np.flatnonzero(rules.state != OUT), problem.unknowns
    )
    widest = max(len(region.state) for region in market.regions)
    T, leaves, next_try = proven, float(_FIRST_LEAVES), 10 * _LEAST_WORK
    while leaves < min(_MOST_LEAVES, _MOST_ENTRIES / widest) and not watch.stopped:
        before = watch.work
        count = market.least_count(T, int(leaves))
        if count > problem.M:
            proven = max(proven, T)
        watch.expired(search.crlb[0], proven)
        spent = watch.work
        work = max(int(_SEARCH_PER_BOUND * (spent - before)), _LEAST_WORK)
        improve(rows, reach, rules, search, highest, problem.seed, work, watch.state, case)
        if spent > until:
            break
        if spent > next_try and not watch.stopped:
            from_best = problem._replace(rules=rules._replace(start=search.best))
            tried = tree(from_best, _SHARE_OF_TREE * spent)
            nodes, next_try = nodes + tried.work["nodes"], 4 * spent
            if tried.complete:
                return tried._replace(work={"nodes": nodes + market.leaves})
            search.best[:], proven = tried.indices, max(proven, tried.bound)
            search.crlb[0] = worst_of_set(rows, tried.indices, problem.unknowns)
        T, leaves = _next_height(T, count / problem.M, proven, search.crlb[0]), leaves * _GROWTH
    tried = Outcome(search.best, {"nodes": 0}, proven)
    if not watch.stopped:
        tried = tree(problem._replace(rules=rules._replace(start=search.best)), enumeration)
    nodes += market.leaves + tried.work["nodes"]
    return tried._replace(work={"nodes": nodes}, bound=float(np.maximum(proven, tried.bound)))


def _next_height(T: float, surplus: float, proven: float, best: float) -> float:
    """The CRLB at which the regions should just rule out M sensors."""
    guess = T * min(surplus / _SPARE_COUNT, 2.0) ** (1 / _ELASTICITY)
    return min(max(guess, proven * _SPARE_COUNT), (proven + 2 * best) / 3)
