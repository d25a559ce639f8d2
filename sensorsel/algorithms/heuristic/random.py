"""A uniformly random subset, as a baseline."""

import numpy as np

from sensorsel.algorithms.kernels.draws import SEED_STRIDE, draw_to_front, reset
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.rules import is_binding
from sensorsel.algorithms.runtime.allowed_sets import preferred_set
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.compiling.decorators import entry


def solve(question: Question, run: Run) -> Outcome:
    """Choose M sensors uniformly at random.

    Under constraints, sensors are drawn in turn while they fit, which is not quite uniform.
    """
    M_max, is_constrained = question.rows.shape[1], is_binding(question.rules)
    drawn = np.empty((1, M_max if is_constrained else question.M), np.int64)
    solve_each(np.empty((1, M_max, 0)), run.seed, run.stop_check.state, drawn)
    chosen = preferred_set(question.rules, drawn[0]) if is_constrained else drawn[0]
    return Outcome(chosen, {"evaluations": 0})


@entry
def solve_each(rows: np.ndarray, seed: int, stop_check: np.ndarray, sets: np.ndarray) -> int:
    """Write a random set for each target to `sets`. Returns the count of evaluations, 0."""
    order, M = np.zeros(rows.shape[1], np.int64), sets.shape[1]
    for g in range(len(sets)):
        reset(order)
        draw_to_front(order, M, seed + g * SEED_STRIDE, 0)
        copy(order[:M], sets[g])
    return 0
