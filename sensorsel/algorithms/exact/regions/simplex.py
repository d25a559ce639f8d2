"""A dense dual simplex method for min price·x, subject to cuts·x ≥ 1 and 0 ≤ x ≤ 1.

A node's program has a few dozen cuts and takes tens of microseconds, less than a call to a library.
Nothing rests on its accuracy: `least_cost` is a bound for any multipliers.

Variable m < n is x_m, or 1 − x_m once flipped, and variable n + i is the surplus of cut i. Row i
reads: basic[i] = values[i] + Σ_j table[i, j]·nonbasic[j], with every nonbasic variable at 0.
"""

from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.simd import (
    ALL,
    LANES,
    above,
    larger,
    largest,
    load,
    registers,
    spread,
    store,
)
from sensorsel.algorithms.tolerances import SAFETY
from sensorsel.compiling.decorators import allocator, inlined, kernel

MOST_CUTS = 96
_COSTS, _SPARE = MOST_CUTS, MOST_CUTS + 1  # further rows of the table
_MOST_PIVOTS = 200
_FEASIBLE, _TINY = 1e-6, 1e-9


class Program(NamedTuple):
    """A linear program over a region's sensors, with its cuts and its simplex tableau."""

    cuts: np.ndarray  # (MOST_CUTS, n), for an n that fills whole registers
    table: np.ndarray
    values: np.ndarray
    basic: np.ndarray
    nonbasic: np.ndarray
    flipped: np.ndarray
    size: np.ndarray  # (1,): the count of cuts


@allocator
def new_program(n: int) -> Program:
    cuts = registers(MOST_CUTS * n // LANES).reshape((MOST_CUTS, n))
    table = registers((_SPARE + 1) * n // LANES).reshape((_SPARE + 1, n))
    basic, nonbasic = np.zeros(MOST_CUTS, np.int64), np.zeros(n, np.int64)
    flipped, size = np.zeros(n, np.int64), np.zeros(1, np.int64)
    return Program(cuts, table, np.zeros(MOST_CUTS), basic, nonbasic, flipped, size)


@inlined
def clear(program: Program, prices: np.ndarray) -> None:
    """Remove all of a linear program's cuts, and set its objective to `prices`."""
    program.size[0] = 0
    for m in range(len(prices)):
        program.table[_COSTS, m], program.nonbasic[m], program.flipped[m] = prices[m], m, 0


@inlined
def _add_row(table: np.ndarray, into: int, factor: float, source: np.ndarray, row: int) -> None:
    for j in range(0, table.shape[1], LANES):
        store(table, (into, j), load(table, (into, j)) + factor * load(source, (row, j)))


@inlined
def _scale_row(table: np.ndarray, row: int, factor: float) -> None:
    for j in range(0, table.shape[1], LANES):
        store(table, (row, j), factor * load(table, (row, j)))


@kernel
def impose(program: Program) -> None:
    """Add to the tableau the cut that the caller has written to `cuts[size]`."""
    cuts, table, values, basic, nonbasic, flipped, size = program
    row, n, value = size[0], len(flipped), -1.0
    for j in range(n):
        m, table[row, j] = nonbasic[j], 0.0
        if m < n:
            table[row, j] = cuts[row, m] * (1 - 2 * flipped[m])
            value += cuts[row, m] * flipped[m]
    for i in range(row):
        m = basic[i]
        if m < n and cuts[row, m] > 0:
            factor = cuts[row, m] * (1 - 2 * flipped[m])
            value += cuts[row, m] * flipped[m] + factor * values[i]
            _add_row(table, row, factor, table, i)
    values[row], basic[row], size[0] = value, n + row, row + 1


@kernel
def optimise(program: Program, x: np.ndarray) -> int:
    """Solve the linear program by dual simplex steps, into `x`. Returns the count of pivots."""
    _, table, values, basic, _, flipped, size = program
    n, pivots = len(flipped), 0
    while pivots < _MOST_PIVOTS:
        row, worst = -1, _FEASIBLE
        for i in range(size[0]):
            excess = max(-values[i], values[i] - 1 if basic[i] < n else 0.0)
            if excess > worst:
                row, worst = i, excess
        if row < 0:
            break
        if values[row] > 0:
            values[row], flipped[basic[row]] = 1 - values[row], 1 - flipped[basic[row]]
            _scale_row(table, row, -1.0)
        column = _entering(program, row)
        if column < 0:
            break
        _pivot(program, row, column)
        pivots += 1
    for m in range(n):
        x[m] = flipped[m]
    for i in range(size[0]):
        if basic[i] < n:
            x[basic[i]] = 1 - values[i] if flipped[basic[i]] else values[i]
    return pivots


@inlined
def _entering(program: Program, row: int) -> int:
    """The column to enter the basis, which raises `row` most cheaply; or −1 if there is none.

    A variable that would reach its other bound first is flipped to that bound, and skipped.
    """
    _, table, values, _, nonbasic, flipped, size = program
    n = len(flipped)
    for j in range(0, n, LANES):
        rate = (load(table, (row, j)) - _TINY) / (larger(load(table, (_COSTS, j)), 0.0) + _TINY)
        store(table, (_SPARE, j), rate)
    while True:
        best = spread(0.0)
        for j in range(0, n, LANES):
            best = larger(load(table, (_SPARE, j)), best)
        most, column = largest(best), 0
        if most <= 0:
            return -1
        while above(most, load(table, (_SPARE, column))) == ALL:
            column += LANES
        while table[_SPARE, column] < most:
            column += 1
        if nonbasic[column] >= n or table[row, column] + values[row] > -_TINY:
            return column
        flipped[nonbasic[column]] = 1 - flipped[nonbasic[column]]
        table[_COSTS, column], table[_SPARE, column] = -table[_COSTS, column], 0.0
        for i in range(size[0]):
            values[i] += table[i, column]
            table[i, column] = -table[i, column]


@inlined
def _pivot(program: Program, row: int, column: int) -> None:
    """Exchange the basic variable of `row` for the nonbasic one of `column`."""
    _, table, values, basic, nonbasic, _, size = program
    per_entry = 1 / table[row, column]
    _scale_row(table, row, -per_entry)
    values[row] *= -per_entry
    # Subtracting 1 here makes each row operation below also cancel that row's old entry.
    table[row, column] = per_entry - 1
    for i in range(size[0]):
        factor = table[i, column]
        if i != row and factor != 0:
            _add_row(table, i, factor, table, row)
            values[i] += factor * values[row]
    _add_row(table, _COSTS, table[_COSTS, column], table, row)
    table[row, column] = per_entry
    basic[row], nonbasic[column] = nonbasic[column], basic[row]


@kernel
def least_cost(program: Program, prices: np.ndarray) -> float:
    """A lower bound on the linear program's optimum, from its current multipliers μ.

    The bound is Σμ + Σ_m min(0, price_m − μ·cuts_m), which is valid for any μ ≥ 0.
    """
    cuts, table, _, _, nonbasic, _, _ = program
    n, cost = len(prices), 0.0
    for m in range(n):
        table[_SPARE, m] = prices[m]
    for j in range(n):
        multiplier = table[_COSTS, j]
        if nonbasic[j] >= n and 0 < multiplier < 1 / _TINY:
            cost += multiplier * (1 - SAFETY)
            _add_row(table, _SPARE, -multiplier, cuts, nonbasic[j] - n)
    for m in range(n):
        cost += min(0.0, table[_SPARE, m])
    return cost
