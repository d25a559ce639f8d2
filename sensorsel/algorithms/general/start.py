"""The set-up that every search for a general question shares."""

import numpy as np

from sensorsel.algorithms.kernels.incumbent import Incumbent
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.sets import values_of_each
from sensorsel.algorithms.runtime.question import Question
from sensorsel.algorithms.runtime.scoring import matrices_for


def table_and_incumbent(question: Question) -> tuple[Matrices, Incumbent]:
    table, best = matrices_for(question), Incumbent(question.rules.start.copy(), np.zeros(1))
    values_of_each(table, best.chosen[None], best.crlb)
    return table, best
