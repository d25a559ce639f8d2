"""The convex relaxation, then its M largest weights."""

from sensorsel.algorithms.problem import Outcome, Problem, Solver
from sensorsel.algorithms.relaxation import Relaxer


def solve(problem: Problem, *, solver: Solver) -> Outcome:
    relaxer = Relaxer(problem, solver)
    return relaxer.outcome(relaxer.rounded(relaxer.root(again=False)))
