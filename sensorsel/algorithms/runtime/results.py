"""What a run of an algorithm gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.runtime.deadline import Stop
from sensorsel.algorithms.runtime.question import Outcome, Solver
from sensorsel.errors import RunError


@dataclass(frozen=True, eq=False)
class Selection:
    """A chosen set of sensors.

    indices: exactly M, sorted, from 0.
    crlb: the value of exactly these sensors in m², by default their worst CRLB over the targets.
        It is inf where they are singular.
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


class Attempt(NamedTuple):
    """An algorithm's outcome with its runtime, before the claims in it are checked.

    With a set for each target, `runtime` and the work are means over the targets.
    """

    outcome: Outcome
    runtime: float
    stopped: Stop | None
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
