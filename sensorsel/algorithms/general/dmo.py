"""DMO's branch-reduce-and-bound for any question. It needs only that no sensor does harm."""

import math

import numpy as np

from sensorsel.algorithms.exact.dmo import best_first, bound_or_offer, most_boxes_of
from sensorsel.algorithms.general.start import table_and_incumbent
from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.sets import is_ruled_out, offer, value_of, work_of_a_set
from sensorsel.algorithms.kernels.rules import gather
from sensorsel.algorithms.rules import FREE, IN
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.compiling.decorators import entry, kernel


def solve(question: Question, run: Run, *, delta: float) -> Outcome:
    table, best = table_and_incumbent(question)
    state, most_boxes = question.rules.state, most_boxes_of(question)
    indices, bound, nodes = _solve(table, best, state, delta, most_boxes, run.stop_check.state)
    return Outcome(indices, {"nodes": nodes}, bound, complete=math.isnan(bound))


@entry
def _solve(
    table: Matrices,
    best: Incumbent,
    state: np.ndarray,
    delta: float,
    most_boxes: int,
    stop_check: np.ndarray,
) -> tuple[np.ndarray, float, int]:
    work = 2 * len(state) * work_of_a_set(table, len(state))
    return best_first(_reduce_and_bound, table, best, state, delta, most_boxes, work, stop_check)


@kernel
def _reduce_and_bound(
    table: Matrices, best: Incumbent, box: np.ndarray, corner: np.ndarray
) -> float:
    """Shrink a box and return its lower bound, or inf once nothing in it is left to try.

    Each free sensor without which the box cannot beat the incumbent is put IN.
    """
    M, limit, bound = len(best.chosen), limit_of(best), 0.0
    fixed = gather(box, IN, corner)
    size = fixed + gather(box, FREE, corner[fixed:])
    if fixed < M < size:
        bound = value_of(table, corner[:size], limit)
        if bound >= limit:
            return math.inf
        for place in range(fixed, size):
            corner[place], corner[size - 1] = corner[size - 1], corner[place]
            if is_ruled_out(table, corner[: size - 1], limit):
                box[corner[size - 1]] = IN
            corner[place], corner[size - 1] = corner[size - 1], corner[place]
    return bound_or_offer(offer, table, best, box, corner, bound)
