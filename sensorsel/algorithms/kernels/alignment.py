"""Turn each target's rows onto their own axes, which changes no CRLB.

Closed forms cancel badly when F is ill conditioned along a slanted direction, as with a tilted
plane of sensors or one sensor very close. Along a coordinate axis, floats only change exponent.
"""

import math

import numpy as np

from sensorsel.compiled import entry, inlined
from sensorsel.model.symmetric import (
    Vec,
    adjugate,
    cross,
    determinant,
    dot,
    filled,
    plus_outer,
    row_of,
    stretched,
)

_HARMLESS_CANCELLATION = 1e2


@entry
def aligned(rows: np.ndarray) -> np.ndarray:
    """Rows, (G, M_max, 3), with x along the longest and z across the two that span the most."""
    turned = rows
    for g in range(len(rows)):
        F = filled(0.0)
        for m in range(rows.shape[1]):
            F = plus_outer(F, row_of(rows[g], m))
        if _HARMLESS_CANCELLATION * determinant(F, adjugate(F)) < F.xx * F.yy * F.zz:
            if turned is rows:
                turned = rows.copy()
            _turn(turned[g])
    return turned


@inlined
def _turn(rows: np.ndarray) -> None:
    x = z = Vec(0.0, 0.0, 0.0)
    for m in range(len(rows)):
        if dot(row_of(rows, m), row_of(rows, m)) > dot(x, x):
            x = row_of(rows, m)
    for m in range(len(rows)):
        normal = cross(x, row_of(rows, m))
        if dot(normal, normal) > dot(z, z):
            z = normal
    y = cross(z, x)
    if not dot(y, y) > 0:
        return
    x, y = _unit(x), _unit(y)
    z = cross(x, y)
    for m in range(len(rows)):
        a = row_of(rows, m)
        rows[m, 0], rows[m, 1], rows[m, 2] = dot(a, x), dot(a, y), dot(a, z)


@inlined
def _unit(a: Vec) -> Vec:
    return stretched(a, 1 / math.sqrt(dot(a, a)))
