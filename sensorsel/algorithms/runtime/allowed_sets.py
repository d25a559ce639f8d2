"""Test and find sets that the rules allow, in Python. Kernels ask `admits` in kernels/rules.py."""

from collections.abc import Sequence

import numpy as np

from sensorsel.algorithms.kernels.stop_check import StopCheck
from sensorsel.algorithms.rules import FREE, IN, OUT, Rules
from sensorsel.algorithms.runtime import side_process
from sensorsel.algorithms.runtime.deadline import Deadline
from sensorsel.errors import InputError, RunError


class Unmeetable(InputError):
    """No set of M sensors meets the constraints."""


class OutOfTime(RunError):
    """The time limit passed before any set was found that meets the constraints."""


def is_allowed(rules: Rules, chosen: np.ndarray) -> bool:
    """Whether a whole set of distinct sensors meets every rule."""
    states = rules.state[chosen]
    has_forced = np.count_nonzero(states == IN) == np.count_nonzero(rules.state == IN)
    return has_forced and OUT not in states and can_complete(rules, chosen)


def can_complete(rules: Rules, chosen: Sequence[int] | np.ndarray) -> bool:
    """Whether these sensors break no spacing, quota or cost, and leave room for the rest.

    For a whole set that is exact. It does not look at which sensors are forced in or out.
    """
    chosen = np.asarray(chosen, np.int64)
    if len(rules.clash) and rules.clash[np.ix_(chosen, chosen)].any():
        return False
    if len(rules.cost) and rules.cost[chosen].sum() > rules.allowance[len(chosen)]:
        return False
    least, most = rules.quota.T
    members = np.bincount(rules.group[chosen] + 1, minlength=len(least) + 1)[1:]
    lacking = np.maximum(least - members, 0).sum()
    return bool((members <= most).all() and len(chosen) + lacking <= len(rules.start))


def any_allowed_set(rules: Rules, deadline: Deadline) -> np.ndarray | None:
    """Any set that meets the rules, or None if there is none. It raises OutOfTime if time is up."""
    if (chosen := _first_fit(rules)) is not None:
        return chosen
    stop_check, arguments = StopCheck(deadline), (len(rules.start), rules._asdict())
    chosen = side_process.call(
        stop_check, "algorithms.runtime.feasibility", "allowed_set", *arguments
    )
    if stop_check.stopped:
        if deadline.interrupted:
            raise KeyboardInterrupt
        raise OutOfTime("The time limit passed before any set was found to meet the constraints.")
    return chosen


def _first_fit(rules: Rules) -> np.ndarray | None:
    """An allowed set that is built greedily. None means only that this attempt failed.

    It takes the included sensors, then each group's minimum, then the cheapest that fit.
    """
    chosen: list[int] = []
    usable, M = rules.state != OUT, len(rules.start)
    least, most = np.vstack([rules.quota, [0, M]]).T  # The last row is for sensors in no group.
    while len(chosen) < M:
        members = np.bincount(rules.group[chosen] % len(least), minlength=len(least))
        usable &= (members < most)[rules.group]
        urgency = usable * (1 + (members < least)[rules.group] + 2 * (rules.state != FREE))
        if not urgency.any():
            return None
        most_urgent = np.flatnonzero(urgency == urgency.max())
        m = most_urgent[rules.cost[most_urgent].argmin() if len(rules.cost) else 0]
        chosen.append(int(m))
        usable[m] = False
        if len(rules.clash):
            usable &= ~rules.clash[m]
    indices = np.array(chosen, np.int64)
    return indices if is_allowed(rules, indices) else None


def filled_in_order(rules: Rules, order: np.ndarray) -> np.ndarray | None:
    """The forced sensors, then each in `order` that the rules still admit. None at a dead end."""
    chosen, M = np.flatnonzero(rules.state == IN).tolist(), len(rules.start)
    for m in order[rules.state[order] == FREE].tolist():
        if len(chosen) < M and can_complete(rules, [*chosen, m]):
            chosen.append(m)
    return np.array(chosen) if len(chosen) == M and can_complete(rules, chosen) else None


def preferred_set(rules: Rules, order: np.ndarray) -> np.ndarray:
    """An allowed set of sensors that come early in `order`, which lists them all.

    Tight rules can lead to a dead end. Then `rules.start` is improved by exchanges instead.
    """
    if (filled := filled_in_order(rules, order)) is not None:
        return filled
    rank, chosen = np.argsort(order), rules.start.tolist()
    for m in order[rules.state[order] == FREE].tolist():
        later = [each for each in chosen if rules.state[each] == FREE and rank[each] > rank[m]]
        for leaving in sorted(later, key=lambda each: -rank[each]) if m not in chosen else ():
            trial = [m if each == leaving else each for each in chosen]
            if can_complete(rules, trial):
                chosen = trial
                break
    return np.array(chosen)
