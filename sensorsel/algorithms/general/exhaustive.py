"""Exhaustive search for any question: try every allowed set, in lexicographic order."""

import math

import numpy as np

from sensorsel.algorithms.general.start import table_and_incumbent
from sensorsel.algorithms.kernels.incumbent import Incumbent
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.sets import offer, work_of_a_set
from sensorsel.algorithms.kernels.rules import admits, gather
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.algorithms.rules import FREE, IN, Rules
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.compiling.decorators import entry


def solve(question: Question, run: Run) -> Outcome:
    table, best = table_and_incumbent(question)
    free = np.flatnonzero(question.rules.state == FREE)
    evaluations = _enumerate(table, question.rules, best, free, run.stop_check.state)
    return Outcome(best.chosen, {"evaluations": evaluations}, complete=not run.stop_check.stopped)


@entry
def _enumerate(
    table: Matrices, rules: Rules, best: Incumbent, free: np.ndarray, stop_check: np.ndarray
) -> int:
    """Offer every allowed set to the incumbent `best`, and return how many were tried.

    `cursor[size]` is the place in `free` of the next sensor to follow `chosen[:size]`.
    """
    M, evaluations = len(rules.start), 0
    chosen, cursor = np.zeros(M, np.int64), np.zeros(M + 1, np.int64)
    size = fixed = gather(rules.state, IN, chosen)
    while size >= fixed:
        work = work_of_a_set(table, M) if size == M else 10
        if expired(stop_check, work, best.crlb[0], math.nan):
            break
        if size == M:
            offer(best, table, chosen)
            evaluations, size = evaluations + 1, size - 1
        elif len(free) - cursor[size] < M - size:
            size -= 1
        else:
            m = chosen[size] = free[cursor[size]]
            cursor[size] = cursor[size + 1] = cursor[size] + 1
            size += admits(rules, chosen[:size], m)
    return evaluations
