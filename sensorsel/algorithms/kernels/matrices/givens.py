"""Factorise one target's information in any units, and drop the uncounted unknowns left open.

This is the compiled form of `counted_rows` in model/factors.py. It takes one lane at a time.
"""

import math

import numpy as np

from sensorsel.algorithms.kernels.matrices.criteria import FACTOR, PIVOTS, TERMS, TRIANGLE, WIDTH
from sensorsel.compiling.decorators import kernel
from sensorsel.model.factors import CANCELLED, DETERMINING

# Row i of a triangle begins at i·WIDTH. The row that is being eliminated is in the next lane.
_OF_TRIANGLE, _OF_ROW = 0, 1


@kernel
def factorise_counted(rows: np.ndarray, lane: int, counted: int, work: np.ndarray) -> bool:
    """Write L and D of the information on the counted unknowns, and say if it determines them.

    rows: (n, k + 1, LANES), as in `Matrices.stacked`.
    """
    k = rows.shape[1] - 1
    first, is_regular = k - counted, _triangulate(rows, lane, counted, work, np.False_)
    for i in range(k):
        diagonal = work[TRIANGLE, i * WIDTH + i, _OF_TRIANGLE] if i >= first else 1.0
        if diagonal == 0:
            return False
        work[PIVOTS, i, lane] = diagonal**2
        for j in range(i + 1, k):
            entry = work[TRIANGLE, i * WIDTH + j, _OF_TRIANGLE]
            is_left = entry**2 > CANCELLED**2 * work[TERMS, i * WIDTH + j, _OF_TRIANGLE]
            work[FACTOR, j * WIDTH + i, lane] = entry / diagonal if is_left and i >= first else 0.0
    return is_regular or _triangulate(rows, lane, counted, work, np.True_)


@kernel
def _triangulate(
    rows: np.ndarray, lane: int, counted: int, work: np.ndarray, directions_only: np.bool_
) -> bool:
    """Rotate the rows into a triangle, and say whether they determine every counted unknown."""
    k, determined = rows.shape[1] - 1, 0
    for place in range(k * WIDTH):
        work[TRIANGLE, place, _OF_TRIANGLE] = work[TERMS, place, _OF_TRIANGLE] = 0.0
    for row in range(len(rows)):
        square = 1e-200 if directions_only else 1.0
        for j in range(k if directions_only else 0):
            square += rows[row, j, lane] ** 2
        scale = 1 / math.sqrt(square)
        for j in range(k):
            entry = work[TRIANGLE, j, _OF_ROW] = rows[row, j, lane] * scale
            work[TERMS, j, _OF_ROW] = entry**2
        for i in range(k):
            left, terms = work[TRIANGLE, i, _OF_ROW] ** 2, work[TERMS, i, _OF_ROW]
            if left > DETERMINING**2 * terms:
                determined |= 1 << i
            if left > CANCELLED**2 * terms:
                _rotate(work, i, k)
    return determined >> (k - counted) == (1 << counted) - 1


@kernel
def _rotate(work: np.ndarray, i: int, k: int) -> None:
    """Move entry i of the row at hand into row i of the triangle, by a Givens rotation."""
    diagonal, entry = work[TRIANGLE, i * WIDTH + i, _OF_TRIANGLE], work[TRIANGLE, i, _OF_ROW]
    length = math.sqrt(diagonal**2 + entry**2)
    cos, sin = diagonal / length, entry / length
    for j in range(i, k):
        kept, new = (i * WIDTH + j, _OF_TRIANGLE), (j, _OF_ROW)
        x, y = work[TRIANGLE][kept], work[TRIANGLE][new]
        work[TRIANGLE][kept], work[TRIANGLE][new] = cos * x + sin * y, cos * y - sin * x
        x, y = work[TERMS][kept], work[TERMS][new]
        work[TERMS][kept], work[TERMS][new] = cos**2 * x + sin**2 * y, cos**2 * y + sin**2 * x
