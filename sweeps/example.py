"""The demo's algorithm of one's own. Copy it out with `sensorsel sweeps --copy FOLDER`."""

import numpy as np

import sensorsel as ss


def best_draw(problem: ss.Problem, draws: int = 100) -> np.ndarray:
    """The best of some sets drawn at random."""
    sets = problem.rng.random((draws, len(problem.sensors))).argsort(axis=1)[:, : problem.M]
    return sets[np.argmin(problem.crlb(sets))]
