"""Exchange search from many random starts."""

from sensorsel.algorithms.kernels.exchange import best_of_starts
from sensorsel.algorithms.runtime.instance import Instance, Outcome
from sensorsel.model.unknowns import case_of


def solve(problem: Instance, *, starts: int) -> Outcome:
    indices, evaluations = best_of_starts(
        problem.rows,
        problem.rules,
        starts,
        problem.seed,
        problem.watch.state,
        case_of(problem.unknowns),
    )
    return Outcome(indices, {"evaluations": evaluations})
