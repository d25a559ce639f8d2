"""tr F⁻¹ for F = Σ a·aᵀ, accurate however badly F is conditioned.

A set is singular when its lines of sight are coplanar to within about a microradian, that is,
when tr (Σ u·uᵀ)⁻¹ ≥ 1e12. Only directions enter that test. So units do not matter, and a further
sensor never makes a set singular, as it could under a limit on the condition number of F.
"""

import math

import numpy as np

from sensorsel.compiled import entry, inlined, kernel
from sensorsel.model.symmetric import (
    Number,
    Sym,
    Vec,
    adjugate,
    cross,
    determinant,
    dot,
    filled,
    plus_outer,
    row_of,
    stretched,
    trace,
)

SINGULAR = 1e12

# The closed form loses as many digits as the product of F's diagonal has over det F.
_MOST_CANCELLATION = 1e3


@inlined
def information(rows: np.ndarray, chosen: np.ndarray) -> Sym:
    F = filled(0.0)
    for m in chosen:
        F = plus_outer(F, row_of(rows, m))
    return F


@inlined
def trusted_above(F: Sym, adj: Sym) -> Number:
    """The det F above which tr adj F / det F is accurate and the set is surely not singular."""
    return F.xx * F.yy * F.zz * (1 / _MOST_CANCELLATION) + trace(F) * trace(adj) * (2 / SINGULAR)


@inlined
def crlb_of_set(rows: np.ndarray, chosen: np.ndarray) -> float:
    """The CRLB of the `chosen` among one target's `rows`, (M_max, 3)."""
    F = information(rows, chosen)
    adj = adjugate(F)
    det = determinant(F, adj)
    if len(chosen) >= 3 and det > trusted_above(F, adj):
        return trace(adj) / det
    if not _orthogonalised(rows, chosen, True) < SINGULAR:
        return math.inf
    value = _orthogonalised(rows, chosen, False)
    return value if value < math.inf else math.inf


@kernel
def _orthogonalised(rows: np.ndarray, chosen: np.ndarray, directions_only: bool) -> float:
    """tr F⁻¹ from F = L·D·Lᵀ by modified Gram-Schmidt, which loses half as many digits."""
    y_on_x = z_on_x = z_on_y = 0.0
    D = filled(0.0)
    for stage in range(3):
        D = filled(0.0)
        for m in chosen:
            a = row_of(rows, m)
            if directions_only:
                a = stretched(a, 1 / math.sqrt(dot(a, a)))
            y = a.y - y_on_x * a.x
            D = plus_outer(D, Vec(a.x, y, a.z - z_on_x * a.x - z_on_y * y))
        if stage == 0:
            y_on_x, z_on_x = D.xy / D.xx, D.xz / D.xx
        elif stage == 1:
            z_on_y = D.yz / D.yy
    corner = y_on_x * z_on_y - z_on_x
    return 1 / D.xx + (1 + y_on_x**2) / D.yy + (1 + z_on_y**2 + corner**2) / D.zz


@entry
def crlb_of_sets(rows: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """The CRLB at each target, (G,). `sets` is (1, M), or (G, M) for one set at each."""
    values = np.empty(len(rows))
    for g in range(len(rows)):
        values[g] = crlb_of_set(rows[g], sets[min(g, len(sets) - 1)])
    return values


@entry
def worst_of_set(rows: np.ndarray, chosen: np.ndarray) -> float:
    worst = 0.0
    for g in range(len(rows)):
        worst = max(worst, crlb_of_set(rows[g], chosen))
    return worst


@entry
def fractional_crlb(rows: np.ndarray) -> float:
    """Σ_pairs |a × b|² / Σ_triples (a × b · c)², for one target's rows."""
    areas = volumes = 0.0
    for first in range(len(rows)):
        for second in range(first):
            normal = cross(row_of(rows, first), row_of(rows, second))
            areas += dot(normal, normal)
            for third in range(second):
                volumes += dot(normal, row_of(rows, third)) ** 2
    return areas / volumes
