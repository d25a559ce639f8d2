"""BOF, the paper's Algorithm 3: add the best sensor in turn, inverting F for each candidate.

It makes GSS-T's choices. With running sums, it keeps the F of those chosen, and adds only the
candidate before it inverts.
"""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.greedy.steps import LEAD, best_by_rebuilding, draw_triple, take
from sensorsel.algorithms.kernels.draws import SEED_STRIDE
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.compiling.decorators import entry, inlined, kernel
from sensorsel.model.fisher import crlb_of_set, information, trusted_above
from sensorsel.model.symmetric import Sym, adjugate, determinant, plus_outer, row_of, trace
from sensorsel.model.unknowns import IN_SPACE, Unknowns


def each_in(unknowns: Unknowns, *, sums: str) -> Callable[..., int]:
    """The function that chooses a set for each target, with the option `sums` applied."""
    running = sums == "running"
    return lambda *task: _solve_each(running, *task)


@entry
def _solve_each(
    running: bool, rows: np.ndarray, seed: int, stop_check: np.ndarray, sets: np.ndarray
) -> int:
    order, M, evaluations = np.zeros(rows.shape[1], np.int64), sets.shape[1], 0
    for g in range(len(rows)):
        evaluations += _grow(rows[g], order, running, M, seed + g * SEED_STRIDE, stop_check)
        copy(order[:M], sets[g])
    return evaluations


@kernel
def _grow(
    rows: np.ndarray, order: np.ndarray, running: bool, M: int, seed: int, stop_check: np.ndarray
) -> int:
    """Move BOF's M sensors for one target to the front of `order`. Counts the sets tried."""
    is_regular, evaluations = draw_triple(rows, order, seed)
    if not is_regular:
        return evaluations
    F = information(rows, order[: 3 * running])
    for size in range(3, M):
        if expired(stop_check, (5 if running else 2 * size) * len(order), math.nan, math.nan):
            break
        if running:
            take(order, size, _best_by_adding(rows, order, size, F))
            F = plus_outer(F, row_of(rows, order[size]))
        else:
            take(order, size, best_by_rebuilding(rows, order, size))
        evaluations += len(order) - size
    return evaluations


@inlined
def _best_by_adding(rows: np.ndarray, order: np.ndarray, size: int, so_far: Sym) -> int:
    """The position of the candidate that gives the least CRLB when its a·aᵀ joins F `so_far`."""
    best, least = size, math.inf
    for position in range(size, len(order)):
        F = plus_outer(so_far, row_of(rows, order[position]))
        adj = adjugate(F)
        det = determinant(F, adj)
        if det > trusted_above(F, adj, IN_SPACE):
            value = trace(adj) / det
        else:
            take(order, size, position)
            value = crlb_of_set(rows, order[: size + 1])
            take(order, size, position)
        if value < least * (1 - LEAD):
            best, least = position, value
    return best
