"""The criteria of sets of rows in exact integer arithmetic, where units play no part."""

import math
from fractions import Fraction

import numpy as np

# A column that others give but for this share of its square was meant to depend on them: it was
# rounded when it was put in another unit.
ROUNDED = 10**26


def exact_criteria(information, prior_roots, criterion, sets):
    """Each set's criterion at each target, (G, n)."""
    values = np.empty((len(information.rows), len(sets)))
    for g, rows in enumerate(information.rows):
        rows = rows.reshape(len(rows), -1, rows.shape[-1])
        scale = max(Fraction(x).denominator for x in [*rows.flat, *prior_roots[g].flat])
        each = np.array([_gram(of_sensor, scale) for of_sensor in rows])
        prior = _gram(prior_roots[g], scale)
        for i, chosen in enumerate(sets):
            F = prior + each[chosen].sum(axis=0)
            values[g, i] = _criterion(F.tolist(), information.counted, criterion, scale**2)
    return values


def _gram(rows, scale):
    whole = np.array([int(Fraction(x) * scale) for x in rows.flat], object).reshape(rows.shape)
    return whole.T @ whole


def _criterion(F, counted, criterion, scale):
    """Sweep out one unknown after another, from the last, by Bareiss's exact divisions."""
    k, diagonal, determinant = len(F), [F[i][i] for i in range(len(F))], 1
    for p in reversed(range(k)):
        if p == counted - 1:
            of_uncounted = determinant
        pivot = F[p][p]
        if pivot * ROUNDED <= diagonal[p] * determinant:
            if p < counted:
                return math.inf
            continue
        others = [i for i in range(max(p, counted)) if i != p]
        for i in others:
            for j in others:
                F[i][j] = (F[i][j] * pivot - F[i][p] * F[p][j]) // determinant
        F[p][p], determinant = -determinant, pivot
    C = [[-F[i][j] * scale / determinant for j in range(counted)] for i in range(counted)]
    if criterion == "D":
        return (of_uncounted * scale**counted / determinant) ** (1 / counted)
    return np.trace(C) if criterion == "A" else np.linalg.eigvalsh(C)[-1]
