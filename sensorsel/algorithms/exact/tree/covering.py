"""Prune a node's candidates with its cuts, taken one at a time and as a weighted sum.

The node must choose k more sensors. If a cut's k largest entries sum to less than 1, the node holds
no better set. If one sensor's entry plus the k − 1 largest is less than 1, no better set has that
sensor. Each filter returns the number of candidates left.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.exact.tree.stack import TreeNode
from sensorsel.algorithms.kernels.relaxation.tangents import sum_of_largest
from sensorsel.algorithms.kernels.simd import (
    LANES,
    Lanes,
    above,
    larger,
    load,
    registers,
    smaller,
    spread,
    store,
    total,
)
from sensorsel.compiling.decorators import allocator, inlined, kernel


class Ranks(NamedTuple):
    """Scratch space for the largest entries of the current node's cuts."""

    running: np.ndarray  # (M, LANES): room for one block's k largest
    others: np.ndarray  # (blocks, LANES): the sum of each cut's k − 2 largest
    scores: np.ndarray  # (M_max,): room to rank scores
    top: np.ndarray  # (M,): the k largest scores, descending
    leaders: np.ndarray  # (M_max + 1,): room for their sensors


@allocator
def new_ranks(M: int, M_max: int, blocks: int) -> Ranks:
    leaders = np.zeros(M_max + 1, np.int64)
    return Ranks(registers(M), registers(blocks), np.zeros(M_max), np.zeros(M), leaders)


@kernel
def filter_by_each(node: TreeNode, ranks: Ranks, B: int, n: int) -> int:
    """Drop the candidates that some single cut rules out, and return how many are left."""
    k = node.k
    for b in range(B):
        _rank_block(node, ranks.running, b, n)
        reach = spread(0.0)
        for j in range(k - 2):
            reach += load(ranks.running, (j,))
        store(ranks.others, (b,), reach)
        reach += load(ranks.running, (k - 2,))
        if above(1.0, reach + load(ranks.running, (k - 1,))):
            return 0
        n = sift(node.cuts, b, 1.0 - reach, node.candidates, n)
    return n


@inlined
def _rank_block(node: TreeNode, running: np.ndarray, b: int, n: int) -> None:
    """Write to `running` the k largest entries of each of the eight cuts of block b.

    The sort is by insertion, and keeps the first two in registers.
    """
    first = second = spread(0.0)
    for j in range(2, node.k):
        store(running, (j,), 0.0)
    for m in node.candidates[:n]:
        entry = load(node.cuts, (m, b))
        first, entry = larger(first, entry), smaller(first, entry)
        second, entry = larger(second, entry), smaller(second, entry)
        for j in range(2, node.k):
            held = load(running, (j,))
            store(running, (j,), larger(held, entry))
            entry = smaller(held, entry)
    store(running, (0,), first)
    store(running, (1,), second)


@inlined
def sift(cuts: np.ndarray, b: int, least: Lanes, sensors: np.ndarray, n: int) -> int:
    """Keep those of the first n sensors that reach `least` in all block b's cuts. Counts them."""
    if not above(least, 0.0):
        return n
    kept = 0
    for i in range(n):
        m = sensors[kept] = sensors[i]
        kept += above(least, load(cuts, (m, b))) == 0
    return kept


@kernel
def filter_by_sum(node: TreeNode, ranks: Ranks, B: int, n: int, rounds: int) -> int:
    """Drop the candidates that a weighted mean of the cuts rules out. Returns how many are left.

    Between rounds, weight moves to the targets that the best-scoring sensors cover least.
    """
    for turn in range(rounds):
        if n < node.k:
            return 0
        if turn:
            _shift_weight(node, ranks, B, n)
        _score(node, ranks, B, n)
        surplus = sum_of_largest(ranks.scores[:n], node.k, ranks.top) - 1
        if surplus < 0:
            return 0
        least, kept = ranks.top[node.k - 1] - surplus, 0
        for i in range(n):
            m = node.candidates[kept] = node.candidates[i]
            kept += not node.score[m] < least
        n = kept
    return n


@inlined
def _score(node: TreeNode, ranks: Ranks, B: int, n: int) -> None:
    """Scale the cuts' weights to a sum of 1, and score each candidate by the weighted cuts."""
    whole = spread(0.0)
    for b in range(B):
        whole += load(node.weight, (b * LANES,))
    per_whole = 1 / total(whole)
    for b in range(B):
        # The argument order keeps a NaN, which prunes nothing. Replacing it by 1e-30 would leave
        # weights that sum to less than 1, and wrongly prune everything.
        store(node.weight, (b * LANES,), larger(1e-30, load(node.weight, (b * LANES,)) * per_whole))
    for i in range(n):
        m, score = node.candidates[i], spread(0.0)
        for b in range(B):
            score += load(node.weight, (b * LANES,)) * load(node.cuts, (m, b))
        ranks.scores[i] = node.score[m] = total(score)


@inlined
def _shift_weight(node: TreeNode, ranks: Ranks, B: int, n: int) -> None:
    """Move weight to the cuts that the k best-scoring candidates cover least."""
    count = 0
    for m in node.candidates[:n]:
        ranks.leaders[count] = m
        count += node.score[m] >= ranks.top[node.k - 1]
    for b in range(B):
        cover = spread(1.0)
        for m in ranks.leaders[: min(count, node.k)]:
            cover += load(node.cuts, (m, b))
        store(node.weight, (b * LANES,), load(node.weight, (b * LANES,)) / cover)
