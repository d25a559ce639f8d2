"""A question's rows and matrices, laid out in blocks of eight targets for vector instructions.

The unknowns are put in reverse order, so that the counted ones come last. Eliminating the others
then leaves the information on those in the last corner of a factorisation.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.matrices.criteria import SLOTS, WIDTH, compiled_number
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.errors import InputError
from sensorsel.model.balance import relative_units
from sensorsel.model.criteria import CRITERIA
from sensorsel.model.objective import Objective, weights_of
from sensorsel.model.unknowns import Unknowns

_MOST_ENTRIES = 250_000_000


class Matrices(NamedTuple):
    """A question's rows, matrices and objective as the matrix kernels read them, in B blocks."""

    rows: np.ndarray  # (B, M_max, r, k, LANES)
    prior_rows: np.ndarray  # (B, rank, k, LANES)
    entries: np.ndarray  # (B, M_max + 1, k·(k + 1)/2, LANES): lower triangles; the prior's last
    weights: np.ndarray  # (B, LANES): they sum to 1, and are 0 where the last block is filled up
    # (B, k + 1, LANES): the square of each unknown's relative unit, and then the least trace, in
    # those units, of a sensor that is heard.
    scales: np.ndarray
    counted: int
    is_balanced: bool
    criterion: int  # see `compiled_number`
    is_smooth: bool  # of the criterion
    is_mean: bool
    is_geometric: bool  # the objective is a geometric mean
    outages: bool
    # Room to work in.
    work: np.ndarray  # (SLOTS, WIDTH², LANES), for one block's small matrices
    stacked: np.ndarray  # (M_max·r + rank, k + 1, LANES), for one block's rows and their weights
    values: np.ndarray  # (B, LANES)
    hardest: np.ndarray  # (1,): the block at which the last set failed


def matrices_of(
    rows: np.ndarray, prior_rows: np.ndarray | None, unknowns: Unknowns, objective: Objective
) -> Matrices:
    """Lay out these rows for the matrix kernels. Targets of weight 0 are left out."""
    G, M_max, k = len(rows), rows.shape[1], rows.shape[-1]
    rows = rows.reshape(G, M_max, -1, k)
    if (count := rows.size + G * M_max * k * (k + 1) // 2) > _MOST_ENTRIES:
        raise InputError(
            f"This model and objective need {count:,} numbers in memory, and the limit is "
            f"{_MOST_ENTRIES:,}. Use fewer targets or sensors."
        )
    weights, is_mean = weights_of(objective, G), objective.over == "mean"
    kept = np.flatnonzero(weights)
    targets = np.resize(kept, (math.ceil(len(kept) / LANES), LANES))
    # The worst of weight × value is the worst value of rows that are divided by √weight.
    scale = np.ones(targets.shape) if is_mean else weights[targets] ** -0.5
    shares = np.where(np.arange(targets.size) < len(kept), weights[targets].ravel(), 0)

    def in_blocks(by_target: np.ndarray) -> np.ndarray:
        blocks = np.moveaxis(by_target[targets][..., ::-1], 1, -1)
        factors = scale.reshape(len(scale), *[1] * (blocks.ndim - 2), LANES)
        return np.multiply(blocks, factors, out=_aligned(*blocks.shape))

    blocks = in_blocks(rows)
    prior = in_blocks(np.zeros((G, 0, k)) if prior_rows is None else prior_rows)
    scales = _aligned(len(targets), k + 1, LANES)
    scales[:] = 1.0
    if not unknowns.is_balanced:
        units = relative_units(rows, prior_rows, unknowns.counted)
        scales[:, :k] = units[targets][..., ::-1].swapaxes(1, 2) ** 2
    entries = _aligned(len(targets), M_max + 1, k * (k + 1) // 2, LANES)
    traces = np.zeros((len(targets), M_max + 1, LANES))
    for place, (i, j) in enumerate(zip(*np.tril_indices(k), strict=True)):
        entries[:, :-1, place] = np.einsum("bmrl,bmrl->bml", blocks[..., i, :], blocks[..., j, :])
        entries[:, -1, place] = np.einsum("brl,brl->bl", prior[:, :, i], prior[:, :, j])
        if i == j:
            traces += entries[:, :, place] / scales[:, None, i]
    scales[:, k] = traces.min(axis=1, where=traces > 0, initial=traces.max() or 1.0)
    criterion = CRITERIA[objective.criterion]
    return Matrices(
        rows=blocks,
        prior_rows=prior,
        entries=entries,
        weights=shares.reshape(targets.shape) / shares.sum(),
        scales=scales,
        counted=unknowns.counted,
        is_balanced=unknowns.is_balanced,
        criterion=compiled_number(objective.criterion),
        is_smooth=criterion.is_smooth,
        is_mean=is_mean,
        is_geometric=is_mean and criterion.is_geometric,
        outages=bool(objective.outages),
        work=_aligned(SLOTS, WIDTH**2, LANES),
        stacked=_aligned(M_max * rows.shape[2] + prior.shape[1], k + 1, LANES),
        values=_aligned(*targets.shape),
        hardest=np.zeros(1, np.int64),
    )


def _aligned(*shape: int) -> np.ndarray:
    """An array of zeros that begins at a cache line, which doubles the rate of vector loads."""
    memory = np.zeros(math.prod(shape) + LANES)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + math.prod(shape)].reshape(shape)
