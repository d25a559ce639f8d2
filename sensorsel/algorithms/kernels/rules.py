"""Check a set against the rules, in compiled code."""

import numpy as np

from sensorsel.algorithms.rules import Rules
from sensorsel.compiling.decorators import inlined, kernel


@kernel
def gather(state: np.ndarray, wanted: int, into: np.ndarray) -> int:
    """List in `into` the sensors that are in the `wanted` state, and return their count."""
    count = 0
    for m in range(len(state)):
        if state[m] == wanted:
            into[count] = m
            count += 1
    return count


@inlined
def copy(source: np.ndarray, into: np.ndarray) -> None:
    """Copy `source` to the front of `into`, without allocating."""
    for i in range(len(source)):
        into[i] = source[i]


@inlined
def admits(rules: Rules, chosen: np.ndarray, m: int) -> bool:
    """Whether the rules let sensor m join `chosen`, with room and money for those still needed."""
    return len(rules.clash) + len(rules.quota) + len(rules.cost) == 0 or _admits(rules, chosen, m)


@kernel
def _admits(rules: Rules, chosen: np.ndarray, m: int) -> bool:
    if len(rules.clash):
        for other in chosen:
            if rules.clash[m, other]:
                return False
    if len(rules.cost):
        spent = rules.cost[m]
        for other in chosen:
            spent += rules.cost[other]
        if spent > rules.allowance[len(chosen) + 1]:
            return False
    lacking = 0
    for group in range(len(rules.quota)):
        members = members_of(rules, chosen, group) + (rules.group[m] == group)
        if members > rules.quota[group, 1]:
            return False
        lacking += max(0, rules.quota[group, 0] - members)
    return len(chosen) + 1 + lacking <= len(rules.start)


@kernel
def members_of(rules: Rules, sensors: np.ndarray, group: int) -> int:
    count = 0
    for m in sensors:
        count += rules.group[m] == group
    return count
