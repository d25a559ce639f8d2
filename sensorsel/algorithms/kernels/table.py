"""The information rows in blocks of eight targets, and the worst CRLB of a set over them.

Most sets fail at one of a few targets. A search promotes each target that rejects a set into the
first block, and so seldom reads the others.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.simd import (
    ALL,
    LANES,
    above,
    lane_of,
    largest,
    load,
    registers,
    spread,
    store,
)
from sensorsel.compiled import allocator, inlined, kernel
from sensorsel.model.fisher import crlb_of_set, trusted_above
from sensorsel.model.symmetric import Sym, Vec, adjugate, determinant, filled, plus_outer, trace


class Table(NamedTuple):
    rows: np.ndarray  # (G, M_max, 3)
    blocks: np.ndarray  # (B, M_max, 3, LANES); the last block is filled up with repeats
    target: np.ndarray  # (B·LANES,): whose rows each place holds
    promotions: np.ndarray  # (1,)


@allocator
def new_table(rows: np.ndarray) -> Table:
    G, M_max, _ = rows.shape
    B = (G + LANES - 1) // LANES
    blocks = registers(B * M_max * 3).reshape((B, M_max, 3, LANES))
    table = Table(rows, blocks, np.zeros(B * LANES, np.int64), np.zeros(1, np.int64))
    for place in range(B * LANES):
        # Neighbours in a list of targets are often alike, so they go to different blocks.
        put(table, place, (place % LANES * B + place // LANES) % G)
    return table


@kernel
def put(table: Table, place: int, g: int) -> None:
    table.target[place] = g
    for m in range(table.rows.shape[1]):
        for axis in range(3):
            table.blocks[place // LANES, m, axis, place % LANES] = table.rows[g, m, axis]


@kernel
def promote(table: Table, place: int) -> None:
    """Move a target to a quarter of its block's number.

    Going by stages keeps a target that rejects only now and then from displacing a better one.
    """
    block = place // LANES
    if block == 0:
        return
    table.promotions[0] += 1
    ahead = block // 4 * LANES + table.promotions[0] % LANES
    displaced = table.target[ahead]
    put(table, ahead, table.target[place])
    put(table, place, displaced)


@inlined
def row(blocks: np.ndarray, b: int, m: int) -> Vec:
    return Vec(load(blocks, (b, m, 0)), load(blocks, (b, m, 1)), load(blocks, (b, m, 2)))


@inlined
def store_row(blocks: np.ndarray, b: int, m: int, a: Vec) -> None:
    store(blocks, (b, m, 0), a.x)
    store(blocks, (b, m, 1), a.y)
    store(blocks, (b, m, 2), a.z)


@inlined
def matrix(array: np.ndarray, i: int) -> Sym:
    """Entry i of an array of matrices, (n, 6, LANES)."""
    diagonal = load(array, (i, 0)), load(array, (i, 1)), load(array, (i, 2))
    return Sym(*diagonal, load(array, (i, 3)), load(array, (i, 4)), load(array, (i, 5)))


@inlined
def store_matrix(array: np.ndarray, i: int, F: Sym) -> None:
    for entry in range(6):
        store(array, (i, entry), F[entry])


@allocator
def matrices(count: int) -> np.ndarray:
    return registers(count * 6).reshape((count, 6, LANES))


@inlined
def block_information(blocks: np.ndarray, b: int, chosen: np.ndarray) -> Sym:
    F = filled(spread(0.0))
    for m in chosen:
        F = plus_outer(F, row(blocks, b, m))
    return F


@kernel
def worst_crlb(table: Table, chosen: np.ndarray, limit: float) -> tuple[float, int]:
    """The worst CRLB and its target's place. It returns early with any value from `limit` up."""
    worst, place = 0.0, 0
    for b in range(len(table.blocks)):
        F = block_information(table.blocks, b, chosen)
        adj = adjugate(F)
        det = determinant(F, adj)
        values = trace(adj) / det
        trusted = above(det, trusted_above(F, adj))
        if trusted == ALL and largest(values) <= worst:
            continue
        for lane in range(LANES):
            value = lane_of(values, lane)
            if not trusted >> lane & 1:
                value = crlb_of_set(table.rows[table.target[b * LANES + lane]], chosen)
            if value > worst:
                worst, place = value, b * LANES + lane
            if worst == math.inf:
                break
        if worst >= limit:
            break
    return worst, place
