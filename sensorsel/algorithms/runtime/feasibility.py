"""Find any set that meets the rules, by an integer program for HiGHS, in the side process."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

_INFEASIBLE = 2
_SCALED_LIMIT = 1e6  # Prices are scaled to this limit, beside which HiGHS's tolerances are small.
# HiGHS can fail, or err, if some set costs barely more than its limit. So that limit is loosened.
_LOOSENESS = 1e-4


def allowed_set(M: int, rules: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Any set of M sensors that meets the rules, or None. `rules` holds the fields of `Rules`."""
    state, prices, conditions = rules["state"], rules["cost"], _conditions(M, rules)
    is_forced, is_usable, nothing = state > 0, state >= 0, np.zeros(len(state))
    if not len(prices):
        return _cheapest(nothing, conditions, Bounds(is_forced, is_usable))
    limit = rules["allowance"][M]
    is_usable &= prices <= limit
    if (is_forced & ~is_usable).any():
        return None
    scaled = np.where(is_usable, prices, 0) / (limit / _SCALED_LIMIT or 1.0)
    bounds = Bounds(is_forced, is_usable)
    nearly_within = LinearConstraint(scaled, ub=_SCALED_LIMIT * (1 + _LOOSENESS))
    chosen = _cheapest(nothing, [*conditions, nearly_within], bounds)
    if chosen is not None and prices[chosen].sum() > limit:
        chosen = _cheapest(scaled, conditions, bounds)  # This is slower, but settles the matter.
    return None if chosen is None or prices[chosen].sum() > limit else chosen


def _conditions(M: int, rules: Mapping[str, np.ndarray]) -> list[LinearConstraint]:
    quota, M_max = rules["quota"], len(rules["state"])
    conditions = [LinearConstraint(np.ones(M_max), M, M)]
    if len(quota):
        members = rules["group"] == np.arange(len(quota))[:, None]
        conditions.append(LinearConstraint(members, quota[:, 0], quota[:, 1]))
    pairs = np.argwhere(np.triu(rules["clash"]))
    if len(pairs):
        entries = np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2)
        conditions.append(LinearConstraint(sparse.csr_array(entries, (len(pairs), M_max)), ub=1))
    return conditions


def _cheapest(
    prices: np.ndarray, conditions: list[LinearConstraint], bounds: Bounds
) -> np.ndarray | None:
    whole, exactly = np.ones(len(prices)), {"mip_rel_gap": 0}
    result = milp(prices, constraints=conditions, integrality=whole, bounds=bounds, options=exactly)
    if result.status == _INFEASIBLE:
        return None
    if result.x is None:
        raise RuntimeError(result.message)
    return np.flatnonzero(result.x > 0.5)
