"""The objective of many sets at once, by whichever compiled kernel serves the question."""

from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.kernels.batch import worst_of_each
from sensorsel.algorithms.kernels.matrices.layout import Matrices, matrices_of
from sensorsel.algorithms.kernels.matrices.sets import values_of_each
from sensorsel.algorithms.runtime.question import Question


def scorer(question: Question) -> Callable[[np.ndarray, np.ndarray], int]:
    """A function `score(sets, values)` that writes the objective of each set to `values`.

    `sets` is (n, size), and `values` is (n,). It returns the position of the best set, or ~position
    of a set with a bad index.
    """
    if question.is_plain:
        rows, dims = question.rows, question.dims
        return lambda sets, values: worst_of_each(rows, sets, values, dims)
    table = matrices_for(question)
    return lambda sets, values: values_of_each(table, sets, values)


def matrices_for(question: Question) -> Matrices:
    return matrices_of(question.rows, question.prior_rows, question.unknowns, question.objective)
