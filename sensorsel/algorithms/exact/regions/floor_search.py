"""The search of a whole floor, which alternates three methods in turns of growing length.

A local search finds good sets, the regions give a bound, and the tree tries to
finish the proof.
"""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.exact.regions.good_sets import GoodSets
from sensorsel.algorithms.exact.regions.prices import PricedRegions
from sensorsel.algorithms.runtime.question import Outcome, Question, Run

_MOST_HEARD = 0.85  # of all pairs of a sensor and a target

# Work is in rough nanoseconds. The tree's work grows about as the square root of enumeration's.
_WORK_PER_ROOT, _LEAST_WORK = 500, 10_000_000
_SHARE_OF_TREE, _SEARCH_PER_BOUND = 0.05, 0.7

# The number of sensors needed for a CRLB of T is roughly proportional to T^(−_ELASTICITY).
_ELASTICITY = 0.65
_SPARE_COUNT = 1.002


def is_floor(question: Question, enumeration: float) -> bool:
    """Whether a question calls for `search_floor`: it is large, and many pairs are unheard.

    A pair is a sensor and a target. `enumeration` is the work of trying every set.
    """
    if _WORK_PER_ROOT * math.sqrt(enumeration) < _LEAST_WORK or question.rows.all():
        return False
    return bool(question.rows.any(axis=2).mean() < _MOST_HEARD)


def search_floor(
    question: Question, run: Run, enumeration: float, tree: Callable[[Question, float], Outcome]
) -> Outcome:
    """Choose M sensors for a floor, by a local search, bounds from regions, and a tree.

    The three take turns until the regions have had their share of work, and then the tree runs
    alone. `tree(question, work)` searches for that much work. `enumeration` is the work of trying
    every set.
    """
    stop_check = run.stop_check
    until = stop_check.work + _WORK_PER_ROOT * math.sqrt(enumeration)
    tried = tree(question, 0.0)
    if tried.complete or stop_check.stopped:
        return tried
    proven, nodes = tried.bound, tried.work["nodes"]
    regions = PricedRegions(question, run, question.rows.any(axis=2).mean())
    sets = GoodSets(question, run, tried.indices)
    T, next_try = proven, 10 * _LEAST_WORK
    for leaves in regions.tree_sizes():
        if stop_check.stopped:
            break
        before = stop_check.work
        count = regions.least_count(T, leaves)
        if count > question.M:
            proven = max(proven, T)
        stop_check.expired(sets.value, proven)
        spent = stop_check.work
        sets.improve(max(int(_SEARCH_PER_BOUND * (spent - before)), _LEAST_WORK))
        if spent > until:
            break
        if spent > next_try and not stop_check.stopped:
            tried = tree(question.starting_from(sets.best), _SHARE_OF_TREE * spent)
            nodes, next_try = nodes + tried.work["nodes"], 4 * spent
            if tried.complete:
                return tried._replace(work={"nodes": nodes + regions.leaves})
            sets.offer(tried.indices)
            proven = max(proven, tried.bound)
        T = _next_height(T, count / question.M, proven, sets.value)
    tried = Outcome(sets.best, {"nodes": 0}, proven)
    if not stop_check.stopped:
        tried = tree(question.starting_from(sets.best), enumeration)
    nodes += regions.leaves + tried.work["nodes"]
    return tried._replace(work={"nodes": nodes}, bound=float(np.maximum(proven, tried.bound)))


def _next_height(T: float, surplus: float, proven: float, best: float) -> float:
    """The next CRLB to try to rule out: a guess at the largest that needs over M sensors.

    `surplus` is the count that the regions needed for T, divided by M.
    """
    guess = T * min(surplus / _SPARE_COUNT, 2.0) ** (1 / _ELASTICITY)
    return min(max(guess, proven * _SPARE_COUNT), (proven + 2 * best) / 3)
