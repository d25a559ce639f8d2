"""DMO, the paper's Algorithm 6: Branch-Reduce-and-Bound on boxes v ≤ c ≤ w of selection vectors.

The CRLB never rises with a further sensor, so that of the corner w bounds its box. The size M is
a hard limit here, as no fixed penalty enforces it on every instance. A box is a vector of states:
v marks the sensors that are IN, and w those that are not OUT.
"""

import heapq
import math

import numpy as np

from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of, new_incumbent, offer
from sensorsel.algorithms.kernels.rules import FREE, IN, OUT, copy, gather
from sensorsel.algorithms.kernels.simd import above
from sensorsel.algorithms.kernels.table import Table, block_information, new_table, row, worst_crlb
from sensorsel.algorithms.kernels.tolerances import ROUNDING
from sensorsel.algorithms.kernels.watch import expired
from sensorsel.algorithms.runtime.instance import Instance, Outcome
from sensorsel.compiled import entry, kernel
from sensorsel.model.symmetric import adjugate, determinant, plus_product, stretched, trace

# Past this much memory in open boxes, the search goes depth first, which needs no more.
_MOST_BYTES = 200_000_000


def solve(problem: Instance, *, delta: float) -> Outcome:
    rules = problem.rules
    most_boxes = _MOST_BYTES // (len(rules.state) + 64)
    indices, bound, nodes = _solve(
        problem.rows, rules.state, rules.start, delta, most_boxes, problem.watch.state
    )
    return Outcome(indices, {"nodes": nodes}, bound)


@entry
def _solve(
    rows: np.ndarray,
    state: np.ndarray,
    start: np.ndarray,
    delta: float,
    most_boxes: int,
    watch: np.ndarray,
) -> tuple[np.ndarray, float, int]:
    M_max = len(state)
    table = new_table(rows)
    best = new_incumbent(table, start)
    box, corner = np.zeros(M_max, np.int64), np.zeros(M_max, np.int64)
    boxes, vacant, used = np.zeros((64, M_max), np.int8), [0][:0], 1
    copy(state, box)
    queue = [(0.0, _reduce_and_bound(table, best, box, corner), 0)]  # (rank, bound, slot)
    copy(box, boxes[0])
    nodes, proven = 1, queue[0][1]
    while queue:
        rank, bound, slot = heapq.heappop(queue)
        if rank >= 0:
            proven = bound
            if bound * (1 + delta) >= limit_of(best):
                return best.chosen, bound if bound < limit_of(best) else math.inf, nodes
        if expired(watch, 100 + 20 * M_max * len(table.blocks), best.crlb[0], proven):
            return best.chosen, proven, nodes
        for side in (OUT, IN):
            copy(boxes[slot], box)
            box[_first_free(box)] = side
            child_bound = _reduce_and_bound(table, best, box, corner)
            nodes += 1
            if child_bound < limit_of(best):
                if not vacant:
                    vacant.append(used)
                    used += 1
                if used > len(boxes):
                    boxes = np.concatenate((boxes, boxes))
                copy(box, boxes[vacant[-1]])
                diving = rank < 0 or len(queue) > most_boxes
                child_rank = min(rank, 0.0) - 1 if diving else child_bound
                heapq.heappush(queue, (child_rank, child_bound, vacant.pop()))
        vacant.append(slot)
    return best.chosen, math.inf, nodes


@kernel
def _first_free(box: np.ndarray) -> int:
    m = 0
    while box[m] != FREE:
        m += 1
    return m


@kernel
def _reduce_and_bound(table: Table, best: Incumbent, box: np.ndarray, corner: np.ndarray) -> float:
    """Shrink the box and return its bound, or inf once nothing in it is left to try."""
    M = len(best.chosen)
    fixed = gather(box, IN, corner)
    size = fixed + gather(box, FREE, corner[fixed:])
    if fixed < M < size:
        bound = worst_crlb(table, corner[:size], limit_of(best))[0]
        if bound >= limit_of(best):
            return math.inf
        _raise_lower_corner(table, box, corner[:size], limit_of(best))
        fixed = gather(box, IN, corner)
        if fixed < M:
            return bound
    if fixed <= M <= size:
        offer(best, table, corner[:M])
    return math.inf


@kernel
def _raise_lower_corner(table: Table, box: np.ndarray, corner: np.ndarray, limit: float) -> None:
    """Put IN each free sensor without which the upper corner misses the limit."""
    for b in range(len(table.blocks)):
        F = block_information(table.blocks, b, corner)
        margin = ROUNDING * F.xx * F.yy * F.zz
        for m in corner:
            if box[m] == FREE:
                a = row(table.blocks, b, m)
                without = plus_product(F, a, stretched(a, -1.0))
                adj = adjugate(without)
                if above(trace(adj), limit * (determinant(without, adj) + margin)):
                    box[m] = IN
