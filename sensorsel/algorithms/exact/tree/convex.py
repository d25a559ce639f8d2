"""The relaxation at a node, over the few targets that are likely to bind there."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.exact.tree.stack import TreeNode
from sensorsel.algorithms.kernels.relaxation.interior import (
    Dimensions,
    Iterate,
    minimise,
    new_iterate,
)
from sensorsel.algorithms.kernels.relaxation.tangents import (
    Relaxation,
    new_relaxation,
    sum_of_largest,
)
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.table import block_information, store_matrix
from sensorsel.compiling.decorators import allocator, kernel, pasted
from sensorsel.model.unknowns import StaticDims

# A node's relaxation uses as many targets as had a share above this at the root, plus a few spare.
_BINDING_SHARE, _SPARE_TARGETS = 0.003, 4
_ROOT_TOLERANCE = 1e-3

_MERIT_RATE = 0.07  # Merit is a moving average of scores, with this weight on the newest.


class Convex(NamedTuple):
    """The arrays with which the tree solves the convex relaxation at its nodes."""

    problem: Relaxation
    iterate: Iterate
    c: np.ndarray  # (n,): the weight of each candidate
    merit: np.ndarray  # (M_max,): each sensor's score at recent nodes, about 1 for the best
    scores: np.ndarray  # (M_max,): room to rank merits
    urgency: np.ndarray  # (places,)
    places: np.ndarray  # (places,): from the most urgent down
    first: np.ndarray  # 0, 1, … M − 1
    blocks_at_a_node: np.ndarray  # (1,)


@allocator
def new_convex(M: int, merit: np.ndarray, n: int, blocks: int, dims: StaticDims) -> Convex:
    """Allocate the arrays for the nodes' relaxations, each of which takes at most n candidates."""
    places, first = np.zeros(blocks * LANES, np.int64), np.zeros(M, np.int64)
    for i in range(M):
        first[i] = i
    problem, urgency = new_relaxation(blocks, n, M, dims), np.zeros(len(places))
    return Convex(
        problem,
        new_iterate(blocks, n, dims),
        np.zeros(n),
        merit.copy(),
        np.zeros(len(merit)),
        urgency,
        places,
        first,
        np.zeros(1, np.int64),
    )


@kernel
def shortlist(node: TreeNode, convex: Convex, n: int) -> int:
    """Move a node's candidates of most merit to the front. Returns how many a solve takes."""
    count, scores, top = min(n, len(convex.c)), convex.scores, convex.iterate.at.top
    if count < n:
        candidates = node.candidates
        for i in range(n):
            scores[i] = convex.merit[candidates[i]]
        sum_of_largest(scores[:n], count, top)
        front = 0
        for i in range(n):
            if scores[i] >= top[count - 1]:
                candidates[front], candidates[i] = candidates[i], candidates[front]
                front += 1
    return count


@kernel
def remember(node: TreeNode, convex: Convex, n: int) -> None:
    """Update each candidate's merit with its score at this node.

    With raw scores, the shortlist would flip between the sensors in the last solve and those left
    out of it.
    """
    for m in node.candidates[:n]:
        if node.score[m] >= 0:
            convex.merit[m] += _MERIT_RATE * (node.score[m] * node.k - convex.merit[m])


@kernel
def relax(
    node: TreeNode, convex: Convex, blocks: np.ndarray, n: int, limit: float, stop_check: np.ndarray
) -> float:
    """Solve the node's relaxation, and return its lower bound.

    The sensors' weights go to `convex.c`, and the targets' shares to `node.weight`. The bound holds
    only for sets drawn from the first n candidates.

    With a finite limit, the solve ends as soon as it is clear whether the node can be pruned.
    Otherwise it takes all the targets, and runs until the bound is worth reporting.
    """
    is_thorough = limit == math.inf
    B = len(blocks) if is_thorough else min(len(blocks), max(2, convex.blocks_at_a_node[0]))
    _rank_targets(node, convex, len(blocks) * LANES, B * LANES, limit)
    _gather(convex, blocks, node.candidates[:n], convex.problem.a, B)
    _gather(convex, blocks, node.chosen, convex.problem.fixed, B)
    size = Dimensions(B, len(node.chosen), n, node.k)
    for b in range(B):
        F = block_information(
            convex.problem.fixed, b, convex.first[: size.fixed], convex.problem.dims
        )
        store_matrix(convex.problem.base, b, F)
    for i in range(n):
        convex.c[i] = node.k / n
    tolerance = _ROOT_TOLERANCE if is_thorough else 1.0
    solution = minimise(
        convex.problem, convex.iterate, size, convex.c[:n], tolerance, limit, stop_check
    )
    for place in range(len(blocks) * LANES):
        node.weight[place] = 0.0
    binding = 0
    for i in range(B * LANES):
        node.weight[convex.places[i]] = convex.iterate.at.share[i]
        binding += convex.iterate.at.share[i] > _BINDING_SHARE
    if is_thorough:
        convex.blocks_at_a_node[0] = (binding + _SPARE_TARGETS + LANES - 1) // LANES
    return solution.bound if solution.bound < math.inf else 0.0


@pasted
def _rank_targets(node: TreeNode, convex: Convex, places: int, wanted: int, limit: float) -> None:
    """List in `convex.places` the `wanted` targets with the highest last CRLB and weight."""
    for place in range(places):
        urgency, i = node.crlb[place] / limit + node.weight[place], min(place, wanted - 1)
        if place < wanted or urgency > convex.urgency[i]:
            while i > 0 and urgency > convex.urgency[i - 1]:
                convex.urgency[i], convex.places[i] = convex.urgency[i - 1], convex.places[i - 1]
                i -= 1
            convex.urgency[i], convex.places[i] = urgency, place


@kernel
def _gather(
    convex: Convex, blocks: np.ndarray, sensors: np.ndarray, into: np.ndarray, B: int
) -> None:
    """Copy to `into` the rows of these sensors at the most urgent targets, B blocks of them."""
    for to in range(B * LANES):
        source, lane = blocks[convex.places[to] // LANES], convex.places[to] % LANES
        for i in range(len(sensors)):
            for axis in range(len(convex.problem.dims.total)):
                into[to // LANES, i, axis, to % LANES] = source[sensors[i], axis, lane]
