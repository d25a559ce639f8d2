"""Exhaustive search, which tries every subset in lexicographic order.

Subsets that share their first sensors share the sum of their information. Each is tested at the
eight targets of the table's first block, and only the few that pass are evaluated in full.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sensorsel.algorithms.kernels.incumbent import (
    Incumbent,
    crlb_of_all,
    limit_of,
    new_incumbent,
    offer,
)
from sensorsel.algorithms.kernels.last_sensor import last_sensor_at, last_sensor_test, meets
from sensorsel.algorithms.kernels.rules import admits, copy, gather
from sensorsel.algorithms.kernels.stop_check import expired, stopped
from sensorsel.algorithms.kernels.table import (
    Table,
    matrices,
    matrix,
    new_table,
    promote,
    row,
    store_matrix,
)
from sensorsel.algorithms.rules import FREE, IN, Rules
from sensorsel.algorithms.runtime.question import Outcome, Question, Run
from sensorsel.compiling.decorators import allocator, entry, inlined, kernel
from sensorsel.model.symmetric import plus_outer
from sensorsel.model.unknowns import StaticDims, Unknowns, dims_of


def solve(question: Question, run: Run) -> Outcome:
    indices, evaluations = search(
        question.rows, question.dims, run.stop_check.state, *question.rules
    )
    return Outcome(indices, {"evaluations": evaluations}, complete=not run.stop_check.stopped)


@entry
def search(
    rows: np.ndarray,
    dims: StaticDims,
    stop_check: np.ndarray,
    state: np.ndarray,
    start: np.ndarray,
    clash: np.ndarray,
    group: np.ndarray,
    quota: np.ndarray,
    cost: np.ndarray,
    allowance: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Try every allowed set in compiled code. Returns the best, and the count of sets tried.

    The fields of `Rules` are separate arguments, as numba is slow to unpack a named tuple.
    """
    return _search(
        rows, Rules(state, start, clash, group, quota, cost, allowance), stop_check, dims
    )


def each_in(unknowns: Unknowns) -> Callable[..., int]:
    """The function that finds each target's own best set by enumeration, for these unknowns.

    The runner calls it as `solve_each`.
    """
    return partial(_solve_each, dims=dims_of(unknowns))


@entry
def _solve_each(
    rows: np.ndarray, seed: int, stop_check: np.ndarray, sets: np.ndarray, dims: StaticDims
) -> int:
    """Write each target's own best set to `sets`, and return the count of sets tried."""
    state, start = np.zeros(rows.shape[1], np.int64), np.zeros(sets.shape[1], np.int64)
    for m in range(len(start)):
        start[m] = m
    clash, quota, cost = np.zeros((0, 0), np.bool_), np.zeros((0, 2), np.int64), np.zeros(0)
    rules = Rules(state, start, clash, state, quota, cost, cost)
    evaluations = 0
    for g in range(len(rows)):
        chosen, count = (
            (start, 0) if stopped(stop_check) else _search(rows[g : g + 1], rules, stop_check, dims)
        )
        copy(chosen, sets[g])
        evaluations += count
    return evaluations


@allocator
def _search(
    rows: np.ndarray, rules: Rules, stop_check: np.ndarray, dims: StaticDims
) -> tuple[np.ndarray, int]:
    """The best allowed set by enumeration, and the count of sets tried."""
    M = len(rules.start)
    table = new_table(rows, dims)
    best = new_incumbent(table, rules.start)
    chosen, free = np.zeros(M, np.int64), np.zeros(len(rules.state), np.int64)
    fixed = gather(rules.state, IN, chosen)
    free = free[: gather(rules.state, FREE, free)]
    if fixed == M:
        offer(best, table, chosen)
    if fixed == M or (best.crlb[0] == math.inf and crlb_of_all(table, rules.state) == math.inf):
        return best.chosen, 1
    if fixed == M - 1:
        _offer_each_last(table, rules, best, chosen, free)
        return best.chosen, len(free)
    cursor, sums = np.zeros(M, np.int64), matrices(M, dims)
    return best.chosen, _enumerate(
        table, rules, best, chosen, fixed, free, cursor, sums, stop_check
    )


@kernel
def _enumerate(
    table: Table,
    rules: Rules,
    best: Incumbent,
    chosen: np.ndarray,
    fixed: int,
    free: np.ndarray,
    cursor: np.ndarray,
    sums: np.ndarray,
    stop_check: np.ndarray,
) -> int:
    """Offer to `best` every allowed set that begins with `chosen[:fixed]`. Counts the sets tried.

    `sums[size]` is the information of `chosen[:size]`, and `cursor[size]` is the place in `free` of
    the next sensor to follow those.
    """
    M, size, evaluations = len(chosen), fixed, 0
    _resum(table, chosen[:fixed], sums)
    while size >= fixed:
        rest = free[cursor[size] :]
        if size == M - 2:
            pairs = len(rest) * (len(rest) - 1) // 2
            offers = _try_pairs(table, rules, best, chosen, rest, sums)
            evaluations, size = evaluations + pairs, size - 1
            work = 20 + 2 * pairs + offers * (10 + M) * len(table.blocks)
            if expired(stop_check, work, best.crlb[0], math.nan):
                break
        elif len(rest) < M - size:
            size -= 1
        else:
            m = chosen[size] = rest[0]
            cursor[size] = cursor[size + 1] = cursor[size] + 1
            if admits(rules, chosen[:size], m):
                F = plus_outer(matrix(sums, size, table.dims), row(table.blocks, 0, m, table.dims))
                store_matrix(sums, size + 1, F)
                size += 1
            if expired(stop_check, 5, best.crlb[0], math.nan):
                break
    return evaluations


@inlined
def _try_pairs(
    table: Table,
    rules: Rules,
    best: Incumbent,
    chosen: np.ndarray,
    rest: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Complete `chosen` with every pair from `rest`. Counts the sets that pass the first block."""
    offers, size, blocks = 0, len(chosen) - 2, table.blocks
    for i in range(len(rest) - 1):
        test = last_sensor_test(
            plus_outer(matrix(sums, size, table.dims), row(blocks, 0, rest[i], table.dims)),
            limit_of(best),
            table.dims,
        )
        for j in range(i + 1, len(rest)):
            if meets(test, row(blocks, 0, rest[j], table.dims)):
                if admits(rules, chosen[:size], rest[i]):
                    chosen[size] = rest[i]
                    offers += _offer_each_last(table, rules, best, chosen, rest[j:])
                    _resum(table, chosen[:size], sums)
                break
    return offers


@kernel
def _offer_each_last(
    table: Table, rules: Rules, best: Incumbent, chosen: np.ndarray, rest: np.ndarray
) -> int:
    """Offer each allowed set that ends with a sensor of `rest`, and count the offers.

    This is rarely reached. It may change the incumbent and the table's first block.
    """
    offers = 0
    test = last_sensor_at(table, 0, chosen[:-1], limit_of(best))
    for m in rest:
        if meets(test, row(table.blocks, 0, m, table.dims)) and admits(rules, chosen[:-1], m):
            chosen[-1] = m
            promote(table, offer(best, table, chosen))
            test = last_sensor_at(table, 0, chosen[:-1], limit_of(best))
            offers += 1
    return offers


@kernel
def _resum(table: Table, chosen: np.ndarray, sums: np.ndarray) -> None:
    """Recompute the partial sums, as the targets in the first block may have changed."""
    for size in range(len(chosen)):
        F = plus_outer(
            matrix(sums, size, table.dims), row(table.blocks, 0, chosen[size], table.dims)
        )
        store_matrix(sums, size + 1, F)
