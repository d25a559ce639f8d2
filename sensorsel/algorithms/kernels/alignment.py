"""Change the coordinates of each target's rows to reduce rounding error. No CRLB changes.

The closed forms lose digits when F is ill conditioned along a slanted direction, as with a tilted
plane of sensors, one very close sensor, or TDoA from afar. They lose none if that direction is a
coordinate axis. Two changes keep the CRLB: rotating the counted axes, and subtracting a multiple of
an uncounted axis from another axis (a shear).
"""

import math

import numpy as np

from sensorsel.compiling.decorators import entry, inlined
from sensorsel.model.fisher import without_rounding
from sensorsel.model.symmetric import (
    adjugate,
    determinant,
    diagonal_product,
    filled,
    plus_outer,
    row_of,
)
from sensorsel.model.unknowns import StaticDims

_HARMLESS_CANCELLATION = 1e2

# A larger multiple would magnify rounding. `trusted_above` allows for this one.
_MOST_SHEAR = 4.0


@entry
def aligned(rows: np.ndarray, dims: StaticDims) -> np.ndarray:
    """The rows, with each ill-conditioned target's sheared and rotated. No CRLB changes."""
    turned = rows
    for g in range(len(rows)):
        F = filled(0.0, dims)
        for m in range(rows.shape[1]):
            F = plus_outer(F, row_of(rows[g], m, dims))
        if _HARMLESS_CANCELLATION * determinant(F, adjugate(F)) < diagonal_product(F):
            if turned is rows:
                turned = rows.copy()
            for j in range(len(dims.total) - 1, len(dims.counted) - 1, -1):
                for i in range(j):
                    _shear(turned[g], i, j, dims)
            for axis in range(len(dims.counted) - 1):
                _rotate(turned[g], axis, len(dims.counted))
    return turned


@inlined
def _shear(rows: np.ndarray, i: int, j: int, dims: StaticDims) -> None:
    """Subtract from column i its projection on column j, with the multiple capped."""
    product = square = 0.0
    for m in range(len(rows)):
        product, square = product + rows[m, i] * rows[m, j], square + rows[m, j] ** 2
    if square > 0:
        multiple = min(max(product / square, -_MOST_SHEAR), _MOST_SHEAR)
        for m in range(len(rows)):
            rest = rows[m, i] - multiple * rows[m, j]
            rows[m, i] = without_rounding(rest, row_of(rows, m, dims))


@inlined
def _rotate(rows: np.ndarray, axis: int, end: int) -> None:
    """Rotate the axes from `axis` to `end`, so that the longest row lies along the first."""
    longest, most = 0, 0.0
    for m in range(len(rows)):
        square = 0.0
        for j in range(axis, end):
            square += rows[m, j] ** 2
        if square > most:
            longest, most = m, square
    for j in range(axis + 1, end):
        length = math.sqrt(rows[longest, axis] ** 2 + rows[longest, j] ** 2)
        if length > 0:
            cos, sin = rows[longest, axis] / length, rows[longest, j] / length
            for m in range(len(rows)):
                x, y = rows[m, axis], rows[m, j]
                rows[m, axis], rows[m, j] = cos * x + sin * y, cos * y - sin * x
            rows[longest, j] = 0.0
