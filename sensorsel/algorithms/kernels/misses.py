"""By how much a target misses an aim, for the local search of `multicover`."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.compiling.decorators import inlined, kernel
from sensorsel.model.unknowns import StaticDims

_TRACE, _DETERMINANT, _EIGENVALUE = range(3)  # in the order of `criteria.CRITERIA`

_COST_OF_A_MISS = 0.7  # however narrow; its width adds up to 1
_COST_OF_A_LOST_RANK = 0.5
_LEAST_PIVOT = 1e-8  # in units of 1 / aim


class Coverage(NamedTuple):
    """What each sensor tells of each target. Sensor m's targets are first[m] to first[m + 1]."""

    rows: np.ndarray  # (M_max, G, r, k)
    heard: np.ndarray  # (G, M_max)
    first: np.ndarray
    targets: np.ndarray  # each sensor's are kept with those first that have needed it
    criterion: int
    outages: int


class CoverState(NamedTuple):
    """Where the search stands."""

    chosen: np.ndarray  # (M_max + 1,): the sensors, and a −1 after the last
    F: np.ndarray  # (G, k, k), with the prior
    misses: np.ndarray  # (G,)
    weights: np.ndarray  # (G,)
    banned_until: np.ndarray  # (M_max,)
    steps: np.ndarray  # (1,)
    scratch: np.ndarray  # (k, k)


@inlined
def add_rows(F: np.ndarray, rows: np.ndarray, sign: float, dims: StaticDims) -> None:
    for r in range(len(rows)):
        for i in range(len(dims.total)):
            for j in range(len(dims.total)):
                F[i, j] += sign * rows[r, i] * rows[r, j]


@inlined
def miss_of(
    coverage: Coverage, walk: CoverState, g: int, m: int, sign: float, aim: float, dims: StaticDims
) -> float:
    """How badly target g misses with sensor m added (1), removed (−1) or left as it is (0)."""
    S, rows, worst = walk.scratch, coverage.rows, 0.0
    turn, dead = 0, -1
    while True:
        for i in range(len(dims.total)):
            for j in range(len(dims.total)):
                S[i, j] = walk.F[g, i, j]
        add_rows(S, rows[m, g], sign, dims)
        if dead >= 0:
            add_rows(S, rows[dead, g], -1.0, dims)
        worst = max(worst, _miss_of_matrix(S, coverage.criterion, aim, dims))
        if not coverage.outages:
            return worst
        while True:
            dead, turn = walk.chosen[turn], turn + 1
            if (
                dead < 0
            ):  # If the sensor that joins is the one to die, the target is left as it is now.
                return (
                    worst
                    if sign <= 0
                    else max(worst, _without_outage(coverage, walk, g, aim, dims))
                )
            if coverage.heard[g, dead] and not (dead == m and sign < 0):
                break


@kernel
def _without_outage(
    coverage: Coverage, walk: CoverState, g: int, aim: float, dims: StaticDims
) -> float:
    S = walk.scratch
    for i in range(len(dims.total)):
        for j in range(len(dims.total)):
            S[i, j] = walk.F[g, i, j]
    return _miss_of_matrix(S, coverage.criterion, aim, dims)


@inlined
def _miss_of_matrix(S: np.ndarray, criterion: int, aim: float, dims: StaticDims) -> float:
    """0 if the information S meets the aim, or else a fixed cost and 1 − aim / value.

    Gauss-Jordan elimination, from the last unknown, leaves minus the covariance in S's corner.
    """
    k, counted = len(dims.total), len(dims.counted)
    lost_ranks, determinant = 0, 1.0
    for back in range(k):
        p = k - 1 - back
        if not S[p, p] * aim > _LEAST_PIVOT:
            lost_ranks += 1
            continue
        scale = 1 / S[p, p]
        for i in range(k):
            for j in range(k):
                if i != p and j != p:
                    S[i, j] -= S[i, p] * S[p, j] * scale
        for i in range(k):
            S[i, p] = S[p, i] = S[i, p] * scale
        S[p, p] = -scale
        determinant *= scale if p < counted else 1.0
    if lost_ranks:
        return _COST_OF_A_MISS + 1 + _COST_OF_A_LOST_RANK * lost_ranks
    value = 0.0
    for i in range(counted):
        value -= S[i, i]
    if criterion == _DETERMINANT:
        value = determinant ** (1 / counted)
    elif criterion == _EIGENVALUE:
        # The eigenvalues' mean and variance bound the largest, and give it if there are two.
        mean, squares = value / counted, 0.0
        for i in range(counted):
            for j in range(counted):
                squares += S[i, j] ** 2
        value = mean + math.sqrt(max(squares / counted - mean**2, 0.0) * (counted - 1))
    return 0.0 if value <= aim else _COST_OF_A_MISS + 1 - aim / value
