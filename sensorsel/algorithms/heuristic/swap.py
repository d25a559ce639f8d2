"""Exchange search from many random starts."""

from sensorsel.algorithms.kernels.exchange import best_of_starts
from sensorsel.algorithms.runtime.question import Outcome, Question, Run


def solve(question: Question, run: Run, *, starts: int) -> Outcome:
    indices, evaluations = best_of_starts(
        question.rows,
        question.rules,
        starts,
        run.seed,
        run.stop_check.state,
        question.dims,
    )
    return Outcome(indices, {"evaluations": evaluations})
