"""A local search for a set of any size that brings every target to an aim, within a price.

Each step adds the sensor that helps the missed targets most for its cost. It then removes those
that are needed least for theirs, until the price and the size are within their limits again. A
target gains weight for as long as it is missed, which moves the search out of any local optimum.

The running sums only guide the search. Whoever takes a set from it must evaluate that set afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.draws import draw_below
from sensorsel.algorithms.kernels.misses import Coverage, CoverState, add_rows, miss_of
from sensorsel.algorithms.rules import FREE, Rules
from sensorsel.compiling.decorators import entry, kernel
from sensorsel.model.unknowns import StaticDims

_STEPS_TO_HALVE_WEIGHTS = 10_000
_LONGEST_BAN = 3  # steps for which a sensor that left stays out
CHOSEN = 2**62  # as a ban that never ends
_MOST_COMPARED = 200  # missed targets by which a joining sensor is judged


class Limits(NamedTuple):
    aim: float  # the value that no target may exceed
    price: float
    fewest: int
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
    """Whether the walk now stands on a set within the limits, and the work that is left.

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
        if count == 0 and _meets(rules, walk.chosen, limits):
            return True, work
        if work <= 0:
            return False, work
        walk.steps[0] += 1
        _reweigh(walk)
        for i in range(min(count, _MOST_COMPARED)):
            j = i + draw_below(count - i, seed, walk.steps[0] * _MOST_COMPARED + i)
            missed[i], missed[j] = missed[j], missed[i]
        judges = missed[: min(count, _MOST_COMPARED)]
        joining, pairs = _most_help(coverage, rules, walk, judges, aim, seed, dims)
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
def _price(rules: Rules, chosen: np.ndarray) -> float:
    price = 0.0
    for i in range(_size(chosen)):
        price += rules.cost[chosen[i]]
    return price


@kernel
def _members(rules: Rules, chosen: np.ndarray, group: int) -> int:
    count = 0
    for i in range(_size(chosen)):
        count += rules.group[chosen[i]] == group
    return count


@kernel
def _lacking_group(rules: Rules, chosen: np.ndarray) -> int:
    """A group with fewer members than its quota asks, or −1."""
    for group in range(len(rules.quota)):
        if _members(rules, chosen, group) < rules.quota[group, 0]:
            return group
    return -1


@kernel
def _meets(rules: Rules, chosen: np.ndarray, limits: Limits) -> bool:
    is_within = limits.fewest <= _size(chosen) <= limits.most
    return is_within and _price(rules, chosen) <= limits.price and _lacking_group(rules, chosen) < 0


@kernel
def _list_missed(walk: CoverState, missed: np.ndarray) -> int:
    count = 0
    for g in range(len(missed)):
        if walk.misses[g] > 0:
            missed[count], count = g, count + 1
    return count


@kernel
def _reweigh(walk: CoverState) -> None:
    fades = walk.steps[0] % _STEPS_TO_HALVE_WEIGHTS == 0
    for g in range(len(walk.weights)):
        if fades:
            walk.weights[g] = 1 + walk.weights[g] / 2
        walk.weights[g] += walk.misses[g] > 0


@kernel
def _add(coverage: Coverage, F: np.ndarray, m: int, sign: float, dims: StaticDims) -> None:
    for g in coverage.targets[coverage.first[m] : coverage.first[m + 1]]:
        add_rows(F[g], coverage.rows[m, g], sign, dims)


@kernel
def _move(
    coverage: Coverage, walk: CoverState, m: int, sign: float, aim: float, dims: StaticDims
) -> int:
    """Add sensor m, or with a sign of −1 remove it. Returns the work."""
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
    """The sensor to join, or −1; and the work.

    It is one of a group that lacks members, or else one that the first missed target hears.
    """
    group, M_max = _lacking_group(rules, walk.chosen), len(rules.state)
    joining, most, work = -1, -1.0, 0
    start = draw_below(M_max, seed, walk.steps[0])
    for turn in range(M_max):
        m = (start + turn) % M_max
        if rules.state[m] != FREE or walk.banned_until[m] >= walk.steps[0]:
            continue
        if (
            rules.group[m] == group
            if group >= 0
            else not len(missed) or coverage.heard[missed[0], m]
        ):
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
    """The place of the sensor to leave, or −1 if none must and none is idle; and the work."""
    chosen, size = walk.chosen, _size(walk.chosen)
    crowded = -1  # a group with too many members
    if joined >= 0:
        for i in range(size if len(rules.clash) else 0):
            if rules.clash[joined, chosen[i]] and walk.banned_until[joined] == CHOSEN:
                return i, 0
        group = rules.group[joined]
        if group >= 0 and _members(rules, chosen, group) > rules.quota[group, 1]:
            crowded = group
    must_leave = crowded >= 0 or size > limits.most or _price(rules, chosen) > limits.price
    if not (must_leave or (is_covered and size > limits.fewest)):
        return -1, 0
    place, least, work = -1, math.inf if must_leave else 0.0, 0
    for i in range(size):
        m = chosen[i]
        group, cost = rules.group[m], rules.cost[m]
        if rules.state[m] != FREE or (crowded >= 0 and group != crowded):
            continue
        if group >= 0 and _members(rules, chosen, group) <= rules.quota[group, 0]:
            continue
        if m == joined and must_leave:
            place = i if place < 0 else place  # It leaves again only if no other can.
            continue
        loss, pairs = _loss(coverage, walk, m, max(least, 0.0) * cost, limits.aim, dims)
        score, work = (
            loss / cost if loss > 0 else -cost,
            work + pairs,
        )  # The dearest idle one first.
        if score < least:
            place, least = i, score
    return place, work


@kernel
def _loss(
    coverage: Coverage, walk: CoverState, m: int, enough: float, aim: float, dims: StaticDims
) -> tuple[float, int]:
    """How much more the targets miss without sensor m, or any sum above `enough`; and the work."""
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
