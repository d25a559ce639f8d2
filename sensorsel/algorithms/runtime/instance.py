"""What an algorithm is given, and what it returns."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from sensorsel.algorithms.kernels.rules import Rules
from sensorsel.algorithms.kernels.watch import Watch
from sensorsel.model.unknowns import SPACE, Unknowns

Solver = Literal["native", "cvxpy", "fallback", "numpy"]


class Instance(NamedTuple):
    rows: np.ndarray  # (G, M_max, 3)
    M: int
    seed: int
    watch: Watch
    rules: Rules
    is_piece: bool = False  # of a split search, whose `rules.start` is already a good set
    unknowns: Unknowns = SPACE


class Outcome(NamedTuple):
    indices: np.ndarray  # (M,), in any order
    work: Mapping[str, float]
    # On the optimum, or for a piece on the sets in its box and its start. NaN for none.
    bound: float = math.nan
    solver: Solver | None = None
    complete: bool = False  # every allowed set was tried or ruled out, so `bound` is not read


def largest_weights(weights: np.ndarray, M: int) -> np.ndarray:
    """The M largest. Weights equal to the solvers' accuracy go by index, not by their noise."""
    return (-weights.round(6)).argsort(kind="stable")[..., :M]
