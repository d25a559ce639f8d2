"""The convex relaxation, by Mehrotra's primal-dual interior-point method.

    minimise 1/τ + q·c  subject to  h_g(c) ≥ τ,  0 ≤ c ≤ 1,  Σ c = k,  where h_g = 1 / f_g.

h is concave and scales linearly with c, so Newton's method converges much faster on it than on the
CRLB f. CRLBs are in units of the worst one at the start. The inequalities are numbered: targets
first, then c ≥ 0, then c ≤ 1. Each has a slack and a dual, whose product is driven to 0.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.relaxation import cholesky
from sensorsel.algorithms.kernels.relaxation.tangents import (
    Relaxation,
    Tangents,
    linearise,
    mean_over_targets,
    new_tangents,
    sum_of_largest,
    weigh,
)
from sensorsel.algorithms.kernels.simd import LANES, floats, load, registers, spread, store, total
from sensorsel.algorithms.kernels.stop_check import expired, stopped
from sensorsel.algorithms.kernels.table import row
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import allocator, kernel, pasted
from sensorsel.model.symmetric import counted, dot, stretched
from sensorsel.model.unknowns import StaticDims

MAX_ITERATIONS = 80
_TO_BOUNDARY = 0.995


class Dimensions(NamedTuple):
    B: int  # blocks of targets
    fixed: int  # sensors in the set already
    n: int  # free sensors
    k: int  # the sum of their weights, with 0 < k < n


class Iterate(NamedTuple):
    """The interior-point method's current point, with room for its Newton step."""

    at: Tangents
    slack: np.ndarray
    dual: np.ndarray
    slack_step: np.ndarray
    dual_step: np.ndarray
    aim: np.ndarray  # the value that each slack · dual should reach in this step
    per_target: np.ndarray  # room for one weight each
    outer_weight: np.ndarray  # of each target's s·sᵀ in the Newton matrix
    curvature_weight: np.ndarray  # of each target's (a·y)(y·y) in the Newton matrix
    newton: np.ndarray  # (n + 1, padded): the matrix of the step in (c, τ)
    pivots: np.ndarray
    sums: np.ndarray  # (n, LANES): room for one row of it
    step: np.ndarray  # in (c, τ)
    along_sum: np.ndarray  # the step that only raises Σ c
    sum_dual: np.ndarray  # (1,): the dual of Σ c = k


class Solution(NamedTuple):
    value: float  # the objective at the weights
    bound: float  # on the objective at any weights
    iterations: int


@allocator
def new_iterate(B: int, n: int, dims: StaticDims) -> Iterate:
    pairs, width = B * LANES + 2 * n, n // LANES + 1
    return Iterate(
        new_tangents(B, n, dims),
        floats(pairs),
        floats(pairs),
        floats(pairs),
        floats(pairs),
        floats(pairs),
        floats(B * LANES),
        floats(B * LANES),
        floats(B * LANES),
        registers((n + 1) * width).reshape((n + 1, width * LANES)),
        floats(n + 1),
        registers(n),
        floats(n + 1),
        floats(n + 1),
        floats(1),
    )


@kernel
def minimise(
    problem: Relaxation,
    x: Iterate,
    size: Dimensions,
    c: np.ndarray,
    tolerance: float,
    cutoff: float,
    stop_check: np.ndarray,
) -> Solution:
    """Improve the interior point c until the relative gap is `tolerance` or the bound is `cutoff`.

    With a finite cutoff, the gap is measured relative to cutoff − bound. On return, `x.at` holds
    the shares and scores that prove the bound.
    """
    unit = worst = linearise(problem, x.at, size.B, size.fixed, c)
    tau = _start(problem, x, size, c, unit)
    iterations = 0
    while True:
        value, bound = _certify(problem, x, size, c, worst)
        enough = tolerance * worst if cutoff == math.inf else tolerance * (cutoff - bound)
        if not value - bound > enough or bound >= cutoff or iterations == MAX_ITERATIONS:
            break
        _form_newton(problem, x, size, tau, unit, stop_check)
        cholesky.factor(x.newton, x.pivots, size.n + 1, x.step, stop_check)
        if stopped(stop_check):
            break
        length = _predict_and_correct(problem, x, size, tau, unit)
        if not length > 1e-9:
            break
        for pair in range(size.B * LANES + 2 * size.n):
            x.slack[pair] += length * x.slack_step[pair]
            x.dual[pair] += length * x.dual_step[pair]
        for m in range(size.n):
            c[m] = x.slack[size.B * LANES + m]
        tau += length * x.step[size.n]
        worst = linearise(problem, x.at, size.B, size.fixed, c)
        iterations += 1
    return Solution(value, bound, iterations)


@kernel
def _start(problem: Relaxation, x: Iterate, size: Dimensions, c: np.ndarray, unit: float) -> float:
    """Set the first slacks and duals for the weights c, and return the first τ."""
    G, n, tau = size.B * LANES, size.n, 0.9
    pull = steepest = x.sum_dual[0] = 0.0
    for g in range(G):
        x.slack[g] = unit / x.at.crlb[g] - tau
        pull += 1 / x.slack[g]
    for g in range(G):
        x.dual[g] = 1 / (x.slack[g] * pull * tau**2)
    for m in range(n):
        steepest = max(steepest, abs(problem.linear[m]) / unit)
    product = (0.3 + steepest * size.k) / n
    for m in range(n):
        x.slack[G + m], x.slack[G + n + m] = c[m], 1 - c[m]
        x.dual[G + m], x.dual[G + n + m] = product / c[m], product / (1 - c[m])
    return tau


@kernel
def _certify(
    problem: Relaxation, x: Iterate, size: Dimensions, c: np.ndarray, worst: float
) -> tuple[float, float]:
    """The objective at c, and the bound that the duals prove."""
    at, G, n = x.at, size.B * LANES, size.n
    whole = 0.0
    for g in range(G):
        # Numerical trouble can make a dual negative, but the bound needs shares ≥ 0.
        at.share[g] = abs(x.dual[g]) / at.crlb[g] ** 2
        whole += at.share[g]
    for g in range(G):
        at.share[g] *= 1 / whole
    weigh(at, size.B, at.share, at.score[:n])
    linear_term, is_linear = 0.0, False
    for m in range(n):
        x.step[m] = at.score[m] - problem.linear[m]
        linear_term += problem.linear[m] * c[m]
        is_linear |= problem.linear[m] != 0
    mean = mean_over_targets(at, size.B, at.crlb)
    supply = mean_over_targets(at, size.B, at.fixed_slope)
    supply += sum_of_largest(x.step[:n], size.k, at.top)
    return worst + linear_term, 2 * mean - supply if is_linear else mean**2 / supply * (1 - SAFETY)


@kernel
def _form_newton(
    problem: Relaxation,
    x: Iterate,
    size: Dimensions,
    tau: float,
    unit: float,
    stop_check: np.ndarray,
) -> None:
    """Write the Newton matrix: −Σ dual·∇²h + Σ (dual/slack)·∇h·∇hᵀ, plus the weights' barriers.

    With s = |K·y|², ∇h = s/f² and −∇²h_ml = 2·(a_m·y_l)(K·y_m · K·y_l)/f² − 2·s_m·s_l/f³.
    """
    G, n = size.B * LANES, size.n
    x.newton[n, n] = 2 / tau**3 + _weigh_targets(x, G, unit)
    weigh(x.at, size.B, x.per_target, x.step[:n])
    for m in range(n):
        if expired(stop_check, (n - m) * size.B, math.nan, math.nan):
            return
        _form_row(problem, x, size, m)
        lower, upper = G + m, G + n + m
        x.newton[m, m] += x.dual[lower] / x.slack[lower] + x.dual[upper] / x.slack[upper]
        x.newton[m, n] = -x.step[m]


@pasted
def _weigh_targets(x: Iterate, G: int, unit: float) -> float:
    """Write each target's factors in the Newton matrix. Returns the sum of dual/slack."""
    whole = 0.0
    for g in range(G):
        stiffness, gain = x.dual[g] / x.slack[g], unit / x.at.crlb[g] ** 2
        whole += stiffness
        x.per_target[g] = stiffness * gain
        x.outer_weight[g] = gain * (stiffness * gain - 2 * x.dual[g] / x.at.crlb[g])
        x.curvature_weight[g] = 2 * x.dual[g] * gain
    return whole


@pasted
def _form_row(problem: Relaxation, x: Iterate, size: Dimensions, m: int) -> None:
    """Write the targets' terms in row m of the Newton matrix, from the diagonal on."""
    at, dims = x.at, problem.dims
    for other in range(m, size.n):
        store(x.sums, (other,), 0.0)
    for b in range(size.B):
        a = stretched(row(problem.a, b, m, dims), load(x.curvature_weight, (b * LANES,)))
        y = counted(row(at.y, b, m, dims), dims)
        s = load(at.slope, (b, m)) * load(x.outer_weight, (b * LANES,))
        for other in range(m, size.n):
            y_other = row(at.y, b, other, dims)
            entry = load(x.sums, (other,)) + s * load(at.slope, (b, other))
            store(x.sums, (other,), entry + dot(a, y_other) * dot(y, counted(y_other, dims)))
    for other in range(m, size.n):
        x.newton[m, other] = total(load(x.sums, (other,)))


@pasted
def _predict_and_correct(
    problem: Relaxation, x: Iterate, size: Dimensions, tau: float, unit: float
) -> float:
    """Write Mehrotra's predictor-corrector step to `x`, and return how far to take it."""
    pairs = size.B * LANES + 2 * size.n
    for i in range(size.n + 1):
        x.along_sum[i] = i < size.n
    cholesky.solve(x.newton, x.pivots, size.n + 1, x.along_sum)
    for pair in range(pairs):
        x.aim[pair] = 0.0
    length = min(1.0, _newton_step(problem, x, size, tau, unit))
    now = predicted = 0.0
    for pair in range(pairs):
        slack, dual = x.slack[pair], x.dual[pair]
        now += slack * dual
        predicted += (slack + length * x.slack_step[pair]) * (dual + length * x.dual_step[pair])
    centre = max((predicted / now) ** 3, 1e-3) * now / pairs
    for pair in range(pairs):
        x.aim[pair] = centre - length * x.slack_step[pair] * x.dual_step[pair]
    return min(1.0, _TO_BOUNDARY * _newton_step(problem, x, size, tau, unit))


@kernel
def _newton_step(
    problem: Relaxation, x: Iterate, size: Dimensions, tau: float, unit: float
) -> float:
    """Write the Newton step towards slack · dual = aim. Returns its length to the boundary."""
    at, G, n = x.at, size.B * LANES, size.n
    x.step[n] = 1 / tau**2
    for g in range(G):
        x.slack_step[g] = residual = unit / at.crlb[g] - tau - x.slack[g]
        pull = (x.aim[g] - x.dual[g] * residual) / x.slack[g]
        x.per_target[g] = pull * unit / at.crlb[g] ** 2
        x.step[n] -= pull
    weigh(at, size.B, x.per_target, x.step[:n])
    for m in range(n):
        barriers = x.aim[G + m] / x.slack[G + m] - x.aim[G + n + m] / x.slack[G + n + m]
        x.step[m] += barriers - problem.linear[m] / unit - x.sum_dual[0]
    cholesky.solve(x.newton, x.pivots, n + 1, x.step)
    _keep_sum(x, size)
    for m in range(n):
        x.slack_step[G + m], x.slack_step[G + n + m] = x.step[m], -x.step[m]
    for b in range(size.B):
        rise, first = spread(0.0), (b * LANES,)
        for m in range(n):
            rise += x.step[m] * load(at.slope, (b, m))
        rise *= unit / (load(at.crlb, first) * load(at.crlb, first))
        store(x.slack_step, first, load(x.slack_step, first) + rise - x.step[n])
    steepest = -2 * x.step[n] / tau  # τ may halve at most.
    for pair in range(G + 2 * n):
        shrinkage = -x.slack_step[pair] / x.slack[pair]
        x.dual_step[pair] = x.aim[pair] / x.slack[pair] - x.dual[pair] * (1 - shrinkage)
        steepest = max(steepest, shrinkage, -x.dual_step[pair] / x.dual[pair])
    return 1 / max(steepest, 1e-9)


@kernel
def _keep_sum(x: Iterate, size: Dimensions) -> None:
    """Correct the step so that Σ c stays at k.

    The dual of that constraint, `x.sum_dual`, is kept between steps so that the correction stays
    small. Subtracting two large steps would be too inexact to reach a gap of 1e-8.
    """
    excess, rate = -float(size.k), 0.0
    for m in range(size.n):
        excess += x.slack[size.B * LANES + m] + x.step[m]
        rate += x.along_sum[m]
    for i in range(size.n + 1):
        x.step[i] -= excess / rate * x.along_sum[i]
    x.sum_dual[0] += excess / rate
