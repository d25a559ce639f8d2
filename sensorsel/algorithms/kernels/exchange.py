"""Exchange search: replace one sensor at a time while that helps."""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.draws import draw_below, draw_to_front
from sensorsel.algorithms.kernels.incumbent import Incumbent, limit_of, new_incumbent, offer
from sensorsel.algorithms.kernels.last_sensor import last_sensor_at, meets
from sensorsel.algorithms.kernels.rules import admits, copy, gather
from sensorsel.algorithms.kernels.stop_check import expired, stopped
from sensorsel.algorithms.kernels.table import Table, new_table, promote, row, worst_crlb
from sensorsel.algorithms.rules import FREE, IN, Rules
from sensorsel.compiling.decorators import allocator, entry, kernel, pasted
from sensorsel.model.unknowns import StaticDims


class Walk(NamedTuple):
    """The state of the exchange search, which carries over from one start to the next."""

    current: Incumbent
    trial: np.ndarray  # (M,)
    free: np.ndarray  # the sensors that may be exchanged
    seed: int
    started: np.ndarray  # (1,): the count of starts so far


@entry
def best_of_starts(
    rows: np.ndarray, rules: Rules, starts: int, seed: int, stop_check: np.ndarray, dims: StaticDims
) -> tuple[np.ndarray, int]:
    """Run the exchange search from random starts. Returns the best set, and how many it tried."""
    table = new_table(rows, dims)
    best = new_incumbent(table, rules.start)
    walk, evaluations = new_walk(table, rules, seed), 0
    while walk.started[0] < starts and not stopped(stop_check):
        evaluations += restart(table, rules, best, walk, 0, stop_check)
    return best.chosen, evaluations


@allocator
def new_walk(table: Table, rules: Rules, seed: int) -> Walk:
    free = np.zeros(len(rules.state), np.int64)
    free = free[: gather(rules.state, FREE, free)]
    trial, started = np.zeros(len(rules.start), np.int64), np.zeros(1, np.int64)
    return Walk(new_incumbent(table, rules.start), trial, free, seed, started)


@kernel
def restart(
    table: Table, rules: Rules, best: Incumbent, walk: Walk, kicks: int, stop_check: np.ndarray
) -> int:
    """Run the exchange search from one more start, and return the count of sets tried."""
    current, trial, free, seed, started = walk
    draw_start(rules, free, best.chosen, current.chosen, seed, started[0], kicks)
    started[0] += 1
    current.crlb[0] = worst_crlb(table, current.chosen, math.inf)[0]
    evaluations = 1 + _descend(table, rules, current, trial, free, best.crlb[0], stop_check)
    offer(best, table, current.chosen)
    expired(stop_check, 10 * len(free) + 30 * len(table.blocks), best.crlb[0], math.nan)
    return evaluations


@pasted
def draw_start(
    rules: Rules,
    free: np.ndarray,
    best: np.ndarray,
    chosen: np.ndarray,
    seed: int,
    start: int,
    kicks: int,
) -> None:
    """Write to `chosen` a set for the exchange search to start from.

    The set is `best` after `kicks` random exchanges, or a wholly random one if `kicks` is 0.
    """
    is_drawn = _draw_set(rules, free, chosen, seed, start)
    if kicks or not is_drawn:  # Under tight rules, the random draw may fail to reach M sensors.
        _perturb(rules, free[:kicks] if kicks else free, best, chosen, ~seed - start)


@kernel
def _draw_set(rules: Rules, free: np.ndarray, chosen: np.ndarray, seed: int, start: int) -> bool:
    """Fill `chosen` with random sensors that the rules admit. Returns whether it filled up."""
    size = gather(rules.state, IN, chosen)
    draw_to_front(free, len(free), seed, start)
    for m in free:
        if size < len(chosen) and admits(rules, chosen[:size], m):
            chosen[size] = m
            size += 1
    return size == len(chosen)


@kernel
def _perturb(
    rules: Rules, joining: np.ndarray, allowed: np.ndarray, chosen: np.ndarray, seed: int
) -> None:
    """Copy `allowed` to `chosen`, then try to swap each of `joining` into a random place."""
    copy(allowed, chosen)
    last = len(chosen) - 1
    for turn in range(len(joining)):
        i = draw_below(len(chosen), seed, turn)
        chosen[i], chosen[last] = chosen[last], chosen[i]
        if rules.state[chosen[last]] == FREE and may_replace(rules, chosen, joining[turn]):
            chosen[last] = joining[turn]


@kernel
def may_replace(rules: Rules, chosen: np.ndarray, m: int) -> bool:
    """Whether sensor m may take the place of the last sensor in `chosen`, under the rules."""
    for other in chosen:
        if other == m:
            return False
    return admits(rules, chosen[:-1], m)


@kernel
def _descend(
    table: Table,
    rules: Rules,
    current: Incumbent,
    trial: np.ndarray,
    free: np.ndarray,
    best: float,
    stop_check: np.ndarray,
) -> int:
    """Improve `current` by exchanges until none helps, and return the count of sets tried.

    Each place in the set in turn gets its best sensor, until a whole round changes none.
    """
    M = len(trial)
    place = unchanged = evaluations = 0
    while unchanged < M:
        before = current.crlb[0]
        if rules.state[current.chosen[place]] == FREE:
            copy(current.chosen, trial)
            trial[place], trial[M - 1] = trial[M - 1], trial[place]
            offers = _replace_last(table, rules, current, trial, free)
            if current.crlb[0] < before:
                chosen = current.chosen
                chosen[place], chosen[M - 1] = chosen[M - 1], chosen[place]
            evaluations += len(free) - M + 1
            work = 3 * len(free) + offers * len(table.blocks) * (10 + M)
            if expired(stop_check, work, min(best, current.crlb[0]), math.nan):
                break
        unchanged = 1 if current.crlb[0] < before else unchanged + 1
        place = (place + 1) % M
    return evaluations


@kernel
def _replace_last(
    table: Table, rules: Rules, current: Incumbent, trial: np.ndarray, free: np.ndarray
) -> int:
    """Offer each sensor that may improve `current` as the last of `trial`. Counts the offers."""
    offers = 0
    test = last_sensor_at(table, 0, trial[:-1], limit_of(current))
    for m in free:
        if meets(test, row(table.blocks, 0, m, table.dims)) and may_replace(rules, trial, m):
            leaving, trial[-1] = trial[-1], m
            promote(table, offer(current, table, trial))
            trial[-1] = leaving
            test = last_sensor_at(table, 0, trial[:-1], limit_of(current))
            offers += 1
    return offers
