"""What is minimised: the worst or the mean, over the targets, of a measure of their error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from sensorsel.errors import InputError, suggest
from sensorsel.model import checks
from sensorsel.model.criteria import CRITERIA

OVER = ("worst", "mean")


@dataclass(frozen=True, kw_only=True)
class Objective:
    """What a selection minimises, in m². C is the bound on a target's error covariance.

    over: the "worst" of the targets, or their "mean".
    criterion: how one number is made of C. For example, "A" is its trace, and "E" its largest
        eigenvalue. "D" is det(C)^(1/c) for c counted unknowns, and its mean is geometric, as a sum
        of log-determinants is.
    weights: one for each target. The worst is of weight × value, and the mean is weighted. A
        weight of 0 leaves a target out.
    outages: with 1, a target's value is its worst with any one chosen sensor dead.
    """

    over: Literal["worst", "mean"] = "worst"
    criterion: str = "A"
    weights: Sequence[float] | None = None
    outages: int = 0

    def __post_init__(self) -> None:
        for name, valid in (("over", OVER), ("criterion", tuple(CRITERIA))):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in valid:
                raise InputError(f"{name}: unknown kind {value!r}. {suggest(value, valid)}")
        object.__setattr__(self, "outages", checks.whole_number(self.outages, "outages", 0, 1))
        object.__setattr__(self, "weights", _as_weights(self.weights))


def _as_weights(given: Any) -> tuple[float, ...] | None:
    if given is None:
        return None
    weights = checks.non_negative_list(given, "weights")
    if not any(weights):
        raise InputError("weights leave every target out. Give at least one above 0.")
    for g, weight in enumerate(weights):
        if weight and not 1e-20 <= weight <= 1e20:
            raise InputError(f"weights[{g}] is {weight:g}. Give 0, or from 1e-20 to 1e20.")
    return weights


WORST_TRACE = Objective()


def as_objective(given: Objective | str | None) -> Objective:
    if given is None:
        return WORST_TRACE
    if isinstance(given, str):
        return Objective(over=given)  # type: ignore[arg-type]
    if not isinstance(given, Objective):
        raise InputError(f"objective must be 'worst', 'mean' or an Objective, not {given!r:.60}.")
    return given


def weights_of(objective: Objective, G: int) -> np.ndarray:
    """The weight of each of G targets."""
    if objective.weights is None:
        return np.ones(G)
    if len(objective.weights) != G:
        raise InputError(
            f"weights has {len(objective.weights):,} values for {G:,} targets. Give one for each."
        )
    return np.array(objective.weights)


def gathered(values: np.ndarray, objective: Objective) -> float:
    """The objective, from the value at each target, (G,)."""
    weights = weights_of(objective, len(values))
    values, weights = values[weights > 0], weights[weights > 0]
    if objective.over == "worst":
        return float((weights * values).max())
    if CRITERIA[objective.criterion].is_geometric:
        return math.exp(np.average(np.log(values), weights=weights))
    return float(np.average(values, weights=weights))
