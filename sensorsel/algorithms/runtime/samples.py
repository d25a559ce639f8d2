"""Synthetic questions, used to compile an algorithm and to estimate its runtime."""

import numpy as np

from sensorsel.algorithms.rules import no_rules
from sensorsel.algorithms.runtime.question import PLAIN, Form, Layout, Question, question_of
from sensorsel.model.geometry.layouts import random_sensors, shell_targets
from sensorsel.model.information import Information
from sensorsel.model.objective import WORST_TRACE, Objective
from sensorsel.model.unknowns import SPACE

# A range of d metres has an error of d / _PRECISION, about as in the paper.
_PRECISION = 12.7


def sample(M: int, M_max: int, G: int, form: Form = PLAIN) -> tuple[Question, Layout]:
    """A made-up question of this size that runs the same kernels as `form`, and its positions."""
    layout = Layout(random_sensors(0, M_max, 4.0), shell_targets("random", G, 4.0, 14.0, 0))
    offsets = layout.targets[:, None] - layout.sensors
    distances = np.linalg.norm(offsets, axis=2, keepdims=True)
    rows = np.concatenate([offsets, distances], axis=2) * _PRECISION / distances**2
    unknowns = SPACE if form.is_general else form.unknowns
    objective = WORST_TRACE
    if not form.is_plain:
        objective = Objective(criterion="D") if form.is_general else Objective(weights=[1] * G)
    rules = no_rules(M, M_max)
    if form.is_constrained:
        rules = rules._replace(cost=np.zeros(M_max), allowance=np.ones(M + 1))
    information = Information(
        np.ascontiguousarray(rows[..., : unknowns.total]), None, unknowns.counted
    )
    return question_of(information, M, objective, rules), layout
