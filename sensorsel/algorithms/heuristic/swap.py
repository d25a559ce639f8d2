"""Exchange search from many random starts."""

from sensorsel.algorithms.kernels.exchange import best_of_starts
from sensorsel.algorithms.runtime.instance import Instance, Outcome


def solve(problem: Instance, *, starts: int) -> Outcome:
    indices, evaluations = best_of_starts(
        problem.rows, problem.rules, starts, problem.seed, problem.watch.state
    )
    return Outcome(indices, {"evaluations": evaluations})
