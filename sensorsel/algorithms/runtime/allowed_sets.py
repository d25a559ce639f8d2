"""Which sets the rules allow, for code in Python. Kernels ask `admits` in kernels/rules.py."""

from collections.abc import Sequence

import numpy as np

from sensorsel.algorithms.rules import FREE, IN, Rules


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
