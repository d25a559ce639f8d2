"""Local search on any question: add the best sensor in turn, or exchange one at a time."""

import math

import numpy as np

from sensorsel.algorithms.kernels.exchange import draw_start, may_replace
from sensorsel.algorithms.kernels.incumbent import Incumbent
from sensorsel.algorithms.kernels.last_sensor import to_beat
from sensorsel.algorithms.kernels.matrices.layout import Matrices
from sensorsel.algorithms.kernels.matrices.sets import offer, rank_of, work_of_a_set
from sensorsel.algorithms.kernels.rules import gather
from sensorsel.algorithms.kernels.stop_check import expired, stopped
from sensorsel.algorithms.rules import FREE, IN, Rules
from sensorsel.compiling.decorators import entry, kernel


@entry
def grow(
    table: Matrices, rules: Rules, chosen: np.ndarray, stop_check: np.ndarray
) -> tuple[int, int]:
    """Fill `chosen` with the best admitted sensors. Returns its size, and counts sets tried."""
    free = np.zeros(len(rules.state), np.int64)
    free, evaluations = free[: gather(rules.state, FREE, free)], 0
    for size in range(gather(rules.state, IN, chosen), len(chosen)):
        chosen[size] = -1
        if not stopped(stop_check):
            _, tried = _best_last(table, rules, chosen[: size + 1], free, math.inf, stop_check)
            evaluations += tried
        if chosen[size] < 0:
            return size, evaluations
    return len(chosen), evaluations


@entry
def improve(
    table: Matrices,
    rules: Rules,
    best: Incumbent,
    starts: tuple[int, int],
    seed: int,
    stop_check: np.ndarray,
) -> int:
    """Improve `best` by exchanges from each start in a range, and return the count of sets tried.

    A start is drawn at random. The one numbered −1 is the best set as it stands.
    """
    free, chosen = np.zeros(len(rules.state), np.int64), best.chosen.copy()
    free, evaluations = free[: gather(rules.state, FREE, free)], 0
    for start in range(starts[0], starts[1]):
        if stopped(stop_check):
            break
        if start >= 0:
            draw_start(rules, free, best.chosen, chosen, seed, start, 0)
        evaluations += _descend(table, rules, chosen, free, stop_check)
        offer(best, table, chosen)
        expired(stop_check, work_of_a_set(table, len(chosen)), best.crlb[0], math.nan)
    return evaluations


@kernel
def _descend(
    table: Matrices, rules: Rules, chosen: np.ndarray, free: np.ndarray, stop_check: np.ndarray
) -> int:
    """Exchange each chosen sensor in turn for the best, until none changes. Returns sets tried."""
    rank, place, unchanged, evaluations = rank_of(table, chosen, math.inf), 0, 0, 1
    while unchanged < len(chosen) and not stopped(stop_check):
        before = rank
        if rules.state[chosen[place]] == FREE:
            chosen[place], chosen[-1] = chosen[-1], chosen[place]
            rank, tried = _best_last(table, rules, chosen, free, rank, stop_check)
            chosen[place], chosen[-1] = chosen[-1], chosen[place]
            evaluations += tried
        unchanged = 1 if rank < before else unchanged + 1
        place = (place + 1) % len(chosen)
    return evaluations


@kernel
def _best_last(
    table: Matrices,
    rules: Rules,
    chosen: np.ndarray,
    free: np.ndarray,
    rank: float,
    stop_check: np.ndarray,
) -> tuple[float, int]:
    """Make the last of `chosen` the free sensor that gives the least rank, if that beats `rank`.

    Returns the set's rank, and the count of sets tried.
    """
    tried = 0
    for m in free:
        if may_replace(rules, chosen, m):
            held, chosen[-1] = chosen[-1], m
            new, tried = rank_of(table, chosen, to_beat(rank)), tried + 1
            if new < to_beat(rank):
                rank = new
            else:
                chosen[-1] = held
            if expired(stop_check, work_of_a_set(table, len(chosen)), math.nan, math.nan):
                break
    return rank, tried
