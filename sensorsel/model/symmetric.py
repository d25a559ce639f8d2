"""Closed forms for vectors and symmetric 3×3 matrices.

An entry is a float, or a vector register with one float for each of several targets.
"""

from typing import Any, NamedTuple

import numpy as np

from sensorsel.compiled import inlined

Number = Any


class Vec(NamedTuple):
    x: Number
    y: Number
    z: Number


class Sym(NamedTuple):
    xx: Number
    yy: Number
    zz: Number
    xy: Number
    xz: Number
    yz: Number


@inlined
def row_of(rows: np.ndarray, m: int) -> Vec:
    return Vec(rows[m, 0], rows[m, 1], rows[m, 2])


@inlined
def dot(a: Vec, b: Vec) -> Number:
    return a.x * b.x + a.y * b.y + a.z * b.z


@inlined
def cross(a: Vec, b: Vec) -> Vec:
    return Vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@inlined
def stretched(a: Vec, factor: Number) -> Vec:
    return Vec(a.x * factor, a.y * factor, a.z * factor)


@inlined
def filled(value: Number) -> Sym:
    return Sym(value, value, value, value, value, value)


@inlined
def plus_product(F: Sym, a: Vec, b: Vec) -> Sym:
    """F + a·bᵀ, for parallel a and b."""
    return Sym(
        F.xx + a.x * b.x,
        F.yy + a.y * b.y,
        F.zz + a.z * b.z,
        F.xy + a.x * b.y,
        F.xz + a.x * b.z,
        F.yz + a.y * b.z,
    )


@inlined
def plus_outer(F: Sym, a: Vec) -> Sym:
    """F + a·aᵀ."""
    return plus_product(F, a, a)


@inlined
def scaled(F: Sym, by: Number) -> Sym:
    return Sym(F.xx * by, F.yy * by, F.zz * by, F.xy * by, F.xz * by, F.yz * by)


@inlined
def times(F: Sym, a: Vec) -> Vec:
    return Vec(
        F.xx * a.x + F.xy * a.y + F.xz * a.z,
        F.xy * a.x + F.yy * a.y + F.yz * a.z,
        F.xz * a.x + F.yz * a.y + F.zz * a.z,
    )


@inlined
def trace(F: Sym) -> Number:
    return F.xx + F.yy + F.zz


@inlined
def adjugate(F: Sym) -> Sym:
    """det F · F⁻¹."""
    return Sym(
        F.yy * F.zz - F.yz * F.yz,
        F.xx * F.zz - F.xz * F.xz,
        F.xx * F.yy - F.xy * F.xy,
        F.xz * F.yz - F.xy * F.zz,
        F.xy * F.yz - F.xz * F.yy,
        F.xy * F.xz - F.xx * F.yz,
    )


@inlined
def determinant(F: Sym, adj: Sym) -> Number:
    return F.xx * adj.xx + F.xy * adj.xy + F.xz * adj.xz


@inlined
def inverse(F: Sym) -> Sym:
    adj = adjugate(F)
    return scaled(adj, 1.0 / determinant(F, adj))


@inlined
def plus_scaled(F: Sym, E: Sym, by: Number) -> Sym:
    """F + by·E."""
    diagonal = F.xx + by * E.xx, F.yy + by * E.yy, F.zz + by * E.zz
    return Sym(*diagonal, F.xy + by * E.xy, F.xz + by * E.xz, F.yz + by * E.yz)
