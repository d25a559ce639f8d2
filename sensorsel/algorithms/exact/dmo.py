"""DMO, the paper's Algorithm 6: Branch-Reduce-and-Bound on boxes v ≤ c ≤ w of selection vectors.

Adding a sensor never raises the CRLB, so the CRLB of the corner w is a lower bound for its box. The
size M is a hard constraint here, since no fixed penalty enforces it on every instance. A box is
stored as a vector of states: v marks the sensors that are IN, and w those that are not OUT.
"""

import heapq
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of, new_incumbent, offer
from sensorsel.algorithms.kernels.rules import copy, gather
from sensorsel.algorithms.kernels.simd import above
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.algorithms.kernels.table import Table, block_information, new_table, row, worst_crlb
from sensorsel.algorithms.rules import FREE, IN, OUT
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.algorithms.tolerances import ROUNDING
from sensorsel.compiling.decorators import entry, kernel, pasted
from sensorsel.model.symmetric import (
    adjugate,
    counted,
    determinant,
    diagonal_product,
    plus_product,
    stretched,
    trace,
)
from sensorsel.model.unknowns import StaticDims

# Past this much memory in open boxes, the search goes depth first, which needs no more.
_MOST_BYTES = 200_000_000


class OpenBox(NamedTuple):
    """A box in DMO's priority queue, which has still to be split."""

    rank: float  # its priority: its bound, or minus its depth while searching depth first
    bound: float
    slot: int  # its row among the stored boxes


def most_boxes_of(question: Question) -> int:
    """The most open boxes that DMO keeps before it goes depth first, to limit its memory."""
    return _MOST_BYTES // (question.rows.shape[1] + 64)


def solve(question: Question, run: Run, *, delta: float) -> Outcome:
    """Choose M sensors by DMO. It stops once the best value is within 1 + delta of the bound."""
    rules = question.rules
    indices, bound, nodes = _solve(
        question.rows,
        rules.state,
        rules.start,
        delta,
        most_boxes_of(question),
        run.stop_check.state,
        question.dims,
    )
    return Outcome(indices, {"nodes": nodes}, bound, complete=math.isnan(bound))


@entry
def _solve(
    rows: np.ndarray,
    state: np.ndarray,
    start: np.ndarray,
    delta: float,
    most_boxes: int,
    stop_check: np.ndarray,
    dims: StaticDims,
) -> tuple[np.ndarray, float, int]:
    table = new_table(rows, dims)
    best, work = new_incumbent(table, start), 100 + 20 * len(state) * len(table.blocks)
    return best_first(_reduce_and_bound, table, best, state, delta, most_boxes, work, stop_check)


@pasted
def best_first(
    reduce_and_bound: Callable[..., float],
    table: Any,
    best: Incumbent,
    state: np.ndarray,
    delta: float,
    most_boxes: int,
    work: int,
    stop_check: np.ndarray,
) -> tuple[np.ndarray, float, int]:
    """Run DMO's search of boxes, always splitting the one with the least bound.

    Returns the best set, a lower bound (NaN once the search is complete) and the count of boxes.
    `work` is that of one box, in rough nanoseconds.
    """
    M_max = len(state)
    box, corner = np.zeros(M_max, np.int64), np.zeros(M_max, np.int64)
    stored, vacant = np.zeros((1, M_max), np.int8), [0][:0]
    copy(state, box)
    nodes, proven = 1, reduce_and_bound(table, best, box, corner)
    copy(box, stored[0])
    queue = [OpenBox(0.0, proven, 0)]
    while queue:
        parent = heapq.heappop(queue)
        if parent.rank >= 0:
            proven = parent.bound
            if proven * (1 + delta) >= limit_of(best):
                return best.chosen, proven if proven < limit_of(best) else math.nan, nodes
        if expired(stop_check, work, best.crlb[0], proven):
            return best.chosen, min(proven, best.crlb[0]), nodes
        for side in (OUT, IN):
            copy(stored[parent.slot], box)
            box[_first_free(box)] = side
            bound = reduce_and_bound(table, best, box, corner)
            nodes += 1
            if bound < limit_of(best):
                stored, slot = _store(box, stored, vacant)
                diving = parent.rank < 0 or len(queue) > most_boxes
                rank = min(parent.rank, 0.0) - 1 if diving else bound
                heapq.heappush(queue, OpenBox(rank, bound, slot))
        vacant.append(parent.slot)
    return best.chosen, math.nan, nodes


@pasted
def _store(box: np.ndarray, stored: np.ndarray, vacant: list[int]) -> tuple[np.ndarray, int]:
    """Copy a box to a vacant row, doubling the rows if need be. Returns the rows and its slot."""
    if not vacant:
        vacant.extend(range(2 * len(stored) - 1, len(stored) - 1, -1))
        stored = np.concatenate((stored, stored))
    copy(box, stored[vacant[-1]])
    return stored, vacant.pop()


@kernel
def _first_free(box: np.ndarray) -> int:
    m = 0
    while box[m] != FREE:
        m += 1
    return m


@kernel
def _reduce_and_bound(table: Table, best: Incumbent, box: np.ndarray, corner: np.ndarray) -> float:
    """Shrink a box and return its lower bound, or inf once nothing in it is left to try."""
    M, bound = len(best.chosen), 0.0
    fixed = gather(box, IN, corner)
    size = fixed + gather(box, FREE, corner[fixed:])
    if fixed < M < size:
        bound = worst_crlb(table, corner[:size], limit_of(best))[0]
        if bound >= limit_of(best):
            return math.inf
        _raise_lower_corner(table, box, corner[:size], limit_of(best))
    return bound_or_offer(offer, table, best, box, corner, bound)


@pasted
def bound_or_offer(
    offer: Callable[..., Any],
    table: Any,
    best: Incumbent,
    box: np.ndarray,
    corner: np.ndarray,
    bound: float,
) -> float:
    """Finish the reduction of a box: return `bound` if it holds several sets of M, or else inf.

    If the box holds exactly one set, that set is offered to `best`.
    """
    M, fixed = len(best.chosen), gather(box, IN, corner)
    size = fixed + gather(box, FREE, corner[fixed:])
    if fixed < M < size:
        return bound
    if fixed <= M <= size:
        offer(best, table, corner[:M])
    return math.inf


@kernel
def _raise_lower_corner(table: Table, box: np.ndarray, corner: np.ndarray, limit: float) -> None:
    """Force IN each free sensor whose removal from the upper corner would exceed the limit."""
    for b in range(len(table.blocks)):
        F = block_information(table.blocks, b, corner, table.dims)
        margin = ROUNDING * diagonal_product(F)
        for m in corner:
            if box[m] == FREE:
                a = row(table.blocks, b, m, table.dims)
                without = plus_product(F, a, stretched(a, -1.0))
                adj = adjugate(without)
                most_det = determinant(without, adj) + margin
                if above(trace(counted(adj, table.dims)), limit * most_det):
                    box[m] = IN
