"""Semidefinite relaxation with Gaussian randomisation, the paper's baseline.

Lift the weights w to W ⪰ w·wᵀ with diag W = w, draw samples from N(w, W − w·wᵀ), round each to
its M largest, and keep the best true CRLB.

W is not in the objective, and W = w·wᵀ + diag(w − w²) is feasible for any w. So the weights are
those of the plain relaxation, and the native form draws with that W. It has the largest determinant
of all, which makes it the one that an interior-point solver tends to.
"""

import math

import numpy as np

from sensorsel.algorithms.convex.relaxation import Relaxer
from sensorsel.algorithms.runtime.question import Outcome, Question, Run, Solver, largest_weights
from sensorsel.algorithms.runtime.scoring import scorer

# Rough nanoseconds between two looks at the clock.
_WORK_OF_A_BATCH = 1_000_000


def solve(question: Question, run: Run, *, samples: int, solver: Solver) -> Outcome:
    G, M_max = question.rows.shape[:2]
    relaxer = Relaxer(question, run, solver)
    root = relaxer.root(again=False, lifted=solver == "cvxpy")
    best, least, drawn = relaxer.rounded(root.weights), math.inf, 0
    if relaxer.is_trivial or run.stop_check.stopped:
        return relaxer.outcome(best, evaluations=0)
    spread = _spread(root.weights, relaxer.lifting)
    score, mean = scorer(question), np.where(relaxer.forced, math.inf, root.weights)
    generator = np.random.default_rng(run.seed)
    batch = 1 + _WORK_OF_A_BATCH // (G * question.M + 50 * M_max)
    while drawn < samples and not run.stop_check.expired(least, root.bound):
        noise = generator.standard_normal((min(batch, samples - drawn), M_max))
        noise = noise * spread if spread.ndim == 1 else noise @ spread
        sets = np.ascontiguousarray(largest_weights(mean + noise, question.M))
        values = np.empty(len(sets))
        winner = score(sets, values)
        if values[winner] < least:
            best, least = sets[winner], values[winner]
        drawn += len(sets)
    return relaxer.outcome(best, evaluations=drawn)


def _spread(weights: np.ndarray, lifting: np.ndarray | None) -> np.ndarray:
    """The samples' spread: the symmetric root of W − w·wᵀ, or its diagonal if nothing is lifted."""
    if lifting is None:
        return np.sqrt(np.maximum(weights * (1 - weights), 0))
    variances, axes = np.linalg.eigh(lifting - np.outer(weights, weights))
    # The symmetric root does not depend on which eigenvectors LAPACK happens to pick.
    return axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
