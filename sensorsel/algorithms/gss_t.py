"""GSS-T, the paper's Algorithm 1: from three random sensors, add the one that lowers tr F⁻¹ most.

With y = F⁻¹a, a sensor lowers it by |y|² / (1 + a·y), and turns F⁻¹ into F⁻¹ − y·yᵀ / (1 + a·y).
"""

import math

import numpy as np

from sensorsel.algorithms.draws import SEED_STRIDE
from sensorsel.algorithms.greedy import LEAD, draw_triple, take
from sensorsel.algorithms.rules import copy
from sensorsel.algorithms.watch import expired
from sensorsel.compiled import entry, kernel
from sensorsel.model.fisher import information
from sensorsel.model.symmetric import dot, inverse, plus_product, row_of, stretched, times, trace

# An update that shrinks the trace this much has cancelled too many digits to build on.
_MOST_SHRINKAGE = 1e3


@entry
def solve_each(rows: np.ndarray, seed: int, watch: np.ndarray, sets: np.ndarray) -> int:
    order, M, evaluations = np.zeros(rows.shape[1], np.int64), sets.shape[1], 0
    for g in range(len(rows)):
        evaluations += _grow(rows[g], order, M, seed + g * SEED_STRIDE, watch)
        copy(order[:M], sets[g])
    return evaluations


@kernel
def _grow(rows: np.ndarray, order: np.ndarray, M: int, seed: int, watch: np.ndarray) -> int:
    evaluations = draw_triple(rows, order, seed)
    covariance = inverse(information(rows, order[:3]))
    for size in range(3, M):
        if expired(watch, 3 * len(order), math.nan, math.nan):
            break
        before = trace(covariance)
        best, least = size, math.inf
        for position in range(size, len(order)):
            a = row_of(rows, order[position])
            y = times(covariance, a)
            after = before - dot(y, y) / (1 + dot(a, y))
            if after < least * (1 - LEAD):
                best, least = position, after
        evaluations += len(order) - size
        take(order, size, best)
        if least * _MOST_SHRINKAGE < before:
            covariance = inverse(information(rows, order[: size + 1]))
        else:
            a = row_of(rows, order[size])
            y = times(covariance, a)
            covariance = plus_product(covariance, y, stretched(y, -1 / (1 + dot(a, y))))
    return evaluations
