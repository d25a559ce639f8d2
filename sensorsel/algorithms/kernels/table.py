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
from sensorsel.compiling.decorators import allocator, inlined, kernel
from sensorsel.model.fisher import careful_crlb, trusted_above
from sensorsel.model.formulas import call, formula
from sensorsel.model.symmetric import (
    Sym,
    Vec,
    adjugate,
    counted,
    determinant,
    filled,
    plus_outer,
    symmetric,
    trace,
)
from sensorsel.model.unknowns import StaticDims


class Table(NamedTuple):
    """A plain question's rows as the vector kernels read them, in B blocks of eight targets."""

    rows: np.ndarray  # (G, M_max, total)
    turned: np.ndarray  # the same rows, or as rotated by `aligned`
    blocks: np.ndarray  # (B, M_max, total, LANES), turned; the last block is filled up with repeats
    target: np.ndarray  # (B·LANES,): the target at each place, where place = block·LANES + lane
    promotions: np.ndarray  # (1,)
    dims: StaticDims


@allocator
def new_table(rows: np.ndarray, dims: StaticDims, turned: np.ndarray | None = None) -> Table:
    G, M_max, _ = rows.shape
    B = (G + LANES - 1) // LANES
    target, promotions = np.zeros(B * LANES, np.int64), np.zeros(1, np.int64)
    source = rows if turned is None else turned
    table = Table(rows, source, row_blocks(B, M_max, dims), target, promotions, dims)
    for place in range(B * LANES):
        # Neighbours in a list of targets are often alike, so they go to different blocks.
        put(table, place, (place % LANES * B + place // LANES) % G)
    return table


@kernel
def put(table: Table, place: int, g: int) -> None:
    """Copy target g's rows to a place in the table's blocks."""
    table.target[place] = g
    for m in range(table.rows.shape[1]):
        for axis in range(len(table.dims.total)):
            table.blocks[place // LANES, m, axis, place % LANES] = table.turned[g, m, axis]


@kernel
def promote(table: Table, place: int) -> None:
    """Move a target from block b forward to block b // 4, by a swap.

    Moving in stages keeps a target that seldom rejects a set from displacing one that often does.
    """
    block = place // LANES
    if block == 0:
        return
    table.promotions[0] += 1
    ahead = block // 4 * LANES + table.promotions[0] % LANES
    displaced = table.target[ahead]
    put(table, ahead, table.target[place])
    put(table, place, displaced)


@allocator
def row_blocks(B: int, n: int, dims: StaticDims) -> np.ndarray:
    """Storage for the rows of n sensors at B blocks of targets."""
    return registers(B * n * len(dims.total)).reshape((B, n, len(dims.total), LANES))


@formula
def row(blocks: np.ndarray, b: int, m: int, dims: StaticDims) -> Vec:
    return tuple(call(load, blocks, (b, m, axis)) for axis in range(len(dims.total)))


@formula
def store_row(blocks: np.ndarray, b: int, m: int, a: Vec) -> None:
    for axis, entry in enumerate(a):
        call(store, blocks, (b, m, axis), entry)


@allocator
def matrices(count: int, dims: StaticDims) -> np.ndarray:
    """Storage for `count` symmetric matrices, each as its upper triangle, column by column."""
    entries = len(dims.total) * (len(dims.total) + 1) // 2
    return registers(count * entries).reshape((count, entries, LANES))


@formula
def matrix(array: np.ndarray, index: int, dims: StaticDims) -> Sym:
    """Load one symmetric matrix from the storage that `matrices` makes."""
    return symmetric(len(dims.total), lambda i, j: call(load, array, (index, j * (j + 1) // 2 + i)))


@formula
def store_matrix(array: np.ndarray, index: int, F: Sym) -> None:
    for place, entry in enumerate(entry for j, column in enumerate(F) for entry in column[: j + 1]):
        call(store, array, (index, place), entry)


@inlined
def block_information(blocks: np.ndarray, b: int, chosen: np.ndarray, dims: StaticDims) -> Sym:
    F = filled(spread(0.0), dims)
    for m in chosen:
        F = plus_outer(F, row(blocks, b, m, dims))
    return F


@kernel
def worst_crlb(table: Table, chosen: np.ndarray, limit: float) -> tuple[float, int]:
    """A set's worst CRLB, and the place of that target. It stops once a value reaches `limit`."""
    worst, place = 0.0, 0
    for b in range(len(table.blocks)):
        F = block_information(table.blocks, b, chosen, table.dims)
        adj = adjugate(F)
        det = determinant(F, adj)
        values = trace(counted(adj, table.dims)) / det
        trusted = above(det, trusted_above(F, adj, table.dims))
        if trusted == ALL and largest(values) <= worst:
            continue
        for lane in range(LANES):
            value = lane_of(values, lane)
            if not trusted >> lane & 1:
                value = careful_crlb(table.rows[table.target[b * LANES + lane]], chosen, table.dims)
            if value > worst:
                worst, place = value, b * LANES + lane
            if worst == math.inf:
                break
        if worst >= limit:
            break
    return worst, place
