"""Solve the convex relaxation, and take the M sensors of most weight that are allowed together."""

from sensorsel.algorithms.convex.relaxation import Relaxer
from sensorsel.algorithms.runtime.question import Outcome, Question, Run, Solver


def solve(question: Question, run: Run, *, solver: Solver) -> Outcome:
    relaxer = Relaxer(question, run, solver)
    return relaxer.outcome(relaxer.rounded(relaxer.root(again=False).weights))
