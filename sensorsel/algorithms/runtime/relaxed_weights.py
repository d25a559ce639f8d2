"""Solve the relaxation of a general question as far as gradient steps can."""

import math

import numpy as np

from sensorsel.algorithms.kernels.matrices.criteria import E_CRITERION
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.relaxation import Descent, Goal, minimise
from sensorsel.algorithms.kernels.relaxation.working_set import Relaxed
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.rules import FREE, IN, Rules

_STEPS_IF_SMOOTH, _STEPS_AT_ONE_SHARPNESS = 2000, 150
_MOST_SHARPNESS = 12


def relaxed_in_general(
    table: Matrices, descent: Descent, rules: Rules, stop_check: StopCheck, gap: float
) -> Relaxed:
    """Minimise in stages. A maximum is not smooth, so each stage uses a closer approximation."""
    forced, free = (np.flatnonzero(rules.state == state) for state in (IN, FREE))
    has_one_term = table.is_mean or np.count_nonzero(table.weights) == 1
    if has_one_term and table.criterion != E_CRITERION and not table.outages:
        stages = [Goal(_STEPS_IF_SMOOTH, gap, math.inf, 1)]
    else:
        sharpest = min(_MOST_SHARPNESS, round(-math.log2(gap)) - 4)
        steps = _STEPS_AT_ONE_SHARPNESS
        stages = [Goal(steps, max(gap, 0.01 / 2**s), math.inf, s) for s in range(2, sharpest + 1)]
    descent.x[:], bound = 0.0, 0.0
    for goal in stages:
        bound = max(
            bound, minimise(table, descent, rules, forced, free, goal, stop_check.state).value
        )
        descent.x[:] = descent.best_x
        if stop_check.stopped:
            break
    weights = np.where(rules.state == FREE, descent.best_x[:-1], rules.state == IN)
    return Relaxed(weights, bound)
