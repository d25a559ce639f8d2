"""The search of a whole floor, which alternates three methods in turns of growing length.

The weighted exchange search finds good sets, the regions give a bound, and the tree tries to
finish the proof.
"""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.exact.regions.prices import PricedRegions
from sensorsel.algorithms.kernels.weighting import improve, new_weighting, reach_of
from sensorsel.algorithms.rules import OUT
from sensorsel.algorithms.runtime.question import Outcome, Question, Run

_MOST_HEARD = 0.85  # of all pairs of a sensor and a target

# Work is in rough nanoseconds. The tree's work grows about as the square root of enumeration's.
_WORK_PER_ROOT, _LEAST_WORK = 500, 10_000_000
_SHARE_OF_TREE, _SEARCH_PER_BOUND = 0.05, 0.7

_FIRST_LEAVES, _GROWTH, _MOST_LEAVES, _MOST_ENTRIES = 6, 1.2, 16_000, 4_000_000

# The number of sensors needed for a CRLB of T is roughly proportional to T^(−_ELASTICITY).
_ELASTICITY = 0.65
_SPARE_COUNT = 1.002

_HIGHEST_AIM = 1e4  # times the CRLB of all sensors, while no set locates every target


def is_floor(question: Question, enumeration: float) -> bool:
    """Whether many pairs are unheard, and `enumeration` is too much work for the tree alone."""
    if _WORK_PER_ROOT * math.sqrt(enumeration) < _LEAST_WORK or question.rows.all():
        return False
    return bool(question.rows.any(axis=2).mean() < _MOST_HEARD)


def search_floor(
    question: Question, run: Run, enumeration: float, tree: Callable[[Question, float], Outcome]
) -> Outcome:
    """Alternate the methods until the regions have had their share of work, then run the tree.

    `tree(question, work)` searches for that much work. `enumeration` is the work of trying every
    set.
    """
    rows, rules, stop_check, dims = question.rows, question.rules, run.stop_check, question.dims
    until = stop_check.work + _WORK_PER_ROOT * math.sqrt(enumeration)
    tried = tree(question, 0.0)
    if tried.complete or stop_check.stopped:
        return tried
    heard, proven, nodes = np.asarray(rows.any(axis=2)), tried.bound, tried.work["nodes"]
    reach, priced = reach_of(rows, heard), PricedRegions(question, run, heard.mean())
    search = new_weighting(rows, tried.indices, question.value(tried.indices))
    highest = _HIGHEST_AIM * question.value(np.flatnonzero(rules.state != OUT))
    widest = max(len(region.state) for region in priced.regions)
    T, leaves, next_try = proven, float(_FIRST_LEAVES), 10 * _LEAST_WORK
    while leaves < min(_MOST_LEAVES, _MOST_ENTRIES / widest) and not stop_check.stopped:
        before = stop_check.work
        count = priced.least_count(T, int(leaves))
        if count > question.M:
            proven = max(proven, T)
        stop_check.expired(search.crlb[0], proven)
        spent = stop_check.work
        work = max(int(_SEARCH_PER_BOUND * (spent - before)), _LEAST_WORK)
        improve(rows, reach, rules, search, highest, run.seed, work, stop_check.state, dims)
        if spent > until:
            break
        if spent > next_try and not stop_check.stopped:
            from_best = question.starting_from(search.best)
            tried = tree(from_best, _SHARE_OF_TREE * spent)
            nodes, next_try = nodes + tried.work["nodes"], 4 * spent
            if tried.complete:
                return tried._replace(work={"nodes": nodes + priced.leaves})
            search.best[:], proven = tried.indices, max(proven, tried.bound)
            search.crlb[0] = question.value(tried.indices)
        T, leaves = _next_height(T, count / question.M, proven, search.crlb[0]), leaves * _GROWTH
    tried = Outcome(search.best, {"nodes": 0}, proven)
    if not stop_check.stopped:
        tried = tree(question.starting_from(search.best), enumeration)
    nodes += priced.leaves + tried.work["nodes"]
    return tried._replace(work={"nodes": nodes}, bound=float(np.maximum(proven, tried.bound)))


def _next_height(T: float, surplus: float, proven: float, best: float) -> float:
    """The next T to try: a guess at the largest for which the regions need over M sensors."""
    guess = T * min(surplus / _SPARE_COUNT, 2.0) ** (1 / _ELASTICITY)
    return min(max(guess, proven * _SPARE_COUNT), (proven + 2 * best) / 3)
