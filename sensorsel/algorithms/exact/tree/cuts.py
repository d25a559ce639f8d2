"""One linear cut for each target, which every set that beats the limit T must meet.

For any Y with a row for each counted axis, (tr Y)² ≤ CRLB · Σ_m |Y·a_m|², with equality at the
counted rows of F⁻¹. So the sensors still to come must supply

    Σ |Y·a_m|²  ≥  need  =  (tr Y)² / T − Σ_chosen |Y·a_m|².

A sensor is either in or out, so its contribution can be capped at the need:

    Σ cut_m ≥ 1,   where   cut_m = min(1, |Y·a_m|² / need).

The convex relaxation has no such cap. It can cover a target with a tiny weight on a near sensor.
"""

import math

import numpy as np

from sensorsel.algorithms.exact.tree.stack import TreeNode
from sensorsel.algorithms.kernels.simd import LANES, Lanes, larger, load, smaller, spread, store
from sensorsel.algorithms.kernels.table import block_information, row
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import inlined, kernel
from sensorsel.model.formulas import formula
from sensorsel.model.symmetric import (
    Sym,
    Vec,
    counted,
    dot,
    inverse,
    plus_identity,
    plus_product,
    plus_scaled,
    stretched,
    sum_of,
    times,
    trace,
)
from sensorsel.model.unknowns import StaticDims

# Replaces a need that is 0, negative or NaN. Every entry then reaches the cap, and prunes nothing.
_NO_NEED = 1e-200

# Just above 1, because a weighted mean of entries that are exactly 1 can round to less than 1.
_CAP = 1 + SAFETY

# _RIDGE / T is added to F's diagonal, so that Y is finite even if F is singular. A target that
# hears too few candidates then gets a cut that prunes the node.
_RIDGE = 1e-5

# A little weight is added to every cut, so that a target whose weight fell to 0 can regain it.
_EVEN_SHARE = 0.01


@kernel
def cut_at_weights(
    node: TreeNode, blocks: np.ndarray, n: int, c: np.ndarray, limit: float, dims: StaticDims
) -> None:
    """Make a node's cuts from the optimum of its relaxation, with Y = F(c)⁻¹.

    `c` has the weights of the first candidates. On entry, `node.weight` holds the targets' shares
    in that relaxation.
    """
    for b in range(len(blocks)):
        F = block_information(blocks, b, node.chosen, dims)
        for i in range(len(c)):
            a = row(blocks, b, node.candidates[i], dims)
            F = plus_product(F, a, stretched(a, c[i]))
        need = _store_cuts(node, blocks, b, n, _tangent(F, limit, dims), limit, dims)
        weight = load(node.weight, (b * LANES,)) * need
        store(node.weight, (b * LANES,), smaller(larger(weight, _NO_NEED), 1 / _NO_NEED))


@kernel
def cut_at_limit(
    node: TreeNode, blocks: np.ndarray, n: int, limit: float, dims: StaticDims
) -> None:
    """Make a node's cuts with no relaxation, from a point where the CRLB is near `limit`.

    Y = (F + θ·E)⁻¹, where E is the candidates' information. θ starts at k/n, and takes one Newton
    step on 1 / tr Y.
    """
    for b in range(len(blocks)):
        F = block_information(blocks, b, node.chosen, dims)
        E = block_information(blocks, b, node.candidates[:n], dims)
        even = node.k / n
        Y = _tangent(plus_scaled(F, E, even), limit, dims)
        theta = even + trace(Y) * (trace(Y) / limit - 1.0) / _descent(Y, E)
        theta = smaller(larger(theta, even / 20), even * 4)
        Y = _tangent(plus_scaled(F, E, theta), limit, dims)
        _store_cuts(node, blocks, b, n, Y, limit, dims)
        if limit == math.inf:
            _cut_by_hearing(node, blocks, b, n, dims)
        weight = load(node.weight, (b * LANES,)) + _EVEN_SHARE / len(blocks)
        store(node.weight, (b * LANES,), weight)


@formula
def _tangent(F: Sym, limit: float, dims: StaticDims) -> Sym:
    """The matrix Y of a cut: the counted rows of F⁻¹, with a small ridge added to F."""
    return counted(inverse(plus_identity(F, _RIDGE / limit)), dims)


@formula
def _descent(Y: Sym, E: Sym) -> Lanes:
    """The rate at which the CRLB of F + θ·E falls with θ, which is tr(Y·E·Yᵀ)."""
    return sum_of(dot(y, times(E, y)) for y in Y)


@inlined
def _cut_by_hearing(node: TreeNode, blocks: np.ndarray, b: int, n: int, dims: StaticDims) -> None:
    """Make block b's cuts for a limit of inf: a target must hear a sensor for each unknown."""
    need = spread(float(len(dims.total)))
    for m in node.chosen:
        need -= _is_heard(row(blocks, b, m, dims))
    need = larger(need, _NO_NEED)
    for m in node.candidates[:n]:
        supply = _is_heard(row(blocks, b, m, dims)) * _CAP + 2 * _NO_NEED
        store(node.cuts, (m, b), smaller(supply / need, _CAP))


@inlined
def _is_heard(a: Vec) -> Lanes:
    """1 in each lane where the row a is not zero, and otherwise 0."""
    return smaller(dot(a, a) * (1 / _NO_NEED), 1.0)


@inlined
def _store_cuts(
    node: TreeNode, blocks: np.ndarray, b: int, n: int, Y: Sym, limit: float, dims: StaticDims
) -> Lanes:
    """Write the capped cuts of Y for block b's eight targets, and return what each still needs."""
    need = trace(Y) * trace(Y) * ((1 - SAFETY) / limit)
    for m in node.chosen:
        y = times(Y, row(blocks, b, m, dims))
        need -= dot(y, y)
    need = larger(need, _NO_NEED)
    per_need = 1.0 / need
    for m in node.candidates[:n]:
        y = times(Y, row(blocks, b, m, dims))
        store(node.cuts, (m, b), smaller((dot(y, y) + 2 * _NO_NEED) * per_need, _CAP))
    store(node.crlb, (b * LANES,), trace(Y))
    return need
