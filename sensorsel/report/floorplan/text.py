"""A selection in words, the same on the page and in the terminal."""

import math

from sensorsel.algorithms.runtime.results import Selection


def metres(error: float) -> str:
    if not math.isfinite(error):
        return "unbounded"
    return f"{error:,.0f} m" if error >= 999.5 else f"{error:#.3g}".rstrip(".") + " m"


def gap(crlb: float, lower_bound: float) -> float:
    """The share of the error that the best set might still save; nan without a bound."""
    if not (math.isfinite(crlb) and lower_bound >= 0):
        return math.nan
    return max(0.0, 1 - math.sqrt(lower_bound / crlb))


def proof(pick: Selection) -> str:
    if pick.optimal:
        return "proven best"
    share = gap(pick.crlb, pick.lower_bound)
    cause = {"time_limit": " at the time limit", "interrupt": " when interrupted", None: ""}
    if math.isnan(share):
        return f"not proven{cause[pick.stopped]}"
    floor = metres(math.sqrt(pick.lower_bound))
    return f"not proven{cause[pick.stopped]}: gap {share:.1%}, no set can beat {floor}"
