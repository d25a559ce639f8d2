"""The open nodes of a depth-first search.

The node at depth d has the sensors `chosen[:d]`, and takes k = M − d more from its candidates.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.rules import admits, gather
from sensorsel.algorithms.kernels.simd import LANES, registers
from sensorsel.algorithms.rules import FREE, IN, Rules
from sensorsel.compiling.decorators import allocator, inlined, kernel, pasted

# Cuts take much memory, so only this many levels keep theirs. The others recompute them.
_MOST_SLOTS = 16


class Stack(NamedTuple):
    """The open nodes of a depth-first search, one at each depth."""

    chosen: np.ndarray  # (M,)
    candidates: np.ndarray  # (M, M_max + 1)
    left: np.ndarray  # (M,): the count of candidates
    visits: np.ndarray  # (M,): how often the node has been bounded
    weight: np.ndarray  # (M, places): of each target's cut
    crlb: np.ndarray  # (M, places): each target's CRLB at the point where its cut was made
    cuts: np.ndarray  # (slots, M_max, blocks, LANES)
    score: np.ndarray  # (slots, M_max): the weighted sum of the cuts
    slots: np.ndarray  # (slots, 2): the depth that owns each slot, and its blocks of cuts
    depths: np.ndarray  # (2,): the depths of the root and of the current node


class TreeNode(NamedTuple):
    """One node of the depth-first search, as views of its level of the stack."""

    k: int
    chosen: np.ndarray
    candidates: np.ndarray
    weight: np.ndarray
    crlb: np.ndarray
    cuts: np.ndarray
    score: np.ndarray


@allocator
def new_stack(M: int, M_max: int, blocks: int) -> Stack:
    slots = min(M, _MOST_SLOTS)
    return Stack(
        np.zeros(M, np.int64),
        np.zeros((M, M_max + 1), np.int64),
        np.zeros(M, np.int64),
        np.zeros(M, np.int64),
        registers(M * blocks).reshape((M, blocks * LANES)),
        registers(M * blocks).reshape((M, blocks * LANES)),
        registers(slots * M_max * blocks).reshape((slots, M_max, blocks, LANES)),
        np.zeros((slots, M_max)),
        np.zeros((slots, 2), np.int64),
        np.zeros(2, np.int64),
    )


@kernel
def open_root(stack: Stack, rules: Rules) -> None:
    """Start a search at the root, which has the forced sensors and all that may join them."""
    depth = stack.depths[0] = stack.depths[1] = gather(rules.state, IN, stack.chosen)
    stack.left[depth] = stack.visits[depth] = 0
    for m in range(len(rules.state)):
        if rules.state[m] == FREE and admits(rules, stack.chosen[:depth], m):
            stack.candidates[depth, stack.left[depth]] = m
            stack.left[depth] += 1
    for place in range(stack.weight.shape[1]):
        stack.weight[depth, place] = 0.0


@inlined
def is_done(stack: Stack) -> bool:
    """Whether the depth-first search has backtracked past its root, and so is complete."""
    return stack.depths[1] < stack.depths[0]


@pasted
def node_at(stack: Stack, depth: int) -> TreeNode:
    slot = depth % len(stack.slots)
    return TreeNode(
        len(stack.chosen) - depth,
        stack.chosen[:depth],
        stack.candidates[depth],
        stack.weight[depth],
        stack.crlb[depth],
        stack.cuts[slot],
        stack.score[slot],
    )
