"""Branching: choose the pivot, the sensor that a node tries next, and the child's candidates."""

import math

import numpy as np

from sensorsel.algorithms.exact.tree.covering import Ranks, sift
from sensorsel.algorithms.exact.tree.stack import TreeNode
from sensorsel.algorithms.kernels.rules import admits, members_of
from sensorsel.algorithms.kernels.simd import (
    LANES,
    lane_of,
    larger,
    load,
    smaller,
    smallest,
    spread,
)
from sensorsel.algorithms.rules import Rules
from sensorsel.compiling.decorators import inlined, kernel

# Among sensors that cover the neediest target alike, prefer the one that helps the others most.
_WEIGHT_OF_OTHERS = 0.3


@kernel
def take_pivot(node: TreeNode, B: int, n: int) -> int:
    """Choose the sensor that a node tries next, remove it from the candidates, and return it.

    The pivot is the best sensor for the target that has the fewest good ones.
    """
    place = _neediest(node, B, n)
    best, most = 0, -math.inf
    for i in range(n):
        m = node.candidates[i]
        worth = node.cuts[m, place // LANES, place % LANES] + _WEIGHT_OF_OTHERS * node.score[m]
        if worth > most:
            best, most = i, worth
    pivot, node.candidates[best] = node.candidates[best], node.candidates[n - 1]
    return pivot


@inlined
def _neediest(node: TreeNode, B: int, n: int) -> int:
    """The place of the target whose cut gives a node the fewest branches.

    One of the k sensors must supply at least 1/k of each cut, so each candidate that does is a
    branch. Entries near 1/k count as a fraction of a branch.
    """
    place, fewest = 0, math.inf
    for b in range(B):
        branches = spread(0.0)
        for m in node.candidates[:n]:
            branches += smaller(larger(load(node.cuts, (m, b)) * (2.0 * node.k) - 1.5, 0.0), 1.0)
        if smallest(branches) < fewest:
            for lane in range(LANES):
                if lane_of(branches, lane) < fewest:
                    place, fewest = b * LANES + lane, lane_of(branches, lane)
    return place


@kernel
def companions(node: TreeNode, ranks: Ranks, B: int, n: int, pivot: int, into: np.ndarray) -> int:
    """List in `into` the candidates that could join the pivot in a better set, and count them.

    Each must be able to meet every cut together with the pivot and k − 2 others.
    """
    least, kept = 1 - node.score[pivot], 0
    for j in range(node.k - 2):
        least -= ranks.top[j]
    for m in node.candidates[:n]:
        into[kept] = m
        kept += not node.score[m] < least
    for b in range(B):
        if kept < node.k - 1:
            break
        lacking = 1.0 - load(node.cuts, (pivot, b)) - load(ranks.others, (b,))
        kept = sift(node.cuts, b, lacking, into, kept)
    return kept


@kernel
def filter_by_rules(rules: Rules, chosen: np.ndarray, candidates: np.ndarray, n: int) -> int:
    """Keep those of the first n candidates that the rules admit, and return their count.

    The count is 0 if some group can no longer get the members that it needs.
    """
    kept = 0
    for i in range(n):
        m = candidates[kept] = candidates[i]
        kept += admits(rules, chosen, m)
    for group in range(len(rules.quota)):
        within_reach = members_of(rules, candidates[:kept], group)
        if members_of(rules, chosen, group) + within_reach < rules.quota[group, 0]:
            return 0
    return kept
