"""What a run of an algorithm gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.tolerances import PROVEN_GAP
from sensorsel.algorithms.runtime.deadline import Stop
from sensorsel.algorithms.runtime.instance import Solver


@dataclass(frozen=True, eq=False)
class Selection:
    """A chosen set of sensors.

    indices: exactly M, sorted, from 0.
    crlb: the worst case over the targets of exactly these sensors, in m²; inf where singular.
    lower_bound: a proven bound on the optimum; NaN where the algorithm gives none.
    optimal: whether that bound is within 1e-9 of `crlb`, relatively.
    runtime: CPU seconds in the algorithm alone.
    stopped: why the algorithm ended early, if it did.
    solver: what solved the convex problems; "fallback" if cvxpy had to stand in for any.
    work: counts, among "evaluations", "nodes" and "convex_solves", and "zero_penalty_rate".
    """

    indices: np.ndarray
    crlb: float
    lower_bound: float
    optimal: bool
    runtime: float
    stopped: Stop | None
    solver: Solver | None
    work: Mapping[str, float]


class Selections(NamedTuple):
    """One set for each of G targets. `runtime` and `work` are means; `optimal` is for all."""

    indices: np.ndarray
    crlb: np.ndarray
    lower_bound: np.ndarray
    optimal: bool
    runtime: float
    stopped: Stop | None
    solver: Solver | None
    work: Mapping[str, float]


def certify(crlb: float, bound: float, stopped: Stop | None) -> tuple[float, bool]:
    """The lower bound to report, and whether it proves `crlb` optimal."""
    if math.isnan(bound):
        return bound, False
    return min(bound, crlb), stopped is None and crlb <= bound * (1 + PROVEN_GAP)
