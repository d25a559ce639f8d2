"""The best set that a search has seen."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.last_sensor import to_beat
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.table import Table, worst_crlb
from sensorsel.algorithms.rules import OUT
from sensorsel.compiling.decorators import allocator, inlined, kernel


class Incumbent(NamedTuple):
    """The best set that a search has seen, and its value."""

    chosen: np.ndarray  # (M,)
    crlb: np.ndarray  # (1,)


@allocator
def new_incumbent(table: Table, start: np.ndarray) -> Incumbent:
    best = Incumbent(np.zeros(len(start), np.int64), np.zeros(1))
    copy(start, best.chosen)
    best.crlb[0] = worst_crlb(table, start, math.inf)[0]
    return best


@inlined
def limit_of(best: Incumbent) -> float:
    """The value that a set must get below to replace the incumbent. A tie does not."""
    return to_beat(best.crlb[0])


@kernel
def offer(best: Incumbent, table: Table, chosen: np.ndarray) -> int:
    """Make `chosen` the incumbent if its worst CRLB is lower.

    Returns the place in the table of the set's worst target, or of one at which it is no better.
    """
    value, place = worst_crlb(table, chosen, limit_of(best))
    if value < limit_of(best):
        best.crlb[0] = value
        copy(chosen, best.chosen)
    return place


@allocator
def crlb_of_all(table: Table, state: np.ndarray) -> float:
    """The worst CRLB of all the sensors that are not ruled out, which no subset can beat."""
    usable, count = np.zeros(len(state), np.int64), 0
    for m in range(len(state)):
        usable[count] = m
        count += state[m] != OUT
    return worst_crlb(table, usable[:count], math.inf)[0]
