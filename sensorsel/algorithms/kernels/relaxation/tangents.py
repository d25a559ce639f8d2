"""The CRLBs at weights c, their slopes, and the lower bound that these prove.

With Y = F(c)⁻¹ and y = Y·a, the CRLB f = tr K·Y·Kᵀ has the slope −|K·y_m|² along sensor m. For
shares p ≥ 0 of the targets that sum to 1, and scores s_m = Σ_g p_g·|K·y_gm|², every set S has

    worst CRLB(S) ≥ (Σ_g p_g·f_g)² / Σ_{m∈S} s_m.

This holds at any c and p, so a poor solve weakens the bound but never makes it wrong.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.simd import (
    LANES,
    floats,
    larger,
    largest,
    load,
    registers,
    spread,
    store,
    total,
)
from sensorsel.algorithms.kernels.table import matrices, matrix, row, row_blocks, store_row
from sensorsel.compiling.decorators import allocator, kernel
from sensorsel.model.symmetric import counted, dot, inverse, plus_product, stretched, times, trace
from sensorsel.model.unknowns import StaticDims


class Relaxation(NamedTuple):
    """The data of one relaxation: the rows of n free sensors and of the fixed ones, in B blocks."""

    a: np.ndarray  # (B, n, total, LANES): the free sensors' rows
    fixed: np.ndarray  # (B, m, total, LANES): the fixed sensors' rows
    base: np.ndarray  # (B, entries, LANES): their information
    linear: np.ndarray  # (n,): each weight's coefficient in a further term of the objective, in m²
    dims: StaticDims


class Tangents(NamedTuple):
    """The targets' CRLBs and slopes at some weights, and the shares and scores made of them."""

    crlb: np.ndarray  # (B·LANES,): f
    y: np.ndarray  # (B, n, total, LANES)
    slope: np.ndarray  # (B, n, LANES): |K·y|²
    fixed_slope: np.ndarray  # (B·LANES,): the sum of |K·y|² over the fixed sensors
    share: np.ndarray  # (B·LANES,): p
    score: np.ndarray  # (n,): s
    top: np.ndarray  # (n,): room to rank scores


@allocator
def new_relaxation(B: int, n: int, most_fixed: int, dims: StaticDims) -> Relaxation:
    a, fixed = row_blocks(B, n, dims), row_blocks(B, most_fixed, dims)
    return Relaxation(a, fixed, matrices(B, dims), floats(n), dims)


@allocator
def new_tangents(B: int, n: int, dims: StaticDims) -> Tangents:
    y = row_blocks(B, n, dims)
    slope = registers(B * n).reshape((B, n, LANES))
    G = B * LANES
    return Tangents(floats(G), y, slope, floats(G), floats(G), floats(n), floats(n))


@kernel
def linearise(problem: Relaxation, at: Tangents, B: int, fixed: int, c: np.ndarray) -> float:
    """Fill in the CRLBs and slopes at c, and return the worst CRLB."""
    worst, dims = spread(0.0), problem.dims
    for b in range(B):
        F = matrix(problem.base, b, dims)
        for m in range(len(c)):
            a = row(problem.a, b, m, dims)
            F = plus_product(F, a, stretched(a, c[m]))
        Y = inverse(F)
        store(at.crlb, (b * LANES,), trace(counted(Y, dims)))
        worst = larger(worst, trace(counted(Y, dims)))
        for m in range(len(c)):
            y = times(Y, row(problem.a, b, m, dims))
            store_row(at.y, b, m, y)
            store(at.slope, (b, m), dot(counted(y, dims), counted(y, dims)))
        slope = spread(0.0)
        for m in range(fixed):
            y = times(counted(Y, dims), row(problem.fixed, b, m, dims))
            slope += dot(y, y)
        store(at.fixed_slope, (b * LANES,), slope)
    return largest(worst)


@kernel
def weigh(at: Tangents, B: int, weights: np.ndarray, into: np.ndarray) -> None:
    """Write to `into` each sensor's slopes, summed over the targets with the given weights."""
    for m in range(len(into)):
        score = spread(0.0)
        for b in range(B):
            score += load(weights, (b * LANES,)) * load(at.slope, (b, m))
        into[m] = total(score)


@kernel
def mean_over_targets(at: Tangents, B: int, values: np.ndarray) -> float:
    """The mean of one value for each target, weighted by the targets' shares."""
    mean = spread(0.0)
    for b in range(B):
        mean += load(at.share, (b * LANES,)) * load(values, (b * LANES,))
    return total(mean)


@kernel
def sum_of_largest(values: np.ndarray, k: int, top: np.ndarray) -> float:
    """The sum of the k largest values. They are left in `top`, from the largest down."""
    for i in range(len(values)):
        value, place = values[i], min(i, k - 1)
        if i < k or value > top[place]:
            while place > 0 and value > top[place - 1]:
                top[place] = top[place - 1]
                place -= 1
            top[place] = value
    result = 0.0
    for i in range(k):
        result += top[i]
    return result
