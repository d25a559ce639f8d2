"""The CRLB of a set in compiled code, accurate however badly F is conditioned.

The CRLB is tr K·F⁻¹·Kᵀ, where F = Σ a·aᵀ and K selects the counted unknowns.

A set is singular when its rows lie in one plane to within about a microradian, that is, when
tr (Σ u·uᵀ)⁻¹ ≥ 1e12 for the directions u of the rows that are not zero. So lengths do not matter,
and a further sensor never makes a set singular, as it could under a limit on F's condition number.
This test is only for balanced rows: see model/balance.py.
"""

import math

import numpy as np

from sensorsel.compiling.decorators import entry, inlined, kernel
from sensorsel.model.formulas import formula
from sensorsel.model.symmetric import (
    Number,
    Sym,
    Vec,
    adjugate,
    counted,
    cross,
    determinant,
    diagonal_product,
    dot,
    filled,
    plus_outer,
    row_of,
    stretched,
    sum_of,
    symmetric,
    trace,
)
from sensorsel.model.unknowns import IN_SPACE, SPACE, StaticDims, Unknowns, dims_of

SINGULAR = 1e12

# The closed form loses about log10(product of F's diagonal / det F) digits. This limits that ratio.
_MOST_CANCELLATION = 1e3

# A residual counts as rounding error if its square is below this fraction of the row's square.
_ROUNDING = 1e-30


@inlined
def information(rows: np.ndarray, chosen: np.ndarray, dims: StaticDims = IN_SPACE) -> Sym:
    """The Fisher information F = Σ a·aᵀ of the `chosen` among one target's rows."""
    F = filled(0.0, dims)
    for m in chosen:
        F = plus_outer(F, row_of(rows, m, dims))
    return F


@formula
def trusted_above(F: Sym, adj: Sym, dims: StaticDims) -> Number:
    """The det F above which adj F / det F is accurate and the set is surely not singular.

    The margin is wider with uncounted unknowns, since searches then shear the rows (see `aligned`),
    which can lower tr F · tr F⁻¹. If F has rank 1, tr adj F is pure rounding error and may be
    negative. Its absolute value is used so that det F = 0 cannot pass.
    """
    margin = 2 if len(dims.counted) == len(dims.total) else 2e4
    spread = trace(F) * abs(trace(adj))
    return diagonal_product(F) * (1 / _MOST_CANCELLATION) + spread * (margin / SINGULAR)


@inlined
def crlb_of_set(rows: np.ndarray, chosen: np.ndarray, dims: StaticDims = IN_SPACE) -> float:
    """The CRLB of the `chosen` among one target's `rows`, (M_max, total)."""
    F = information(rows, chosen, dims)
    adj = adjugate(F)
    det = determinant(F, adj)
    if det > trusted_above(F, adj, dims):
        return trace(counted(adj, dims)) / det
    return careful_crlb(rows, chosen, dims)


@kernel
def careful_crlb(rows: np.ndarray, chosen: np.ndarray, dims: StaticDims) -> float:
    """The CRLB by modified Gram-Schmidt, which loses half as many digits as the closed form.

    It factorises F = L·D·Lᵀ twice: first with unit rows, to see whether the set is singular, and
    then with the real ones.
    """
    value = math.inf
    for directions_only in (True, False):
        L = D = filled(0.0, dims)
        for stage in range(len(dims.total)):
            if stage:
                L = _with_column(L, D, stage - 1)
            D, heard = filled(0.0, dims), 0
            for m in chosen:
                a = row_of(rows, m, dims)
                if dot(a, a) > 0:
                    scale = 1 / math.sqrt(dot(a, a)) if directions_only else 1.0
                    D, heard = plus_outer(D, _remainder(stretched(a, scale), L)), heard + 1
            if heard < len(dims.total):
                return math.inf
        variances = _variances(L, D)
        value = _sum(variances) if directions_only else _sum(counted(variances, dims))
        if not 0 < value < (SINGULAR if directions_only else math.inf):
            return math.inf
    return value


@formula
def _reduced(a: Vec, L: Sym) -> Vec:
    """The vector L⁻¹·a, for a triangle L with ones on its diagonal and zeros above."""
    reduced: list[Number] = []
    for i, rest in enumerate(a):
        for j in range(i):
            rest = rest - L[j][i] * reduced[j]
        reduced.append(rest)
    return tuple(reduced)


@formula
def without_rounding(rest: Number, a: Vec) -> Number:
    """The residual `rest` of the row a, or 0 if it is only rounding error.

    A very near sensor has so long a row that its rounding error could outweigh the other rows.
    """
    return rest * (rest * rest > _ROUNDING * dot(a, a))


@formula
def _remainder(a: Vec, L: Sym) -> Vec:
    """The row a with the columns found so far eliminated: L⁻¹·a, less its rounding error."""
    return (a[0], *(without_rounding(rest, a) for rest in _reduced(a, L)[1:]))


@formula
def _with_column(L: Sym, D: Sym, column: int) -> Sym:
    """The factor L with one more column filled in, from the Gram matrix D of the remainders."""
    return symmetric(len(L), lambda j, i: L[j][i] + D[j][i] / D[j][j] * (column == j))


@formula
def _variances(L: Sym, D: Sym) -> Vec:
    """The diagonal of F⁻¹, from the factors of F = L·D·Lᵀ."""
    axes = range(len(L))
    columns = [_reduced(tuple(float(i == j) for j in axes), L) for i in axes]
    return tuple(sum_of(x * x / D[j][j] for j, x in enumerate(column)) for column in columns)


@formula
def _sum(terms: Vec) -> Number:
    return sum_of(terms)


def crlb_of_sets(rows: np.ndarray, sets: np.ndarray, unknowns: Unknowns = SPACE) -> np.ndarray:
    """The CRLB at each target, (G,), of one set for all, (1, M), or of one for each, (G, M)."""
    return crlbs_for_dims(rows, sets, dims_of(unknowns))


def worst_of_set(rows: np.ndarray, chosen: np.ndarray, unknowns: Unknowns = SPACE) -> float:
    return worst_for_dims(rows, chosen, dims_of(unknowns))


@entry
def crlbs_for_dims(rows: np.ndarray, sets: np.ndarray, dims: StaticDims) -> np.ndarray:
    values = np.empty(len(rows))
    for g in range(len(rows)):
        values[g] = crlb_of_set(rows[g], sets[min(g, len(sets) - 1)], dims)
    return values


@entry
def worst_for_dims(rows: np.ndarray, chosen: np.ndarray, dims: StaticDims) -> float:
    worst = 0.0
    for g in range(len(rows)):
        worst = max(worst, crlb_of_set(rows[g], chosen, dims))
    return worst


@entry
def fractional_crlb(rows: np.ndarray) -> float:
    """One target's CRLB in the fractional form, Σ_pairs |a × b|² / Σ_triples (a × b · c)²."""
    areas = volumes = 0.0
    for first in range(len(rows)):
        for second in range(first):
            normal = cross(row_of(rows, first), row_of(rows, second))
            areas += dot(normal, normal)
            for third in range(second):
                volumes += dot(normal, row_of(rows, third)) ** 2
    return areas / volumes
