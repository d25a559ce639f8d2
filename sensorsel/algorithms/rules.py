"""The rules: which sets a search may return, as arrays that compiled code can read."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

OUT, FREE, IN = -1, 0, 1

# A set may cost this much more than a limit, relatively, which covers the rounding of its sum.
COST_ROUNDING = 1e-12


class Rules(NamedTuple):
    """The constraints on a set of M sensors, and one set that meets them."""

    state: np.ndarray  # (M_max,): OUT, FREE or IN
    start: np.ndarray  # (M,): a set to fall back on
    clash: np.ndarray  # (M_max, M_max): which pairs are too close; empty for none
    group: np.ndarray  # (M_max,): each sensor's row of `quota`, or -1
    quota: np.ndarray  # (groups, 2): at least and at most
    cost: np.ndarray  # (M_max,): each sensor's price, or empty if there is no limit on cost
    # (M + 1,): the most that n sensors may cost, if the rest are the cheapest
    allowance: np.ndarray


@lru_cache(maxsize=256)
def no_rules(M: int, M_max: int) -> Rules:
    return Rules(
        state=np.full(M_max, FREE, np.int64),
        start=np.arange(M),
        clash=np.zeros((0, 0), np.bool_),
        group=np.full(M_max, -1),
        quota=np.zeros((0, 2), np.int64),
        cost=np.zeros(0),
        allowance=np.zeros(0),
    )


def with_cost_limit(rules: Rules, prices: np.ndarray, max_cost: float) -> Rules:
    """The rules with a limit added: at these prices, a set may cost at most `max_cost`."""
    M = len(rules.start)
    cheapest = np.cumsum([0, *np.sort(prices[rules.state != OUT]), *[0] * M])[: M + 1]
    return rules._replace(cost=prices, allowance=max_cost * (1 + COST_ROUNDING) - cheapest[::-1])


def is_binding(rules: Rules) -> bool:
    """Whether the rules forbid any set."""
    return bool(
        len(rules.clash) + len(rules.quota) + len(rules.cost) + np.count_nonzero(rules.state)
    )


def subsets_in(state: np.ndarray, M: int) -> int:
    """The number of sets of M that have every sensor whose state is IN, and none that is OUT."""
    return math.comb(np.count_nonzero(state == FREE), M - np.count_nonzero(state == IN))
