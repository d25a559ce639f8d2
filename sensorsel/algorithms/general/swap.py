"""Exchange search for any question, from many random starts."""

from sensorsel.algorithms.general.start import table_and_incumbent
from sensorsel.algorithms.kernels.matrices.exchange import improve
from sensorsel.algorithms.runtime.question import Outcome, Question, Run


def solve(question: Question, run: Run, *, starts: int) -> Outcome:
    table, best = table_and_incumbent(question)
    evaluations = improve(table, question.rules, best, (0, starts), run.seed, run.stop_check.state)
    return Outcome(best.chosen, {"evaluations": evaluations})
