"""The A, D and E criteria of eight targets' information F at once, and their tangents.

A tangent is a matrix W ⪰ 0 such that, for *every* information F′,

    criterion(F′) ≥ 1 / tr(W·F′),

with equality at the F that it was taken at. docs/bounds.md derives it. Rounding in the steps that
lead to W only moves the point of contact, so a poor W gives a weak bound but never a wrong one.

The matrices live in the slots of `work`. Entry (i, j) is at i·WIDTH + j.
"""

import numpy as np

from sensorsel.algorithms.kernels.simd import LANES, Lanes, larger, load, spread, store
from sensorsel.algorithms.tolerances import ROUNDING
from sensorsel.compiling.decorators import kernel
from sensorsel.model.formulas import call, formula

# The criteria that `criterion_of` computes. It knows each by its place here.
_COMPILED = ("A", "D", "E")
_A, _D, _E = range(len(_COMPILED))

WIDTH, SLOTS = 8, 11
# INFORMATION and TANGENT hold a lower triangle, row by row with no gaps.
INFORMATION, TANGENT, FACTOR, PIVOTS, INVERSE, _ROWS, _POWER, _PRODUCT, SPARE = range(9)
TRIANGLE, TERMS = range(9, SLOTS)


def compiled_number(criterion: str) -> int:
    """The number by which `criterion_of` knows a criterion. Raises if it does not compute it."""
    if criterion not in _COMPILED:
        raise NotImplementedError(f"criterion {criterion} has no kernel in {__name__}.")
    return _COMPILED.index(criterion)


@formula
def get(work: np.ndarray, slot: int, i: int, j: int) -> Lanes:
    return call(load, work, (slot, i * WIDTH + j))


@formula
def put(work: np.ndarray, slot: int, i: int, j: int, value: Lanes) -> None:
    call(store, work, (slot, i * WIDTH + j), value)


@kernel
def factorise(work: np.ndarray, k: int, ridge: Lanes, scales: np.ndarray, b: int) -> None:
    """Factorise F + ridge·diag(scales[b]) as L·D·Lᵀ, into the slots FACTOR and PIVOTS.

    A pivot that is lost to rounding is raised, so that the factors are finite.
    """
    for i in range(k):
        for j in range(i + 1):
            entry = rest = load(work, (INFORMATION, i * (i + 1) // 2 + j))
            for p in range(j):
                rest -= get(work, FACTOR, j, p) * get(work, _PRODUCT, 0, p)
            if j < i:
                put(work, _PRODUCT, 0, j, rest)
                put(work, FACTOR, i, j, rest / get(work, PIVOTS, 0, j))
            else:
                pivot = larger(rest, abs(entry) * 1e-15)
                put(work, PIVOTS, 0, i, pivot + ridge * load(scales, (b, i)))


@kernel
def invert_factor(work: np.ndarray, k: int) -> None:
    """Write Z = L⁻¹ to INVERSE and D⁻¹ to the second row of PIVOTS, so that F⁻¹ = Zᵀ·D⁻¹·Z."""
    for i in range(k):
        put(work, PIVOTS, 1, i, 1.0 / get(work, PIVOTS, 0, i))
        for j in range(k):
            entry = spread(1.0 if i == j else 0.0)
            for p in range(j, i):
                entry -= get(work, FACTOR, i, p) * get(work, INVERSE, p, j)
            put(work, INVERSE, i, j, entry)


@kernel
def criterion_of(
    work: np.ndarray, k: int, counted: int, criterion: int, squarings: int, unit: Lanes
) -> Lanes:
    """The criterion of the factorised F. It also prepares the rows X that `tangent_of` squares.

    E is the mean of C's eigenvalues with the weights λ^(2^squarings), so it approaches the
    largest from below. `unit` is about the size of F, and keeps a determinant in range.
    """
    invert_factor(work, k)
    if criterion == _D:
        return _root_of_determinant(work, k, counted, unit)
    first, trace = k - counted, spread(0.0)
    for i in range(counted):  # The counted rows of F⁻¹.
        for j in range(k):
            entry = spread(0.0)
            for p in range(max(first + i, j), k):
                scaled = get(work, INVERSE, p, first + i) * get(work, PIVOTS, 1, p)
                entry += scaled * get(work, INVERSE, p, j)
            put(work, _ROWS, i, j, entry)
        trace += get(work, _ROWS, i, first + i)
    if criterion == _E:
        return _largest_eigenvalue(work, k, counted, squarings, trace)
    for i in range(counted):
        put(work, PIVOTS, 2, i, 1.0 / (trace * trace))
    return trace if criterion == _A else spread(np.nan)


@kernel
def _root_of_determinant(work: np.ndarray, k: int, counted: int, unit: Lanes) -> Lanes:
    """The D criterion, det(C)^(1/counted). The rows X of its tangent are those of L⁻¹."""
    first, product = k - counted, spread(1.0)
    for i in range(first, k):
        product *= unit * get(work, PIVOTS, 1, i)
    put(work, _POWER, 0, 0, product)
    for lane in range(LANES):
        work[_POWER, 0, lane] **= 1 / counted
    value = get(work, _POWER, 0, 0) / unit
    for i in range(counted):
        put(work, PIVOTS, 2, i, get(work, PIVOTS, 1, first + i) / (value * float(counted)))
        for j in range(k):
            put(work, _ROWS, i, j, get(work, INVERSE, first + i, j))
    return value


@kernel
def _largest_eigenvalue(
    work: np.ndarray, k: int, counted: int, squarings: int, trace: Lanes
) -> Lanes:
    """The E criterion, as tr(P·C·P) / tr(P·P) for a high power P of C.

    The rows X of its tangent are P times the counted rows of F⁻¹.
    """
    first, scale = k - counted, 1.0 / trace
    for i in range(counted):
        for j in range(counted):
            put(work, _PRODUCT, i, j, get(work, _ROWS, i, first + j))
    for _ in range(squarings):
        for i in range(counted):
            for j in range(counted):
                put(work, _POWER, i, j, get(work, _PRODUCT, i, j) * scale)
        square = spread(0.0)
        for i in range(counted):
            for j in range(counted):
                entry = spread(1e-100)  # Keeps clear of denormal numbers, which are slow.
                for p in range(counted):
                    entry += get(work, _POWER, i, p) * get(work, _POWER, j, p)
                put(work, _PRODUCT, i, j, entry)
            square += get(work, _PRODUCT, i, i)
        scale = 1.0 / square
    value = spread(0.0)
    for j in range(k):
        for i in range(counted):
            entry = spread(0.0)
            for p in range(counted):
                entry += get(work, _POWER, i, p) * get(work, _ROWS, p, j)
            put(work, _PRODUCT, 0, i, entry)
        for i in range(counted):
            put(work, _ROWS, i, j, get(work, _PRODUCT, 0, i))
            if j >= first:
                value += get(work, _ROWS, i, j) * get(work, _POWER, i, j - first)
    value *= scale
    for i in range(counted):
        put(work, PIVOTS, 2, i, scale / (value * value))
    return value


@kernel
def tangent_of(work: np.ndarray, k: int, counted: int) -> None:
    """Write the tangent W = Σ w·xᵀ·x to TANGENT, from the rows X that `criterion_of` prepared.

    The weights w are in the third row of PIVOTS. Entries off the diagonal are doubled, as F is
    stored as a triangle. Those on it are raised by more than tr(W·F) can lose to rounding.
    """
    for i in range(k):
        for j in range(i + 1):
            entry = spread(0.0)
            for p in range(counted):
                entry += get(work, _ROWS, p, i) * get(work, PIVOTS, 2, p) * get(work, _ROWS, p, j)
            factor = 1 + 10 * ROUNDING if i == j else 2.0
            store(work, (TANGENT, i * (i + 1) // 2 + j), entry * factor)
