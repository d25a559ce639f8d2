"""Factorise a small dense matrix as A = Uᵀ·D·U, in place, and solve equations with the factors.

At the few tens of rows that a search meets, a call to LAPACK costs more than the arithmetic.
Rows are padded to whole registers. Only the upper triangle of A is read.
"""

import math

import numpy as np

from sensorsel.algorithms.kernels.simd import LANES, load, spread, store, total
from sensorsel.algorithms.kernels.stop_check import expired
from sensorsel.compiling.decorators import kernel

# A pivot below this fraction of its diagonal entry is rounding error. It is replaced by a huge one,
# so that the solution does not move in that direction.
_LEAST_PIVOT = 1e-15


@kernel
def factor(
    A: np.ndarray, D: np.ndarray, size: int, scratch: np.ndarray, stop_check: np.ndarray
) -> None:
    """Factorise A = Uᵀ·D·U in place. A is left holding U − I, and D the pivots."""
    end = (size + LANES - 1) // LANES * LANES
    for i in range(size):
        if expired(stop_check, i * (size - i) // 4, math.nan, math.nan):
            return
        diagonal, first = A[i, i], i // LANES * LANES
        for j in range(i):
            scratch[j] = A[j, i] * D[j]
        for column in range(first, end, LANES):
            even, odd = load(A, (i, column)), spread(0.0)
            for j in range(0, i - 1, 2):
                even -= scratch[j] * load(A, (j, column))
                odd -= scratch[j + 1] * load(A, (j + 1, column))
            if i % 2:
                even -= scratch[i - 1] * load(A, (i - 1, column))
            store(A, (i, column), even + odd)
        D[i] = A[i, i] if A[i, i] > _LEAST_PIVOT * diagonal else 1e30 * diagonal
        reciprocal = 1 / D[i]
        for column in range(first, end, LANES):
            store(A, (i, column), load(A, (i, column)) * reciprocal)
        for column in range(first, i + 1):
            A[i, column] = 0.0
        for column in range(size, end):
            A[i, column] = 0.0


@kernel
def solve(U: np.ndarray, D: np.ndarray, size: int, x: np.ndarray) -> None:
    """Replace x by A⁻¹·x, from the U and D that `factor` made of A."""
    for i in range(size, size + LANES):
        x[i] = 0.0
    for i in range(size):
        known = x[i]
        for column in range(i // LANES * LANES, size, LANES):
            store(x, (column,), load(x, (column,)) - known * load(U, (i, column)))
    for i in range(size - 1, -1, -1):
        # Entries just written are read one by one, since a vector load of them would stall.
        later, boundary = spread(0.0), (i // LANES + 1) * LANES
        for column in range(boundary, size, LANES):
            later += load(U, (i, column)) * load(x, (column,))
        value = x[i] / D[i] - total(later)
        for column in range(min(boundary, size) - 1, i, -1):
            value -= U[i, column] * x[column]
        x[i] = value
