"""ICO, the paper's Algorithm 4: solve M relaxations, each fixing its largest free weight at 1.

If that weight is 1 already, the last solution is still optimal. `solves="needed"` then keeps it.
"""

import numpy as np

from sensorsel.algorithms.convex.relaxation import Relaxer
from sensorsel.algorithms.runtime.question import Outcome, Question, Run, Solver, largest_weights


def solve(question: Question, run: Run, *, solver: Solver, solves: str) -> Outcome:
    relaxer = Relaxer(question, run, solver)
    weights = relaxer.root(again=True).weights
    fixed = relaxer.forced.copy()
    for _ in range(question.M - 1 - np.count_nonzero(fixed)):
        if relaxer.is_trivial or run.stop_check.expired():
            break
        (largest,) = largest_weights(weights - 2 * fixed, 1)
        fixed[largest] = True
        if solves == "all" or round(weights[largest], 6) < 1:
            weights = relaxer.solve(fixed=fixed).weights
    return relaxer.outcome(largest_weights(weights + 2 * fixed, question.M))
