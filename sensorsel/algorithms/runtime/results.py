"""What a run of an algorithm gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.runtime.deadline import Stop
from sensorsel.algorithms.runtime.question import Solver
from sensorsel.algorithms.tolerances import PROVEN_GAP
from sensorsel.errors import RunError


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
        "numpy" if a small proof was made without compiling, so `runtime` is not the algorithm's.
    work: counts, among "evaluations", "nodes" and "convex_solves", and "zero_penalty_rate".
    uncounted: whether `runtime` may lack some CPU time of processes that a user's function started.
    """

    indices: np.ndarray
    crlb: float
    lower_bound: float
    optimal: bool
    runtime: float
    stopped: Stop | None
    solver: Solver | None
    work: Mapping[str, float]
    uncounted: bool = False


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
    uncounted: bool = False


class NoAnswer(RunError):
    """A user's function was stopped before it had any set. `runtime` is how long it had run."""

    def __init__(self, name: str, stopped: Stop | None, runtime: float) -> None:
        super().__init__(name, stopped, runtime)
        self.name, self.stopped, self.runtime = name, stopped, runtime

    def __str__(self) -> str:
        if self.stopped == "interrupt":
            return f"{self.name} was interrupted before it had an answer."
        return (
            f"{self.name} had no answer at the time limit. Allow more time, or let it return its "
            "best set once problem.expired() is true."
        )


def certify(
    crlb: float, bound: float, stopped: Stop | None, complete: bool = False
) -> tuple[float, bool]:
    """The lower bound to report, and whether it proves `crlb` optimal.

    `complete` says that a search has ruled out every better set.
    """
    if bound > crlb * (1 + PROVEN_GAP):
        raise RunError(
            f"The lower bound {bound:.12g} m² lies above a known set's CRLB, {crlb:.12g} m². That "
            "is a fault in sensorsel: please report it, and use 'exhaustive' or 'swap' meanwhile."
        )
    bound = crlb if complete else min(bound, crlb)
    return bound, stopped is None and crlb <= bound * (1 + PROVEN_GAP)


def checked_sets(sets: np.ndarray, M: int, M_max: int, name: str) -> np.ndarray:
    """Sorted along the last axis, on which each set must have M distinct sensors."""
    sets = sets.copy()
    sets.sort()
    one = sets.tolist() if sets.ndim == 1 else []
    if len(set(one)) == len(one) == M and one[0] >= 0 and one[-1] < M_max:
        return sets  # A fast path: NumPy's checks would take longer than many algorithms do.
    if sets.shape[-1] != M:
        fault = f"{sets.shape[-1]} indices"
    elif (least := sets.min()) < 0 or sets.max() >= M_max:
        fault = f"the index {least if least < 0 else sets.max()}"
    elif (repeated := sets[..., 1:][sets[..., 1:] == sets[..., :-1]]).size:
        fault = f"the index {repeated[0]} twice"
    else:
        return sets
    raise wrong_answer(name, fault, M, M_max)


def wrong_answer(name: str, fault: str, M: int, M_max: int) -> RunError:
    return RunError(
        f"{name} returned {fault}. It must return {M} distinct indices, 0 to {M_max - 1}."
    )
