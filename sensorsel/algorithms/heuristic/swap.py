"""Exchange search from many random starts."""

from sensorsel.algorithms.kernels.exchange import best_of_starts
from sensorsel.algorithms.runtime.question import Outcome, Question, Run


def solve(question: Question, run: Run, *, starts: int) -> Outcome:
    """Choose M sensors: the best that exchanging one sensor at a time finds from random starts."""
    rows, rules, stop_check = question.rows, question.rules, run.stop_check.state
    indices, evaluations = best_of_starts(rows, rules, starts, run.seed, stop_check, question.dims)
    return Outcome(indices, {"evaluations": evaluations})
