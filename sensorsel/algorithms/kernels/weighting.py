"""An exchange search that weights the targets.

On a floor, one exchange seldom lowers the worst CRLB, because several far-apart targets are about
as bad. So this search aims just below the best value, and counts every target that misses the aim.
A target gains weight for as long as it misses, which moves the search out of any local optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.draws import draw_below
from sensorsel.algorithms.kernels.rules import admits, copy
from sensorsel.algorithms.kernels.stop_check import expired, work_done
from sensorsel.algorithms.rules import FREE, Rules
from sensorsel.compiling.decorators import entry, inlined, kernel
from sensorsel.model.fisher import crlb_of_set
from sensorsel.model.formulas import formula
from sensorsel.model.symmetric import (
    Sym,
    adjugate,
    counted,
    determinant,
    dot,
    plus_product,
    row_of,
    stretched,
    symmetric,
    trace,
)
from sensorsel.model.unknowns import StaticDims

_AIM_BELOW = 0.005  # The aim is this fraction below the best CRLB.
_COST_OF_A_MISS = 0.7  # A miss costs this much, plus up to 1 for its size.
_STEPS_TO_HALVE_WEIGHTS = 10_000
_LONGEST_BAN = 3  # steps for which a sensor that left stays out
_CHOSEN = 2**62  # Marks a chosen sensor in `banned_until`, so that it cannot join again.


class Reach(NamedTuple):
    """The pairs of a sensor and a target that hears it. Sensor m's are first[m] to first[m + 1]."""

    first: np.ndarray
    targets: np.ndarray
    rows: np.ndarray
    order: np.ndarray  # each sensor's pairs, with the targets that recently needed it first


class Weighting(NamedTuple):
    best: np.ndarray  # (M,)
    crlb: np.ndarray  # (1,)
    chosen: np.ndarray  # (M,): the current set
    F: np.ndarray  # (G, k, k): upper triangles
    weights: np.ndarray  # (G,)
    misses: np.ndarray  # (G,)
    banned_until: np.ndarray  # (M_max,)
    steps: np.ndarray  # (1,)


def reach_of(rows: np.ndarray, heard: np.ndarray) -> Reach:
    sensors, targets = np.nonzero(heard.T)
    first = np.searchsorted(sensors, np.arange(heard.shape[1] + 1))
    return Reach(first, targets.copy(), rows[targets, sensors], np.arange(len(targets)))


def new_weighting(rows: np.ndarray, start: np.ndarray, crlb: float) -> Weighting:
    G, M_max, k = rows.shape
    banned_until = np.zeros(M_max, np.int64)
    banned_until[start] = _CHOSEN
    sets = start.copy(), np.array([crlb]), start.copy()
    by_target = np.zeros((G, k, k)), np.ones(G), np.zeros(G)
    return Weighting(*sets, *by_target, banned_until, np.zeros(1, np.int64))


@entry
def improve(
    rows: np.ndarray,
    reach: Reach,
    rules: Rules,
    search: Weighting,
    highest_aim: float,
    seed: int,
    work: int,
    stop_check: np.ndarray,
    dims: StaticDims,
) -> None:
    """Continue the search for `work` more units.

    The running sums in F gather rounding error, so a new best set is evaluated from scratch.
    """
    best, crlb, chosen, F, _, misses, banned_until, steps = search
    missed, until = np.empty(len(rows), np.int64), work_done(stop_check) + work
    F.fill(0.0)
    for m in chosen:
        _add(reach, F, m, 1.0)
    while work_done(stop_check) < until:
        steps[0] += 1
        aim = min(crlb[0], highest_aim) * (1 - _AIM_BELOW)
        count, widest = _list_missed(search, aim, missed, dims)
        if widest < _COST_OF_A_MISS + 0.999 * _AIM_BELOW:
            worst = 0.0
            for g in range(len(rows)):
                worst = max(worst, crlb_of_set(rows[g], chosen, dims))
            if worst < crlb[0]:
                crlb[0] = worst
                copy(chosen, best)
        tried = 0
        if count:
            target = missed[draw_below(count, seed, 2 * steps[0])]
            joining, tried = _most_help(rows, rules, search, target, missed[:count], aim, dims)
            if joining >= 0:
                _add(reach, F, joining, 1.0)
                for g in missed[:count]:
                    misses[g] = _miss(_information(F, g, dims), aim, dims)
                place, pairs = _least_needed(reach, rules, search, joining, aim, dims)
                leaving, banned_until[joining] = joining, _CHOSEN
                if place >= 0:
                    leaving, chosen[place] = chosen[place], joining
                _add(reach, F, leaving, -1.0)
                ban = 1 + draw_below(_LONGEST_BAN, seed, 2 * steps[0] + 1)
                banned_until[leaving], tried = steps[0] + ban, tried + pairs
        if expired(stop_check, (2 * len(rows) + 2 * tried) * (F.shape[1] - 1), crlb[0], math.nan):
            return


@formula
def _information(F: np.ndarray, g: int, dims: StaticDims) -> Sym:
    return symmetric(len(dims.total), lambda i, j: F[g, i, j])


@inlined
def _miss(F: Sym, aim: float, dims: StaticDims) -> float:
    """The cost of a target: 0 if it meets the aim, or else a fixed cost plus 1 − aim / CRLB."""
    adj = adjugate(F)
    error, allowed = trace(counted(adj, dims)), aim * determinant(F, adj)
    if not (error > 0 and allowed > 0):
        return _COST_OF_A_MISS + 1
    return 0.0 if allowed > error else _COST_OF_A_MISS + 1 - allowed / error


@kernel
def _add(reach: Reach, F: np.ndarray, m: int, sign: float) -> None:
    for pair in range(reach.first[m], reach.first[m + 1]):
        for i in range(F.shape[1]):
            for j in range(i, F.shape[1]):
                F[reach.targets[pair], i, j] += sign * reach.rows[pair, i] * reach.rows[pair, j]


@kernel
def _list_missed(
    search: Weighting, aim: float, missed: np.ndarray, dims: StaticDims
) -> tuple[int, float]:
    """List the targets that miss, and raise their weights. Returns the count and largest cost."""
    count, widest, fades = 0, 0.0, search.steps[0] % _STEPS_TO_HALVE_WEIGHTS == 0
    for g in range(len(missed)):
        miss = search.misses[g] = _miss(_information(search.F, g, dims), aim, dims)
        if fades:
            search.weights[g] = 1 + search.weights[g] / 2
        if miss > 0:
            search.weights[g] += 1
            missed[count], count, widest = g, count + 1, max(widest, miss)
    return count, widest


@kernel
def _most_help(
    rows: np.ndarray,
    rules: Rules,
    search: Weighting,
    target: int,
    missed: np.ndarray,
    aim: float,
    dims: StaticDims,
) -> tuple[int, int]:
    """The sensor to add, or −1, and the count of pairs tried.

    Among the sensors that `target` hears, it is the one that helps all the missed targets most.
    """
    joining, most, tried = -1, -1.0, 0
    for m in range(len(rules.state)):
        a = row_of(rows[target], m, dims)
        if dot(a, a) > 0 and rules.state[m] == FREE and search.banned_until[m] < search.steps[0]:
            gain, tried = 0.0, tried + len(missed)
            for g in missed:
                a = row_of(rows[g], m, dims)
                if dot(a, a) > 0:
                    F = plus_product(_information(search.F, g, dims), a, a)
                    gain += search.weights[g] * (search.misses[g] - _miss(F, aim, dims))
            if gain > most:
                joining, most = m, gain
    return joining, tried


@kernel
def _least_needed(
    reach: Reach, rules: Rules, search: Weighting, joining: int, aim: float, dims: StaticDims
) -> tuple[int, int]:
    """The place in `chosen` that `joining` can take at least loss, or −1, and the pairs tried."""
    chosen, order = search.chosen, reach.order
    place, least, tried = -1, math.inf, 0
    for i in range(len(chosen)):
        m = chosen[i]
        chosen[i] = chosen[-1]
        allowed = rules.state[m] == FREE and admits(rules, chosen[:-1], joining)
        chosen[i] = m
        if not allowed:
            continue
        loss, first = 0.0, reach.first[m]
        for j in range(first, reach.first[m + 1]):
            g, a = reach.targets[order[j]], row_of(reach.rows, order[j], dims)
            F = plus_product(_information(search.F, g, dims), a, stretched(a, -1.0))
            miss, tried = _miss(F, aim, dims), tried + 1
            if miss > 0:
                loss += search.weights[g] * (miss - search.misses[g])
                order[j], order[(first + j) // 2] = order[(first + j) // 2], order[j]
                if loss >= least:
                    break
        if loss < least:
            place, least = i, loss
    return place, tried
