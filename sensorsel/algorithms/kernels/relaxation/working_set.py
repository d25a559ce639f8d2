"""The relaxation of a large problem, solved on the few targets and sensors that matter.

Few targets bind, and few sensors get any weight. So each round solves on a working set, and adds
the targets that turn out worse and the sensors that score best. Every round's bound counts all the
sensors, so it holds wherever the rounds stop.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.relaxation.interior import Dimensions, minimise, new_iterate
from sensorsel.algorithms.kernels.relaxation.tangents import new_relaxation
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.kernels.table import block_information, store_matrix
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import entry
from sensorsel.model.symmetric import (
    counted,
    dot,
    filled,
    inverse,
    plus_product,
    row_of,
    stretched,
    times,
    trace,
)
from sensorsel.model.unknowns import StaticDims

# The relative gap that the solver aims for, and the one past which it has failed.
AIM, ACCEPTED = 1e-8, 5e-7

_FEW_TARGETS, _TARGETS_A_ROUND = 256, 64
FEW_SENSORS, _SENSORS_A_ROUND = 160, 48

# The first rounds also drop sensors that got no weight. Later rounds only add, so the loop ends.
_DROPPING_ROUNDS, _NO_WEIGHT = 12, 1e-5


class Relaxed(NamedTuple):
    """A solution of the relaxation: fractional weights, and the lower bound that they prove."""

    weights: np.ndarray  # (M_max,)
    bound: float  # proven, on the objective
    gap: float = math.nan  # between the bound and the objective at the weights, relatively
    scores: np.ndarray | None = None  # (M_max,): each sensor's worth, if some were left out


def relaxed_natively(
    rows: np.ndarray,
    M: int,
    fixed: np.ndarray,
    linear: np.ndarray,
    stop_check: StopCheck,
    dims: StaticDims,
) -> Relaxed:
    """Solve the relaxation of a plain question by our interior-point method.

    fixed: a mask of the weights that are held at 1, with fewer than M set.
    linear: each weight's coefficient in a further term of the objective, in m².
    """
    G, M_max, _ = rows.shape
    if G <= _FEW_TARGETS and M_max <= FEW_SENSORS:
        return Relaxed(*_solve(rows, M, fixed, linear, stop_check.state, dims)[:3])
    k, scores, proven = M - int(fixed.sum()), np.zeros(M_max), -math.inf
    weights = np.where(fixed, 1.0, k / (M_max - M + k))
    crlbs = _score_all(rows, weights, np.full(G, float(M_max > FEW_SENSORS) / G), scores, dims)
    targets = np.arange(G) if G <= _FEW_TARGETS else _largest(crlbs, _TARGETS_A_ROUND)
    used, rounds = fixed | (M_max <= FEW_SENSORS), 0
    if M_max > FEW_SENSORS:
        used[_largest(np.where(fixed, -math.inf, scores - linear), k + _SENSORS_A_ROUND)] = True
    while True:
        has_all = used.all()
        part = rows[targets] if has_all else rows[np.ix_(targets, used)]
        weights, shares, rounds = np.zeros(M_max), np.zeros(G), rounds + 1
        weights[used], bound, gap, shares[targets] = _solve(
            part, M, fixed[used], linear[used], stop_check.state, dims
        )
        lacking = failed = not (gap <= ACCEPTED or stop_check.stopped)
        if failed and has_all:
            return Relaxed(weights, max(proven, bound), gap)
        crlbs = _score_all(rows, weights, shares, scores, dims)
        worst, whole = crlbs.max(), bound
        if not has_all:
            worth = np.where(fixed, -math.inf, scores - linear)
            whole = _bound(shares[targets] @ crlbs[targets], scores, worth, fixed, k, linear)
            lacking = failed or not bound - whole <= AIM * worst
        proven = whole if whole > proven else proven  # A NaN proves nothing.
        worse = worst > crlbs[targets].max() * (1 + AIM)
        if not (worse or lacking) or stop_check.expired(
            math.nan, math.nan if linear.any() else proven
        ):
            return Relaxed(weights, proven if proven > -math.inf else 0.0, gap, scores)
        if worse:
            # Growing by at least half keeps the total work within that of a few full solves.
            targets = np.union1d(targets, _largest(crlbs, max(_TARGETS_A_ROUND, len(targets) // 2)))
        if failed:  # For example, a target may hear too few sensors of the working set.
            used[:] = True
        elif lacking:
            added = _largest(np.where(used, -math.inf, worth), max(_SENSORS_A_ROUND, k // 2))
            if rounds <= _DROPPING_ROUNDS:
                used &= weights > _NO_WEIGHT
            used[added] = True


def _bound(
    mean: float,
    scores: np.ndarray,
    worth: np.ndarray,
    fixed: np.ndarray,
    k: int,
    linear: np.ndarray,
) -> float:
    """The lower bound of tangents.py, from the k best of all the free sensors, or NaN."""
    supply = scores[fixed].sum() + worth[_largest(worth, k)].sum()
    if not 0 < mean < math.inf or np.isnan(scores).any():
        return math.nan
    return 2 * mean - supply if linear.any() else mean**2 / supply * (1 - SAFETY)


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` largest values, in no order."""
    return values.argpartition(-min(count, len(values)))[-count:]


@entry
def _score_all(
    rows: np.ndarray, weights: np.ndarray, shares: np.ndarray, scores: np.ndarray, dims: StaticDims
) -> np.ndarray:
    """Write each sensor's score at these weights and shares, and return each target's CRLB."""
    crlbs = np.zeros(len(rows))
    scores.fill(0.0)
    for g in range(len(rows)):
        F = filled(0.0, dims)
        for m in range(len(weights)):
            if weights[m] != 0:
                a = row_of(rows[g], m, dims)
                F = plus_product(F, a, stretched(a, weights[m]))
        Y = counted(inverse(F), dims)
        crlbs[g] = trace(Y) if trace(Y) > 0 else math.inf
        if shares[g] != 0:
            for m in range(len(weights)):
                y = times(Y, row_of(rows[g], m, dims))
                scores[m] += shares[g] * dot(y, y)
    return crlbs


@entry
def _solve(
    rows: np.ndarray,
    M: int,
    is_fixed: np.ndarray,
    linear: np.ndarray,
    stop_check: np.ndarray,
    dims: StaticDims,
) -> tuple[np.ndarray, float, float, np.ndarray]:
    """Solve the relaxation on all these rows at once.

    Returns the weights, the lower bound, the relative gap, and the targets' shares in the bound.
    """
    G, M_max, _ = rows.shape
    B, fixed = (G + LANES - 1) // LANES, 0
    for m in range(M_max):
        fixed += is_fixed[m]
    size = Dimensions(B, fixed, M_max - fixed, M - fixed)
    problem = new_relaxation(B, size.n, fixed, dims)
    c, order, taken = np.zeros(size.n), np.zeros(M_max, np.int64), 0
    for m in range(M_max):
        into, i = (problem.fixed, taken) if is_fixed[m] else (problem.a, m - taken)
        for place in range(B * LANES):
            for axis in range(len(dims.total)):
                into[place // LANES, i, axis, place % LANES] = rows[place % G, m, axis]
        order[m] = m
        taken += is_fixed[m]
        if not is_fixed[m]:
            c[i], problem.linear[i] = size.k / size.n, linear[m]
    for b in range(B):
        store_matrix(problem.base, b, block_information(problem.fixed, b, order[:fixed], dims))
    x, shares = new_iterate(B, size.n, dims), np.zeros(G)
    solution = minimise(problem, x, size, c, AIM, math.inf, stop_check)
    weights, linear_term, taken = np.zeros(M_max), 0.0, 0
    for m in range(M_max):
        weights[m] = 1.0 if is_fixed[m] else c[m - taken]
        linear_term += 0.0 if is_fixed[m] else linear[m] * weights[m]
        taken += is_fixed[m]
    for place in range(B * LANES):
        shares[place % G] += x.at.share[place]
    bound = solution.bound if solution.bound < math.inf else 0.0
    gap = (solution.value - solution.bound) / (solution.value - linear_term)
    return weights, bound, gap, shares
