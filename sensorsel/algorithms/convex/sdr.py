"""Semidefinite relaxation with Gaussian randomisation, the paper's baseline.

Lift the weights w to W ⪰ w·wᵀ with diag W = w, draw samples from N(w, W − w·wᵀ), round each to
its M largest, and keep the best true CRLB. The lifted cone needs a general solver, so this always
goes through cvxpy.
"""

import math

import numpy as np

from sensorsel.algorithms.convex.relaxation import Relaxer
from sensorsel.algorithms.runtime.instance import Instance, Outcome, largest_weights
from sensorsel.model.fisher import worst_of_set


def solve(problem: Instance, *, samples: int) -> Outcome:
    M_max = problem.rows.shape[1]
    relaxer = Relaxer(problem, "cvxpy")
    root = relaxer.root(again=False, lifted=True)
    best, least, drawn = relaxer.rounded(root), math.inf, 0
    if relaxer.lifting is not None:
        variances, axes = np.linalg.eigh(relaxer.lifting - np.outer(root.weights, root.weights))
        # The symmetric root does not depend on which eigenvectors LAPACK happens to pick.
        spread = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        generator = np.random.default_rng(problem.seed)
        while drawn < samples and not problem.watch.expired(least, root.bound):
            sample = root.weights + spread @ generator.standard_normal(M_max)
            chosen = largest_weights(sample, problem.M)
            value = worst_of_set(problem.rows, chosen, problem.unknowns)
            if value < least:
                best, least = chosen, value
            drawn += 1
    return relaxer.outcome(best, evaluations=drawn)
