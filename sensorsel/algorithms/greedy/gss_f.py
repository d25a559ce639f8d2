"""GSS-F, the paper's Algorithm 2: greedy on the fractional form, with no matrix to invert.

From one random sensor, add the one that spans the most squared area with those chosen. The third
is the one that spans the most volume, so that the set is not coplanar. As in the paper's count of
operations, each step sums its areas afresh.
"""

import math

import numpy as np

from sensorsel.algorithms.greedy.steps import take, tallest, widest
from sensorsel.algorithms.kernels.draws import SEED_STRIDE, draw_to_front, reset
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.watch import expired
from sensorsel.compiled import entry, kernel


@entry
def solve_each(rows: np.ndarray, seed: int, watch: np.ndarray, sets: np.ndarray) -> int:
    order, M, evaluations = np.zeros(rows.shape[1], np.int64), sets.shape[1], 0
    for g in range(len(rows)):
        evaluations += _grow(rows[g], order, M, seed + g * SEED_STRIDE, watch)
        copy(order[:M], sets[g])
    return evaluations


@kernel
def _grow(rows: np.ndarray, order: np.ndarray, M: int, seed: int, watch: np.ndarray) -> int:
    reset(order)
    draw_to_front(order, 1, seed, 0)
    evaluations = 0
    for size in range(1, M):
        if expired(watch, 2 * size * len(order), math.nan, math.nan):
            break
        take(order, size, tallest(rows, order) if size == 2 else widest(rows, order, size))
        evaluations += len(order) - size
    return evaluations
