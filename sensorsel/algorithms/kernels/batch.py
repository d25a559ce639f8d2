"""The worst CRLB of many sets at once."""

import math

import numpy as np

from sensorsel.algorithms.kernels.table import new_table, worst_crlb
from sensorsel.compiling.decorators import allocator, entry
from sensorsel.model.fisher import crlb_of_set
from sensorsel.model.unknowns import StaticDims

# From this many sets and targets on, it pays to lay the rows out for vector instructions.
_MANY_SETS, _MANY_TARGETS = 16, 4


@allocator
def first_bad_set(sets: np.ndarray, M_max: int) -> int:
    """The position of a set with an index that is repeated or out of range, or −1."""
    last_in = np.zeros(M_max, np.int64)
    for i in range(len(sets)):
        for m in sets[i]:
            if not 0 <= m < M_max or last_in[m] == i + 1:
                return i
            last_in[m] = i + 1
    return -1


@entry
def worst_of_each(rows: np.ndarray, sets: np.ndarray, values: np.ndarray, dims: StaticDims) -> int:
    """Write each set's worst CRLB to `values`, and return the position of the best set.

    If a set has a bad index, ~position of that set is returned instead.
    """
    bad = first_bad_set(sets, rows.shape[1])
    if bad >= 0:
        return ~bad
    if len(sets) >= _MANY_SETS and len(rows) >= _MANY_TARGETS:
        table = new_table(rows, dims)
        for i in range(len(sets)):
            values[i] = worst_crlb(table, sets[i], math.inf)[0]
    else:
        for i in range(len(sets)):
            values[i] = 0.0
            for g in range(len(rows)):
                values[i] = max(values[i], crlb_of_set(rows[g], sets[i], dims))
    best = 0
    for i in range(len(sets)):
        best = i if values[i] < values[best] else best
    return best
