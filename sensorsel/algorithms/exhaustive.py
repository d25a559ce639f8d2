"""Every subset, in lexicographic order.

Subsets that share their first sensors share the sum of their information. Each is tested at the
eight targets of the table's first block, and only the few that pass are evaluated in full.
"""

import math

import numpy as np

from sensorsel.algorithms.demand import demand_of, meets
from sensorsel.algorithms.incumbent import Incumbent, crlb_of_all, limit_of, new_incumbent, offer
from sensorsel.algorithms.problem import Outcome, Problem
from sensorsel.algorithms.rules import FREE, IN, Rules, admits, copy, gather
from sensorsel.algorithms.table import (
    Table,
    matrices,
    matrix,
    new_table,
    promote,
    row,
    store_matrix,
)
from sensorsel.algorithms.watch import expired, stopped
from sensorsel.compiled import allocator, entry, kernel
from sensorsel.model.symmetric import plus_outer


def solve(problem: Problem) -> Outcome:
    indices, evaluations = _solve(problem.rows, problem.watch.state, *problem.rules)
    bound = math.nan if problem.watch.stopped else math.inf
    return Outcome(indices, {"evaluations": evaluations}, bound)


@entry
def _solve(
    rows: np.ndarray,
    watch: np.ndarray,
    state: np.ndarray,
    start: np.ndarray,
    clash: np.ndarray,
    group: np.ndarray,
    quota: np.ndarray,
) -> tuple[np.ndarray, int]:
    return _search(rows, Rules(state, start, clash, group, quota), watch)


@entry
def solve_each(rows: np.ndarray, seed: int, watch: np.ndarray, sets: np.ndarray) -> int:
    state, start = np.zeros(rows.shape[1], np.int64), np.zeros(sets.shape[1], np.int64)
    for m in range(len(start)):
        start[m] = m
    rules = Rules(state, start, np.zeros((0, 0), np.bool_), state, np.zeros((0, 2), np.int64))
    evaluations = 0
    for g in range(len(rows)):
        chosen, count = (start, 0) if stopped(watch) else _search(rows[g : g + 1], rules, watch)
        copy(chosen, sets[g])
        evaluations += count
    return evaluations


@allocator
def _search(rows: np.ndarray, rules: Rules, watch: np.ndarray) -> tuple[np.ndarray, int]:
    M = len(rules.start)
    table = new_table(rows)
    best = new_incumbent(table, rules.start)
    chosen, free = np.zeros(M, np.int64), np.zeros(len(rules.state), np.int64)
    fixed = gather(rules.state, IN, chosen)
    free = free[: gather(rules.state, FREE, free)]
    if fixed == M:
        offer(best, table, chosen)
    if fixed == M or (best.crlb[0] == math.inf and crlb_of_all(table, rules.state) == math.inf):
        return best.chosen, 1
    cursor, sums = np.zeros(M, np.int64), matrices(M)
    return best.chosen, _enumerate(table, rules, best, chosen, fixed, free, cursor, sums, watch)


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
    watch: np.ndarray,
) -> int:
    """`sums[size]` is the information of `chosen[:size]`; `cursor[size]` the next in `free`."""
    last, evaluations = len(chosen) - 1, 0
    _resum(table, chosen[:fixed], sums)
    size = fixed
    while size >= fixed:
        position = cursor[size]
        if size == last:
            demand, moved, work = demand_of(matrix(sums, last), limit_of(best)), False, 8
            for i in range(position, len(free)):
                m = free[i]
                if meets(demand, row(table.blocks, 0, m)) and admits(rules, chosen[:last], m):
                    chosen[last] = m
                    moved |= promote(table, offer(best, table, chosen))
                    work += 20 * len(table.blocks)
                    if moved:
                        _resum(table, chosen[:last], sums)
                    demand, moved = demand_of(matrix(sums, last), limit_of(best)), False
            evaluations += len(free) - position
            if expired(watch, work + 2 * (len(free) - position), best.crlb[0], math.nan):
                break
            size -= 1
        elif position + last - size >= len(free):
            if expired(watch, 4, best.crlb[0], math.nan):
                break
            size -= 1
        else:
            m = chosen[size] = free[position]
            cursor[size] = cursor[size + 1] = position + 1
            if admits(rules, chosen[:size], m):
                store_matrix(
                    sums, size + 1, plus_outer(matrix(sums, size), row(table.blocks, 0, m))
                )
                size += 1
    return evaluations


@kernel
def _resum(table: Table, chosen: np.ndarray, sums: np.ndarray) -> None:
    for size in range(len(chosen)):
        F = plus_outer(matrix(sums, size), row(table.blocks, 0, chosen[size]))
        store_matrix(sums, size + 1, F)
