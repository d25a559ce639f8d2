"""Capped cuts for one target, and the search for a Y whose cut a fractional set x violates.

A tangent is a target's index followed by the entries of Y, in one row that child nodes can copy.
"""

import math

import numpy as np

from sensorsel.algorithms.rules import FREE
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import inlined, kernel
from sensorsel.model.fisher import information
from sensorsel.model.formulas import formula
from sensorsel.model.symmetric import (
    Sym,
    Vec,
    counted,
    dot,
    filled,
    inverse,
    plus_identity,
    plus_product,
    plus_scaled,
    row_of,
    stretched,
    sum_of,
    symmetric,
    times,
    trace,
)
from sensorsel.model.unknowns import StaticDims

# Allows for rounding in |Y·a|². The error e of Y·a is below 2e-15·|Y|·|a|, and
# (u + e)² ≤ (1 + 1e-10)·(u² + 1e10·e²).
_CANCELLATION = 4e-20
_RIDGE = 1e-3  # times 1/T, added to the diagonal so that Y is finite even if F is singular
_FAR_FROM_BROKEN = 1.5


@formula
def _supply(Y: Sym, a: Vec, dims: StaticDims) -> float:
    """What a sensor with the row a supplies to the cut of Y: |Y·a|², rounded up."""
    image, size = counted(times(Y, a), dims), sum_of(dot(row, row) for row in Y)
    return dot(image, image) + _CANCELLATION * size * dot(a, a)


@inlined
def _need(rows: np.ndarray, chosen: np.ndarray, Y: Sym, T: float, dims: StaticDims) -> float:
    """What further sensors must supply to the cut of Y for a CRLB of T, rounded down."""
    need = trace(counted(Y, dims)) ** 2 / T * (1 - SAFETY)
    for m in chosen:
        need -= _supply(Y, row_of(rows, m, dims), dims)
    return need


@formula
def _matrix_of(tangent: np.ndarray, dims: StaticDims) -> Sym:
    return symmetric(len(dims.total), lambda i, j: tangent[1 + i * len(dims.total) + j])


@kernel
def write_cut(
    rows: np.ndarray,
    tangent: np.ndarray,
    state: np.ndarray,
    chosen: np.ndarray,
    T: float,
    cut: np.ndarray,
    dims: StaticDims,
) -> float:
    """Write a tangent's coefficients to `cut`, one for each sensor, and return their sum.

    The result is NaN if the chosen sensors meet the cut already.
    """
    at_target, Y = rows[int(tangent[0])], _matrix_of(tangent, dims)
    need, total = _need(at_target, chosen, Y, T, dims), 0.0
    if not 0 < need < math.inf:
        return math.nan
    per_need = 1 / need
    for m in range(len(state)):
        share = _supply(Y, row_of(at_target, m, dims), dims) * per_need
        cut[m] = (share if share < 1 else 1.0) * (state[m] == FREE)
    for m in range(len(state)):
        total += cut[m]
    return total


@inlined
def separate(
    rows: np.ndarray,
    chosen: np.ndarray,
    used: np.ndarray,
    x: np.ndarray,
    T: float,
    tangent: np.ndarray,
    dims: StaticDims,
) -> float:
    """Find a cut for one target that the fractional set x covers poorly, and return cut·x.

    A result below 1 is a violation. The cut's matrix Y is written to `tangent`.

    If the sensors at the cap have the total weight c, the others must serve the target with the
    weights x / (1 − c). So a first guess at Y finds the capped sensors, and a second Y is exact for
    them.
    """
    known = information(rows, chosen, dims)
    Y, least = inverse(plus_identity(known, 1 / T)), math.inf
    for _ in range(2):
        need = _need(rows, chosen, Y, T, dims)
        cap = need if need > 0 else math.inf
        rest, capped, supplied = filled(0.0, dims), 0.0, 0.0
        for m in used:
            a = row_of(rows, m, dims)
            supply = _supply(Y, a, dims)
            whole = x[m] if supply >= cap else 0.0
            capped, supplied = capped + whole, supplied + (x[m] - whole) * supply
            rest = plus_product(rest, a, stretched(a, x[m] - whole))
        covered = capped + supplied / cap
        if need > 0 and covered < least:
            least = covered
            for i in range(len(Y)):
                for j in range(len(Y)):
                    tangent[1 + i * len(Y) + j] = Y[i][j]
        if capped >= 1 or covered > _FAR_FROM_BROKEN:
            break
        Y = inverse(plus_identity(plus_scaled(known, rest, 1 / (1 - capped)), _RIDGE / T))
    return least
