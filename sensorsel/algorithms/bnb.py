"""Certified search from the exchange search's best set."""

from sensorsel.algorithms import exhaustive, swap
from sensorsel.algorithms.problem import Outcome, Problem


def solve(problem: Problem) -> Outcome:
    start = swap.solve(problem, starts=100).indices
    return exhaustive.solve(problem._replace(rules=problem.rules._replace(start=start)))
