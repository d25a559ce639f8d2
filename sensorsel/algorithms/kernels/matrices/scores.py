"""A score for each sensor, such that every set S has  objective ≥ 1 / (prior's + Σ_S score).

The scores are the targets' tangents at fractional weights x, added up with a share for each target.
They are also the gradient of 1 / objective at x. docs/bounds.md derives the shares.
"""

from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.matrices.criteria import (
    INFORMATION,
    SPARE,
    TANGENT,
    tangent_of,
)
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.sets import TANGENT_RIDGE, gathered, value_with_ridge
from sensorsel.algorithms.kernels.simd import (
    LANES,
    lane_of,
    larger,
    load,
    spread,
    store,
    total,
)
from sensorsel.compiling.decorators import kernel

# A sensor with less weight than this is not tried as the dead one.
_LEAST_WEIGHT_TO_DIE = 0.05
_SQUARINGS_TO_COMPARE: Any = np.int64(3)


class Scores(NamedTuple):
    """Each sensor's score, with what it is made of. Index M_max stands for the prior."""

    supply: np.ndarray  # (M_max + 1, B, LANES): tr(W·F) of each sensor at each target
    share: np.ndarray  # (B, LANES)
    score: np.ndarray  # (M_max + 1,)
    curvature: np.ndarray  # (M_max + 1,): about how fast a score falls with its sensor's weight
    dead: np.ndarray  # (LANES,): whom each target of the block at hand has lost, or −1
    ranking: np.ndarray  # (B·LANES,): room to rank the targets


def new_scores(table: Matrices) -> Scores:
    B, count = table.entries.shape[:2]
    by_sensor = np.zeros(count), np.zeros(count)
    room = np.zeros(LANES, np.int64), np.zeros(B * LANES)
    return Scores(np.zeros((count, B, LANES)), np.zeros((B, LANES)), *by_sensor, *room)


@kernel
def score_at(
    table: Matrices, scores: Scores, members: np.ndarray, x: np.ndarray, sharpness: int
) -> float:
    """Score the `members`, which must include the prior. Returns the objective at weights x.

    The worst target and the largest eigenvalue are smoothed by the power 2^sharpness.
    """
    work, entries, k = table.work, table.entries, table.rows.shape[3]
    for b in range(len(entries)):
        for e in range(entries.shape[2]):
            entry = spread(0.0)
            for m in members:
                if x[m] > 0:
                    entry += x[m] * load(entries, (b, m, e))
            store(work, (INFORMATION, e), entry)
        if table.outages:
            _remove_most_needed(table, b, members, x, scores.dead)
        store(table.values, (b,), value_with_ridge(table, b, TANGENT_RIDGE, sharpness))
        tangent_of(work, k, table.counted)
        for m in members:
            supply = spread(0.0)
            for e in range(entries.shape[2]):
                supply += load(work, (TANGENT, e)) * load(entries, (b, m, e))
            store(scores.supply, (m, b), supply)
        for lane in range(LANES if table.outages else 0):
            if scores.dead[lane] >= 0:
                scores.supply[scores.dead[lane], b, lane] = 0.0
    objective = gathered(table)
    _share_out(table, scores.share, objective, sharpness)
    for m in members:
        score = curvature = spread(0.0)
        for b in range(len(entries)):
            supply = load(scores.supply, (m, b))
            part = load(scores.share, (b,)) * supply
            score, curvature = score + part, curvature + part * supply * load(table.values, (b,))
        scores.score[m], scores.curvature[m] = total(score), total(curvature)
    return objective


@kernel
def _remove_most_needed(
    table: Matrices, b: int, members: np.ndarray, x: np.ndarray, dead: np.ndarray
) -> None:
    """Take from each target's F the sensor whose loss harms it most, and note that in `dead`.

    The bound would be valid with any other sensor too.
    """
    work, entries, worst = table.work, table.entries, spread(0.0)
    for e in range(entries.shape[2]):
        store(work, (SPARE, e), load(work, (INFORMATION, e)))
    for lane in range(LANES):
        dead[lane] = -1
    for m in members:
        if x[m] > _LEAST_WEIGHT_TO_DIE and m < table.rows.shape[1]:
            for e in range(entries.shape[2]):
                rest = load(work, (SPARE, e)) - x[m] * load(entries, (b, m, e))
                store(work, (INFORMATION, e), rest)
            value = value_with_ridge(table, b, TANGENT_RIDGE, _SQUARINGS_TO_COMPARE)
            for lane in range(LANES):
                if lane_of(value, lane) > lane_of(worst, lane):
                    dead[lane] = m
            worst = larger(value, worst)
    for e in range(entries.shape[2]):
        for lane in range(LANES):
            lost = x[dead[lane]] * entries[b, dead[lane], e, lane] if dead[lane] >= 0 else 0.0
            work[INFORMATION, e, lane] = work[SPARE, e, lane] - lost


@kernel
def _share_out(table: Matrices, share: np.ndarray, objective: float, sharpness: int) -> None:
    """Write each target's share in the scores, from its value and the objective."""
    whole = spread(0.0)
    for b in range(len(share)):
        ratio = load(table.values, (b,)) / objective
        if not table.is_mean:
            for _ in range(sharpness):
                ratio = larger(ratio * ratio, 1e-30)
        elif not table.is_geometric:
            ratio *= ratio
        store(share, (b,), ratio * load(table.weights, (b,)))
        whole += load(share, (b,))
    for b in range(0 if table.is_mean else len(share)):
        store(share, (b,), load(share, (b,)) / total(whole))
