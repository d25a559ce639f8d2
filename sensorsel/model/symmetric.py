"""Closed forms for vectors and symmetric matrices of two to four rows.

A vector is a tuple, and a matrix a tuple of rows. An entry is a float, or a vector register with
one float for each of several targets.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from sensorsel.model.formulas import formula
from sensorsel.model.unknowns import IN_SPACE, StaticDims

Number = Any
Vec = tuple[Number, ...]
Sym = tuple[Vec, ...]


def sum_of(terms: Iterable[Number]) -> Number:
    """The sum of the terms. The built-in `sum` adds 0.0 first, which the compiler must keep."""
    return reduce(operator.add, terms)


def symmetric(size: int, entry: Callable[[int, int], Number]) -> Sym:
    """A symmetric matrix, from a function that gives its entries for i ≤ j."""
    upper = {(i, j): entry(i, j) for j in range(size) for i in range(j + 1)}
    return tuple(tuple(upper[min(i, j), max(i, j)] for j in range(size)) for i in range(size))


def cofactor(F: Sym, i: int, j: int, without: int | None = None) -> Number:
    """The cofactor of entry (i, j) in F, or in F with the row and column `without` removed."""
    axes = [axis for axis in range(len(F)) if axis != without]
    rows, columns = ([axis for axis in axes if axis != gone] for gone in (i, j))
    if (axes.index(i) + axes.index(j)) % 2 == 0:
        return _minor(F, rows, columns)
    if len(rows) == 1:
        return -1.0 * _minor(F, rows, columns)
    return _minor(F, rows, [*columns[:-2], columns[-1], columns[-2]])


def _minor(F: Sym, rows: Sequence[int], columns: Sequence[int]) -> Number:
    """The determinant of these rows and columns of F."""
    if len(rows) < 2:
        return F[min(rows[0], columns[0])][max(rows[0], columns[0])] if rows else 1.0
    terms = [
        _minor(F, rows[:1], [j]) * _minor(F, rows[1:], [each for each in columns if each != j])
        for j in columns
    ]
    return sum_of(terms[::2]) - sum_of(terms[1::2])


@formula
def row_of(rows: np.ndarray, m: int, dims: StaticDims = IN_SPACE) -> Vec:
    return tuple(rows[m, axis] for axis in range(len(dims.total)))


@formula
def counted(entries: Vec, dims: StaticDims) -> Vec:
    """The leading entries of a vector, or rows of a matrix: those of the counted unknowns."""
    return entries[: len(dims.counted)]


@formula
def dot(a: Vec, b: Vec) -> Number:
    return sum_of(x * y for x, y in zip(a, b, strict=True))


@formula
def cross(a: Vec, b: Vec) -> Vec:
    return tuple(a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1)))


@formula
def stretched(a: Vec, factor: Number) -> Vec:
    return tuple(x * factor for x in a)


@formula
def filled(value: Number, dims: StaticDims = IN_SPACE) -> Sym:
    return symmetric(len(dims.total), lambda i, j: value)


@formula
def plus_product(F: Sym, a: Vec, b: Vec) -> Sym:
    """The matrix F + a·bᵀ. The vectors must be parallel, so that it is symmetric."""
    return symmetric(len(F), lambda i, j: F[i][j] + a[i] * b[j])


@formula
def plus_outer(F: Sym, a: Vec) -> Sym:
    """The matrix F + a·aᵀ."""
    return plus_product(F, a, a)


@formula
def plus_scaled(F: Sym, E: Sym, by: Number) -> Sym:
    """The matrix F + by·E."""
    return symmetric(len(F), lambda i, j: F[i][j] + by * E[i][j])


@formula
def plus_identity(F: Sym, by: Number) -> Sym:
    """The matrix F with `by` added to its diagonal."""
    return symmetric(len(F), lambda i, j: F[i][j] + by if i == j else F[i][j])


@formula
def times(F: Sym, a: Vec) -> Vec:
    """The vector F·a."""
    return tuple(dot(row, a) for row in F)


@formula
def trace(F: Sym) -> Number:
    return sum_of(row[i] for i, row in enumerate(F))


@formula
def diagonal_product(F: Sym, *without: int) -> Number:
    """The product of F's diagonal entries, apart from those at the indices `without`.

    No term of det F is larger, so it is the scale of det F's rounding error.
    """
    factors = [row[i] for i, row in enumerate(F) if i not in without]
    return reduce(operator.mul, factors) if factors else 1.0


@formula
def adjugate(F: Sym) -> Sym:
    """The adjugate of F, which is det F · F⁻¹."""
    return symmetric(len(F), lambda i, j: cofactor(F, i, j))


@formula
def determinant(F: Sym, adj: Sym) -> Number:
    return dot(F[0], adj[0])


@formula
def inverse(F: Sym) -> Sym:
    adj = adjugate(F)
    per_det = 1.0 / determinant(F, adj)
    return symmetric(len(F), lambda i, j: adj[i][j] * per_det)
