"""DCP, the paper's Algorithm 5: penalise fractional weights by λ·Σ c·(1 − c), with λ = κ·γ.

γ is the relaxed optimum. The penalty is concave, so each step minimises its tangent at the last
weights. Many starts settle on fractional weights all the same. So every start is rounded, and the
best true CRLB wins. The share that needed no rounding is the zero-penalty rate.
"""

import math

import numpy as np

from sensorsel.algorithms.convex.relaxation import Relaxer
from sensorsel.algorithms.runtime.question import Outcome, Question, Run, Solver

# Σ c·(1 − c) below this counts as no penalty. It is far above either solver's error.
_ZERO_PENALTY = 1e-3


def solve(
    question: Question,
    run: Run,
    *,
    kappa: float,
    restarts: int,
    tolerance: float,
    max_iterations: int,
    solver: Solver,
) -> Outcome:
    relaxer = Relaxer(question, run, solver)
    root = relaxer.root(again=True)
    generator = np.random.default_rng(run.seed)
    best, least, started, binary = relaxer.rounded(root.weights), math.inf, 0, 0
    if relaxer.is_trivial:
        rate = 1.0 if len(root.weights) == question.M else math.nan
        return relaxer.outcome(best, evaluations=0, zero_penalty_rate=rate)
    free = ~relaxer.forced
    while started < restarts and not run.stop_check.expired(least, root.bound):
        c = np.ones(len(free))
        c[free] = _feasible_point(generator, int(free.sum()), question.M - int((~free).sum()))
        for _ in range(max_iterations):
            last, c = c, relaxer.solve(linear=kappa * root.bound * (1 - 2 * c)).weights
            if math.dist(c, last) < tolerance or run.stop_check.expired():
                break
        started += 1
        binary += bool(c @ (1 - c) < _ZERO_PENALTY)
        chosen = relaxer.rounded(c)
        value = question.value(chosen)
        if value < least:
            best, least = chosen, value
    rate = binary / started if started else math.nan
    return relaxer.outcome(best, evaluations=started, zero_penalty_rate=rate)


def _feasible_point(generator: np.random.Generator, M_max: int, M: int) -> np.ndarray:
    """A random point of the unit cube, moved towards all zeros or all ones until it sums to M."""
    c = generator.random(M_max)
    return c * M / c.sum() if c.sum() >= M else 1 - (1 - c) * (M_max - M) / (M_max - c.sum())
