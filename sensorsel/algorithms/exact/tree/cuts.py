"""One linear cut for each target, which every set that beats the limit T must meet.

For any symmetric Y, (tr Y)² ≤ tr F⁻¹ · Σ_m |Y·a_m|². So the sensors still to come must supply

    Σ |Y·a_m|²  ≥  need  =  (tr Y)² / T − Σ_chosen |Y·a_m|².

A sensor is whole, so supplying more than the need is worth no more than supplying just that:

    Σ cut_m ≥ 1,   where   cut_m = min(1, |Y·a_m|² / need).

That cap is what the convex relaxation lacks. There, a sliver of a near sensor covers a target.
"""

import numpy as np

from sensorsel.algorithms.exact.tree.stack import TreeNode
from sensorsel.algorithms.kernels.simd import LANES, Lanes, larger, load, smaller, spread, store
from sensorsel.algorithms.kernels.table import block_information, row
from sensorsel.algorithms.kernels.tolerances import SAFETY
from sensorsel.compiled import inlined, kernel
from sensorsel.model.symmetric import (
    Sym,
    Vec,
    dot,
    inverse,
    plus_product,
    plus_scaled,
    stretched,
    times,
    trace,
)

# Stands for a need that is met already. Every cut is then capped, as when Y is not a number.
_NO_NEED = 1e-200

# A weighted mean of entries that are exactly 1 can round to less than 1.
_CAP = 1 + SAFETY

# The share of the weight that is spread evenly, so that a target can come back into play.
_EVEN_SHARE = 0.01


@kernel
def cut_at_weights(node: TreeNode, blocks: np.ndarray, n: int, c: np.ndarray, limit: float) -> None:
    """Take Y = F(c)⁻¹ at the relaxation's optimum. `node.weight` holds its shares on entry."""
    for b in range(len(blocks)):
        F = block_information(blocks, b, node.chosen)
        for i in range(n):
            a = row(blocks, b, node.candidates[i])
            F = plus_product(F, a, stretched(a, c[i]))
        need = _store_cuts(node, blocks, b, n, inverse(F), limit)
        weight = load(node.weight, (b * LANES,)) * need
        store(node.weight, (b * LANES,), smaller(larger(weight, _NO_NEED), 1 / _NO_NEED))


@kernel
def cut_at_limit(node: TreeNode, blocks: np.ndarray, n: int, limit: float) -> None:
    """Take Y = (F + θ·E)⁻¹, with E the candidates' information and θ such that tr Y is near T.

    θ starts at k/n, and takes one Newton step on 1 / tr Y.
    """
    for b in range(len(blocks)):
        F = block_information(blocks, b, node.chosen)
        E = block_information(blocks, b, node.candidates[:n])
        even = node.k / n
        Y = inverse(plus_scaled(F, E, spread(even)))
        theta = even + trace(Y) * (trace(Y) / limit - 1.0) / _descent(Y, E)
        theta = smaller(larger(theta, even / 20), even * 4)
        _store_cuts(node, blocks, b, n, inverse(plus_scaled(F, E, theta)), limit)
        store(
            node.weight, (b * LANES,), load(node.weight, (b * LANES,)) + _EVEN_SHARE / len(blocks)
        )


@inlined
def _descent(Y: Sym, E: Sym) -> Lanes:
    """tr(Y·E·Y), the rate at which tr (F + θ·E)⁻¹ falls with θ."""
    x, y, z = Vec(Y.xx, Y.xy, Y.xz), Vec(Y.xy, Y.yy, Y.yz), Vec(Y.xz, Y.yz, Y.zz)
    return dot(x, times(E, x)) + dot(y, times(E, y)) + dot(z, times(E, z))


@inlined
def _store_cuts(node: TreeNode, blocks: np.ndarray, b: int, n: int, Y: Sym, limit: float) -> Lanes:
    need = trace(Y) * trace(Y) * ((1 - SAFETY) / limit)
    for m in node.chosen:
        y = times(Y, row(blocks, b, m))
        need -= dot(y, y)
    need = larger(need, _NO_NEED)
    per_need = 1.0 / need
    for m in node.candidates[:n]:
        y = times(Y, row(blocks, b, m))
        store(node.cuts, (m, b), smaller((dot(y, y) + 2 * _NO_NEED) * per_need, _CAP))
    store(node.crlb, (b * LANES,), trace(Y))
    return need
