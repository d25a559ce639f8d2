"""BOF, the paper's Algorithm 3: GSS-T's choices, building and inverting F for each candidate."""

import math

import numpy as np

from sensorsel.algorithms.greedy.steps import best_by_rebuilding, draw_triple, take
from sensorsel.algorithms.kernels.draws import SEED_STRIDE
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
    is_regular, evaluations = draw_triple(rows, order, seed)
    if not is_regular:
        return evaluations
    for size in range(3, M):
        if expired(watch, 2 * size * len(order), math.nan, math.nan):
            break
        take(order, size, best_by_rebuilding(rows, order, size))
        evaluations += len(order) - size
    return evaluations
