"""A local search for a set of any size that brings every target to an aim, within a cost.

Each step adds the sensor that helps the missed targets most for its price. It then removes those
that are needed least for theirs, until the cost and the size are within their limits again. A
target gains weight for as long as it is missed, which moves the search out of any local optimum.

The running sums only guide the search. Whoever takes a set from it must evaluate that set afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.draws import draw_below
from sensorsel.algorithms.kernels.misses import Coverage, CoverState, add_rows, miss_of
from sensorsel.algorithms.kernels.rules import members_of
from sensorsel.algorithms.rules import FREE, Rules
from sensorsel.compiling.decorators import entry, kernel
from sensorsel.model.unknowns import StaticDims

_STEPS_TO_HALVE_WEIGHTS = 10_000
_LONGEST_BAN = 3  # steps for which a sensor that left stays out
CHOSEN = 2**62  # marks a chosen sensor in `banned_until`, so that it cannot join again
_MOST_COMPARED = 200  # missed targets by which a joining sensor is judged

# While no set locates every target, a search aims at this many times the value of all the sensors.
HIGHEST_AIM = 1e4


class Limits(NamedTuple):
    """The limits on the value, the cost and the size of a set that the local search looks for."""

    aim: float  # the value that no target may exceed
    cost: float  # the most that the set may cost
    fewest: int  # sensors in the set
    most: int


@entry
def find_cover(
    coverage: Coverage,
    rules: Rules,
    walk: CoverState,
    limits: Limits,
    seed: int,
    work: int,
    dims: StaticDims,
) -> tuple[bool, int]:
    """Move `walk` towards a set within the limits. Returns success, and the work left.

    `walk.F` must hold the prior alone. `rules.cost` must be above 0 for every sensor.
    """
    missed, aim = np.empty(len(walk.misses), np.int64), limits.aim
    for i in range(_size(walk.chosen)):
        _add(coverage, walk.F, walk.chosen[i], 1.0, dims)
    for g in range(len(missed)):
        walk.misses[g] = miss_of(coverage, walk, g, np.int64(0), 0.0, aim, dims)  # type: ignore[arg-type]
    joining: int = np.int64(-1)  # type: ignore[assignment]
    while True:
        count = _list_missed(walk, missed)
        place, pairs = _surplus(coverage, rules, walk, limits, joining, count == 0, dims)
        work -= pairs + len(missed) // 16
        if place >= 0:
            work -= _move(coverage, walk, walk.chosen[place], -1.0, aim, dims)
            continue
        if count == 0 and _meets(rules, walk.chosen[: _size(walk.chosen)], limits):
            return True, work
        if work <= 0:
            return False, work
        walk.steps[0] += 1
        _reweigh(walk)
        for i in range(min(count, _MOST_COMPARED)):
            j = i + draw_below(count - i, seed, walk.steps[0] * _MOST_COMPARED + i)
            missed[i], missed[j] = missed[j], missed[i]
        sample = missed[: min(count, _MOST_COMPARED)]
        joining, pairs = _most_help(coverage, rules, walk, sample, aim, seed, dims)
        work -= pairs + len(rules.state)
        if joining >= 0:
            work -= _move(coverage, walk, joining, 1.0, aim, dims)


@kernel
def _size(chosen: np.ndarray) -> int:
    size = 0
    while chosen[size] >= 0:
        size += 1
    return size


@kernel
def _cost(rules: Rules, chosen: np.ndarray) -> float:
    cost = 0.0
    for m in chosen:
        cost += rules.cost[m]
    return cost


@kernel
def _lacking_group(rules: Rules, chosen: np.ndarray) -> int:
    """A group with fewer chosen members than its quota asks, or −1."""
    for group in range(len(rules.quota)):
        if members_of(rules, chosen, group) < rules.quota[group, 0]:
            return group
    return -1


@kernel
def _meets(rules: Rules, chosen: np.ndarray, limits: Limits) -> bool:
    """Whether a set is within the limits on size and cost, and no group lacks members."""
    is_within = limits.fewest <= len(chosen) <= limits.most
    return is_within and _cost(rules, chosen) <= limits.cost and _lacking_group(rules, chosen) < 0


@kernel
def _list_missed(walk: CoverState, missed: np.ndarray) -> int:
    count = 0
    for g in range(len(missed)):
        if walk.misses[g] > 0:
            missed[count], count = g, count + 1
    return count


@kernel
def _reweigh(walk: CoverState) -> None:
    """Raise the weight of each missed target. Now and then, halve all the weights first."""
    fades = walk.steps[0] % _STEPS_TO_HALVE_WEIGHTS == 0
    for g in range(len(walk.weights)):
        if fades:
            walk.weights[g] = 1 + walk.weights[g] / 2
        walk.weights[g] += walk.misses[g] > 0


@kernel
def _add(coverage: Coverage, F: np.ndarray, m: int, sign: float, dims: StaticDims) -> None:
    """Add sensor m's information to F at each target that hears it. A sign of −1 removes it."""
    for g in coverage.targets[coverage.first[m] : coverage.first[m + 1]]:
        add_rows(F[g], coverage.rows[m, g], sign, dims)


@kernel
def _move(
    coverage: Coverage, walk: CoverState, m: int, sign: float, aim: float, dims: StaticDims
) -> int:
    """Add sensor m to the current set, or with a sign of −1 remove it. Returns the work done."""
    chosen, size = walk.chosen, _size(walk.chosen)
    if sign > 0:
        chosen[size], chosen[size + 1], walk.banned_until[m] = m, -1, CHOSEN
    else:
        for i in range(size):
            if chosen[i] == m:
                chosen[i] = chosen[size - 1]
        chosen[size - 1] = -1
        walk.banned_until[m] = walk.steps[0] + 1 + draw_below(_LONGEST_BAN, m, walk.steps[0])
    _add(coverage, walk.F, m, sign, dims)
    for g in coverage.targets[coverage.first[m] : coverage.first[m + 1]]:
        if sign < 0 or walk.misses[g] > 0:
            walk.misses[g] = miss_of(coverage, walk, g, m, 0.0, aim, dims)
    return coverage.first[m + 1] - coverage.first[m]


@kernel
def _most_help(
    coverage: Coverage,
    rules: Rules,
    walk: CoverState,
    missed: np.ndarray,
    aim: float,
    seed: int,
    dims: StaticDims,
) -> tuple[int, int]:
    """The sensor that helps the missed targets most for its price, or −1; and the work done.

    The sensor is from a group that lacks members, or else one that the first missed target hears.
    """
    group, M_max = _lacking_group(rules, walk.chosen[: _size(walk.chosen)]), len(rules.state)
    joining, most, work = -1, -1.0, 0
    start = draw_below(M_max, seed, walk.steps[0])
    for turn in range(M_max):
        m = (start + turn) % M_max
        if rules.state[m] != FREE or walk.banned_until[m] >= walk.steps[0]:
            continue
        if group >= 0:
            is_wanted = rules.group[m] == group
        else:
            is_wanted = not len(missed) or coverage.heard[missed[0], m]
        if is_wanted:
            gain = 0.0
            for g in missed:
                if coverage.heard[g, m]:
                    miss, work = miss_of(coverage, walk, g, m, 1.0, aim, dims), work + 1
                    gain += walk.weights[g] * (walk.misses[g] - miss)
            if gain / rules.cost[m] > most:
                joining, most = m, gain / rules.cost[m]
    return joining, work


@kernel
def _surplus(
    coverage: Coverage,
    rules: Rules,
    walk: CoverState,
    limits: Limits,
    joined: int,
    is_covered: bool,
    dims: StaticDims,
) -> tuple[int, int]:
    """The place in the set of the sensor to remove, or −1; and the work done.

    A sensor must leave if the set breaks a rule or a limit: the one that is needed least for its
    price. Once every target meets the aim, a sensor that none needs leaves too.
    """
    size = _size(walk.chosen)
    chosen = walk.chosen[:size]
    crowded = -1  # a group with too many members
    if joined >= 0:
        for i in range(size if len(rules.clash) else 0):
            if rules.clash[joined, chosen[i]] and walk.banned_until[joined] == CHOSEN:
                return i, 0
        group = rules.group[joined]
        if group >= 0 and members_of(rules, chosen, group) > rules.quota[group, 1]:
            crowded = group
    must_leave = crowded >= 0 or size > limits.most or _cost(rules, chosen) > limits.cost
    if not (must_leave or (is_covered and size > limits.fewest)):
        return -1, 0
    place, least, work = -1, math.inf if must_leave else 0.0, 0
    for i in range(size):
        m = chosen[i]
        group, price = rules.group[m], rules.cost[m]
        if rules.state[m] != FREE or (crowded >= 0 and group != crowded):
            continue
        if group >= 0 and members_of(rules, chosen, group) <= rules.quota[group, 0]:
            continue
        if m == joined and must_leave:
            place = i if place < 0 else place  # It leaves again only if no other can.
            continue
        loss, pairs = _loss(coverage, walk, m, max(least, 0.0) * price, limits.aim, dims)
        work += pairs
        score = loss / price if loss > 0 else -price  # The dearest idle one leaves first.
        if score < least:
            place, least = i, score
    return place, work


@kernel
def _loss(
    coverage: Coverage, walk: CoverState, m: int, enough: float, aim: float, dims: StaticDims
) -> tuple[float, int]:
    """The weighted rise in the targets' misses if sensor m left the set, and the work done.

    The sum stops as soon as it passes `enough`.
    """
    targets, loss = coverage.targets[coverage.first[m] : coverage.first[m + 1]], 0.0
    for i in range(len(targets)):
        g = targets[i]
        miss = miss_of(coverage, walk, g, m, -1.0, aim, dims)
        if miss > 0:
            loss += walk.weights[g] * (miss - walk.misses[g])
            targets[i], targets[i // 2] = targets[i // 2], g
            if loss > enough:
                return loss, i + 1
    return loss, len(targets)
