"""The depth-first search: bound the current node, then add its pivot sensor or backtrack.

After backtracking to a node, the search bounds it again without that pivot.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.exact.tree.active import Active, activate, blocks_in_use
from sensorsel.algorithms.exact.tree.branching import companions, filter_by_rules, take_pivot
from sensorsel.algorithms.exact.tree.convex import Convex, relax, remember, shortlist
from sensorsel.algorithms.exact.tree.covering import Ranks, filter_by_each, filter_by_sum
from sensorsel.algorithms.exact.tree.cuts import cut_at_limit, cut_at_weights
from sensorsel.algorithms.exact.tree.stack import Stack, is_done, node_at
from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of, offer
from sensorsel.algorithms.kernels.last_sensor import last_sensor_at, meets
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.stop_check import expired, work_done
from sensorsel.algorithms.kernels.table import Table, row
from sensorsel.algorithms.rules import Rules
from sensorsel.compiling.decorators import kernel, pasted

# Solving a relaxation at every node is worthwhile if the root's bound is at least this fraction of
# the limit, and at least this many sensors remain to be chosen.
TIGHT, _LEAST_TO_RELAX = 0.87, 4

_VISITS_PER_CUT = 8
_ROUNDS, _ROUNDS_FOR_PAIRS = 5, 3


class Search(NamedTuple):
    """The state of a tree search except its stack, so that two searches can share it."""

    table: Table
    rules: Rules
    best: Incumbent
    active: Active
    ranks: Ranks
    convex: Convex
    relaxed: float  # the root's convex bound
    stop_check: np.ndarray


@kernel
def advance(search: Search, stack: Stack, ceiling: float, proven: float, until: int) -> int:
    """Search for sets below both the ceiling and the incumbent, and return the nodes visited.

    It pauses when the work counter passes `until`. `proven` is only for the progress display.
    """
    nodes = 0
    while not is_done(stack) and work_done(search.stop_check) <= until:
        depth, limit = stack.depths[1], min(ceiling, limit_of(search.best))
        k, n = len(stack.chosen) - depth, stack.left[depth]
        work = 500 + n * (10 + k) * blocks_in_use(search.active) // 2
        if expired(search.stop_check, work, search.best.crlb[0], proven):
            break
        nodes += 1
        if k == 1:
            _complete(search, stack, limit)
        elif n >= k:
            stack.left[depth] = n = _bound(search, stack, depth, limit)
        if k == 1 or n < k:
            stack.depths[1] -= 1
        else:
            _descend(search, stack, depth)
    return nodes


@pasted
def _bound(search: Search, stack: Stack, depth: int, limit: float) -> int:
    """Compute the node's cuts, prune its candidates with them, and return how many are left."""
    node, n, slot = node_at(stack, depth), stack.left[depth], stack.slots[depth % len(stack.slots)]
    blocks = search.active.table.blocks[: blocks_in_use(search.active)]
    dims = search.table.dims
    is_stale = slot[0] != depth or stack.visits[depth] % _VISITS_PER_CUT == 0
    stack.visits[depth] += 1
    is_tight = search.relaxed >= TIGHT * limit
    if is_tight and _LEAST_TO_RELAX <= node.k < n:
        listed = shortlist(node, search.convex, n)
        bound = relax(node, search.convex, blocks, listed, limit, search.stop_check)
        if bound >= limit and listed == n:
            return 0
        cut_at_weights(node, blocks, n, search.convex.c[:listed], limit, dims)
        slot[0], slot[1] = depth, len(blocks)
        kept = filter_by_sum(node, search.ranks, slot[1], n, 1)
        if listed < n:
            remember(node, search.convex, n)
        return filter_by_each(node, search.ranks, slot[1], kept)
    if is_stale:
        cut_at_limit(node, blocks, n, limit, dims)
        slot[0], slot[1] = depth, len(blocks)
    n = filter_by_each(node, search.ranks, slot[1], n)
    rounds = _ROUNDS if node.k > 2 else _ROUNDS_FOR_PAIRS
    return filter_by_sum(node, search.ranks, slot[1], n, rounds)


@pasted
def _descend(search: Search, stack: Stack, depth: int) -> None:
    """Open the child that takes the pivot, unless too few candidates can go with it."""
    node, B, child = node_at(stack, depth), stack.slots[depth % len(stack.slots), 1], depth + 1
    pivot = stack.chosen[depth] = take_pivot(node, B, stack.left[depth])
    stack.left[depth] -= 1
    n = companions(node, search.ranks, B, stack.left[depth], pivot, stack.candidates[child])
    n = filter_by_rules(search.rules, stack.chosen[:child], stack.candidates[child], n)
    if n >= node.k - 1:
        stack.depths[1], stack.left[child], stack.visits[child] = child, n, 0
        places = blocks_in_use(search.active) * LANES
        copy(node.weight[:places], stack.weight[child])
        copy(node.crlb[:places], stack.crlb[child])


@pasted
def _complete(search: Search, stack: Stack, limit: float) -> None:
    """Choose a set's last sensor, and offer the sets that may beat `limit` to the incumbent.

    Only the candidates that pass the active targets are tried at every target.
    """
    candidates, n = stack.candidates[-1], stack.left[-1]
    table = search.active.table
    for b in range(blocks_in_use(search.active)):
        test, kept = last_sensor_at(table, b, stack.chosen[:-1], limit), 0
        for i in range(n):
            m = candidates[kept] = candidates[i]
            kept += meets(test, row(table.blocks, b, m, table.dims))
        n = kept
        if not n:
            return
    for m in candidates[:n]:
        stack.chosen[-1] = m
        activate(search.active, search.table.target[offer(search.best, search.table, stack.chosen)])
    expired(search.stop_check, 20 * n * len(search.table.blocks), math.nan, math.nan)


@kernel
def relax_root(stack: Stack, active: Active, convex: Convex, stop_check: np.ndarray) -> float:
    """Solve the root's relaxation over all the active targets, and return its lower bound.

    The bound is 0 if there are too many candidates for one relaxation.
    """
    depth = stack.depths[0]
    node, n = node_at(stack, depth), stack.left[depth]
    if not node.k < n:
        return 0.0
    blocks = active.table.blocks[: blocks_in_use(active)]
    listed = shortlist(node, convex, n)
    bound = relax(node, convex, blocks, listed, math.inf, stop_check)
    cut_at_weights(node, blocks, n, convex.c[:listed], bound, active.table.dims)
    for place in range(len(blocks) * LANES):
        share = convex.iterate.at.share[place]
        node.weight[convex.places[place]] = share if share > 0 else 0.0
    return bound if listed == n else 0.0
