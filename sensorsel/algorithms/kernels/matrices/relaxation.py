"""The convex relaxation of any question, by scaled and projected gradient steps.

    minimise  objective(x)   subject to  0 ≤ x ≤ 1,  Σ x = k  and  prices·x ≤ the money left

Every step gives a valid bound, so no proof rests on the steps having converged.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.scores import Scores, new_scores, score_at
from sensorsel.algorithms.kernels.matrices.sets import work_of_a_set
from sensorsel.algorithms.kernels.relaxation.tangents import sum_of_largest
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.algorithms.rules import Rules
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import entry, kernel

_FIRST_LENGTH, _SHORTEST, _LONGEST = 0.2, 1e-7, 100.0


class Descent(NamedTuple):
    """The state of the gradient steps. Arrays are by sensor, and index M_max is the prior."""

    scores: Scores
    members: np.ndarray  # the candidates, then the chosen sensors, then the prior
    x: np.ndarray
    last_x: np.ndarray
    best_x: np.ndarray
    slope: np.ndarray  # of log(1 / objective), at `last_x`
    reach: np.ndarray  # how far a weight moves for a unit of slope
    linear: np.ndarray  # a further term of the objective, in m² for each unit of weight
    worth: np.ndarray  # by place among the candidates: a score, less a charge for its price
    top: np.ndarray
    length: np.ndarray  # (1,): of a step, as a share of Newton's for one weight alone


class Stage(NamedTuple):
    """The settings of one run of gradient steps.

    It ends after so many `steps`, at this relative `gap`, or once the optimum is known to lie above
    or below `cutoff`. A maximum is smoothed by the power 2^sharpness.
    """

    steps: int
    gap: float
    cutoff: float
    sharpness: int


class Bound(NamedTuple):
    """A lower bound on the objective of every set that completes the chosen sensors.

    Such a set has  objective ≥ 1 / (base + Σ worth)  over the sensors that it adds.
    """

    value: float  # the best over all steps; `base` is of the last step
    base: float


def new_descent(table: Matrices) -> Descent:
    count = table.entries.shape[1]
    members, length = np.zeros(count, np.int64), np.full(1, _FIRST_LENGTH)
    x, last_x, best_x, slope, reach, linear, worth, top = np.zeros((8, count))
    return Descent(
        new_scores(table), members, x, last_x, best_x, slope, reach, linear, worth, top, length
    )


@entry
def minimise(
    table: Matrices,
    descent: Descent,
    rules: Rules,
    chosen: np.ndarray,
    candidates: np.ndarray,
    stage: Stage,
    stop_check: np.ndarray,
) -> Bound:
    """Run the gradient steps of `relax` from Python, and return their lower bound."""
    return relax(table, descent, rules, chosen, candidates, stage, stop_check)


@kernel
def relax(
    table: Matrices,
    descent: Descent,
    rules: Rules,
    chosen: np.ndarray,
    candidates: np.ndarray,
    stage: Stage,
    stop_check: np.ndarray,
) -> Bound:
    """Improve the candidates' weights `descent.x` by gradient steps, and return a lower bound.

    Of the candidates, k = M − len(chosen) are still to take.
    """
    x, n, k = descent.x, len(candidates), len(rules.start) - len(chosen)
    members = descent.members[: n + len(chosen) + 1]
    copy(candidates, members)
    copy(chosen, members[n:])
    members[-1], money = len(x) - 1, rules.allowance[-1] if len(rules.cost) else math.inf
    for m in members[n:]:
        x[m] = 1.0
    for m in chosen if len(rules.cost) else chosen[:0]:
        money -= rules.cost[m]
    for m in candidates:
        descent.slope[m], descent.reach[m] = 0.0, 1.0
    _step(descent, candidates, k, rules.cost, money)
    bound, least = Bound(0.0, math.nan), math.inf
    for turn in range(stage.steps):
        objective = with_linear = score_at(table, descent.scores, members, x, stage.sharpness)
        for m in candidates:
            with_linear += descent.linear[m] * x[m]
        if with_linear < least:
            least = with_linear
            copy(x, descent.best_x)
        moved = _take_slopes(descent, candidates, objective, turn > 0)
        multiplier = _step(descent, candidates, k, rules.cost, money) / objective
        base = _take_worths(descent, members, n, k, rules.cost, multiplier, money)
        value = (1 - SAFETY) / (base + sum_of_largest(descent.worth[:n], k, descent.top))
        bound = Bound(value if value > bound.value else bound.value, base)
        is_decided = bound.value >= stage.cutoff or (
            objective < stage.cutoff < math.inf and turn > 0
        )
        is_settled = bound.value >= objective * (1 - stage.gap) or moved < stage.gap**2
        work = work_of_a_set(table, len(rules.start)) + table.entries[:, 0].size * n // 4
        if expired(stop_check, work, math.nan, math.nan) or is_decided or is_settled:
            break
    return bound


@kernel
def _take_slopes(descent: Descent, candidates: np.ndarray, objective: float, again: bool) -> float:
    """Set each candidate's slope and reach. Returns the squared length of the last step.

    The length of the next step is fitted to the last one, as Barzilai and Borwein do.
    """
    scores, moved, scaled, turned, typical = descent.scores, 0.0, 0.0, 0.0, 0.0
    for m in candidates:
        slope = scores.score[m] * objective - descent.linear[m] / objective
        change = descent.x[m] - descent.last_x[m]
        moved, scaled = moved + change**2, scaled + change**2 / descent.reach[m]
        turned += change * (descent.slope[m] - slope)
        descent.slope[m], typical = slope, typical + descent.x[m] * scores.curvature[m]
    if again and moved > 0:
        growth = min(scaled / turned, 3.0) if turned > 0 else 3.0
        descent.length[0] = min(max(descent.length[0] * growth, _SHORTEST), _LONGEST)
    for m in candidates:
        curvature = (scores.curvature[m] + typical / len(candidates)) * objective + 1e-30
        descent.reach[m] = descent.length[0] / curvature
        if not abs(descent.slope[m] * descent.reach[m]) < math.inf:
            descent.slope[m], descent.reach[m] = 0.0, 1.0
    return moved if again else math.inf


@kernel
def _take_worths(
    descent: Descent,
    members: np.ndarray,
    n: int,
    k: int,
    prices: np.ndarray,
    multiplier: float,
    money: float,
) -> float:
    """Write each candidate's worth in the lower bound, and return the bound's base.

    A limit on cost enters through its `multiplier`. Each worth is raised by the charge for the
    dearest candidate, so that none is negative.
    """
    score, base, dearest = descent.scores.score, 0.0, 0.0
    for m in members[n:]:
        base += score[m]
    for i in range(n):
        descent.worth[i] = score[members[i]]
    if not 0 < multiplier < math.inf:
        return base
    for m in members[:n]:
        dearest = max(dearest, prices[m])
    for i in range(n):
        descent.worth[i] += multiplier * (dearest - prices[members[i]])
    return base + multiplier * (money - k * dearest * (1 - SAFETY))


@kernel
def _step(
    descent: Descent, candidates: np.ndarray, k: int, prices: np.ndarray, money: float
) -> float:
    """Take one projected gradient step. Returns the multiplier of the limit on cost."""
    for m in candidates:
        descent.last_x[m] = descent.x[m]
    if _move(descent, candidates, k, prices, 0.0) <= money:
        return 0.0
    low, high = 0.0, 1e-3 / (abs(money) + 1e-100)
    for _ in range(12):
        if _move(descent, candidates, k, prices, high) <= money:
            break
        low, high = high, 8 * high
    for _ in range(24):
        middle = (low + high) / 2
        too_dear = _move(descent, candidates, k, prices, middle) > money
        low, high = (middle, high) if too_dear else (low, middle)
    _move(descent, candidates, k, prices, high)
    return high


@kernel
def _move(
    descent: Descent, candidates: np.ndarray, k: int, prices: np.ndarray, multiplier: float
) -> float:
    """Move the weights so that they sum to k, at this multiplier of cost, and return their cost."""
    x, last, reach, net = descent.x, descent.last_x, descent.reach, descent.top
    low, high, level = math.inf, -math.inf, 0.0
    for m in candidates:
        net[m] = descent.slope[m] - (multiplier * prices[m] if multiplier else 0.0)
        low = min(low, net[m] - (1 - last[m]) / reach[m])
        high = max(high, net[m] + last[m] / reach[m])
        level += net[m] * last[m] / k
    for _ in range(100):
        if not low < level < high:
            level = (low + high) / 2
        surplus, rate = float(-k), 0.0
        for m in candidates:
            x[m] = min(max(last[m] + reach[m] * (net[m] - level), 0.0), 1.0)
            surplus += x[m]
            rate += reach[m] if 0 < x[m] < 1 else 0.0
        if abs(surplus) < 1e-10:
            break
        low, high = (level, high) if surplus > 0 else (low, level)
        level += surplus / rate
    spent = 0.0
    for m in candidates if len(prices) else candidates[:0]:
        spent += prices[m] * x[m]
    return spent
