"""The active targets: the subset from which the tree computes its bounds.

Any subset of the targets gives valid bounds. With many targets, the search starts from those that
rejected the most sets in the exchange search, and adds each one that a finished set fails at.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.table import Table, put, row_blocks
from sensorsel.compiling.decorators import allocator, inlined, kernel

_FIRST_BLOCKS, _MOST_BLOCKS = 24, 64


class Active(NamedTuple):
    """The targets from which the tree computes its bounds, in a table of their own."""

    table: Table
    added: np.ndarray  # (1,): how many targets have been added, including those since replaced


@allocator
def new_active(table: Table) -> Active:
    B, M_max = min(len(table.blocks), _MOST_BLOCKS), table.rows.shape[1]
    blocks, target = row_blocks(B, M_max, table.dims), np.zeros(B * LANES, np.int64)
    subset = Table(table.rows, table.turned, blocks, target, np.zeros(1, np.int64), table.dims)
    for place in range(B * LANES):
        put(subset, place, table.target[place])
    active = Active(subset, np.zeros(1, np.int64))
    active.added[0] = min(B, _FIRST_BLOCKS) * LANES
    return active


@inlined
def blocks_in_use(active: Active) -> int:
    return min((active.added[0] + LANES - 1) // LANES, len(active.table.blocks))


@kernel
def activate(active: Active, g: int) -> None:
    """Make target g active. If the table is full it replaces the oldest, whose cuts stay valid."""
    for place in range(blocks_in_use(active) * LANES):
        if active.table.target[place] == g:
            return
    put(active.table, active.added[0] % len(active.table.target), g)
    active.added[0] += 1
