"""Certified branch and bound for any question. docs/bounds.md derives its bounds.

The stack, the tests on cuts and the branching are those of `exact/tree`. Only the cuts are made
differently: one from the scores of the whole objective, and under "worst" one more for each of
the targets that are worst at the node's relaxation.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.exact.tree.branching import companions, filter_by_rules, take_pivot
from sensorsel.algorithms.exact.tree.covering import Ranks, filter_by_each, filter_by_sum, new_ranks
from sensorsel.algorithms.exact.tree.stack import (
    Stack,
    TreeNode,
    is_done,
    new_stack,
    node_at,
    open_root,
)
from sensorsel.algorithms.general.start import table_and_incumbent
from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of
from sensorsel.algorithms.kernels.matrices.exchange import grow, improve
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.relaxation import Descent, Stage, new_descent, relax
from sensorsel.algorithms.kernels.matrices.sets import offer, value_of, work_of_a_set
from sensorsel.algorithms.kernels.relaxation.tangents import sum_of_largest
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.stop_check import expired, stopped, work_done
from sensorsel.algorithms.rules import FREE, IN, Rules
from sensorsel.algorithms.runtime.allowed_sets import can_complete
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.algorithms.runtime.relaxed_weights import relaxed_in_general
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import entry, kernel

_MOST_BLOCKS_OF_CUTS = 4
_STEPS_AT_A_NODE, _SHARPNESS = 8, 5
_VISITS_PER_CUT, _ROUNDS = 4, 3

# The tree works for about so many nanoseconds, and then the exchange search makes one more start.
_FIRST_TURN, _TREE_PER_EXCHANGE = 20_000_000, 8


class Tree(NamedTuple):
    """The state of the depth-first search for a general question."""

    stack: Stack
    ranks: Ranks
    x: np.ndarray  # (M, M_max + 1): the relaxed weights at each depth
    urgent: np.ndarray  # room to rank the targets


def solve(question: Question, run: Run) -> Outcome:
    """The best set and its proof, by turns of branch and bound and of exchange search."""
    table, best = table_and_incumbent(question)
    rules, stop_check, M = question.rules, run.stop_check, question.M
    forced, free = (np.flatnonzero(rules.state == state) for state in (IN, FREE))
    if not len(forced) < M < len(forced) + len(free):
        only = np.concatenate([forced, free])[:M]
        is_better = can_complete(rules, only) and question.value(only) < best.crlb[0]
        return Outcome(only if is_better else best.chosen, {"nodes": 1}, complete=True)
    # A piece's first set may lie outside its box, where exchanges must not start.
    if not run.is_piece:
        _start_from_greedy(table, rules, best, run)
    descent = new_descent(table)
    root = relaxed_in_general(table, descent, rules, stop_check, gap=1e-4)
    blocks = 1 if table.is_mean else min(len(table.values) + 1, _MOST_BLOCKS_OF_CUTS)
    tree = _new_tree(rules, blocks, descent.best_x)
    nodes, starts, turn = 0, 0, _FIRST_TURN
    while not stop_check.expired(best.crlb[0], root.bound):
        nodes += _advance(
            table, rules, best, tree, descent, stop_check.work + turn, stop_check.state
        )
        if tree.stack.depths[1] < tree.stack.depths[0] and not stop_check.stopped:
            return Outcome(best.chosen, {"nodes": nodes}, complete=True)
        if not run.is_piece:
            before, starts = stop_check.work, starts + 1
            improve(table, rules, best, (starts, starts + 1), run.seed, stop_check.state)
            turn = max(_FIRST_TURN, _TREE_PER_EXCHANGE * (stop_check.work - before))
    return Outcome(best.chosen, {"nodes": nodes}, min(root.bound, best.crlb[0]))


def _start_from_greedy(table: Matrices, rules: Rules, best: Incumbent, run: Run) -> None:
    """Replace the incumbent by the greedy set, improved by exchanges, if that is better."""
    grown = Incumbent(best.chosen.copy(), np.full(1, math.inf))
    if grow(table, rules, grown.chosen, run.stop_check.state)[0] < len(grown.chosen):
        grown.chosen[:] = best.chosen
    improve(table, rules, grown, (-1, 0), run.seed, run.stop_check.state)
    if grown.crlb[0] < best.crlb[0]:
        best.chosen[:], best.crlb[0] = grown.chosen, grown.crlb[0]


@entry
def _new_tree(rules: Rules, blocks: int, root_x: np.ndarray) -> Tree:
    M, M_max = len(rules.start), len(rules.state)
    stack, x = new_stack(M, M_max, blocks), np.zeros((M, M_max + 1))
    open_root(stack, rules)
    copy(root_x, x[stack.depths[0]])
    return Tree(stack, new_ranks(M, M_max, blocks), x, np.zeros(blocks * LANES))


@entry
def _advance(
    table: Matrices,
    rules: Rules,
    best: Incumbent,
    tree: Tree,
    descent: Descent,
    until: int,
    stop_check: np.ndarray,
) -> int:
    """Search depth first until so much work is done, and return the count of nodes."""
    stack, M, nodes = tree.stack, len(rules.start), 0
    B = stack.cuts.shape[2]
    while not is_done(stack) and work_done(stop_check) < until and not stopped(stop_check):
        depth = stack.depths[1]
        node, n = node_at(stack, depth), stack.left[depth]
        nodes += 1
        if node.k == 1:
            for m in node.candidates[:n]:
                stack.chosen[-1] = m
                offer(best, table, stack.chosen)
            expired(stop_check, 100 + n * work_of_a_set(table, M), best.crlb[0], math.nan)
            n = 0
        elif n >= node.k:
            slot = stack.slots[depth % len(stack.slots)]
            if slot[0] != depth or stack.visits[depth] % _VISITS_PER_CUT == 0:
                slot[0] = depth
                n = _cut(table, rules, node, n, limit_of(best), tree, descent, stop_check)
            stack.visits[depth] += 1
            n = filter_by_each(node, tree.ranks, B, n) if n >= node.k else 0
            n = filter_by_sum(node, tree.ranks, B, n, 1 if table.is_mean else _ROUNDS)
            expired(stop_check, 500 + n * (10 + node.k) * B, best.crlb[0], math.nan)
        if n < node.k:
            stack.depths[1] -= 1
            continue
        child = depth + 1
        pivot = stack.chosen[depth] = take_pivot(node, B, n)
        stack.left[depth] = n - 1
        n = companions(node, tree.ranks, B, n - 1, pivot, stack.candidates[child])
        n = filter_by_rules(rules, stack.chosen[:child], stack.candidates[child], n)
        if n >= node.k - 1:
            stack.depths[1], stack.left[child], stack.visits[child] = child, n, 0
            copy(tree.x[depth], tree.x[child])
    return nodes


@kernel
def _cut(
    table: Matrices,
    rules: Rules,
    node: TreeNode,
    n: int,
    limit: float,
    tree: Tree,
    descent: Descent,
    stop_check: np.ndarray,
) -> int:
    """Write the node's cuts. Returns n, or 0 if its relaxation alone rules it out."""
    depth, candidates = len(node.chosen), node.candidates[:n]
    copy(tree.x[depth], descent.x)
    stage = Stage(_STEPS_AT_A_NODE if limit < math.inf else 1, 1e-4, limit, _SHARPNESS)
    bound = relax(table, descent, rules, node.chosen, candidates, stage, stop_check)
    copy(descent.x, tree.x[depth])
    if bound.value >= limit:
        return 0
    if limit == math.inf and value_of(table, descent.members[: n + depth], limit) == math.inf:
        return 0  # Not even all its sensors together locate every target.
    need = (1 - SAFETY) / limit - bound.base
    for i in range(n):
        entry = _capped(descent.worth[i], need)
        for place in range(len(node.weight)):
            node.cuts[candidates[i], place // LANES, place % LANES] = entry
    for place in range(len(node.weight)):
        node.weight[place] = 1e-3 * (place == 0)
    if not table.is_mean:
        _cut_worst_targets(table, node, n, limit, descent, tree.urgent)
    return n


@kernel
def _cut_worst_targets(
    table: Matrices, node: TreeNode, n: int, limit: float, descent: Descent, urgent: np.ndarray
) -> None:
    """Write one further cut for each of the targets that are worst at the node's relaxation."""
    values, supply = table.values, descent.scores.supply
    count = min(len(urgent) - 1, values.size)
    for g in range(values.size):
        descent.scores.ranking[g] = values[g // LANES, g % LANES]
    sum_of_largest(descent.scores.ranking, count, urgent)
    place = 1
    for g in range(values.size):
        b, lane = g // LANES, g % LANES
        if place <= count and values[b, lane] >= urgent[count - 1]:
            need = (1 - SAFETY) / limit - supply[-1, b, lane]
            for m in node.chosen:
                need -= supply[m, b, lane]
            for m in node.candidates[:n]:
                node.cuts[m, place // LANES, place % LANES] = _capped(supply[m, b, lane], need)
            weight = (descent.scores.share[b, lane] + 1e-3) * need * limit
            node.weight[place] = weight if 0 < weight < math.inf else 0.0
            place += 1


@kernel
def _capped(supply: float, need: float) -> float:
    """A sensor's entry in a cut: supply / need, capped at 1. It is 1 if the need is met, or NaN."""
    share = supply / need
    return max(share, 0.0) if need > 0 and share < 1 + SAFETY else 1 + SAFETY
