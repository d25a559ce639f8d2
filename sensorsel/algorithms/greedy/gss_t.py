"""GSS-T, the paper's Algorithm 1: from three random sensors, add the one that lowers tr F⁻¹ most.

With y = F⁻¹a, a sensor lowers it by |y|² / (1 + a·y), and turns F⁻¹ into F⁻¹ − y·yᵀ / (1 + a·y).
"""

import math

import numpy as np

from sensorsel.algorithms.greedy.steps import LEAD, best_by_rebuilding, draw_triple, take
from sensorsel.algorithms.kernels.draws import SEED_STRIDE
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.compiling.decorators import entry, inlined, kernel
from sensorsel.model.fisher import information
from sensorsel.model.symmetric import (
    Sym,
    dot,
    inverse,
    plus_product,
    row_of,
    stretched,
    times,
    trace,
)

# Above this value of tr F · tr F⁻¹, a rank-one update loses too many digits, so BOF's step is used.
_MOST_CONDITION = 1e6


@entry
def solve_each(rows: np.ndarray, seed: int, stop_check: np.ndarray, sets: np.ndarray) -> int:
    order, M, evaluations = np.zeros(rows.shape[1], np.int64), sets.shape[1], 0
    for g in range(len(rows)):
        evaluations += _grow(rows[g], order, M, seed + g * SEED_STRIDE, stop_check)
        copy(order[:M], sets[g])
    return evaluations


@kernel
def _grow(rows: np.ndarray, order: np.ndarray, M: int, seed: int, stop_check: np.ndarray) -> int:
    """Move GSS-T's M sensors for one target to the front of `order`. Counts the sets tried."""
    is_regular, evaluations = draw_triple(rows, order, seed)
    if not is_regular:
        return evaluations
    F = information(rows, order[:3])
    covariance, size_of_F = inverse(F), trace(F)
    for size in range(3, M):
        if expired(stop_check, 3 * len(order), math.nan, math.nan):
            break
        if 0 < size_of_F * trace(covariance) < _MOST_CONDITION:
            take(order, size, _best_by_updating(rows, order, size, covariance))
            a = row_of(rows, order[size])
            y = times(covariance, a)
            covariance = plus_product(covariance, y, stretched(y, -1 / (1 + dot(a, y))))
        else:
            take(order, size, best_by_rebuilding(rows, order, size))
            a = row_of(rows, order[size])
            covariance = inverse(information(rows, order[: size + 1]))
        size_of_F += dot(a, a)
        evaluations += len(order) - size
    return evaluations


@inlined
def _best_by_updating(rows: np.ndarray, order: np.ndarray, size: int, covariance: Sym) -> int:
    """The position of the candidate that lowers tr F⁻¹ most, by a rank-one update of F⁻¹."""
    best, least, before = size, math.inf, trace(covariance)
    for position in range(size, len(order)):
        a = row_of(rows, order[position])
        y = times(covariance, a)
        after = before - dot(y, y) / (1 + dot(a, y))
        if after < least * (1 - LEAD):
            best, least = position, after
    return best
