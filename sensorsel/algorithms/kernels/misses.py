"""The penalty of a target that misses an aim, which guides the local search of `multicover`.

A target's miss is 0 if its value meets the aim. Otherwise it is a fixed penalty plus
1 − aim / value, and more for each rank that the target's information lacks.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.compiling.decorators import inlined
from sensorsel.model.criteria import number_of
from sensorsel.model.formulas import formula
from sensorsel.model.symmetric import (
    adjugate,
    counted,
    determinant,
    diagonal_product,
    plus_product,
    stretched,
    symmetric,
    trace,
)
from sensorsel.model.unknowns import StaticDims

SCORED_CRITERIA = ("A", "D", "E")  # those for which `_miss_of_matrix` has a formula
_TRACE, _DETERMINANT, _EIGENVALUE = map(number_of, SCORED_CRITERIA)

_PENALTY_OF_A_MISS, _PENALTY_OF_A_LOST_RANK = 0.7, 0.5

# A pivot counts as 0 below this fraction of what a typical sensor tells of the same unknown.
_LEAST_PIVOT = 1e-11

# The closed form cannot count lost ranks. It is used only where det F is above this fraction of the
# product of F's diagonal, and the value is below this multiple of the aim.
_LEAST_DETERMINANT, _MOST_TIMES_AIM = 1e-6, 1e4


class Coverage(NamedTuple):
    """The rows that each sensor gives each target, and how a target's value is made of them."""

    rows: np.ndarray  # (M_max, G, r, k)
    heard: np.ndarray  # (G, M_max)
    first: np.ndarray  # (M_max + 1,): sensor m is heard at targets[first[m] : first[m + 1]]
    targets: np.ndarray  # for each sensor, those that have lately needed it come first
    least_pivots: np.ndarray  # (G, k)
    criterion: int
    outages: int
    is_plain: bool  # whether a value is the trace from one row for each sensor, with no outage


class CoverState(NamedTuple):
    """The local search's current set, with each target's information, miss and weight."""

    chosen: np.ndarray  # (M_max + 1,): the sensors, and a −1 after the last
    F: np.ndarray  # (G, k, k), with the prior
    misses: np.ndarray  # (G,)
    weights: np.ndarray  # (G,)
    banned_until: np.ndarray  # (M_max,): the last step at which each sensor may not join
    steps: np.ndarray  # (1,)
    scratch: np.ndarray  # (k, k)


def coverage_of(rows: np.ndarray, heard: np.ndarray, criterion: str, outages: int) -> Coverage:
    """Index the rows, (M_max, G, r, k), for the local search. `heard` is (G, M_max)."""
    if criterion not in SCORED_CRITERIA:
        raise NotImplementedError(
            f"The local search cannot score criterion {criterion}. Add its formula to {__name__}."
        )
    sensors, targets = np.nonzero(heard.T)
    return Coverage(
        rows=rows,
        heard=np.ascontiguousarray(heard),
        first=np.searchsorted(sensors, np.arange(len(rows) + 1)),
        targets=targets.copy(),
        least_pivots=_LEAST_PIVOT * _typical_information(rows, heard),
        criterion=number_of(criterion),
        outages=outages,
        is_plain=number_of(criterion) == _TRACE and rows.shape[2] == 1 and not outages,
    )


def _typical_information(rows: np.ndarray, heard: np.ndarray) -> np.ndarray:
    """What one sensor tells of each unknown at each target, (G, k), or 0 if none tells anything.

    The mean over the sensors is geometric, so that a very near one does not dominate it.
    """
    logs, counts = np.zeros((2, len(heard), rows.shape[-1]))
    for m in range(len(rows)):
        targets = np.flatnonzero(heard[:, m])
        squares = np.square(rows[m, targets]).sum(axis=1)
        logs[targets] += np.log(np.where(squares > 0, squares, 1))
        counts[targets] += squares > 0
    return np.exp(logs / np.maximum(counts, 1)) * (counts > 0)


@inlined
def add_rows(F: np.ndarray, rows: np.ndarray, sign: float, dims: StaticDims) -> None:
    """Add sign·a·aᵀ to F for each of the rows a."""
    for r in range(len(rows)):
        for i in range(len(dims.total)):
            for j in range(len(dims.total)):
                F[i, j] += sign * rows[r, i] * rows[r, j]


@inlined
def miss_of(
    coverage: Coverage, walk: CoverState, g: int, m: int, sign: float, aim: float, dims: StaticDims
) -> float:
    """Target g's miss with sensor m added (a sign of 1), removed (−1) or left as it is (0)."""
    if coverage.is_plain:
        error, det, scale = _closed_form(walk.F, coverage.rows, g, m, sign, dims)
        allowed = aim * det
        if det > _LEAST_DETERMINANT * scale and 0 < error < _MOST_TIMES_AIM * allowed:
            return 0.0 if error <= allowed else _PENALTY_OF_A_MISS + 1 - allowed / error
    return _miss_after_worst_outage(coverage, walk, g, m, sign, aim, dims)


@formula
def _closed_form(
    F: np.ndarray, rows: np.ndarray, g: int, m: int, sign: float, dims: StaticDims
) -> tuple[float, float, float]:
    """The CRLB's numerator, its denominator det F, and the product of F's diagonal.

    F is target g's information plus sign·a·aᵀ, for sensor m's row a. All three numbers are 0 for a
    size of matrix that has no closed form.
    """
    k = len(dims.total)
    if not 2 <= k <= 4:
        return 0.0, 0.0, 0.0
    a = tuple(rows[m, g, 0, i] for i in range(k))
    changed = plus_product(symmetric(k, lambda i, j: F[g, i, j]), a, stretched(a, sign))
    adj = adjugate(changed)
    return trace(counted(adj, dims)), determinant(changed, adj), diagonal_product(changed)


@inlined
def _miss_after_worst_outage(
    coverage: Coverage, walk: CoverState, g: int, m: int, sign: float, aim: float, dims: StaticDims
) -> float:
    """Target g's miss by elimination, with sensor m added (1), removed (−1) or left as it is (0).

    Where the objective allows for an outage, this is the largest miss with any one sensor dead.
    """
    S, rows, worst = walk.scratch, coverage.rows, 0.0
    place, dead, is_last = 0, -1, not coverage.outages
    while True:
        for i in range(len(dims.total)):
            for j in range(len(dims.total)):
                S[i, j] = walk.F[g, i, j]
        add_rows(S, rows[m, g], sign, dims)
        if dead >= 0:
            add_rows(S, rows[dead, g], -1.0, dims)
        miss = _miss_of_matrix(S, coverage.least_pivots[g], coverage.criterion, aim, dims)
        worst = max(worst, miss)
        if is_last:
            return worst
        dead, place = walk.chosen[place], place + 1
        while dead >= 0 and (not coverage.heard[g, dead] or (dead == m and sign < 0)):
            dead, place = walk.chosen[place], place + 1
        if dead < 0:
            if sign <= 0:
                return worst
            sign, is_last = 0.0, True  # The sensor that joins may die too.


@inlined
def _miss_of_matrix(
    S: np.ndarray, least_pivots: np.ndarray, criterion: int, aim: float, dims: StaticDims
) -> float:
    """The miss of a target with the information S, which this overwrites.

    Gauss-Jordan elimination, from the last unknown, leaves minus the covariance in S's corner.
    An uncounted unknown with a zero pivot drops out, and does not make S singular.
    """
    k, counted = len(dims.total), len(dims.counted)
    zero_pivots, is_singular, product = 0, False, 1.0
    for back in range(k):
        p = k - 1 - back
        if not S[p, p] > least_pivots[p]:
            zero_pivots, is_singular = zero_pivots + 1, p < counted
            continue
        scale = 1 / S[p, p]
        for i in range(k):
            for j in range(k):
                if i != p and j != p:
                    S[i, j] -= S[i, p] * S[p, j] * scale
        for i in range(k):
            S[i, p] = S[p, i] = S[i, p] * scale
        S[p, p] = -scale
        product *= scale if p < counted else 1.0
    if is_singular:
        # Uncounted pivots add to this, or a first sensor that only fixes a clock would not help.
        return _PENALTY_OF_A_MISS + 1 + _PENALTY_OF_A_LOST_RANK * zero_pivots
    total, value = 0.0, math.inf
    for i in range(counted):
        total -= S[i, i]
    if criterion == _TRACE:
        value = total
    elif criterion == _DETERMINANT:
        value = product ** (1 / counted)
    elif criterion == _EIGENVALUE:
        # The eigenvalues' mean and variance bound the largest, and give it if there are two.
        mean, squares = total / counted, 0.0
        for i in range(counted):
            for j in range(counted):
                squares += S[i, j] ** 2
        value = mean + math.sqrt(max(squares / counted - mean**2, 0.0) * (counted - 1))
    return 0.0 if value <= aim else _PENALTY_OF_A_MISS + 1 - aim / value
