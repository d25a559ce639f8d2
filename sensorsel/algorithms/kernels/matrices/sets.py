"""The objective of a set: a quick lower bound from its summed matrices, and its exact value."""

import math
from typing import Any

import numpy as np

from sensorsel.algorithms.kernels.batch import first_bad_set
from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of
from sensorsel.algorithms.kernels.matrices.criteria import (
    FACTOR,
    INFORMATION,
    INVERSE,
    PIVOTS,
    SPARE,
    TANGENT,
    criterion_of,
    factorise,
    get,
    invert_factor,
    put,
    tangent_of,
)
from sensorsel.algorithms.kernels.matrices.givens import factorise_counted
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.rules import copy
from sensorsel.algorithms.kernels.simd import (
    LANES,
    Lanes,
    larger,
    largest,
    load,
    smaller,
    spread,
    store,
)
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import entry, inlined, kernel, pasted
from sensorsel.model.fisher import SINGULAR

# Constants that are passed on are NumPy's, as numba compiles a callee anew for each Python literal.
# These are the ways to find a target's value.
_LOWER_BOUND, _EXACT, _WITH_RIDGE = np.arange(3)

# Shares of a target's weakest sensor that are added to F's diagonal: the first so that a tangent
# exists, and the second to tell singular sets apart.
TANGENT_RIDGE, _RANKING_RIDGE = 1e-12, 1e-5
_SQUARINGS_TO_BOUND, _SQUARINGS_TO_ROUNDING = np.array([10, 46])

# Times its value with the ridge, this ranks a singular set behind every regular one.
_SINGULAR_RANK = 1e200


@kernel
def value_of(table: Matrices, chosen: np.ndarray, limit: float) -> float:
    """The objective of a set, inf if singular. From `limit` up, it may return any such value."""
    if is_ruled_out(table, chosen, limit):
        return math.inf
    return _over_targets(table, chosen, limit, _EXACT)


@inlined
def is_ruled_out(table: Matrices, chosen: np.ndarray, limit: float) -> bool:
    """Whether a quick lower bound shows that the set's objective is not below the limit."""
    return limit < math.inf and _over_targets(table, chosen, limit, _LOWER_BOUND) >= limit


@kernel
def rank_of(table: Matrices, chosen: np.ndarray, limit: float) -> float:
    """A set's objective, or for a singular set a huge number that falls as it nears regular."""
    if limit < _SINGULAR_RANK / 1e100:
        return value_of(table, chosen, limit)
    value = value_of(table, chosen, math.inf)
    if value < math.inf:
        return value
    return _SINGULAR_RANK * _over_targets(table, chosen, math.inf, _WITH_RIDGE)


@kernel
def offer(best: Incumbent, table: Matrices, chosen: np.ndarray) -> None:
    """Make `chosen` the incumbent if its objective is lower."""
    value = value_of(table, chosen, limit_of(best))
    if value < limit_of(best):
        best.crlb[0] = value
        copy(chosen, best.chosen)


@inlined
def work_of_a_set(table: Matrices, size: int) -> int:
    """The rough nanoseconds that one set of this size takes to evaluate, for the stop check."""
    B, _, entries, _ = table.entries.shape
    return B * entries * (30 + size) * (size if table.outages else 1)


@entry
def values_of_each(table: Matrices, sets: np.ndarray, values: np.ndarray) -> int:
    """Write each set's objective to `values`, and return the position of the best set.

    If a set has a bad index, ~position of that set is returned instead.
    """
    bad = first_bad_set(sets, table.rows.shape[1])
    if bad >= 0:
        return ~bad
    best = 0
    for i in range(len(sets)):
        values[i] = value_of(table, sets[i], math.inf)
        best = i if values[i] < values[best] else best
    return best


@kernel
def gathered(table: Matrices) -> float:
    """The objective: the worst or the mean of the targets' values in `table.values`."""
    result, is_geometric = 0.0, table.is_geometric
    for b in range(len(table.values)):
        for lane in range(LANES):
            value, weight = table.values[b, lane], table.weights[b, lane]
            if not table.is_mean:
                result = max(result, value)
            elif weight > 0:
                result += weight * (math.log(value) if is_geometric else value)
    return math.exp(result) if is_geometric else result


@kernel
def _over_targets(table: Matrices, chosen: np.ndarray, limit: float, way: Any) -> float:
    """A set's objective, with values found in the given `way`; inf once a target reaches `limit`.

    The loop begins at the block where the last set failed, as the next will probably fail there.
    """
    B, has_outages = len(table.values), table.outages and len(chosen) > 0
    for turn in range(B):
        b, values = (table.hardest[0] + turn) % B, spread(0.0)
        for dead in range(len(chosen) if has_outages else 1):
            left_out = chosen[dead] if has_outages else -1
            if way == _EXACT:
                values = larger(_exact(table, b, chosen, left_out), values)
            else:
                values = larger(_from_sum(table, b, chosen, left_out, way), values)
            if largest(values) >= (math.inf if table.is_mean else limit):
                table.hardest[0] = b
                return math.inf
        store(table.values, (b,), values)
    return gathered(table)


@inlined
def value_with_ridge(table: Matrices, b: int, ridge: float, squarings: int) -> Lanes:
    """The criterion of block b's F in the slot INFORMATION, with a ridge added to its diagonal.

    `ridge` is a share of the information of each target's weakest sensor.
    """
    k = table.rows.shape[3]
    weakest = load(table.scales, (b, k))
    factorise(table.work, k, weakest * ridge, table.scales, b)
    return criterion_of(table.work, k, table.counted, table.criterion, squarings, weakest)


@pasted
def _from_sum(table: Matrices, b: int, chosen: np.ndarray, left_out: int, way: int) -> Lanes:
    """A set's values at block b from its summed matrices: lower bounds, or values with a ridge."""
    work, entries, k = table.work, table.entries, table.rows.shape[3]
    for e in range(entries.shape[2]):
        entry = load(entries, (b, entries.shape[1] - 1, e))
        for m in chosen:
            if m != left_out:
                entry += load(entries, (b, m, e))
        store(work, (INFORMATION, e), entry)
    ridge = _RANKING_RIDGE if way == _WITH_RIDGE else TANGENT_RIDGE
    value = value_with_ridge(table, b, ridge, _SQUARINGS_TO_BOUND)
    if way == _WITH_RIDGE:
        return value
    tangent_of(work, k, table.counted)
    supply = spread(0.0)
    for e in range(entries.shape[2]):
        supply += load(work, (TANGENT, e)) * load(work, (INFORMATION, e))
    return larger((1 - SAFETY) / supply, 0.0)  # What is not a number rules nothing out.


@kernel
def _exact(table: Matrices, b: int, chosen: np.ndarray, left_out: int) -> Lanes:
    """A set's exact values at block b, inf where singular. It works as model/crlb.py does."""
    work, k = table.work, table.rows.shape[3]
    _orthogonalise(table.stacked, _stack(table, b, chosen, left_out), work, np.True_)
    invert_factor(work, k)
    dilution = spread(0.0)
    for i in range(k):
        for j in range(i + 1):
            z = get(work, INVERSE, i, j)
            dilution += z * z * get(work, PIVOTS, 1, i)
    _orthogonalise(table.stacked, _stack(table, b, chosen, left_out), work, np.False_)
    put(work, SPARE, 0, 1, dilution)
    if not table.is_balanced:
        count = _stack(table, b, chosen, left_out)
        for lane in range(LANES):
            is_spread = work[SPARE, 1, lane] < SINGULAR
            if not is_spread and factorise_counted(
                table.stacked[:count], lane, table.counted, work
            ):
                work[SPARE, 1, lane] = 0.0
    unit = load(table.scales, (b, k))
    value = criterion_of(work, k, table.counted, table.criterion, _SQUARINGS_TO_ROUNDING, unit)
    put(work, SPARE, 0, 0, smaller(value, math.inf))
    for lane in range(LANES):
        if not work[SPARE, 1, lane] < SINGULAR:
            work[SPARE, 0, lane] = math.inf
    return get(work, SPARE, 0, 0)


@kernel
def _stack(table: Matrices, b: int, chosen: np.ndarray, left_out: int) -> int:
    """Copy the prior's rows and the set's into `stacked`, and return their count."""
    k, count = table.rows.shape[3], table.prior_rows.shape[1]
    for row in range(count):
        for j in range(k):
            store(table.stacked, (row, j), load(table.prior_rows, (b, row, j)))
    for m in chosen:
        for row in range(table.rows.shape[2] if m != left_out else 0):
            for j in range(k):
                store(table.stacked, (count, j), load(table.rows, (b, m, row, j)))
            count += 1
    return count


@kernel
def _orthogonalise(
    rows: np.ndarray, count: int, work: np.ndarray, directions_only: np.bool_
) -> None:
    """Factorise F = L·D·Lᵀ from the first `count` rows, which it overwrites.

    Modified Gram-Schmidt loses half as many digits as summing F does.
    """
    k = rows.shape[1] - 1
    for row in range(count):
        square = spread(1e-200 if directions_only else 1.0)
        for j in range(k if directions_only else 0):
            square += load(rows, (row, j)) * load(rows, (row, j))
        store(rows, (row, k), 1.0 / square)
    for j in range(k):
        for i in range(j, k):
            product = spread(0.0)
            for row in range(count):
                product += load(rows, (row, i)) * load(rows, (row, j)) * load(rows, (row, k))
            if i == j:
                put(work, PIVOTS, 0, j, product)
                continue
            share = product / get(work, PIVOTS, 0, j)
            put(work, FACTOR, i, j, share)
            for row in range(count):
                store(rows, (row, i), load(rows, (row, i)) - share * load(rows, (row, j)))
