"""The convex relaxation, then its M largest weights."""

from sensorsel.algorithms.convex.relaxation import Relaxer
from sensorsel.algorithms.runtime.instance import Instance, Outcome, Solver


def solve(problem: Instance, *, solver: Solver) -> Outcome:
    relaxer = Relaxer(problem, solver)
    return relaxer.outcome(relaxer.rounded(relaxer.root(again=False)))
