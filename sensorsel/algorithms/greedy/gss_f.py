"""GSS-F, the paper's Algorithm 2: greedy on the fractional form, with no matrix to invert.

From one random sensor, add the one that spans the most squared area with those chosen. The third
is the one that spans the most volume, so that the set is not coplanar. As in the paper's count of
operations, each step sums its areas afresh. With running sums it adds only the newest sensor's.
"""

import math
from collections.abc import Callable

import numpy as np

from sensorsel.algorithms.greedy.steps import LEAD, take, tallest, widest
from sensorsel.algorithms.kernels.draws import SEED_STRIDE, draw_to_front, reset
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.compiling.decorators import entry, inlined, kernel
from sensorsel.model.symmetric import cross, dot, row_of
from sensorsel.model.unknowns import Unknowns


def each_in(unknowns: Unknowns, *, sums: str) -> Callable[..., int]:
    """The function that chooses a set for each target, with the option `sums` applied."""
    running = sums == "running"
    return lambda *task: _solve_each(running, *task)


@entry
def _solve_each(
    running: bool, rows: np.ndarray, seed: int, stop_check: np.ndarray, sets: np.ndarray
) -> int:
    order, M, evaluations = np.zeros(rows.shape[1], np.int64), sets.shape[1], 0
    areas = np.zeros(len(order) * running)
    for g in range(len(rows)):
        evaluations += _grow(rows[g], order, areas, M, seed + g * SEED_STRIDE, stop_check)
        copy(order[:M], sets[g])
    return evaluations


@kernel
def _grow(
    rows: np.ndarray,
    order: np.ndarray,
    areas: np.ndarray,
    M: int,
    seed: int,
    stop_check: np.ndarray,
) -> int:
    """Move GSS-F's M sensors for one target to the front of `order`. Counts the sets tried.

    `areas` has room for each sensor's running sum, or is empty if sums are made afresh.
    """
    reset(order)
    draw_to_front(order, 1, seed, 0)
    for m in range(len(areas)):
        areas[m] = 0.0
    evaluations = summed = 0
    for size in range(1, M):
        if expired(stop_check, 2 * (size - summed) * len(order), math.nan, math.nan):
            break
        if size == 2:
            best = tallest(rows, order)
        elif len(areas):
            while summed < size:
                best, summed = _widest_with(rows, order, size, order[summed], areas), summed + 1
        else:
            best = widest(rows, order, size)
        take(order, size, best)
        evaluations += len(order) - size
    return evaluations


@inlined
def _widest_with(rows: np.ndarray, order: np.ndarray, size: int, m: int, areas: np.ndarray) -> int:
    """Add sensor m's areas to the candidates' running sums, and return the largest's position."""
    a, best, best_area = row_of(rows, m), size, -1.0
    for position in range(size, len(order)):
        normal = cross(a, row_of(rows, order[position]))
        area = areas[order[position]] = areas[order[position]] + dot(normal, normal)
        if area > best_area * (1 + LEAD):
            best, best_area = position, area
    return best
