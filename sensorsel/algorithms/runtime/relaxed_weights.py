"""Solve the relaxation of a general question as far as gradient steps can."""

import math

import numpy as np

from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.relaxation import Descent, Stage, minimise
from sensorsel.algorithms.kernels.relaxation.working_set import Relaxed
from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.rules import FREE, IN, Rules

_STEPS_IF_SMOOTH, _STEPS_AT_ONE_SHARPNESS = 2000, 150
_MOST_SHARPNESS = 12


def relaxed_in_general(
    table: Matrices, descent: Descent, rules: Rules, stop_check: StopCheck, gap: float
) -> Relaxed:
    """The relaxed weights of a general question, and the lower bound that they prove.

    A maximum is not smooth, so it is minimised in stages, each with a closer approximation.
    """
    forced, free = (np.flatnonzero(rules.state == state) for state in (IN, FREE))
    has_one_term = table.is_mean or np.count_nonzero(table.weights) == 1
    if has_one_term and table.is_smooth and not table.outages:
        stages = [Stage(_STEPS_IF_SMOOTH, gap, math.inf, 1)]
    else:
        sharpest = min(_MOST_SHARPNESS, round(-math.log2(gap)) - 4)
        steps = _STEPS_AT_ONE_SHARPNESS
        stages = [Stage(steps, max(gap, 0.01 / 2**s), math.inf, s) for s in range(2, sharpest + 1)]
    descent.x[:], bound = 0.0, 0.0
    for stage in stages:
        bound = max(
            bound, minimise(table, descent, rules, forced, free, stage, stop_check.state).value
        )
        descent.x[:] = descent.best_x
        if stop_check.stopped:
            break
    weights = np.where(rules.state == FREE, descent.best_x[:-1], rules.state == IN)
    return Relaxed(weights, bound)
