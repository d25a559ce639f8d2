"""The plain greedy baseline: begin with nothing, and add the sensor that lowers the objective most.

While every choice leaves the information singular, the choices are ranked with a weak prior added:
1e-5 of the information of each target's weakest sensor, in every direction.
"""

import numpy as np

from sensorsel.algorithms.kernels.matrices.exchange import grow
from sensorsel.algorithms.runtime.allowed_sets import preferred_set
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.algorithms.runtime.scoring import matrices_for


def solve(question: Question, run: Run) -> Outcome:
    chosen = np.zeros(question.M, np.int64)
    size, evaluations = grow(matrices_for(question), question.rules, chosen, run.stop_check.state)
    if size < question.M:  # Time ran out, or the constraints led to a dead end.
        others = np.setdiff1d(np.arange(question.rows.shape[1]), chosen[:size])
        chosen = preferred_set(question.rules, np.concatenate([chosen[:size], others]))
    return Outcome(chosen, {"evaluations": evaluations})
